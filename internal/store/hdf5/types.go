package hdf5

import "strconv"

// Type is the type of a dataset's elements, in the file or in memory.
type Type struct {
	kind   byte // as in numpy: f, i, u, S (fixed string); or s (String), r (Reference), V (Record)
	size   int
	fields []Field
	id     identifier // made at first use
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
