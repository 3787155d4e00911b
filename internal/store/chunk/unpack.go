package chunk

import (
	"bytes"
	"encoding/binary"
	"errors"
	"io"
	"slices"
	"unsafe"

	"github.com/klauspost/compress/flate"
)

// ErrDamaged means that a chunk fails its checksum or is cut short.
var ErrDamaged = errors.New("a block of data fails its checksum")

// Unpacker decodes one chunk after another. The zero value is ready.
type Unpacker struct {
	source  bytes.Reader
	inflate io.ReadCloser
	planes  []byte
}

// Unpack decodes the first bytes of each of a chunk's elements, and spends no
// time on the later ones. The result is valid until the next call.
func (u *Unpacker) Unpack(chunk []byte, elements, leadingBytes int) (Elements, error) {
	const zlibHeader, checksum = 2, 4
	body := len(chunk) - checksum
	if body < zlibHeader || fletcher(chunk[:body]) != binary.LittleEndian.Uint32(chunk[body:]) {
		return Elements{}, ErrDamaged
	}
	u.source.Reset(chunk[zlibHeader:body])
	if u.inflate == nil {
		u.inflate = flate.NewReader(&u.source)
	} else if err := u.inflate.(flate.Resetter).Reset(&u.source, nil); err != nil {
		return Elements{}, err
	}
	u.planes = slices.Grow(u.planes[:0], elements*leadingBytes)[:elements*leadingBytes]
	if _, err := io.ReadFull(u.inflate, u.planes); err != nil {
		return Elements{}, ErrDamaged
	}
	return Elements{u.planes, 1, elements}, nil
}

// Elements is a series of elements, shuffled or not.
type Elements struct {
	data                  []byte
	elementStep, byteStep int
}

// Plain describes elements of a size that lie one after another.
func Plain(data []byte, size int) Elements { return Elements{data, size, 1} }

// From drops the elements before the given one.
func (e Elements) From(first int) Elements {
	e.data = e.data[first*e.elementStep:]
	return e
}

// Field fills values with the field at an offset within each element.
func Field[T Word](values []T, e Elements, offset int) {
	size := int(unsafe.Sizeof(T(0)))
	data := e.data[offset*e.byteStep:]
	plane := func(i int) []byte { return data[i*e.byteStep:][:len(values)] }
	switch {
	case e.elementStep == 1 && size == 8:
		p0, p1, p2, p3, p4, p5, p6, p7 := plane(0), plane(1), plane(2), plane(3), plane(4), plane(5), plane(6), plane(7)
		for i := range values {
			values[i] = T(uint64(p0[i]) | uint64(p1[i])<<8 | uint64(p2[i])<<16 | uint64(p3[i])<<24 |
				uint64(p4[i])<<32 | uint64(p5[i])<<40 | uint64(p6[i])<<48 | uint64(p7[i])<<56)
		}
	case e.elementStep == 1 && size == 4:
		p0, p1, p2, p3 := plane(0), plane(1), plane(2), plane(3)
		for i := range values {
			values[i] = T(uint32(p0[i]) | uint32(p1[i])<<8 | uint32(p2[i])<<16 | uint32(p3[i])<<24)
		}
	case size == 8:
		for i := range values {
			values[i] = T(binary.LittleEndian.Uint64(data[i*e.elementStep:]))
		}
	default:
		clear(values)
		for b := range size {
			for i := range values {
				values[i] |= T(uint64(data[i*e.elementStep+b*e.byteStep]) << (8 * b))
			}
		}
	}
}
