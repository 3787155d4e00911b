package westcfg

import "math"

// Dtype is a numpy type by its sized name, such as float32, int64 or uint8.
type Dtype string

// The usual types of a progress coordinate.
const (
	Float32 Dtype = "float32"
	Float64 Dtype = "float64"
)

// dtypeNamed maps numpy's names and codes to the sized names.
func dtypeNamed(name string) (Dtype, bool) {
	switch name {
	case "float32", "single", "f4", "f":
		return Float32, true
	case "float64", "double", "float", "float_", "f8", "d":
		return Float64, true
	case "float16", "half", "f2":
		return "float16", true
	case "int64", "int", "int_", "long", "intp", "longlong", "i8":
		return "int64", true
	case "int32", "intc", "i4":
		return "int32", true
	case "int16", "short", "i2":
		return "int16", true
	case "int8", "byte", "i1":
		return "int8", true
	case "uint64", "uint", "ulong", "u8":
		return "uint64", true
	case "uint32", "uintc", "u4":
		return "uint32", true
	case "uint16", "ushort", "u2":
		return "uint16", true
	case "uint8", "ubyte", "u1":
		return "uint8", true
	case "bool", "bool_":
		return "bool", true
	}
	return "", false
}

// Round gives each value the precision of a pcoord_dtype. Integer types cut off
// the fraction, as numpy does.
func (d Dtype) Round(values []float64) {
	switch d {
	case Float64:
	case Float32:
		for i, value := range values {
			values[i] = float64(float32(value))
		}
	default:
		for i, value := range values {
			values[i] = math.Trunc(value)
		}
	}
}
