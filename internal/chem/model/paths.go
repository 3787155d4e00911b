package model

import "os"

// Paths lists the files that a model is read from, as far as they can be found.
func Paths(nameOrPath string) []string {
	if info, err := os.Stat(nameOrPath); err != nil || !info.Mode().IsRegular() {
		return nil // a built-in model, or a pipe, which can be read only once
	}
	l := loader{path: nameOrPath}
	names, _ := l.attachments() // a model's faults are for Load to report
	paths := []string{nameOrPath}
	for _, name := range names {
		paths = append(paths, l.beside(name))
	}
	return paths
}
