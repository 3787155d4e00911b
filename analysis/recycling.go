package analysis

import (
	"errors"
	"fmt"
	"slices"

	"github.com/gowest-sim/gowest/internal/we/bins"
	"github.com/gowest-sim/gowest/internal/westpa/pickle"
	"github.com/gowest-sim/gowest/westh5"
)

// anyTarget labels the targets taken together.
const anyTarget = "any target"

// errUnattributed means that walkers were recycled, but from which of several targets cannot be told.
var errUnattributed = errors.New("does not record which target each walker reached")

// targets returns the targets in force in iteration n. A file that w_multi_west
// has merged lists none, so one stands for them all if any of its segments was recycled.
func (r *Runs) targets(file *westh5.File, n int) ([]westh5.TargetState, error) {
	if file.RecordsTargets() {
		return file.TargetStates(n)
	}
	recycles, known := r.recycles[file]
	var it westh5.Iteration
	for k := file.Finished(); k >= 1 && !known && !recycles; k-- {
		if err := file.Read(k, westh5.Outcomes, &it); err != nil {
			return nil, err
		}
		recycles = slices.Contains(it.Endpoint, westh5.Recycled)
	}
	r.recycles[file] = recycles
	if !recycles {
		return nil, nil
	}
	return []westh5.TargetState{{Label: anyTarget}}, nil
}

// readRecycled sets it.NewWeights to the walkers recycled at the end of iteration n.
func readRecycled(file *westh5.File, n int, targets []westh5.TargetState, it *westh5.Iteration) error {
	if n < file.Current() {
		err := file.Read(n+1, westh5.Recycling, it)
		if err != nil || len(it.NewWeights.Weight) > 0 || len(file.Header().Model) > 0 {
			return err
		}
	}
	// The next iteration has no list if it was cut off or merged, or before version 7 of WESTPA's format.
	if err := file.Read(n, westh5.Weights|westh5.Outcomes|westh5.Arrivals, it); err != nil {
		return err
	}
	w := &it.NewWeights
	for segment, endpoint := range it.Endpoint {
		if endpoint != westh5.Recycled {
			continue
		}
		target := int64(0)
		if len(it.Target) > 0 {
			target = int64(it.Target[segment]) - 1
		}
		w.Weight = append(w.Weight, it.Weight[segment])
		w.Segment = append(w.Segment, int64(segment))
		w.Target = append(w.Target, target)
	}
	if len(w.Weight) == 0 || len(targets) == 1 || len(it.Target) > 0 {
		return nil
	}
	return attribute(file, n, targets, w)
}

// attribute finds the target of each recycled walker: the one in whose bin it ended.
func attribute(file *westh5.File, n int, targets []westh5.TargetState, recycled *westh5.NewWeights) error {
	var it, binned westh5.Iteration
	if err := file.Read(n, westh5.Weights|westh5.Pcoords, &it); err != nil {
		return err
	}
	if err := file.Read(min(n+1, file.Current()), westh5.Binning, &binned); err != nil {
		return err
	}
	unknown := fmt.Errorf("%s %w in iteration %d; use gowest rate with the targets as states",
		file.Path(), errUnattributed, n)
	dimensions := file.Header().Dimensions
	stride := file.Header().Points * dimensions
	ends := bins.Points{Coords: it.Pcoord[stride-dimensions:], Stride: stride, Weights: it.Weight}
	mapper, err := pickle.Decode(binned.Mapper)
	if err != nil || mapper.Dims() > dimensions {
		return unknown
	}
	mapper, err = bins.Place(mapper, ends)
	if err != nil {
		return unknown
	}
	sinks := make([]int, len(targets))
	for i, target := range targets {
		sinks[i], err = bins.Of(mapper, target.Pcoord)
		if err != nil || slices.Contains(sinks[:i], sinks[i]) {
			return unknown
		}
	}
	for k, segment := range recycled.Segment {
		bin, err := bins.Of(mapper, ends.Coords[int(segment)*stride:][:dimensions])
		if err != nil || !slices.Contains(sinks, bin) {
			return unknown
		}
		recycled.Target[k] = int64(slices.Index(sinks, bin))
	}
	return nil
}
