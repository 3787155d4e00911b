package chunk

import "encoding/binary"

// adler is zlib's checksum. Unlike hash/adler32, it takes a run in one step and other bytes eight at a time.
type adler struct{ a, b uint64 }

const adlerModulus = 65521

func (s *adler) sum() uint32 { return uint32(s.b<<16 | s.a) }

func (s *adler) addRun(value byte, length int) {
	n := uint64(length)
	s.b = (s.b + n*s.a + n*(n+1)/2%adlerModulus*uint64(value)) % adlerModulus
	s.a = (s.a + n*uint64(value)) % adlerModulus
}

// add takes at most a piece of a plane, so that the sums cannot overflow.
func (s *adler) add(data []byte) {
	// A product gathers four 16-bit lanes, each times a weight, in its top lane.
	const lanes, ones = 0x00ff00ff00ff00ff, 0x0001000100010001
	const evenWeights, oddWeights = 0x0008000600040002, 0x0007000500030001
	a, b := s.a, s.b
	for ; len(data) >= 8; data = data[8:] {
		word := binary.LittleEndian.Uint64(data)
		even, odd := word&lanes, word>>8&lanes
		b += 8*a + (even*evenWeights+odd*oddWeights)>>48
		a += (even + odd) * ones >> 48
	}
	for _, value := range data {
		a += uint64(value)
		b += a
	}
	s.a, s.b = a%adlerModulus, b%adlerModulus
}

// fletcher is HDF5's checksum of big-endian 16-bit words, in ones' complement.
func fletcher(data []byte) uint32 {
	var a, b uint64
	reduce := func(sum uint64) uint64 { return (max(sum, 1)-1)%0xffff + min(sum, 1) }
	for len(data) > 0 {
		part := data[:min(len(data), 1<<20)]
		data = data[len(part):]
		for ; len(part) >= 8; part = part[8:] {
			word := binary.BigEndian.Uint64(part)
			one := word >> 48
			two := one + word>>32&0xffff
			three := two + word>>16&0xffff
			four := three + word&0xffff
			b += 4*a + one + two + three + four
			a += four
		}
		for ; len(part) > 0; part = part[min(2, len(part)):] {
			var word [2]byte
			copy(word[:], part)
			a += uint64(binary.BigEndian.Uint16(word[:]))
			b += a
		}
		a, b = reduce(a), reduce(b)
	}
	return uint32(b<<16 | a)
}
