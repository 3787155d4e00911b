//go:build !hdf5_custom

package hdf5

// #cgo pkg-config: hdf5
import "C"
