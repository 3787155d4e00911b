package hdf5

// #include "binding.h"
import "C"

import (
	"fmt"
	"strconv"
)

// Type is the type of a dataset's elements, in the file or in memory.
type Type struct {
	kind   byte // as in numpy: f, i, u, S (fixed string); or s (String), r (Reference), V (Record)
	size   int
	fields []Field
	id     C.hid_t // made at first use
}

// Field is a member of a record.
type Field struct {
	Name string
	Type *Type
}

var numbers = map[string]*Type{}

func number(kind byte, size int) *Type {
	t := &Type{kind: kind, size: size}
	numbers[t.Code()] = t
	return t
}

// The simple types.
var (
	Float16 = number('f', 2)
	Float32 = number('f', 4)
	Float64 = number('f', 8)
	Int8    = number('i', 1)
	Int16   = number('i', 2)
	Int32   = number('i', 4)
	Int64   = number('i', 8)
	Uint8   = number('u', 1)
	Uint16  = number('u', 2)
	Uint32  = number('u', 4)
	Uint64  = number('u', 8)

	String    = &Type{kind: 's', size: 8} // UTF-8 of any length; see ReadStrings and WriteStrings
	Reference = &Type{kind: 'r', size: 8}
)

// Number returns the type with a code such as f4 or u1, or nil.
func Number(code string) *Type { return numbers[code] }

// FixedString is a string of bytes, padded with zeros to a positive size.
func FixedString(size int) *Type { return &Type{kind: 'S', size: size} }

// Record is a packed compound type. The library matches fields by name, so a
// record in memory may have fewer than the one in the file. Make each once.
func Record(fields ...Field) *Type {
	t := &Type{kind: 'V', fields: fields}
	for _, field := range fields {
		t.size += field.Type.size
	}
	return t
}

// Size returns the bytes per element.
func (t *Type) Size() int { return t.size }

// Code returns the code by which Number knows the type.
func (t *Type) Code() string { return string(t.kind) + strconv.Itoa(t.size) }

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
