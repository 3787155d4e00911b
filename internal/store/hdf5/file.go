package hdf5

// #include "binding.h"
import "C"

import (
	"runtime/cgo"
	"unsafe"
)

// File is an open file, and its root group.
type File struct {
	Group
	file    C.hid_t
	storage cgo.Handle
}

// Open opens an ordinary file.
func Open(path string, mode Mode) (*File, error) { return open(path, mode, 0) }

// OpenStorage opens the file held in storage; its path serves to resolve
// external links. New objects get the format of HDF5 1.10, whose headers have
// checksums and are small. After each Flush, the storage holds a whole file.
func OpenStorage(path string, mode Mode, storage Storage) (*File, error) {
	handle := cgo.NewHandle(storage)
	file, err := open(path, mode, handle)
	if err != nil {
		handle.Delete()
	}
	return file, err
}

func open(path string, mode Mode, storage cgo.Handle) (*File, error) {
	lock()
	defer unlock()
	access := C.gw_file_access(C.uintptr_t(storage))
	if err := check(access, path); err != nil {
		return nil, err
	}
	defer C.H5Pclose(access)
	id := C.gw_open_file(cString(path), access, cBool(mode == Create), cBool(mode != ReadOnly))
	if err := check(id, path); err != nil {
		return nil, err
	}
	if storage != 0 && mode != ReadOnly {
		C.H5Fset_libver_bounds(id, C.H5F_LIBVER_V110, C.H5F_LIBVER_V110)
	}
	root := C.H5Gopen2(id, cString("/"), C.H5P_DEFAULT)
	if err := check(root, path); err != nil {
		C.H5Fclose(id)
		return nil, err
	}
	return &File{Group{object{root, ""}}, id, storage}, nil
}

// Flush writes out all that the library holds back.
func (f *File) Flush() error {
	lock()
	defer unlock()
	return check(C.H5Fflush(f.file, C.H5F_SCOPE_LOCAL), "/")
}

// Close closes the file and everything in it that is still open.
func (f *File) Close() error {
	lock()
	defer unlock()
	if f.file < 0 {
		return nil
	}
	C.H5Gclose(f.id)
	err := check(C.H5Fclose(f.file), "/")
	f.id, f.file = -1, -1
	if f.storage != 0 && err == nil { // after a failure the library may still call it
		f.storage.Delete()
	}
	return err
}

func cBool(value bool) C.int {
	if value {
		return 1
	}
	return 0
}

func storageOf(handle C.uintptr_t) Storage { return cgo.Handle(handle).Value().(Storage) }

//export storageSize
func storageSize(handle C.uintptr_t) C.haddr_t { return C.haddr_t(storageOf(handle).Size()) }

//export storageRead
func storageRead(handle C.uintptr_t, at C.haddr_t, data unsafe.Pointer, size C.size_t) C.herr_t {
	bytes := unsafe.Slice((*byte)(data), size)
	if storageOf(handle).Load(bytes, int64(at)) != nil || brokenHeap(bytes) {
		return -1
	}
	return 0
}

//export storageWrite
func storageWrite(handle C.uintptr_t, at C.haddr_t, data unsafe.Pointer, size C.size_t) {
	bytes := unsafe.Slice((*byte)(data), size)
	if at == 0 {
		bytes = withoutWriterMark(bytes)
	}
	storageOf(handle).Store(bytes, int64(at))
}

//export storageResize
func storageResize(handle C.uintptr_t, size C.haddr_t) { storageOf(handle).Resize(int64(size)) }
