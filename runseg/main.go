// Command runseg runs one segment of a reaction network by Gillespie's
// algorithm, for WESTPA or for a shell script.
//
// It is started once for every segment, so it is static and imports nothing
// that works at start-up. westpa.go turns WESTPA's variables into a segment,
// flags.go turns a command line into one, segment.go runs it, and files.go reads and writes.
package main

import (
	"errors"
	"fmt"
	"os"
	"runtime/debug"
)

// Exit statuses other than 0.
const (
	statusError = 1
	statusUsage = 2
)

// usageError is a fault in the command line.
type usageError struct{ error }

func usageErrorf(format string, args ...any) error { return usageError{fmt.Errorf(format, args...)} }

func main() { os.Exit(execute(os.Args[1:])) }

func execute(args []string) (status int) {
	defer func() {
		if fault := recover(); fault != nil {
			fmt.Fprintf(os.Stderr, "runseg: internal error: %v; please report it with the command and its input\n", fault)
			status = statusError
		}
	}()
	// Most calls end before a first collection would pay for itself.
	debug.SetGCPercent(800)

	var err error
	if len(args) == 0 {
		err = runForWESTPA()
	} else {
		err = runFromFlags(args)
	}
	if err == nil {
		return 0
	}
	fmt.Fprintln(os.Stderr, "runseg:", err)
	if errors.As(err, new(usageError)) {
		return statusUsage
	}
	return statusError
}

func warn(message string) { fmt.Fprintln(os.Stderr, "runseg: warning:", message) }
