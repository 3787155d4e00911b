package chunk

import "errors"

// ErrNotLZF means that a chunk under the LZF filter cannot be decoded.
var ErrNotLZF = errors.New("a block of LZF data cannot be decoded")

// DecodeLZF decodes a chunk under h5py's LZF filter, which may yield at most limit bytes.
//
// A chunk is a series of items. The top three bits of an item's first byte are
// 0 before literal bytes, or else the length of a copy from earlier output.
func DecodeLZF(chunk []byte, limit int) ([]byte, error) {
	const longCopy = 7 // a further byte adds to the length
	var out []byte
	for len(chunk) > 0 {
		length, low := int(chunk[0]>>5), int(chunk[0]&31)
		chunk = chunk[1:]
		if length == 0 {
			count := low + 1
			if count > len(chunk) || count > limit-len(out) {
				return nil, ErrNotLZF
			}
			out = append(out, chunk[:count]...)
			chunk = chunk[count:]
			continue
		}
		if length == longCopy && len(chunk) > 0 {
			length, chunk = length+int(chunk[0]), chunk[1:]
		}
		if len(chunk) == 0 {
			return nil, ErrNotLZF
		}
		from := len(out) - (low<<8 | int(chunk[0])) - 1
		length, chunk = length+2, chunk[1:]
		if from < 0 || length > limit-len(out) {
			return nil, ErrNotLZF
		}
		// A copy may overlap what it writes, and so repeat it.
		for end := len(out) + length; len(out) < end; {
			out = append(out, out[from:][:min(len(out)-from, end-len(out))]...)
		}
	}
	return out, nil
}
