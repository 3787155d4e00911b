package westh5

import (
	"fmt"
	"slices"
	"unsafe"

	"github.com/gowest-sim/gowest/internal/store/chunk"
	"github.com/gowest-sim/gowest/internal/store/hdf5"
)

// reading is one pass over some rows of an iteration.
type reading struct {
	*File
	*scratch
	group    *hdf5.Group
	segments int  // in the whole iteration
	rows     span // that go into it
	it       *Iteration
}

// startReading runs work with the iteration's group and its index of segments open.
func (f *File) startReading(n int, it *Iteration, work func(r *reading, index *hdf5.Dataset) error) error {
	s := scratchPool.Get().(*scratch)
	defer scratchPool.Put(s)
	return f.useIteration(n, func(group *hdf5.Group) error {
		return f.withDataset(group, indexName, func(index *hdf5.Dataset) error {
			if len(index.Shape()) != 1 {
				return damaged(index.Path(), "not a table")
			}
			if err := index.Require(segmentType); err != nil {
				return err
			}
			return work(&reading{f, s, group, index.Len(), whole(index), it}, index)
		})
	})
}

// Read fills the given fields of it with iteration n, reusing its slices, and
// empties the others. It always sets Number and Summary.Segments.
func (f *File) Read(n int, fields Fields, it *Iteration) error {
	it.reset(n)
	return f.startReading(n, it, func(r *reading, index *hdf5.Dataset) error {
		err := r.read(index, fields)
		it.Summary.Segments = r.segments
		return err
	})
}

func (it *Iteration) reset(n int) {
	w := &it.NewWeights
	for _, column := range []*[]float64{
		&it.Weight, &it.CPUTime, &it.WallTime, &it.Pcoord, &it.State,
		&it.Arrival, &w.Weight, &w.OldStart, &w.OldEnd, &w.NewStart,
	} {
		resize(column, 0)
	}
	for _, column := range []*[]int64{&it.Parent, &it.Donors, &w.Segment, &w.Target, &w.InitialState} {
		resize(column, 0)
	}
	it.DonorCount, it.Target, it.Status, it.Endpoint = it.DonorCount[:0], it.Target[:0], it.Status[:0], it.Endpoint[:0]
	it.Number, it.Mapper, it.TargetCounts, it.Summary = n, it.Mapper[:0], it.TargetCounts[:0], Summary{}
}

func (r *reading) read(index *hdf5.Dataset, fields Fields) error {
	for _, part := range []struct {
		fields Fields
		read   func() error
	}{
		{Weights | Parents | Outcomes | Times, func() error { return r.readIndex(index, fields) }},
		{Donors, func() error { return r.readDonors(index) }},
		{Pcoords, r.readPcoords},
		{States, r.readStates},
		{Arrivals, r.readArrivals},
		{Recycling, r.readNewWeights},
		{Binning, r.readBinning},
		{Totals, r.readSummary},
	} {
		if fields&part.fields != 0 {
			if err := part.read(); err != nil {
				return err
			}
		}
	}
	return nil
}

// columnSet gathers fields of a table's records into columns.
type columnSet struct {
	rows         span
	leadingBytes int
	gather       []func(e chunk.Elements, from, to int)
}

// want adds a column, whose values are as wide as Bits, from an offset in the records.
func want[Bits chunk.Word, T number](set *columnSet, column *[]T, offset int) {
	words := as[Bits](resize(column, set.rows.count))
	set.leadingBytes = max(set.leadingBytes, offset+int(unsafe.Sizeof(Bits(0))))
	set.gather = append(set.gather, func(e chunk.Elements, from, to int) { chunk.Field(words[from:to], e, offset) })
}

func (set *columnSet) read(s *scratch, table *hdf5.Dataset, t *hdf5.Type) error {
	return s.visitRows(table, t, set.rows, set.leadingBytes, func(e chunk.Elements, from, to int) {
		for _, gather := range set.gather {
			gather(e, from, to)
		}
	})
}

func (r *reading) readIndex(index *hdf5.Dataset, fields Fields) error {
	set := &columnSet{rows: r.rows}
	if fields&Weights != 0 {
		want[uint64](set, &r.it.Weight, weightAt)
	}
	if fields&Parents != 0 {
		want[uint64](set, &r.it.Parent, parentAt)
	}
	if fields&Times != 0 {
		want[uint64](set, &r.it.CPUTime, cpuTimeAt)
		want[uint64](set, &r.it.WallTime, wallTimeAt)
	}
	if fields&Outcomes != 0 {
		want[uint8](set, &r.it.Endpoint, endpointAt)
		want[uint8](set, &r.it.Status, statusAt)
	}
	return set.read(r.scratch, index, segmentType)
}

func (r *reading) readDonors(index *hdf5.Dataset) error {
	var counts, offsets []uint64
	set := &columnSet{rows: r.rows}
	want[uint64](set, &counts, donorCountAt)
	want[uint64](set, &offsets, donorOffsetAt)
	var stored []int64
	err := inTurn(
		func() error { return set.read(r.scratch, index, segmentType) },
		func() error { return readOptional(r, donorsName, &stored) })
	if err != nil || len(stored) == 0 {
		return err
	}
	for i, offset := range offsets {
		if size := uint64(len(stored)); offset > size || counts[i] > size-offset || len(r.it.Donors) > len(stored) {
			return damaged(index.Path(), "points outside %s", donorsName)
		}
		r.it.Donors = append(r.it.Donors, stored[offset:][:counts[i]]...)
	}
	convert(&r.it.DonorCount, counts)
	return nil
}

