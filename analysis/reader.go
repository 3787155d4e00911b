package analysis

import (
	"context"
	"fmt"
	"slices"

	"github.com/gowest-sim/gowest/internal/base/flat"
	"github.com/gowest-sim/gowest/internal/chem/expr"
	"github.com/gowest-sim/gowest/westh5"
)

// sampling says at which points of a segment quantities are wanted.
type sampling int

const (
	endsOnly sampling = iota
	// everyPoint gives the points that all inputs have: every one, or the start and end, or the end.
	everyPoint
)

// column is a strided view of values, point after point and segment after segment.
type column struct {
	data   []float64
	stride int
}

func (c column) at(i int) float64 { return c.data[i*c.stride] }

// reader evaluates quantities one iteration at a time, in memory that it reuses.
type reader struct {
	*scope
	quantities []quantity
	fields     westh5.Fields

	// Of the iteration last read:
	it               westh5.Iteration
	segments, points int
	values           []column // for each quantity

	columns []column // for each input
	lengths []int    // its points per segment
	arrays  []westh5.Array
	buffers [][]float64 // for each input, then each quantity
	before  westh5.Iteration
}

func (r *Runs) newReader(texts []string, iteration int, points sampling) (*reader, error) {
	s, err := r.newScope(iteration, points)
	if err != nil {
		return nil, err
	}
	rd := &reader{scope: s, values: make([]column, len(texts))}
	for _, text := range texts {
		q, err := s.compile(text)
		if err != nil {
			return nil, err
		}
		rd.quantities = append(rd.quantities, q)
	}
	for _, in := range s.inputs {
		switch {
		case in.formula != nil && points == everyPoint:
			rd.fields |= westh5.States | westh5.Parents
		case in.formula != nil:
			rd.fields |= westh5.States
		case in.aux == "":
			rd.fields |= westh5.Pcoords
		}
	}
	count := len(s.inputs)
	rd.columns, rd.lengths, rd.arrays = make([]column, count), make([]int, count), make([]westh5.Array, count)
	rd.buffers = make([][]float64, count+len(texts))
	return rd, nil
}

// read evaluates the quantities in iteration n, and reads further fields into rd.it.
func (rd *reader) read(ctx context.Context, file *westh5.File, n int, further westh5.Fields) error {
	if err := ctx.Err(); err != nil {
		return err
	}
	if err := file.Read(n, rd.fields|further, &rd.it); err != nil {
		return err
	}
	rd.segments = rd.it.Summary.Segments
	if rd.segments == 0 {
		return damaged(file, n, "there is no segment")
	}
	for _, weight := range rd.it.Weight {
		if !(weight >= 0 && weight < 2) {
			return damaged(file, n, fmt.Sprintf("a walker has the weight %v", weight))
		}
	}
	for i := range rd.inputs {
		if err := rd.load(file, i); err != nil {
			return err
		}
	}
	rd.align()
	rd.evaluate()
	return nil
}

// load points a column at an input's values.
func (rd *reader) load(file *westh5.File, i int) error {
	in, header := rd.inputs[i], rd.runs.header
	switch {
	case in.formula != nil:
		return rd.loadFormula(file, i)
	case in.aux != "":
		return rd.loadAux(file, i)
	case len(rd.it.Pcoord) != rd.segments*header.Points*header.Dimensions:
		return damaged(file, rd.it.Number, "the coordinate has another shape than elsewhere")
	}
	rd.columns[i], rd.lengths[i] = column{rd.it.Pcoord[in.index:], header.Dimensions}, header.Points
	return nil
}

func (rd *reader) loadAux(file *westh5.File, i int) error {
	in, array := rd.inputs[i], &rd.arrays[i]
	if err := file.ReadArray(rd.it.Number, "auxdata/"+in.aux, array); err != nil {
		return err
	}
	if len(array.Values) == 0 || len(array.Shape) == 0 || array.Shape[0] != rd.segments {
		return fmt.Errorf("%s: the dataset %s has no entry for each segment of iteration %d",
			file.Path(), in.aux, rd.it.Number)
	}
	// The second axis is time if there is a third, or if it is as long as the coordinate's.
	length := 1
	if len(array.Shape) > 2 || len(array.Shape) == 2 && !in.indexed && array.Shape[1] == rd.runs.header.Points {
		length = array.Shape[1]
	}
	width := len(array.Values) / rd.segments / length
	if in.index >= width || !in.indexed && width > 1 {
		return fmt.Errorf("%s: the dataset %s has %d column(s); name one from %s[0] to %s[%d]",
			file.Path(), in.aux, width, in.aux, in.aux, width-1)
	}
	rd.columns[i], rd.lengths[i] = column{array.Values[in.index:], width}, length
	return nil
}

