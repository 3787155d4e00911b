package hdf5

// #include "binding.h"
import "C"

import "unsafe"

// object is what groups and datasets share: a path and scalar attributes.
type object struct {
	id   C.hid_t
	path string
}

// Close releases a group or dataset. A failure to write shows when the file is closed.
func (o *object) Close() {
	lock()
	defer unlock()
	C.H5Oclose(o.id)
	o.id = -1
}

// Path returns the object's absolute path.
func (o *object) Path() string { return o.path }

// SetAttr writes a scalar attribute: an int (as 64 bits), uint64, float64 or string.
func (o *object) SetAttr(name string, value any) error {
	if number, ok := value.(int); ok {
		value = int64(number)
	}
	var kind *Type
	var data unsafe.Pointer
	switch value := value.(type) {
	case int64:
		kind, data = Int64, unsafe.Pointer(&value)
	case uint64:
		kind, data = Uint64, unsafe.Pointer(&value)
	case float64:
		kind, data = Float64, unsafe.Pointer(&value)
	case string:
		text := C.CString(value)
		defer C.free(unsafe.Pointer(text))
		kind, data = String, unsafe.Pointer(&text)
	default:
		return &Error{o.path + "@" + name, "no attribute type for this value"}
	}
	lock()
	defer unlock()
	return check(C.gw_set_attribute(o.id, cString(name), kind.handle(), data), o.path+"@"+name)
}

// Attr reads a scalar attribute into an *int, *uint64, *float64 or *string,
// which it leaves alone if there is none.
func (o *object) Attr(name string, into any) (found bool, err error) {
	lock()
	defer unlock()
	path := o.path + "@" + name
	if exists := C.H5Aexists(o.id, cString(name)); exists <= 0 {
		return false, check(exists, path)
	}
	attribute := C.H5Aopen(o.id, cString(name), C.H5P_DEFAULT)
	if err := check(attribute, path); err != nil {
		return false, err
	}
	defer C.H5Aclose(attribute)
	space := C.H5Aget_space(attribute)
	defer C.H5Sclose(space)
	if C.H5Sget_simple_extent_npoints(space) != 1 {
		return false, &Error{path, "not a single value"}
	}
	return true, readAttribute(attribute, path, into)
}

func readAttribute(attribute C.hid_t, path string, into any) error {
	read := func(kind C.hid_t, data unsafe.Pointer) error { return check(C.H5Aread(attribute, kind, data), path) }
	switch into := into.(type) {
	case *int:
		var value int64
		err := read(Int64.handle(), unsafe.Pointer(&value))
		*into = int(value)
		return err
	case *uint64:
		value := *into // a copy, as C may not see a struct that holds Go pointers
		err := read(Uint64.handle(), unsafe.Pointer(&value))
		*into = value
		return err
	case *float64:
		value := *into
		err := read(Float64.handle(), unsafe.Pointer(&value))
		*into = value
		return err
	case *string:
		stored := C.H5Aget_type(attribute)
		defer C.H5Tclose(stored)
		texts, err := readStrings(stored, 1, path, func(data unsafe.Pointer) error { return read(stored, data) })
		if err == nil {
			*into = texts[0]
		}
		return err
	}
	return &Error{path, "no attribute type for this value"}
}
