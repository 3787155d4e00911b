package ssapool

import (
	"encoding/binary"
	"errors"
	"math"
)

// Most values are small counts, and take one byte. The others follow a mark.
// This is several times faster than gob, which on a large network would cost
// about as much as the simulation.
const (
	shortMark = 254 // a uint16 follows
	floatMark = 255 // a float64 follows
)

func pack(values []float64) []byte {
	data := make([]byte, 0, len(values)+len(values)/8+16)
	for _, value := range values {
		bits, count := math.Float64bits(value), uint16(int64(value))
		switch {
		case math.Float64bits(float64(count)) != bits:
			data = binary.LittleEndian.AppendUint64(append(data, floatMark), bits)
		case count < shortMark:
			data = append(data, byte(count))
		default:
			data = binary.LittleEndian.AppendUint16(append(data, shortMark), count)
		}
	}
	return data
}

var errWrongSize = errors.New("internal error: a batch changed size on its way between processes")

// unpack fills values, which must have the length that was packed.
func unpack(values []float64, data []byte) error {
	at := 0
	for i := range values {
		switch left := len(data) - at; {
		case left > 0 && data[at] < shortMark:
			values[i] = float64(data[at])
			at++
		case left > 2 && data[at] == shortMark:
			values[i] = float64(binary.LittleEndian.Uint16(data[at+1:]))
			at += 3
		case left > 8:
			values[i] = math.Float64frombits(binary.LittleEndian.Uint64(data[at+1:]))
			at += 9
		default:
			return errWrongSize
		}
	}
	if at != len(data) {
		return errWrongSize
	}
	return nil
}
