package hdf5

// #include "binding.h"
import "C"

import "fmt"

type identifier = C.hid_t

// handle returns the library's identifier. The caller holds the lock.
func (t *Type) handle() C.hid_t {
	if t.id > 0 {
		return t.id
	}
	switch t.kind {
	case 's':
		t.id = C.gw_string_type(0)
	case 'S':
		t.id = C.gw_string_type(C.size_t(t.size))
	case 'r':
		t.id = C.gw_reference_type()
	case 'V':
		t.id = C.H5Tcreate(C.H5T_COMPOUND, C.size_t(t.size))
		offset := 0
		for _, field := range t.fields {
			C.H5Tinsert(t.id, cString(field.Name), C.size_t(offset), field.Type.handle())
			offset += field.Type.size
		}
	default:
		t.id = C.gw_number_type(C.char(t.kind), C.size_t(t.size))
	}
	return t.id
}

// release frees the identifier of a fixed string, as callers make one for each size.
func (t *Type) release() {
	if t.kind == 'S' && t.id > 0 {
		C.H5Tclose(t.id)
		t.id = 0
	}
}

// Is tells whether the dataset holds exactly this type.
func (d *Dataset) Is(t *Type) bool {
	lock()
	defer unlock()
	defer t.release()
	return C.H5Tequal(d.stored, t.handle()) > 0
}

// Type returns the type of a dataset of numbers or fixed strings, or else nil.
func (d *Dataset) Type() *Type {
	lock()
	defer unlock()
	size := int(C.H5Tget_size(d.stored))
	kind := 'f'
	switch C.H5Tget_class(d.stored) {
	case C.H5T_FLOAT:
	case C.H5T_INTEGER, C.H5T_ENUM:
		kind = 'i'
		if C.H5Tget_sign(d.stored) == C.H5T_SGN_NONE {
			kind = 'u'
		}
	case C.H5T_STRING:
		if C.H5Tis_variable_str(d.stored) == 0 {
			return FixedString(size)
		}
		return nil
	default:
		return nil
	}
	return Number(fmt.Sprintf("%c%d", kind, size))
}

// HasField tells whether the dataset holds records with a field of this name.
func (d *Dataset) HasField(name string) bool {
	lock()
	defer unlock()
	return C.H5Tget_member_index(d.stored, cString(name)) >= 0
}

// Require fails unless the dataset's records have every field of the record t.
// Reading would leave such a field untouched without a word.
func (d *Dataset) Require(t *Type) error {
	for _, field := range t.fields {
		if !d.HasField(field.Name) {
			return &Error{d.path, "no field " + field.Name}
		}
	}
	return nil
}