func (rd *reader) loadFormula(file *westh5.File, i int) error {
	formula, width := rd.inputs[i].formula, rd.runs.model.Width()
	if len(rd.it.State) != rd.segments*width {
		return fmt.Errorf("%s holds no species counts in iteration %d; analyse the coordinate, pcoord, instead",
			file.Path(), rd.it.Number)
	}
	length := 1
	if rd.sampling == everyPoint {
		length = 2
	}
	values := flat.Sized(rd.buffers[i], rd.segments*length)
	rd.buffers[i], rd.columns[i], rd.lengths[i] = values, column{values, 1}, length
	for segment := range rd.segments {
		values[(segment+1)*length-1] = formula.Eval(rd.it.State[segment*width : (segment+1)*width])
	}
	if length == 1 {
		return nil
	}
	return rd.eachStart(file, func(segment int, state []float64) { values[2*segment] = formula.Eval(state) })
}

// eachStart visits the state in which each segment starts: its parent's end, or an initial state.
func (rd *reader) eachStart(file *westh5.File, visit func(segment int, state []float64)) error {
	n, width := rd.it.Number, rd.runs.model.Width()
	rd.before.State = rd.before.State[:0]
	if n > 1 {
		if err := file.Read(n-1, westh5.States, &rd.before); err != nil {
			return err
		}
	}
	var fresh, ids []int
	for segment, parent := range rd.it.Parent {
		switch {
		case parent < 0:
			fresh = append(fresh, segment)
			ids = append(ids, int(-parent-1))
		case parent >= int64(len(rd.before.State)/width):
			return damaged(file, n, "a segment's parent has no stored state")
		default:
			visit(segment, rd.before.State[int(parent)*width:][:width])
		}
	}
	if len(ids) == 0 {
		return nil
	}
	starts, err := file.InitialStates(n, ids...)
	for k, start := range starts {
		if len(start.State) != width {
			return damaged(file, n, "an initial state has no species counts")
		}
		visit(fresh[k], start.State)
	}
	return err
}

// align cuts the inputs down to the points that they share.
func (rd *reader) align() {
	rd.points = 1
	if rd.sampling == everyPoint && len(rd.lengths) > 0 {
		rd.points = slices.Min(rd.lengths)
		if rd.points != slices.Max(rd.lengths) {
			rd.points = min(rd.points, 2)
		}
	}
	for i, c := range rd.columns {
		length := rd.lengths[i]
		switch rd.points {
		case length:
		case 1:
			rd.columns[i] = column{c.data[(length-1)*c.stride:], length * c.stride}
		default:
			ends := flat.Sized(rd.buffers[i], 2*rd.segments)
			for segment := range rd.segments {
				ends[2*segment], ends[2*segment+1] = c.at(segment*length), c.at((segment+1)*length-1)
			}
			rd.buffers[i], rd.columns[i] = ends, column{ends, 1}
		}
	}
}

func (rd *reader) evaluate() {
	row := make([]float64, len(rd.inputs))
	for k, q := range rd.quantities {
		if q.node.Op == expr.Slot {
			rd.values[k] = rd.columns[q.node.Slot]
			continue
		}
		values := flat.Sized(rd.buffers[len(row)+k], rd.segments*rd.points)
		rd.buffers[len(row)+k], rd.values[k] = values, column{values, 1}
		for i := range values {
			// Walkers come in the order of their bins, so neighbours often have the same inputs.
			same := i > 0
			for slot, c := range rd.columns {
				value := c.at(i)
				same, row[slot] = same && value == row[slot], value
			}
			if same {
				values[i] = values[i-1]
			} else {
				values[i] = q.node.Eval(row)
			}
		}
	}
}
