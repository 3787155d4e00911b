package bins

import (
	"crypto/sha256"
	"encoding/binary"
	"encoding/hex"
	"math"
)

const (
	assignModule = "westpa.core.binning.assign"
	mabModule    = "westpa.core.binning.mab"
)

// Pickle returns a mapper as a Python pickle that WESTPA loads, and the hash by
// which a west.h5 refers to it.
func Pickle(m Mapper) (pickle []byte, hash string) {
	w := &pickler{data: []byte{opProto, 2}}
	m.pickle(w)
	w.op(opStop)
	sum := sha256.Sum256(w.data)
	return w.data, hex.EncodeToString(sum[:])
}

// The opcodes of pickle's protocol 2 that are written.
const (
	opProto    = 0x80
	opStop     = '.'
	opMark     = '('
	opGlobal   = 'c'
	opTuple    = 't'
	opReduce   = 'R'
	opNewObj   = 0x81
	opBuild    = 'b'
	opList     = ']'
	opAppends  = 'e'
	opDict     = '}'
	opSetItems = 'u'
	opFloat    = 'G'
	opInt      = 'J'
	opText     = 'X'
	opNone     = 'N'
	opTrue     = 0x88
	opFalse    = 0x89
)

// pickler writes values one after another; a func argument writes a container's items.
type pickler struct{ data []byte }

func (w *pickler) op(codes ...byte) { w.data = append(w.data, codes...) }

func (w *pickler) global(module, name string) {
	w.op(opGlobal)
	w.data = append(w.data, module+"\n"+name+"\n"...)
}

func (w *pickler) call(module, name string, arguments func()) {
	w.global(module, name)
	w.op(opMark)
	arguments()
	w.op(opTuple, opReduce)
}

func (w *pickler) object(module, name string, fields func()) {
	w.global(module, name)
	w.op(opMark, opTuple, opNewObj)
	w.dict(fields)
	w.op(opBuild)
}

func (w *pickler) dict(pairs func()) {
	w.op(opDict, opMark)
	pairs()
	w.op(opSetItems)
}

func (w *pickler) table(rows [][]float64) {
	w.op(opList, opMark)
	for _, row := range rows {
		w.op(opList, opMark)
		for _, value := range row {
			w.op(opFloat)
			w.data = binary.BigEndian.AppendUint64(w.data, math.Float64bits(value))
		}
		w.op(opAppends)
	}
	w.op(opAppends)
}

func (w *pickler) integers(values []int) {
	w.op(opList, opMark)
	for _, value := range values {
		w.integer(value)
	}
	w.op(opAppends)
}

func (w *pickler) array(values []int, dtype string) {
	w.call("numpy", "array", func() {
		w.integers(values)
		w.text(dtype)
	})
}

func (w *pickler) integer(value int) {
	w.op(opInt)
	w.data = binary.LittleEndian.AppendUint32(w.data, uint32(int32(value)))
}

func (w *pickler) text(value string) {
	w.op(opText)
	w.data = append(binary.LittleEndian.AppendUint32(w.data, uint32(len(value))), value...)
}

func (w *pickler) boolean(value bool) {
	if value {
		w.op(opTrue)
	} else {
		w.op(opFalse)
	}
}

func (w *pickler) none() { w.op(opNone) }
