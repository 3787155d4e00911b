package main

import (
	"fmt"
	"runtime"

	"github.com/gowest-sim/gowest/internal/base/version"
	"github.com/gowest-sim/gowest/internal/sim/simd"
	"github.com/gowest-sim/gowest/internal/store/hdf5"
)

// printVersion names all that a bug report or a paper's methods would need.
func printVersion() error {
	path, err := simd.Choose()
	if err != nil {
		return err
	}
	fmt.Fprintf(stdout, "gowest %s (%s, %s/%s)\n", version.Commit(), runtime.Version(), runtime.GOOS, runtime.GOARCH)
	fmt.Fprintf(stdout, "HDF5 %s\nCPU path: %s\n", hdf5.Version(), path)
	if simd.Forbidden() {
		fmt.Fprintln(stdout, "This system forbids executable memory, which the vector paths need.")
	}
	return nil
}
