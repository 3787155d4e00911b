package westh5

import (
	"slices"
	"sync"

	"github.com/gowest-sim/gowest/internal/store/chunk"
	"github.com/gowest-sim/gowest/internal/store/hdf5"
)

const (
	chunkElements   = 1 << 15 // or one row, if that is more
	worthPacking    = 256     // bytes
	largestOwnChunk = 1 << 28 // bytes; a larger one is left to the library
)

// writePacked makes a dataset in chunks of whole rows. add gives the packer the elements from one index to another.
func writePacked(
	p *chunk.Packer, group *hdf5.Group, name string, t *hdf5.Type, shape []int, add func(from, to int),
) error {
	rows, rowSize := shape[0], hdf5.Product(shape[1:])
	chunks := (rows-1)/max(chunkElements/rowSize, 1) + 1
	step := (rows-1)/chunks + 1
	layout := hdf5.Layout{Chunk: slices.Concat([]int{step}, shape[1:]), Packed: true}
	dataset, err := group.CreateDataset(name, t, shape, layout)
	if err != nil {
		return err
	}
	defer dataset.Close()
	for start := make([]int, len(shape)); start[0] < rows; start[0] += step {
		p.Begin(step * rowSize)
		add(start[0]*rowSize, min(start[0]+step, rows)*rowSize)
		if err := dataset.WriteChunk(start, p.End()); err != nil {
			return err
		}
	}
	return nil
}

// writeWords makes a dataset of numbers from their bit patterns.
func writeWords[T chunk.Word](
	p *chunk.Packer, group *hdf5.Group, name string, t *hdf5.Type, shape []int, words []T,
) error {
	if len(words)*t.Size() < worthPacking {
		return writePlain(group, name, t, shape, t, hdf5.Bytes(words))
	}
	return writePacked(p, group, name, t, shape, func(from, to int) { chunk.Add(p, words[from:to]) })
}

// writeFloats makes a dataset of any type of number.
func (w *Writer) writeFloats(group *hdf5.Group, name string, t *hdf5.Type, shape []int, values []float64) error {
	switch {
	case t == hdf5.Float64:
		return writeWords(&w.quick, group, name, t, shape, as[uint64](values))
	case t == hdf5.Float32 && len(values)*t.Size() >= worthPacking:
		return writePacked(&w.quick, group, name, t, shape, func(from, to int) {
			chunk.Add(&w.quick, as[uint32](convert(&w.singles, values[from:to])))
		})
	}
	return writePlain(group, name, t, shape, hdf5.Float64, hdf5.Bytes(values))
}

// small is the layout of what is not worth packing.
var small = hdf5.Layout{Compact: true}

// writePlain makes a dataset without filters, from data of a type of its own.
func writePlain(group *hdf5.Group, name string, t *hdf5.Type, shape []int, from *hdf5.Type, data []byte) error {
	dataset, err := group.CreateDataset(name, t, shape, small)
	if err != nil {
		return err
	}
	defer dataset.Close()
	return dataset.Write(from, hdf5.Block{}, data)
}

// scratch is the working memory of one read.
type scratch struct {
	unpacker chunk.Unpacker
	raw      []byte
	words    []uint64
	floats   []float64
}

var scratchPool = sync.Pool{New: func() any { return new(scratch) }}

// span is a range of rows.
type span struct{ first, count int }

func whole(dataset *hdf5.Dataset) span { return span{0, dataset.Len()} }

