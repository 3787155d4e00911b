package record

import (
	"encoding/binary"
	"fmt"
	"math"

	"github.com/gowest-sim/gowest/westh5"
)

// Convert gives an auxiliary array another number type. As in numpy, whole
// types cut off the fraction; unlike there, a value that does not fit is an error.
func Convert(aux *westh5.Aux, to westh5.DType) error {
	if to == "f2" { // kept more exactly than asked
		to = westh5.Float32
	}
	if aux.Type == to || aux.Type == "f2" {
		return nil
	}
	size := int(aux.Type[1] - '0')
	data := make([]byte, 0, len(aux.Data)/size*int(to[1]-'0'))
	for rest := aux.Data; len(rest) > 0; rest = rest[size:] {
		value := decode(aux.Type, rest[:size])
		word, fits := encode(to, value)
		if !fits {
			return fmt.Errorf("%s holds %g, which its dtype cannot", aux.Path, value)
		}
		data = binary.LittleEndian.AppendUint64(data, word)[:len(data)+int(to[1]-'0')]
	}
	aux.Type, aux.Data = to, data
	return nil
}

// Fits reports whether a type can hold a value, but for rounding.
func Fits(to westh5.DType, value float64) bool {
	_, fits := encode(to, value)
	return fits
}

func decode(from westh5.DType, bytes []byte) float64 {
	var padded [8]byte
	copy(padded[:], bytes)
	word, spare := binary.LittleEndian.Uint64(padded[:]), 64-8*len(bytes)
	switch {
	case from == westh5.Float64:
		return math.Float64frombits(word)
	case from == westh5.Float32:
		return float64(math.Float32frombits(uint32(word)))
	case from[0] == 'i':
		return float64(int64(word<<spare) >> spare)
	}
	return float64(word)
}

func encode(to westh5.DType, value float64) (word uint64, fits bool) {
	span, whole := math.Ldexp(1, 8*int(to[1]-'0')), math.Trunc(value)
	switch {
	case to == westh5.Float64:
		return math.Float64bits(value), true
	case to == westh5.Float32:
		return uint64(math.Float32bits(float32(value))), true
	case to[0] == 'i':
		return uint64(int64(whole)), whole >= -span/2 && whole < span/2
	}
	return uint64(whole), whole >= 0 && whole < span
}
