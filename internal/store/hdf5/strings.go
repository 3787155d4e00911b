package hdf5

// #include "binding.h"
import "C"

import (
	"bytes"
	"unsafe"
)

// readStrings decodes the count strings, of fixed or variable length, that read delivers.
func readStrings(stored C.hid_t, count int, path string, read func(unsafe.Pointer) error) ([]string, error) {
	if C.H5Tget_class(stored) != C.H5T_STRING {
		return nil, &Error{path, "not text"}
	}
	texts := make([]string, count)
	if C.H5Tis_variable_str(stored) > 0 {
		pointers := make([]*C.char, count)
		err := read(unsafe.Pointer(&pointers[0]))
		for i, pointer := range pointers {
			texts[i] = C.GoString(pointer)
			C.H5free_memory(unsafe.Pointer(pointer))
		}
		return texts, err
	}
	size := int(C.H5Tget_size(stored))
	padded := make([]byte, count*size)
	err := read(unsafe.Pointer(&padded[0]))
	for i := range texts {
		texts[i] = string(bytes.TrimRight(padded[i*size:][:size], "\x00"))
	}
	return texts, err
}

// fieldTypes returns the stored type of a field, and a record of it alone.
func (d *Dataset) fieldTypes(field string) (member, record C.hid_t, err error) {
	index := C.H5Tget_member_index(d.stored, cString(field))
	if index < 0 {
		return 0, 0, &Error{d.path, "no field " + field}
	}
	member = C.H5Tget_member_type(d.stored, C.uint(index))
	record = C.H5Tcreate(C.H5T_COMPOUND, C.H5Tget_size(member))
	C.H5Tinsert(record, cString(field), 0, member)
	return member, record, nil
}

// ReadStrings reads a text field of count records of a table.
func (d *Dataset) ReadStrings(field string, first, count int) ([]string, error) {
	block := Block{[]int{first}, []int{count}}
	if elements, err := d.elements(block); elements == 0 {
		return nil, err
	}
	lock()
	defer unlock()
	member, record, err := d.fieldTypes(field)
	if err != nil {
		return nil, err
	}
	defer C.H5Tclose(member)
	defer C.H5Tclose(record)
	return readStrings(member, count, d.path, func(data unsafe.Pointer) error {
		return d.move(record, block, data, false)
	})
}

// WriteStrings writes a text field of consecutive records of a table.
func (d *Dataset) WriteStrings(field string, first int, texts []string) error {
	block := Block{[]int{first}, []int{len(texts)}}
	if elements, err := d.elements(block); elements == 0 {
		return err
	}
	pointers := make([]*C.char, len(texts))
	for i, text := range texts {
		pointers[i] = C.CString(text)
		defer C.free(unsafe.Pointer(pointers[i]))
	}
	lock()
	defer unlock()
	record := Record(Field{field, String}).handle()
	defer C.H5Tclose(record)
	return d.move(record, block, unsafe.Pointer(&pointers[0]), true)
}
