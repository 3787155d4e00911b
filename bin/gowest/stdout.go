package main

import "os"

// stdout is standard output. It remembers a failed write, which ends the program with an error
// even where the code that prints does not look.
var stdout = new(watchedOutput)

type watchedOutput struct{ err error }

func (w *watchedOutput) Write(text []byte) (int, error) {
	n, err := os.Stdout.Write(text)
	if err != nil {
		w.err = err
	}
	return n, err
}
