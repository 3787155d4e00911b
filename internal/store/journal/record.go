package journal

import (
	"encoding/binary"
	"hash/crc32"
	"io"
)

// A record on disk is magic, the length of its body (8 bytes), the body, and a
// CRC of all that. The body is token, size, from and sum (8 bytes each), then
// for each change its position and length (8 bytes each) and both values.
const (
	magic      = "gowestJ1"
	frameSize  = len(magic) + 8
	fixedSize  = 4 * 8
	changeSize = 2 * 8

	closing = -1 // the size in a record that only passes a token on
)

var (
	order      = binary.LittleEndian
	castagnoli = crc32.MakeTable(crc32.Castagnoli)
)

// record describes the file after a commit.
type record struct {
	token   uint64
	size    int64
	sum     checksum
	changes []change // the first page is always among them
	end     int64    // its end in the journal, once read
}

// change is the start of one page, before and after a commit.
type change struct {
	at       int64
	old, new []byte
}

// encode hands over the record's bytes, piece by piece.
func (r *record) encode(put func([]byte)) {
	length := fixedSize
	for _, c := range r.changes {
		length += changeSize + 2*len(c.new)
	}
	var crc uint32
	add := func(piece []byte) {
		crc = crc32.Update(crc, castagnoli, piece)
		put(piece)
	}
	numbers := []byte(magic)
	for _, number := range []uint64{uint64(length), r.token, uint64(r.size), uint64(r.sum.from), r.sum.value} {
		numbers = order.AppendUint64(numbers, number)
	}
	add(numbers)
	for _, c := range r.changes {
		add(order.AppendUint64(order.AppendUint64(numbers[:0], uint64(c.at)), uint64(len(c.new))))
		add(c.old)
		add(c.new)
	}
	put(order.AppendUint32(numbers[:0], crc))
}

// readRecord reads the record at a position of a journal that ends at end. It
// returns nil where there is no whole one.
func readRecord(journal io.ReaderAt, at, end int64) (r *record, next int64, err error) {
	var frame [frameSize]byte
	room := end - at - int64(frameSize+crc32.Size)
	if room < fixedSize {
		return nil, at, nil
	}
	if err := readPadded(journal, frame[:], at); err != nil {
		return nil, at, err
	}
	length := int64(order.Uint64(frame[len(magic):]))
	if string(frame[:len(magic)]) != magic || length < fixedSize || length > room {
		return nil, at, nil
	}
	raw := make([]byte, int64(frameSize+crc32.Size)+length)
	if err := readPadded(journal, raw, at); err != nil {
		return nil, at, err
	}
	covered := raw[:len(raw)-crc32.Size]
	if crc32.Checksum(covered, castagnoli) != order.Uint32(raw[len(covered):]) {
		return nil, at, nil
	}
	return decodeBody(covered[frameSize:]), at + int64(len(raw)), nil
}

func decodeBody(body []byte) *record {
	next := func() int64 {
		number := order.Uint64(body)
		body = body[8:]
		return int64(number)
	}
	r := &record{token: uint64(next()), size: next(), sum: checksum{from: next(), value: uint64(next())}}
	for len(body) >= changeSize {
		at, length := next(), next()
		if at < 0 || at%pageSize != 0 || length < 0 || length > pageSize || 2*length > int64(len(body)) {
			return nil
		}
		r.changes = append(r.changes, change{at, body[:length], body[length : 2*length]})
		body = body[2*length:]
	}
	if len(body) > 0 || r.size < closing {
		return nil
	}
	return r
}

// scan visits the whole records from a position on, and returns where they end.
func scan(journal io.ReaderAt, at, end int64, visit func(*record)) (int64, error) {
	for {
		r, next, err := readRecord(journal, at, end)
		if r == nil {
			return at, err
		}
		r.end, at = next, next
		visit(r)
	}
}

// fits tells whether every byte that the record changes has its old or its new value.
func (r *record) fits(data io.ReaderAt) (bool, error) {
	page := make([]byte, pageSize)
	for _, c := range r.changes {
		if err := readPadded(data, page[:len(c.new)], c.at); err != nil {
			return false, err
		}
		for i, found := range page[:len(c.new)] {
			if found != c.old[i] && found != c.new[i] {
				return false, nil
			}
		}
	}
	return true, nil
}

func (r *record) newPages() pages {
	after := pages{}
	for _, c := range r.changes {
		after[c.at] = c.new
	}
	return after
}
