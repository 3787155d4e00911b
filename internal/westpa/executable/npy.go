package executable

import (
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/gowest-sim/gowest/internal/base/textfile"
	"github.com/gowest-sim/gowest/internal/we"
)

const npyMagic = "\x93NUMPY"

// maxAxes leaves one of HDF5's 32 axes for the segments.
const maxAxes = 31

var npyTypes = strings.Fields("f2 f4 f8 i1 i2 i4 i8 u1 u2 u4 u8 b1")

// parseNPY reads numpy's .npy format, versions 1 to 3, into a little-endian,
// row-major array. It takes arrays of real numbers only, so it unpickles nothing.
func parseNPY(name string, data []byte) (we.Array, error) {
	array, err := decodeNPY(data)
	if err != nil {
		return we.Array{}, &textfile.Error{
			File: name, Cause: err.Error(), Remedy: "write one array of numbers with numpy.save",
		}
	}
	return array, nil
}

func decodeNPY(data []byte) (array we.Array, err error) {
	header, body, err := splitNPY(data)
	if err != nil {
		return array, err
	}
	descr := strings.Trim(npyValue(header, "descr", ",}"), `'"`)
	kind := strings.TrimLeft(descr, "<>|=")
	if !slices.Contains(npyTypes, kind) {
		return array, fmt.Errorf("its type, %.40q, is not a real number", descr)
	}
	item := int(kind[1] - '0')
	array.Shape, err = npyShape(header, len(body)/item)
	if err != nil {
		return array, err
	}
	array.Dtype, array.Data = "<"+strings.Replace(kind, "b", "u", 1), body[:item*product(array.Shape)]
	if strings.HasPrefix(descr, ">") {
		for number := range slices.Chunk(array.Data, item) {
			slices.Reverse(number)
		}
	}
	switch npyValue(header, "fortran_order", ",}") {
	case "True":
		array.Data = toRowMajor(array.Data, array.Shape, item)
	case "False":
	default:
		return array, errNPYHeader
	}
	return array, nil
}

var errNPYHeader = errors.New("its .npy header is damaged")

func splitNPY(data []byte) (header string, body []byte, err error) {
	rest, marked := bytes.CutPrefix(data, []byte(npyMagic))
	if !marked || len(rest) < 6 || rest[0] < 1 || rest[0] > 3 {
		return "", nil, errors.New("it is not a .npy file")
	}
	size, start := uint64(binary.LittleEndian.Uint32(rest[2:])), 6
	if rest[0] == 1 {
		size, start = size&0xffff, 4
	}
	rest = rest[start:]
	if size > uint64(len(rest)) {
		return "", nil, errNPYHeader
	}
	return string(rest[:size]), rest[size:], nil
}

// npyValue returns the text of a key in the header's Python dictionary, up to one of ends.
func npyValue(header, key, ends string) string {
	_, rest, _ := strings.Cut(header, key)
	_, rest, _ = strings.Cut(rest, ":")
	return strings.TrimSpace(rest[:max(0, strings.IndexAny(rest, ends))])
}

// npyShape refuses a shape of more than available numbers.
func npyShape(header string, available int) (shape []int, err error) {
	tuple, opened := strings.CutPrefix(npyValue(header, "shape", ")"), "(")
	if !opened {
		return nil, errNPYHeader
	}
	for word := range strings.FieldsSeq(strings.ReplaceAll(tuple, ",", " ")) {
		length, err := strconv.Atoi(strings.TrimSuffix(word, "L"))
		if err != nil || length < 0 || len(shape) == maxAxes {
			return nil, errNPYHeader
		} else if length == 0 {
			return nil, errors.New("its array is empty")
		}
		shape = append(shape, length)
		available = available / length
	}
	if available == 0 {
		return nil, errors.New("it is cut short")
	}
	return shape, nil
}

func product(shape []int) int {
	size := 1
	for _, length := range shape {
		size *= length
	}
	return size
}

func toRowMajor(columnMajor []byte, shape []int, item int) []byte {
	out, count := make([]byte, len(columnMajor)), product(shape)
	for from := range count {
		to, rest := 0, from
		for _, length := range shape {
			to, rest = to*length+rest%length, rest/length
		}
		copy(out[to*item:], columnMajor[from*item:][:item])
	}
	return out
}
