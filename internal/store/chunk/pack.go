// Package chunk encodes and decodes HDF5 chunks under the filters shuffle,
// deflate and Fletcher-32, many times faster than the library's own filters.
//
// A shuffled chunk is a series of planes: the first byte of every element, then
// the second, and so on. In a table of walkers most planes are constant or
// change seldom, and become runs; the rest are noise that no search for matches
// would shrink. The result is an ordinary zlib stream (RFC 1950 and 1951).
package chunk

import (
	"bytes"
	"encoding/binary"
	"slices"
	"unsafe"

	"github.com/klauspost/compress/flate"
)

// Word is the bit pattern of a number.
type Word interface {
	~uint8 | ~uint16 | ~uint32 | ~uint64
}

// piece is how much of a plane is coded in one way. A stored block holds at most 65,535 bytes.
const piece = 1 << 15

// Packer builds one chunk after another. The zero value is ready.
type Packer struct {
	// Thorough spends a Huffman code on noisy planes, which pays for small counts.
	Thorough bool

	elements int
	stream   bitStream
	adler    adler
	plane    []byte
	huffman  *flate.Writer
	coded    bytes.Buffer
}

// Begin starts a chunk with room for so many elements.
func (p *Packer) Begin(elements int) {
	p.elements, p.adler = elements, adler{a: 1}
	p.stream = bitStream{out: append(p.stream.out[:0], 0x78, 0x01)}
}

// Add appends a field of every element. If there are fewer values than
// elements the last one is repeated, so one stands for all; none means zero.
func Add[T Word](p *Packer, values []T) {
	var first T
	if len(values) > 0 {
		first = values[0]
	}
	varying := differing(values, first)
	for shift := uint(0); shift < 8*uint(unsafe.Sizeof(first)); shift += 8 {
		if byte(varying>>shift) == 0 {
			p.run(byte(first>>shift), p.elements)
			continue
		}
		for part := range slices.Chunk(values, piece) {
			p.plane = slices.Grow(p.plane[:0], len(part))[:len(part)]
			extract(p.plane, part, shift)
			p.code(p.plane)
		}
		p.run(byte(values[len(values)-1]>>shift), p.elements-len(values))
	}
}

// differing returns the bits in which any value differs from the given one.
func differing[T Word](values []T, from T) (bits T) {
	for ; len(values) >= 4; values = values[4:] {
		bits |= (values[0] ^ from) | (values[1] ^ from) | (values[2] ^ from) | (values[3] ^ from)
	}
	for _, value := range values {
		bits |= value ^ from
	}
	return bits
}

func extract[T Word](plane []byte, values []T, shift uint) {
	shift &= 63
	for ; len(values) >= 4 && len(plane) >= 4; values, plane = values[4:], plane[4:] {
		plane[0], plane[1] = byte(uint64(values[0])>>shift), byte(uint64(values[1])>>shift)
		plane[2], plane[3] = byte(uint64(values[2])>>shift), byte(uint64(values[3])>>shift)
	}
	for i, value := range values {
		plane[i] = byte(uint64(value) >> shift)
	}
}

// End returns the chunk, which is valid until the next Begin.
func (p *Packer) End() []byte {
	p.stream.stored(nil, true)
	out := binary.BigEndian.AppendUint32(p.stream.out, p.adler.sum())
	p.stream.out = binary.LittleEndian.AppendUint32(out, fletcher(out))
	return p.stream.out
}

func (p *Packer) run(value byte, length int) {
	p.adler.addRun(value, length)
	p.stream.run(value, length)
}

func (p *Packer) code(plane []byte) {
	const worthACode = 256
	p.adler.add(plane)
	switch {
	case changesSeldom(plane):
		for len(plane) > 0 {
			length := runLength(plane)
			p.stream.run(plane[0], length)
			plane = plane[length:]
		}
	case p.Thorough && len(plane) >= worthACode:
		p.stream.stored(nil, false) // ends on a byte, where the next blocks can be joined on
		p.stream.out = append(p.stream.out, p.huffmanBlocks(plane)...)
	default:
		p.stream.stored(plane, false)
	}
}

func (p *Packer) huffmanBlocks(plane []byte) []byte {
	// The level is valid and a Buffer takes everything, so nothing here fails.
	if p.huffman == nil {
		p.huffman, _ = flate.NewWriter(&p.coded, flate.HuffmanOnly)
	}
	p.coded.Reset()
	p.huffman.Reset(&p.coded)
	_, _ = p.huffman.Write(plane)
	_ = p.huffman.Flush()
	return p.coded.Bytes()
}

// changesSeldom tells whether at most a quarter of the 8-byte words hold a change.
func changesSeldom(plane []byte) bool {
	allowed := len(plane) / 32
	for ; len(plane) > 8 && allowed >= 0; plane = plane[8:] {
		if binary.LittleEndian.Uint64(plane) != binary.LittleEndian.Uint64(plane[1:]) {
			allowed--
		}
	}
	return allowed >= 0
}

func runLength(plane []byte) int {
	length, word := 1, uint64(plane[0])*0x0101010101010101
	for length+8 <= len(plane) && binary.LittleEndian.Uint64(plane[length:]) == word {
		length += 8
	}
	for length < len(plane) && plane[length] == plane[0] {
		length++
	}
	return length
}
