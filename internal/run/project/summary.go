package project

import (
	"slices"
	"time"

	"github.com/gowest-sim/gowest/internal/we"
)

// Summary describes an iteration that has been run and resampled.
type Summary struct {
	Replicate, Iteration int
	Walkers              int
	Occupied, Bins       int // at the segments' ends
	Lightest, Heaviest   float64
	Targets, Arrivals    int
	Recycled             float64 // weight
	Took                 time.Duration
}

func (r *run) summarise(done *we.Iteration, took time.Duration) Summary {
	s := Summary{
		Replicate: int(r.replicate), Iteration: done.Number, Walkers: done.Len(), Took: took,
		Lightest: slices.Min(done.Weight), Heaviest: slices.Max(done.Weight), Targets: len(r.binning.targets),
	}
	for _, walker := range r.loop.Current().Recyclings {
		s.Arrivals++
		s.Recycled += walker.Weight
	}
	if r.steering == nil {
		s.Bins, s.Occupied = r.binning.mapper.Len(), len(slices.Compact(slices.Sorted(slices.Values(r.loop.Bins()))))
		if r.hasLearned() {
			s.Bins = s.Occupied
		}
		return s
	}
	_, _, weights := r.steering.Binning()
	s.Bins = len(weights)
	s.Occupied = len(slices.DeleteFunc(weights, func(weight float64) bool { return weight == 0 }))
	return s
}
