// Package pickle reads and writes the Python pickles by which a west.h5 records its bins.
package pickle

import (
	"encoding/binary"
	"fmt"
	"math"

	"github.com/gowest-sim/gowest/internal/we/bins"
)

const (
	assignModule = "westpa.core.binning.assign"
	mabModule    = "westpa.core.binning.mab"
)

// Encode returns one of the mappers of package bins as a pickle that WESTPA loads.
func Encode(m bins.Mapper) []byte {
	w := &pickler{data: []byte{opProto, 2}}
	w.mapper(m)
	w.op(opStop)
	return w.data
}

func (w *pickler) mapper(m bins.Mapper) {
	switch m := m.(type) {
	case *bins.Rectilinear:
		w.call(assignModule, "RectilinearBinMapper", func() { w.table(m.Boundaries()) })
	case *bins.MAB:
		w.mab(m.Options())
	case *bins.Voronoi:
		w.voronoi(m.Centres())
	case *bins.Recursive:
		w.recursive(m, 0)
	default:
		panic(fmt.Sprintf("pickle: WESTPA has no class for a %T", m))
	}
}

func (w *pickler) mab(options bins.MABOptions) {
	w.call(mabModule, "MABBinMapper", func() {
		w.integers(options.Bins)
		w.integers(options.Direction)
		w.integers(options.Skip)
		w.boolean(options.Bottleneck)
	})
}

// voronoi builds the distance function from math.dist and numpy.vectorize, so
// that WESTPA's tools load it with no module of ours.
func (w *pickler) voronoi(centres [][]float64) {
	w.call(assignModule, "VoronoiBinMapper", func() {
		w.call("numpy", "vectorize", func() {
			w.global("math", "dist")
			w.text("f")
			w.none()
			w.none()
			w.boolean(false)
			w.text("(n),(n)->()")
		})
		w.table(centres)
	})
}

// recursive writes the object's fields, since add_mapper wants a point in each bin
// replaced, and a mapper that was read from WESTPA's pickle has none.
func (w *pickler) recursive(r *bins.Recursive, start int) {
	outer := r.Base().Len()
	replaced, numbers := make([]int, outer), make([]int, outer)
	for bin := range outer {
		if child, first := r.Inside(bin); child != nil {
			replaced[bin] = 1
		} else {
			numbers[bin] = start + first
		}
	}
	w.object(assignModule, "RecursiveBinMapper", func() {
		w.text("base_mapper")
		w.mapper(r.Base())
		w.text("nbins")
		w.integer(r.Len())
		w.text("_start_index")
		w.integer(start)
		w.text("_recursion_map")
		w.array(replaced, "bool")
		w.text("_output_map")
		w.array(numbers, "uint16")
		w.text("_recursion_targets")
		w.dict(func() {
			for bin := range outer {
				if child, first := r.Inside(bin); child != nil {
					w.integer(bin)
					w.recursive(asRecursive(child), start+first)
				}
			}
		})
	})
}

// asRecursive wraps a child as WESTPA does, which gives it a first bin number.
func asRecursive(m bins.Mapper) *bins.Recursive {
	if r, ok := m.(*bins.Recursive); ok {
		return r
	}
	r, _ := bins.Nest(m, make([]bins.Mapper, m.Len()), nil) // no bins are added, so no limit is passed
	return r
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
