package hdf5

// #include "binding.h"
import "C"

import (
	"slices"
	"unsafe"
)

// Layout returns the dataset's chunks and whether they are packed;
// filtered tells whether it has any filter. Growing is left 0.
func (d *Dataset) Layout() (layout Layout, filtered bool, err error) {
	lock()
	defer unlock()
	var found C.gw_layout
	if err := check(C.gw_get_layout(d.id, &found), d.path); err != nil {
		return Layout{}, false, err
	}
	if found.chunk_rank > 0 {
		layout.Chunk = goSizes(found.chunk[:found.chunk_rank])
	}
	layout.Packed = found.packed != 0 && len(layout.Chunk) == len(d.shape)
	return layout, found.filters > 0, nil
}

// WriteChunk stores the chunk that begins at start, already filtered.
func (d *Dataset) WriteChunk(start []int, data []byte) error {
	lock()
	defer unlock()
	result := C.H5Dwrite_chunk(d.id, C.H5P_DEFAULT, 0, cSizes(start), C.size_t(len(data)), unsafe.Pointer(&data[0]))
	return check(result, d.path)
}

// ReadChunk returns the chunk that begins at start, still filtered, reusing
// buffer. It returns no bytes for a chunk that was never written, that skipped
// a filter or that has more than limit bytes: those are for Read.
func (d *Dataset) ReadChunk(start []int, limit int, buffer []byte) ([]byte, error) {
	lock()
	defer unlock()
	var size C.hsize_t
	if C.H5Dget_chunk_storage_size(d.id, cSizes(start), &size) < 0 || size == 0 || size > C.hsize_t(limit) {
		return buffer[:0], nil
	}
	buffer = slices.Grow(buffer[:0], int(size))[:size]
	var skipped C.uint32_t
	err := check(C.gw_read_chunk(d.id, cSizes(start), &skipped, unsafe.Pointer(&buffer[0]), C.size_t(size)), d.path)
	if skipped != 0 || err != nil {
		return buffer[:0], err
	}
	return buffer, nil
}
