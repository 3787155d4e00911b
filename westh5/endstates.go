package westh5

import (
	"cmp"
	"fmt"
	"unsafe"

	"github.com/gowest-sim/gowest/internal/store/hdf5"
)

// The states at the segments' ends are stored by column, so that one species
// reads and compresses by itself: the counts in one dataset, the rest in another.

// statePart is a range of a state's columns, and the dataset that holds it.
type statePart struct {
	name    string
	columns span
}

func (h *Header) stateParts() []statePart {
	return []statePart{
		{countsName, span{0, len(h.Species)}}, {variablesName, span{len(h.Species), h.Width - len(h.Species)}},
	}
}

func (w *Writer) writeStates(group *hdf5.Group, it *Iteration) error {
	if len(it.State) == 0 {
		return nil
	}
	for _, part := range w.header.stateParts() {
		if part.columns.count == 0 {
			continue
		}
		if err := w.writeStatePart(group, part, it.State); err != nil {
			return err
		}
	}
	return nil
}

// writeStatePart uses the narrowest type that holds the counts exactly.
func (w *Writer) writeStatePart(group *hdf5.Group, part statePart, states []float64) error {
	width, p := w.header.Width, &w.thorough
	shape := []int{part.columns.count, len(states) / width}
	if part.name == countsName {
		if counts, exact := transposed[uint8](&w.words, states, width, part.columns); exact {
			return writeWords(p, group, part.name, hdf5.Uint8, shape, counts)
		}
		if counts, exact := transposed[uint16](&w.words, states, width, part.columns); exact {
			return writeWords(p, group, part.name, hdf5.Uint16, shape, counts)
		}
		if counts, exact := transposed[uint32](&w.words, states, width, part.columns); exact {
			return writeWords(p, group, part.name, hdf5.Uint32, shape, counts)
		}
	}
	values, _ := transposed[float64](&w.words, states, width, part.columns)
	return writeWords(p, group, part.name, hdf5.Float64, shape, as[uint64](values))
}

// transposed returns some columns of states, one after another, in the memory of
// buffer. It gives up at the first value that T cannot hold.
func transposed[T number](buffer *[]uint64, states []float64, width int, columns span) (out []T, exact bool) {
	const tile = 64 // rows that stay in the cache together
	rows, size := len(states)/width, int(unsafe.Sizeof(T(0)))
	out = as[T](resize(buffer, rows*columns.count*size/8+1))
	out = unsafe.Slice(&out[0], rows*columns.count)
	for first := 0; first < rows; first += tile {
		for c := range columns.count {
			source := states[first*width+columns.first+c:]
			target := out[c*rows+first:][:min(tile, rows-first)]
			for i := range target {
				value := source[i*width]
				target[i] = T(value)
				if size < 8 && float64(target[i]) != value {
					return nil, false
				}
			}
		}
	}
	return out, true
}

func (r *reading) readStates() error {
	width := r.header.Width
	for _, part := range r.header.stateParts() {
		err := r.ifDataset(r.group, part.name, func(dataset *hdf5.Dataset) error {
			if err := checkShape(dataset, part.columns.count, r.segments); err != nil {
				return err
			}
			return r.scatterColumns(dataset, resize(&r.it.State, r.rows.count*width)[part.columns.first:])
		})
		if err != nil {
			return err
		}
	}
	return nil
}

// scatterColumns reads a dataset of columns, a chunk at a time, into rows of states.
func (r *reading) scatterColumns(dataset *hdf5.Dataset, states []float64) error {
	step, _, err := rowsPerPiece(dataset, cmp.Or(dataset.Type(), hdf5.Float64))
	for first := 0; first < dataset.Len() && err == nil; first += step {
		columns := span{first, min(step, dataset.Len()-first)}
		err = readNumbers(r.scratch, dataset, columns, &r.floats)
		if err != nil {
			break
		}
		for c := range columns.count {
			for i, value := range r.floats[c*r.segments+r.rows.first:][:r.rows.count] {
				states[i*r.header.Width+first+c] = value
			}
		}
	}
	return err
}

// ReadColumn reads one column of the states of iteration n, reusing dst. The
// result is empty if the iteration has no states.
func (f *File) ReadColumn(n, column int, dst []float64) ([]float64, error) {
	if column < 0 || column >= f.header.Width {
		return nil, f.explain(fmt.Errorf("a state has %d columns, so none numbered %d", f.header.Width, column))
	}
	parts := f.header.stateParts()
	part := parts[0]
	if column >= part.columns.count {
		part = parts[1]
	}
	dst = dst[:0]
	err := f.startReading(n, nil, func(r *reading, _ *hdf5.Dataset) error {
		return f.ifDataset(r.group, part.name,
			readShaped(r.scratch, span{column - part.columns.first, 1}, &dst, part.columns.count, r.segments))
	})
	return dst, err
}
