package hdf5

// #include "binding.h"
import "C"

import (
	"math"
	"strings"
	"unsafe"

	"github.com/gowest-sim/gowest/internal/store/chunk"
)

// blameFilter replaces the error of a transfer if a missing filter explains it. The lock must be held.
func (d *Dataset) blameFilter(err error) error {
	if err == nil {
		return nil
	}
	var text [64]C.char
	id := C.gw_missing_filter(d.id, &text[0], C.size_t(len(text)))
	if id == 0 {
		return err
	}
	name, _, _ := strings.Cut(C.GoString(&text[0]), ";") // many go on with an address
	return &FilterError{d.path, int(id), name}
}

// decodeLZF replaces the library's buffer with its decoded form, and returns how long that is, or 0 on failure.
// The chunk's full size is 0 if the file does not record it.
//
//export decodeLZF
func decodeLZF(data *unsafe.Pointer, size, full C.size_t, room *C.size_t) C.size_t {
	const headers = 1024 // that the filters before this one may have added
	limit := math.MaxUint32
	if full > 0 {
		limit = int(full) + headers
	}
	decoded, err := chunk.DecodeLZF(unsafe.Slice((*byte)(*data), size), limit)
	if err != nil || len(decoded) == 0 {
		return 0
	}
	// The library takes a whole chunk from the buffer, however little a damaged one yields.
	length := max(C.size_t(len(decoded)), full)
	buffer := C.H5allocate_memory(length, true)
	if buffer == nil {
		return 0
	}
	copy(unsafe.Slice((*byte)(buffer), length), decoded)
	C.H5free_memory(*data)
	*data, *room = buffer, length
	return C.size_t(len(decoded))
}