// visitRows hands over rows in pieces: the elements, as the type t, and which of
// those asked for they are. Only the leading bytes of an element need be there.
// Packed chunks are decoded here, outside the library's lock.
func (s *scratch) visitRows(
	dataset *hdf5.Dataset, t *hdf5.Type, rows span, leadingBytes int, visit func(e chunk.Elements, from, to int),
) error {
	if rows.first < 0 || rows.first+rows.count > dataset.Len() || len(dataset.Shape()) == 0 {
		return damaged(dataset.Path(), "has no row %d", rows.first+rows.count-1)
	}
	rowSize := hdf5.Product(dataset.Shape()[1:])
	step, packed, err := rowsPerPiece(dataset, t)
	for row, end := rows.first, rows.first+rows.count; row < end && rowSize > 0 && err == nil; {
		count := min(end-row, step-row%step)
		var elements chunk.Elements
		elements, err = s.readPiece(dataset, t, span{row, count}, step, packed, leadingBytes)
		if err == nil {
			visit(elements, (row-rows.first)*rowSize, (row+count-rows.first)*rowSize)
		}
		row += count
	}
	return err
}

// rowsPerPiece tells how many rows to read at a time, and whether they are a chunk that we can unpack.
func rowsPerPiece(dataset *hdf5.Dataset, t *hdf5.Type) (rows int, packed bool, err error) {
	layout, _, err := dataset.Layout()
	rowSize := max(hdf5.Product(dataset.Shape()[1:]), 1)
	if len(layout.Chunk) == 0 || layout.Chunk[0] < 1 {
		return max(chunkElements/rowSize, 1), false, err
	}
	rows = layout.Chunk[0]
	if layout.Packed && slices.Equal(layout.Chunk[1:], dataset.Shape()[1:]) &&
		rows <= largestOwnChunk/t.Size()/rowSize && dataset.Is(t) {
		return rows, true, nil
	}
	return rows * max(chunkElements/rowSize/rows, 1), false, nil
}

func (s *scratch) readPiece(
	dataset *hdf5.Dataset, t *hdf5.Type, rows span, step int, packed bool, leadingBytes int,
) (_ chunk.Elements, err error) {
	rowSize := hdf5.Product(dataset.Shape()[1:])
	if packed {
		start := dataset.Rows(rows.first-rows.first%step, step).Start
		s.raw, err = dataset.ReadChunk(start, 2*step*rowSize*t.Size()+worthPacking, s.raw)
		if err != nil {
			return chunk.Elements{}, err
		}
	}
	if !packed || len(s.raw) == 0 {
		data := resize(&s.raw, rows.count*rowSize*t.Size())
		return chunk.Plain(data, t.Size()), dataset.Read(t, dataset.Rows(rows.first, rows.count), data)
	}
	elements, err := s.unpacker.Unpack(s.raw, step*rowSize, leadingBytes)
	if err != nil {
		return elements, damaged(dataset.Path(), "%v", err)
	}
	return elements.From(rows.first % step * rowSize), nil
}

// readNumbers reads rows of a dataset of any type of number into values.
func readNumbers[T number](s *scratch, dataset *hdf5.Dataset, rows span, values *[]T) error {
	t := dataset.Type()
	if t == nil || hdf5.Number(t.Code()) == nil || len(dataset.Shape()) == 0 {
		return damaged(dataset.Path(), "not an array of numbers")
	}
	into := resize(values, rows.count*hdf5.Product(dataset.Shape()[1:]))
	decode := decodeAs[float64, uint64, T]
	switch t {
	case hdf5.Float32:
		decode = decodeAs[float32, uint32, T]
	case hdf5.Int64:
		decode = decodeAs[int64, uint64, T]
	case hdf5.Uint8:
		decode = decodeAs[uint8, uint8, T]
	case hdf5.Uint16:
		decode = decodeAs[uint16, uint16, T]
	case hdf5.Uint32:
		decode = decodeAs[uint32, uint32, T]
	default:
		t = hdf5.Float64 // the library converts the rare types
	}
	return s.visitRows(dataset, t, rows, t.Size(), func(e chunk.Elements, from, to int) { decode(s, e, into[from:to]) })
}

func decodeAs[Stored number, Bits chunk.Word, T number](s *scratch, e chunk.Elements, into []T) {
	words := as[Bits](resize(&s.words, len(into))) // no type is wider than these
	chunk.Field(words, e, 0)
	convertInto(into, as[Stored](words))
}
