package analysis

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"

	"github.com/gowest-sim/gowest/internal/base/suggest"
	"github.com/gowest-sim/gowest/westh5"
)

// Sample says how to pick walkers: without repeats, each in turn with a chance in proportion to its weight.
type Sample struct {
	Range Range
	Count int // at most so many; 0 means all
	Seed  uint64
}

// Reached picks among the walkers that reached the target with the given label,
// or any target if it is empty. It also returns how many there are.
func (r *Runs) Reached(ctx context.Context, label string, sample Sample) (picked []Walker, among int, err error) {
	var next westh5.Iteration
	var known []string
	picked, among, err = r.pick(sample, func(file *westh5.File, n int, offer func(int, float64)) error {
		targets, err := r.targets(file, n)
		if err != nil || len(targets) == 0 {
			return err
		}
		for _, target := range targets {
			if !slices.Contains(known, target.Label) {
				known = append(known, target.Label)
			}
		}
		err = readRecycled(file, n, targets, &next)
		if err != nil && (label != "" || !errors.Is(err, errUnattributed)) {
			return err
		}
		for k, id := range next.NewWeights.Target {
			if label == "" || id >= 0 && id < int64(len(targets)) && targets[id].Label == label {
				offer(int(next.NewWeights.Segment[k]), next.NewWeights.Weight[k])
			}
		}
		return ctx.Err()
	})
	if err == nil && label != "" && !slices.Contains(known, label) {
		err = fmt.Errorf("%s has no target %q; %s", r.files[0].Path(), label, suggest.Remedy(label, known))
	}
	return picked, among, err
}

// Meeting picks among the walkers that meet a condition at the end of their
// segments. It also returns how many there are.
func (r *Runs) Meeting(ctx context.Context, condition string, sample Sample) (picked []Walker, among int, err error) {
	sample.Range, err = r.Resolve(sample.Range)
	if err != nil {
		return nil, 0, err
	}
	if err := r.checkCondition(condition); err != nil {
		return nil, 0, err
	}
	reader, err := r.newReader([]string{condition}, sample.Range.Last, endsOnly)
	if err != nil {
		return nil, 0, err
	}
	return r.pick(sample, func(file *westh5.File, n int, offer func(int, float64)) error {
		if err := reader.read(ctx, file, n, westh5.Weights); err != nil {
			return err
		}
		for segment, weight := range reader.it.Weight {
			if reader.values[0].at(segment) != 0 {
				offer(segment, weight)
			}
		}
		return nil
	})
}

// pick races the walkers that scan offers: each draws an exponential time with
// its weight as the rate, and the earliest win (Efraimidis and Spirakis 2006).
func (r *Runs) pick(
	sample Sample, scan func(file *westh5.File, n int, offer func(segment int, weight float64)) error,
) ([]Walker, int, error) {
	s, err := r.Resolve(sample.Range)
	if err != nil {
		return nil, 0, err
	}
	type entrant struct {
		Walker
		logTime float64
	}
	var leaders []entrant
	cull := func() {
		slices.SortFunc(leaders, func(a, b entrant) int { return cmp.Compare(a.logTime, b.logTime) })
		if sample.Count > 0 {
			leaders = leaders[:min(len(leaders), sample.Count)]
		}
	}
	random, among := rand.New(rand.NewPCG(sample.Seed, 0)), 0
	defer r.begin(PassPicking, s.Len())()
	for replicate, file := range r.files {
		for n := s.First; n <= s.Last; n++ {
			err := scan(file, n, func(segment int, weight float64) {
				among++
				leaders = append(leaders, entrant{Walker{replicate, n, segment}, math.Log(random.ExpFloat64()) - math.Log(weight)})
				if sample.Count > 0 && len(leaders)/2 > sample.Count {
					cull()
				}
			})
			if err != nil {
				return nil, 0, err
			}
			r.advance()
		}
	}
	cull()
	picked := make([]Walker, len(leaders))
	for i, leader := range leaders {
		picked[i] = leader.Walker
	}
	return picked, among, nil
}
