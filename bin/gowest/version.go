package main

import (
	"cmp"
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
	library := cmp.Or(hdf5.Version(), "is missing: built without cgo, so no west.h5 can be read or written")
	fmt.Fprintf(stdout, "HDF5 %s\nCPU path: %s\n", library, path)
	if simd.Forbidden() {
		fmt.Fprintln(stdout, "This system forbids executable memory, which the vector paths need.")
	}
	return nil
}