// readOptional reads the whole of a dataset that may be absent.
func readOptional[T number](r *reading, name string, values *[]T) error {
	return r.ifDataset(r.group, name, func(dataset *hdf5.Dataset) error {
		return readNumbers(r.scratch, dataset, whole(dataset), values)
	})
}

func checkShape(dataset *hdf5.Dataset, shape ...int) error {
	if !slices.Equal(dataset.Shape(), shape) {
		return damaged(dataset.Path(), "has shape %v, not %v", dataset.Shape(), shape)
	}
	return nil
}

// readShaped returns a function that reads rows of a dataset that must have the given shape.
func readShaped[T number](s *scratch, rows span, values *[]T, shape ...int) func(*hdf5.Dataset) error {
	return func(dataset *hdf5.Dataset) error {
		if err := checkShape(dataset, shape...); err != nil {
			return err
		}
		return readNumbers(s, dataset, rows, values)
	}
}

func (r *reading) readPcoords() error {
	h := &r.header
	return r.withDataset(r.group, pcoordName, func(dataset *hdf5.Dataset) error {
		if shape := dataset.Shape(); len(shape) == 3 && (shape[1] != h.Points || shape[2] != h.Dimensions) {
			return fmt.Errorf("the coordinate has %d points in %d dimensions in iteration %d, but %d in %d in the last one; "+
				"choose iterations after the change",
				shape[1], shape[2], r.it.Number, h.Points, h.Dimensions)
		}
		return readShaped(r.scratch, r.rows, &r.it.Pcoord, r.segments, h.Points, h.Dimensions)(dataset)
	})
}

func (r *reading) readArrivals() error {
	err := r.ifDataset(r.group, metName, readShaped(r.scratch, r.rows, &r.it.Target, r.segments))
	if err != nil || len(r.it.Target) == 0 {
		return err
	}
	return r.withDataset(r.group, arrivalName, readShaped(r.scratch, r.rows, &r.it.Arrival, r.segments))
}

func (r *reading) readNewWeights() error {
	w := &r.it.NewWeights
	return r.ifDataset(r.group, newWeightsName+"/index", func(index *hdf5.Dataset) error {
		set := &columnSet{rows: whole(index)}
		want[uint64](set, &w.Weight, newWeightAt)
		want[uint64](set, &w.Segment, newSegmentAt)
		want[uint64](set, &w.Target, newTargetAt)
		want[uint64](set, &w.InitialState, newInitialAt)
		err := inTurn(
			func() error { return checkShape(index, index.Len()) },
			func() error { return index.Require(newWeightType) },
			func() error { return set.read(r.scratch, index, newWeightType) })
		for _, points := range w.points() {
			if err == nil {
				err = r.withDataset(r.group, points.name,
					readShaped(r.scratch, set.rows, points.values, index.Len(), r.header.Dimensions))
			}
		}
		return err
	})
}

type namedPoints struct {
	name   string
	values *[]float64
}

func (w *NewWeights) points() []namedPoints {
	return []namedPoints{
		{newWeightsName + "/prev_init_pcoord", &w.OldStart},
		{newWeightsName + "/prev_final_pcoord", &w.OldEnd},
		{newWeightsName + "/new_init_pcoord", &w.NewStart},
	}
}

// ReadSegments reads the given segments of iteration n. Asking for several at once costs little more than for one.
func (f *File) ReadSegments(n int, ids ...int) ([]Segment, error) {
	segments := make([]Segment, len(ids))
	var it Iteration
	err := f.startReading(n, &it, func(r *reading, index *hdf5.Dataset) error {
		for _, nearby := range cluster(ids, chunkElements) {
			first, last := ids[nearby[0]], ids[nearby[len(nearby)-1]]
			if first < 0 || last >= r.segments {
				return fmt.Errorf("iteration %d has segments 0 to %d only", n, r.segments-1)
			}
			it.reset(n)
			r.rows = span{first, last - first + 1}
			if err := r.read(index, Weights|Parents|Outcomes|Times|Pcoords|States|Arrivals); err != nil {
				return err
			}
			for _, i := range nearby {
				segments[i] = it.segment(ids[i] - first)
			}
		}
		return nil
	})
	return segments, err
}

// cluster sorts the positions of ids by id, in groups whose ids differ by less than width.
func cluster(ids []int, width int) [][]int {
	order := make([]int, len(ids))
	for i := range order {
		order[i] = i
	}
	slices.SortStableFunc(order, func(a, b int) int { return ids[a] - ids[b] })
	var groups [][]int
	for start, end := 0, 1; start < len(order); end++ {
		if end == len(order) || ids[order[end]]-ids[order[start]] >= width {
			groups = append(groups, order[start:end])
			start = end
		}
	}
	return groups
}

func (it *Iteration) segment(i int) Segment {
	s := Segment{
		Weight: it.Weight[i], Parent: it.Parent[i], Status: it.Status[i],
		Endpoint: it.Endpoint[i], CPUTime: it.CPUTime[i], WallTime: it.WallTime[i],
		Pcoord: rowOf(it.Pcoord, i, len(it.Weight)), State: rowOf(it.State, i, len(it.Weight)),
	}
	if len(it.Target) > 0 {
		s.Target, s.Arrival = it.Target[i], it.Arrival[i]
	}
	return s
}

// rowOf copies one of the rows of values; it gives nil if they have no width.
func rowOf(values []float64, i, rows int) []float64 {
	width := len(values) / rows
	return append([]float64(nil), values[i*width:][:width]...)
}
