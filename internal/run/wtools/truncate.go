// Package wtools does the work of WESTPA's small tools on a west.h5 (w_truncate,
// w_fork, and what w_states and w_bins show), and links their names to gowest.
package wtools

import (
	"errors"
	"fmt"

	"github.com/gowest-sim/gowest/westh5"
)

// Truncate removes iteration n (0 for the current one) and all later ones, and
// returns the last that remains. A run resamples that one again, and goes on.
func Truncate(path string, n int, options westh5.Options) (last int, err error) {
	w, err := westh5.Edit(path, options)
	if err != nil {
		return 0, err
	}
	defer func() { err = errors.Join(err, w.Close()) }()
	n, err = iterationOr(w.File, n, w.Current())
	if err != nil {
		return 0, err
	}
	if n == 1 {
		return 0, fmt.Errorf("removing iteration 1 would leave nothing of %s; to start again, use gowest init --force", path)
	}
	if err := w.Truncate(n); err != nil {
		return 0, err
	}
	return n - 1, w.Commit()
}

// iterationOr checks the number of an iteration, for which 0 means the default.
func iterationOr(file *westh5.File, n, otherwise int) (int, error) {
	if n == 0 {
		n = otherwise
	}
	if n < 1 || n > file.Current() {
		return 0, fmt.Errorf("%s has no iteration %d; it has 1 to %d", file.Path(), n, file.Current())
	}
	return n, nil
}
