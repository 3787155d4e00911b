//go:build cgo

package hdf5

import (
	"bytes"
	"encoding/binary"
)

// brokenHeap tells whether data begins a global heap, where strings live, whose
// objects do not add up. The library would loop for ever on it, or overrun it.
func brokenHeap(data []byte) bool {
	const start, header = "GCOL\x01\x00\x00\x00", 16 // a heap and each object have such a header
	if len(data) < header || !bytes.HasPrefix(data, []byte(start)) {
		return false
	}
	size := binary.LittleEndian.Uint64(data[8:])
	for at := uint64(header); at+header <= min(size, uint64(len(data))); {
		free, length := binary.LittleEndian.Uint16(data[at:]) == 0, binary.LittleEndian.Uint64(data[at+8:])
		step := header + (length+7)&^7
		if free {
			step = length
		}
		if step < header || length > size || step > size-at {
			return true
		}
		at += step
	}
	return false
}
