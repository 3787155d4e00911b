package chunk

import (
	"encoding/binary"
	"math/bits"
)

// bitStream writes the two simple kinds of deflate block: stored bytes, and runs in the fixed Huffman code.
type bitStream struct {
	out     []byte
	pending uint64
	count   uint
	inRuns  bool // a block in the fixed code is open
}

// code is a string of bits, first bit lowest.
type code struct {
	value  uint32
	length uint
}

const (
	endOfBlock    = 256
	shortestMatch = 3
	longestMatch  = 258
)

// literals has the code of each byte; repeats, of each length of match at distance 1.
var literals, repeats = fixedCodes()

// fixedCode follows section 3.2.6 of RFC 1951.
func fixedCode(symbol int) code {
	value, length := 0xc0+symbol-280, uint(8)
	switch {
	case symbol < 144:
		value = 0x30 + symbol
	case symbol < 256:
		value, length = 0x190+symbol-144, 9
	case symbol < 280:
		value, length = symbol-256, 7
	}
	return code{bits.Reverse32(uint32(value)) >> (32 - length), length}
}

func fixedCodes() (literals [256]code, repeats [longestMatch + 1]code) {
	const distanceBits = 5 // all zero for distance 1
	for value := range literals {
		literals[value] = fixedCode(value)
	}
	for length := shortestMatch; length <= longestMatch; length++ {
		excess := length - shortestMatch
		extra := max(bits.Len(uint(excess))-3, 0)
		symbol := 257 + 4*extra + excess>>extra
		if length == longestMatch {
			symbol, extra = 285, 0
		}
		c := fixedCode(symbol)
		repeats[length] = code{c.value | uint32(excess&(1<<extra-1))<<c.length, c.length + uint(extra) + distanceBits}
	}
	return literals, repeats
}

func (s *bitStream) put(c code) {
	s.pending |= uint64(c.value) << (s.count & 63)
	s.count += c.length
	if s.count >= 32 {
		s.out = binary.LittleEndian.AppendUint32(s.out, uint32(s.pending))
		s.pending, s.count = s.pending>>32, s.count-32
	}
}

func (s *bitStream) run(value byte, length int) {
	if length == 0 {
		return
	}
	if !s.inRuns {
		s.put(code{0b010, 3})
		s.inRuns = true
	}
	s.put(literals[value])
	for length--; length >= shortestMatch; length -= min(length, longestMatch) {
		s.put(repeats[min(length, longestMatch)])
	}
	for range length {
		s.put(literals[value])
	}
}

func (s *bitStream) stored(data []byte, last bool) {
	if s.inRuns {
		s.put(fixedCode(endOfBlock))
		s.inRuns = false
	}
	header := code{0, 3}
	if last {
		header.value = 1
	}
	s.put(header)
	for ; s.count > 0; s.count -= min(s.count, 8) {
		s.out = append(s.out, byte(s.pending))
		s.pending >>= 8
	}
	s.out = binary.LittleEndian.AppendUint16(s.out, uint16(len(data)))
	s.out = binary.LittleEndian.AppendUint16(s.out, ^uint16(len(data)))
	s.out = append(s.out, data...)
}
