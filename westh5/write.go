package westh5

import (
	"cmp"
	"errors"
	"fmt"
	"slices"

	"github.com/gowest-sim/gowest/internal/store/chunk"
	"github.com/gowest-sim/gowest/internal/store/hdf5"
)

// Write stores an iteration, prepared or complete, and makes it the current one.
// It either follows the current iteration or replaces it; auxiliary data then
// stay, unless the number of segments changes. It keeps none of the slices.
func (w *Writer) Write(it *Iteration) error {
	if err := w.checkIteration(it); err != nil {
		return w.explain(fmt.Errorf("cannot write iteration %d: %w", it.Number, err))
	}
	return w.change(func() error { return w.makeRoom(it) }, func() error {
		group, err := w.root.RequireGroup(w.iterationPath(it.Number))
		if err != nil {
			return err
		}
		defer group.Close()
		w.current = it.Number
		for _, write := range []func(*hdf5.Group, *Iteration) error{
			w.writeIndex, w.writeDonors, w.writePcoords, w.writeStates, w.writeArrivals,
			w.writeNewWeights, w.writeBinning, w.writeSummary,
		} {
			if err := write(group, it); err != nil {
				return err
			}
		}
		return inTurn(func() error { return group.SetAttr("n_iter", it.Number) }, func() error { return w.linkStates(group) })
	})
}

func (w *Writer) checkIteration(it *Iteration) error {
	n, h, recycled := len(it.Weight), &w.header, &it.NewWeights
	switch {
	case it.Number < max(w.current, 1) || it.Number > w.current+1:
		return fmt.Errorf("the current one is %d", w.current)
	case n == 0:
		return errors.New("it has no segments")
	case w.basisSets.inForce(it.Number) < 0:
		return errors.New("there are no basis states")
	}
	donors, r := 0, len(recycled.Weight)
	for _, count := range it.DonorCount {
		donors += max(int(count), 0)
	}
	for _, column := range []struct {
		name    string
		length  int
		allowed []int
	}{
		{"Parent", len(it.Parent), []int{n}},
		{"DonorCount", len(it.DonorCount), []int{n, 0}},
		{"Donors", len(it.Donors), []int{donors}},
		{"Status", len(it.Status), []int{n, 0}},
		{"Endpoint", len(it.Endpoint), []int{n, 0}},
		{"CPUTime", len(it.CPUTime), []int{n, 1, 0}},
		{"WallTime", len(it.WallTime), []int{n, 1, 0}},
		{"Pcoord", len(it.Pcoord), []int{n * h.Points * h.Dimensions, n * h.Dimensions}},
		{"State", len(it.State), []int{n * h.Width, 0}},
		{"Target", len(it.Target), []int{n, 0}},
		{"Arrival", len(it.Arrival), []int{len(it.Target)}},
		{"NewWeights.Segment", len(recycled.Segment), []int{r}},
		{"NewWeights.Target", len(recycled.Target), []int{r}},
		{"NewWeights.InitialState", len(recycled.InitialState), []int{r}},
		{"NewWeights.OldStart", len(recycled.OldStart), []int{r * h.Dimensions}},
		{"NewWeights.OldEnd", len(recycled.OldEnd), []int{r * h.Dimensions}},
		{"NewWeights.NewStart", len(recycled.NewStart), []int{r * h.Dimensions}},
	} {
		if !slices.Contains(column.allowed, column.length) {
			return fmt.Errorf("%s has %d values, not %d", column.name, column.length, column.allowed[0])
		}
	}
	return nil
}

// makeRoom removes what the iteration replaces.
func (w *Writer) makeRoom(it *Iteration) error {
	if it.Number > w.current { // a killed WESTPA may have begun it
		return w.root.Remove(w.iterationPath(it.Number))
	}
	return w.inIteration(it.Number, func(group *hdf5.Group) error {
		names := slices.Clip(ownMembers)
		err := w.withDataset(group, indexName, func(index *hdf5.Dataset) error {
			if index.Len() != len(it.Weight) {
				names = append(names, auxName)
			}
			return nil
		})
		return cmp.Or(err, removeAll(group, names...))
	})
}

func removeAll(group *hdf5.Group, names ...string) error {
	for _, name := range names {
		if err := group.Remove(name); err != nil {
			return err
		}
	}
	return nil
}

// part returns rows of a column that may also hold one value for all, or none.
func part[T any](column []T, from, to int) []T {
	if len(column) <= 1 {
		return column
	}
	return column[from:to]
}

