package hdf5

// #include "binding.h"
import "C"

import (
	"fmt"
	"runtime"
	"sync"
	"unsafe"
)

var (
	library sync.Mutex
	started bool
)

// lock takes the library, and pins the goroutine because error stacks belong to threads.
func lock() {
	library.Lock()
	runtime.LockOSThread()
	if !started {
		started = C.gw_start() >= 0
	}
	C.gw_enter()
}

func unlock() {
	C.gw_leave()
	runtime.UnlockOSThread()
	library.Unlock()
}

// check turns the result of the latest call into an error.
func check[T ~int32 | ~int64](result T, object string) error {
	if result >= 0 {
		return nil
	}
	var text [200]C.char
	C.gw_cause(&text[0], C.size_t(len(text)))
	if text[0] == 0 {
		return &Error{object, "the HDF5 library failed"}
	}
	return &Error{object, C.GoString(&text[0])}
}

// Available returns nil, since this build has the library.
func Available() error { return nil }

// Version returns the version of the library in use.
func Version() string {
	lock()
	defer unlock()
	var major, minor, release C.uint
	C.H5get_libversion(&major, &minor, &release)
	return fmt.Sprintf("%d.%d.%d", major, minor, release)
}

// cString returns a terminated copy that stays valid for the length of a call.
func cString(text string) *C.char {
	return (*C.char)(unsafe.Pointer(unsafe.StringData(text + "\x00")))
}

// cSizes returns nil for no sizes.
func cSizes(sizes []int) *C.hsize_t {
	if len(sizes) == 0 {
		return nil
	}
	converted := make([]C.hsize_t, len(sizes))
	for i, size := range sizes {
		converted[i] = C.hsize_t(size)
	}
	return &converted[0]
}

func goSizes(sizes []C.hsize_t) []int {
	converted := make([]int, len(sizes))
	for i, size := range sizes {
		converted[i] = int(size)
	}
	return converted
}
