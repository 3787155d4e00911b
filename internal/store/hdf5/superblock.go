//go:build cgo

package hdf5

import (
	"bytes"
	"encoding/binary"
	"math/bits"
)

// withoutWriterMark returns data, which is about to be stored, with a superblock
// of version 3 no longer saying that a writer has the file open. A flushed file
// that says so is refused by every reader, and for good after a crash.
func withoutWriterMark(data []byte) []byte {
	const start, flags, size = "\x89HDF\r\n\x1a\n\x03\x08\x08", 11, 48
	if len(data) < size || !bytes.HasPrefix(data, []byte(start)) || data[flags] == 0 {
		return data
	}
	data = bytes.Clone(data)
	data[flags] = 0
	binary.LittleEndian.PutUint32(data[size-4:], lookup3(data[:size-4]))
	return data
}

// lookup3 is Bob Jenkins's hash, with which HDF5 checks its metadata. data must not be empty.
func lookup3(data []byte) uint32 {
	start := 0xdeadbeef + uint32(len(data))
	s := [3]uint32{start, start, start}
	for {
		var block [12]byte
		data = data[copy(block[:], data):]
		for i := range s {
			s[i] += binary.LittleEndian.Uint32(block[4*i:])
		}
		if len(data) == 0 {
			break
		}
		for i, turn := range []int{4, 6, 8, 16, 19, 4} {
			x, y, z := i%3, (i+1)%3, (i+2)%3
			s[x] = (s[x] - s[z]) ^ bits.RotateLeft32(s[z], turn)
			s[z] += s[y]
		}
	}
	for i, turn := range []int{14, 11, 25, 16, 4, 14, 24} {
		x, z := (i+2)%3, (i+1)%3
		s[x] = (s[x] ^ s[z]) - bits.RotateLeft32(s[z], turn)
	}
	return s[2]
}
