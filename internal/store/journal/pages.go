package journal

import (
	"errors"
	"hash/crc32"
	"io"
)

// pageSize is small because HDF5's indexes change in many places, a little in each.
const pageSize = 1024

// pages holds the starts of pages, by position, that stand in for a file's own.
type pages map[int64][]byte

func pageOf(at int64) int64 { return at - at%pageSize }

// cover lays the pages over p, which was read at a position.
func (s pages) cover(p []byte, at int64) {
	for start := pageOf(at); len(s) > 0 && start < at+int64(len(p)); start += pageSize {
		page := s[start]
		if skip := max(at-start, 0); skip < int64(len(page)) {
			copy(p[max(start-at, 0):], page[skip:])
		}
	}
}

// readPadded reads zeros beyond the end of a file.
func readPadded(file io.ReaderAt, p []byte, at int64) error {
	n, err := file.ReadAt(p, at)
	if errors.Is(err, io.EOF) {
		clear(p[n:])
		return nil
	}
	return err
}

// margin is how much of each end of an existing file its checksum covers. All
// of it would make opening a large file slow.
const margin = 8 << 20

// checksum is a sum over pages, so that a commit can update it from its own
// changes. It covers the first margin bytes, and everything from a position on.
type checksum struct {
	from  int64
	value uint64
}

// over sums the covered pages between start, which begins one, and end.
func (c checksum) over(data io.ReaderAt, overlay pages, start, end int64) (uint64, error) {
	var sum uint64
	buffer := make([]byte, max(min(end-start, 64*pageSize), 0))
	for at := start; ; {
		stop := end
		if at < margin {
			stop = min(end, margin)
		} else {
			at = max(at, c.from)
		}
		if at >= end {
			return sum, nil
		}
		block := buffer[:min(stop-at, int64(len(buffer)))]
		if err := readPadded(data, block, at); err != nil {
			return 0, err
		}
		overlay.cover(block, at)
		for i := 0; i < len(block); i += pageSize {
			sum += c.term(at+int64(i), block[i:min(i+pageSize, len(block))])
		}
		at += int64(len(block))
	}
}

// term is one page's part of the sum.
func (c checksum) term(at int64, page []byte) uint64 {
	if at >= margin && at < c.from {
		return 0
	}
	return mix(mix(uint64(at)) + uint64(crc32.Checksum(page, castagnoli)))
}

// mix spreads the bits of a number, as the generator SplitMix64 does.
func mix(x uint64) uint64 {
	x = (x ^ x>>30) * 0xbf58476d1ce4e5b9
	x = (x ^ x>>27) * 0x94d049bb133111eb
	return x ^ x>>31
}
