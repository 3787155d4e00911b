// Package hdf5 is a thin binding to the HDF Group's C library, 1.10.3 or later.
//
// pkg-config finds the library. With the build tag hdf5_custom, CGO_CFLAGS and
// CGO_LDFLAGS do instead. Without cgo the package still compiles, but opens no
// file; see Available.
//
// One lock guards all calls, so the library need not be thread-safe. It never
// prints: a failure becomes an *Error. Data travels as little-endian bytes.
package hdf5

import (
	"fmt"
	"unsafe"
)

// Error is a failure inside the library.
type Error struct {
	Object string // the path within the file
	Cause  string // the library's most specific remark
}

func (e *Error) Error() string { return e.Object + ": " + e.Cause }

// FilterError means that a dataset, which may well be sound, needs a filter that the library lacks.
type FilterError struct {
	Object string
	ID     int    // as registered with the HDF Group
	Name   string // as the file has it, if at all
}

func (e *FilterError) Error() string {
	filter := fmt.Sprint(e.ID)
	if e.Name != "" {
		filter += fmt.Sprintf(" (%q)", e.Name)
	}
	return fmt.Sprintf("%s needs the HDF5 filter %s, which is not installed; set HDF5_PLUGIN_PATH to the folder "+
		"of its plugin, or convert the file with h5repack -f GZIP=4 where it is installed", e.Object, filter)
}

// Mode says how a file is opened.
type Mode int

// The modes. Create empties a file that exists.
const (
	ReadOnly Mode = iota
	ReadWrite
	Create
)

// Storage holds the bytes of a file in place of the operating system.
// The library does not survive a failed write, so a Storage must seem to
// succeed and tell its owner of the failure.
type Storage interface {
	Size() int64
	Load(p []byte, at int64) error // zeros beyond the end
	Store(p []byte, at int64)
	Resize(size int64)
}

// Layout says how a dataset is stored. The zero value is contiguous.
type Layout struct {
	Compact bool // within the header, and so under its checksum, if it is small
	Chunk   []int
	Growing int  // how many leading axes are unlimited; needs Chunk
	Packed  bool // the filters shuffle, deflate and Fletcher-32, in that order; needs Chunk
}

// Block is a box of elements. The zero value is the whole dataset.
type Block struct{ Start, Count []int }

// Bytes views numbers, or records of them, as the bytes that datasets take and give.
func Bytes[T any](values []T) []byte {
	var value T
	return unsafe.Slice((*byte)(unsafe.Pointer(unsafe.SliceData(values))), len(values)*int(unsafe.Sizeof(value)))
}

// Product returns the number of elements in a shape.
func Product(shape []int) int {
	product := 1
	for _, size := range shape {
		product *= size
	}
	return product
}
