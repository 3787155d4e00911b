package pickle

import (
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
	"math"
	"strconv"
)

// datum is a value read from a pickle. A call is only noted, never made.
type datum struct {
	kind   datumKind
	number float64
	text   string   // of a string or bytes; a global's full name
	items  []*datum // of a list or tuple; a dict's keys and values in turn; a call's arguments
	callee *datum
	state  *datum // given to a call's result
}

type datumKind int

const (
	noneDatum datumKind = iota
	numberDatum
	textDatum
	globalDatum
	itemsDatum
	callDatum
)

const maxPickleSize = 16 << 20

// pickleReader is the stack machine of pickle's binary protocols, 1 to 5. It
// keeps its first error, after which it reads zeros.
type pickleReader struct {
	rest  []byte
	stack []*datum
	marks []int
	memo  map[uint64]*datum
	err   error
}

var errDamaged = errors.New("the pickle is damaged")

func readPickle(data []byte) (*datum, error) {
	if len(data) > maxPickleSize {
		return nil, fmt.Errorf("the pickle is larger than the limit of %d MiB", maxPickleSize>>20)
	}
	r := &pickleReader{rest: data, memo: map[uint64]*datum{}}
	for op := byte(r.uint(1)); op != opStop && r.err == nil; op = byte(r.uint(1)) {
		if !r.readValue(op) && !r.combine(op) && !r.remember(op) {
			r.err = fmt.Errorf("the pickle holds the instruction %#x, which no bin mapper needs", op)
		}
	}
	top := r.pop()
	return top, r.err
}

func (r *pickleReader) bytes(n uint64) []byte {
	if n > uint64(len(r.rest)) {
		r.err = errDamaged
		return nil
	}
	taken := r.rest[:n]
	r.rest = r.rest[n:]
	return taken
}

func (r *pickleReader) uint(size uint64) uint64 {
	var wide [8]byte
	copy(wide[:], r.bytes(size))
	return binary.LittleEndian.Uint64(wide[:])
}

func (r *pickleReader) line() string {
	text := r.bytes(uint64(bytes.IndexByte(r.rest, '\n')))
	r.bytes(1)
	return string(text)
}

func (r *pickleReader) push(d *datum) { r.stack = append(r.stack, d) }

func (r *pickleReader) popMany(n int) []*datum {
	if n < 0 || n > len(r.stack) {
		r.err = errDamaged
		return []*datum{{}, {}, {}}
	}
	items := append([]*datum(nil), r.stack[len(r.stack)-n:]...)
	r.stack = r.stack[:len(r.stack)-n]
	return items
}

func (r *pickleReader) pop() *datum { return r.popMany(1)[0] }

func (r *pickleReader) top() *datum {
	d := r.pop()
	r.push(d)
	return d
}

func (r *pickleReader) popToMark() []*datum {
	if len(r.marks) == 0 {
		return r.popMany(-1)
	}
	mark := r.marks[len(r.marks)-1]
	r.marks = r.marks[:len(r.marks)-1]
	return r.popMany(len(r.stack) - mark)
}

func (r *pickleReader) readValue(op byte) bool {
	number := func(x float64) { r.push(&datum{kind: numberDatum, number: x}) }
	text := func(lengthSize uint64) { r.push(&datum{kind: textDatum, text: string(r.bytes(r.uint(lengthSize)))}) }
	switch op {
	case opNone:
		r.push(&datum{})
	case opTrue:
		number(1)
	case opFalse:
		number(0)
	case 'K': // BININT1
		number(float64(r.uint(1)))
	case 'M': // BININT2
		number(float64(r.uint(2)))
	case opInt:
		number(float64(int32(r.uint(4))))
	case 0x8a: // LONG1
		size := r.uint(1)
		unused := 64 - 8*min(size, 8)
		number(float64(int64(r.uint(size)<<unused) >> unused))
	case 'I': // INT
		x, _ := strconv.ParseFloat(r.line(), 64)
		number(x)
	case opFloat:
		number(math.Float64frombits(binary.BigEndian.Uint64(binary.LittleEndian.AppendUint64(nil, r.uint(8)))))
	case 'U', 'C', 0x8c: // short strings and bytes
		text(1)
	case 'T', 'B', opText:
		text(4)
	case 0x8d, 0x8e, 0x96: // long strings and bytes, and bytearrays
		text(8)
	case opGlobal:
		r.push(&datum{kind: globalDatum, text: r.line() + "." + r.line()})
	case opList, opDict, ')', 0x8f: // and an empty tuple or set
		r.push(&datum{kind: itemsDatum})
	default:
		return false
	}
	return true
}

func (r *pickleReader) combine(op byte) bool {
	extend := func(items []*datum) { r.top().items = append(r.top().items, items...) }
	switch op {
	case opMark:
		r.marks = append(r.marks, len(r.stack))
	case opTuple:
		r.push(&datum{kind: itemsDatum, items: r.popToMark()})
	case 0x85, 0x86, 0x87: // TUPLE1 to TUPLE3
		r.push(&datum{kind: itemsDatum, items: r.popMany(int(op - 0x84))})
	case 'a': // APPEND
		extend(r.popMany(1))
	case 's': // SETITEM
		extend(r.popMany(2))
	case opAppends, opSetItems, 0x90: // and ADDITEMS
		extend(r.popToMark())
	case 0x93: // STACK_GLOBAL
		names := r.popMany(2)
		r.push(&datum{kind: globalDatum, text: fmt.Sprintf("%.200s.%.200s", names[0].text, names[1].text)})
	case opReduce, opNewObj:
		parts := r.popMany(2)
		r.push(&datum{kind: callDatum, callee: parts[0], items: parts[1].items})
	case opBuild:
		state := r.pop()
		r.top().state = state
	default:
		return false
	}
	return true
}

func (r *pickleReader) remember(op byte) bool {
	recall := func(key uint64) {
		if d, ok := r.memo[key]; ok {
			r.push(d)
		} else {
			r.err = errDamaged
		}
	}
	switch op {
	case opProto:
		r.bytes(1)
	case 0x95: // FRAME
		r.bytes(8)
	case 0x98: // READONLY_BUFFER
	case 'q': // BINPUT
		r.memo[r.uint(1)] = r.top()
	case 'r': // LONG_BINPUT
		r.memo[r.uint(4)] = r.top()
	case 0x94: // MEMOIZE
		r.memo[uint64(len(r.memo))] = r.top()
	case 'h': // BINGET
		recall(r.uint(1))
	case 'j': // LONG_BINGET
		recall(r.uint(4))
	default:
		return false
	}
	return true
}
