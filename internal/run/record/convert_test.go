package record

import (
	"encoding/binary"
	"slices"
	"testing"

	"github.com/gowest-sim/gowest/westh5"
)

func TestConvert(t *testing.T) {
	bytesOf := func(values any) []byte {
		data, _ := binary.Append(nil, binary.LittleEndian, values)
		return data
	}
	for _, c := range []struct {
		from, to     westh5.DType
		values, want any // a nil want stands for an error
	}{
		{"f8", "f4", []float64{0.1, -3}, []float32{0.1, -3}},
		{"f8", "i2", []float64{2.9, -2.9, -32768}, []int16{2, -2, -32768}},
		{"i1", "f8", []int8{-128, 127}, []float64{-128, 127}},
		{"u2", "i8", []uint16{65535}, []int64{65535}},
		{"f4", "u1", []float32{256}, nil},
		{"i4", "u4", []int32{-1}, nil},
	} {
		aux := westh5.Aux{Type: c.from, Data: bytesOf(c.values)}
		err := Convert(&aux, c.to)
		if (err != nil) != (c.want == nil) || err == nil && (aux.Type != c.to || !slices.Equal(aux.Data, bytesOf(c.want))) {
			t.Errorf("%v to %s: got %+v and %v", c.values, c.to, aux, err)
		}
	}
}