func (w *Writer) writeIndex(group *hdf5.Group, it *Iteration) error {
	status, donorCount := it.Status, it.DonorCount
	if len(status) == 0 {
		status = []Status{Prepared}
		if len(it.Endpoint) > 0 {
			status[0] = Complete
		}
	}
	if len(donorCount) == 0 {
		donorCount = []int32{1}
	}
	p, offset := &w.quick, uint64(0)
	return writePacked(p, group, indexName, segmentType, []int{len(it.Weight)}, func(from, to int) {
		chunk.Add(p, as[uint64](it.Weight[from:to]))
		chunk.Add(p, as[uint64](it.Parent[from:to]))
		counts := part(donorCount, from, to)
		chunk.Add(p, as[uint32](counts))
		chunk.Add[uint32](p, nil) // the upper half of the count
		offsets := resize(&w.words, to-from)
		for i := range offsets {
			offsets[i] = offset
			offset += uint64(counts[min(i, len(counts)-1)])
		}
		chunk.Add(p, offsets)
		chunk.Add(p, as[uint64](part(it.CPUTime, from, to)))
		chunk.Add(p, as[uint64](part(it.WallTime, from, to)))
		chunk.Add(p, part(it.Endpoint, from, to))
		chunk.Add(p, part(status, from, to))
	})
}

func (w *Writer) writeDonors(group *hdf5.Group, it *Iteration) error {
	donors := it.Donors
	if len(it.DonorCount) == 0 {
		donors = it.Parent
	}
	return writeWords(&w.quick, group, donorsName, hdf5.Int64, []int{len(donors)}, as[uint64](donors))
}

func (w *Writer) pcoordType() *hdf5.Type { return hdf5.Number(string(w.header.PcoordType)) }

func (w *Writer) writePcoords(group *hdf5.Group, it *Iteration) error {
	shape := []int{len(it.Weight), w.header.Points, w.header.Dimensions}
	values := it.Pcoord
	if len(values) < hdf5.Product(shape) {
		values = as[float64](resize(&w.words, hdf5.Product(shape)))
		clear(values)
		for i := range shape[0] {
			copy(values[i*shape[1]*shape[2]:], it.Pcoord[i*shape[2]:][:shape[2]])
		}
	}
	return w.writeFloats(group, pcoordName, w.pcoordType(), shape, values)
}

func (w *Writer) writeArrivals(group *hdf5.Group, it *Iteration) error {
	if len(it.Target) == 0 {
		return nil
	}
	shape := []int{len(it.Target)}
	if err := writeWords(&w.quick, group, metName, hdf5.Uint32, shape, as[uint32](it.Target)); err != nil {
		return err
	}
	return w.writeFloats(group, arrivalName, hdf5.Float64, shape, it.Arrival)
}

func (w *Writer) writeNewWeights(group *hdf5.Group, it *Iteration) error {
	recycled, p := &it.NewWeights, &w.quick
	count := len(recycled.Weight)
	if count == 0 {
		return nil
	}
	err := writePacked(p, group, newWeightsName+"/index", newWeightType, []int{count}, func(from, to int) {
		chunk.Add[uint8](p, nil) // recycling is the only source
		chunk.Add(p, as[uint64](recycled.Weight[from:to]))
		for _, ids := range [][]int64{recycled.Segment, recycled.Target, recycled.InitialState} {
			chunk.Add(p, as[uint64](ids[from:to]))
		}
	})
	for _, points := range recycled.points() {
		if err == nil {
			err = w.writeFloats(group, points.name, w.pcoordType(), []int{count, w.header.Dimensions}, *points.values)
		}
	}
	return err
}

// Truncate removes iteration n and all later ones. Iteration n-1 becomes the
// current one, although all its segments have run. The initial states and
// reweightings that came of resampling it go too, as that will be done again.
func (w *Writer) Truncate(n int) error {
	if n < 2 || n > w.current {
		return w.explain(fmt.Errorf("cannot truncate at iteration %d: the first must stay, and the last is %d", n, w.current))
	}
	return w.change(
		func() error {
			for last := w.current + 1; last >= n; last-- { // a killed WESTPA may have begun one more
				if err := w.root.Remove(w.iterationPath(last)); err != nil {
					return err
				}
			}
			w.current, w.binning = n-1, binningMemory{}
			return w.summary.Resize(n - 1)
		},
		func() error { return w.forgetInitialStates(n) },
		func() error { return w.rewriteReweightings(WESS, n-1) },
		func() error { return w.rewriteReweightings(WEED, n-1) })
}
