package learn

import (
	"math"
	"slices"

	"github.com/gowest-sim/gowest/internal/base/flat"
	"github.com/gowest-sim/gowest/internal/base/fmath"
	"github.com/gowest-sim/gowest/internal/base/rng"
	"github.com/gowest-sim/gowest/internal/base/tuning"
	"github.com/gowest-sim/gowest/internal/we"
	"github.com/gowest-sim/gowest/internal/we/allocate"
	"github.com/gowest-sim/gowest/internal/we/resample"
)

// Learner is a loop's Binner and Resampler. It must be shown each iteration before that is binned.
type Learner struct {
	Goal Goal
	// These serve until the first fit.
	FirstBinner    we.Binner
	FirstResampler we.Resampler

	history    History
	model      *Model
	allocator  allocate.Fixed
	systematic resample.Systematic
	order      []int32
}

// New returns a learner that keeps so many walkers.
func New(walkers int) *Learner {
	return &Learner{
		history: History{Most: tuning.LearnedSteps}, allocator: allocate.Fixed{Walkers: walkers},
	}
}

// LastFit returns the iteration after which the model is fitted that bins the ends of iteration n, or 0.
func LastFit(n int) (last int) {
	for due := tuning.FirstFit; due <= n; due += min(max(2, due/tuning.RefitDivisor), tuning.LongestWithoutFit) {
		last = due
	}
	return last
}

// Observe takes an iteration, on the way to binning iteration n. It skips the fits that would be outdated by then.
func (l *Learner) Observe(s Segments, n int) {
	l.history.Add(s)
	if s.Iteration == LastFit(n) {
		l.model = Fit(&l.history, l.Goal)
	}
}

// Active reports whether the learner bins the iteration that it saw last.
func (l *Learner) Active() bool { return l.history.last.Iteration >= tuning.FirstFit }

// Bin implements we.Binner.
func (l *Learner) Bin(walkers *we.Walkers, bin []int32) (counts []int, err error) {
	l.order = nil
	if !l.Active() {
		return l.FirstBinner.Bin(walkers, bin)
	}
	points := make([][]float64, walkers.Len())
	for i := range points {
		points[i] = l.history.last.Ends[i*l.history.Width:][:l.history.Width]
	}
	for _, walker := range walkers.Restarted {
		points[walker] = nil
	}
	clear(bin)
	counts, l.order = l.allocator.Allocate(l.ensemble(walkers, points), bin)
	return counts, nil
}

// ensemble shares the walkers out between the model, a push toward the target, and exploring.
func (l *Learner) ensemble(walkers *we.Walkers, points [][]float64) *allocate.Ensemble {
	const bottomless = 600
	e, total := &allocate.Ensemble{Weight: walkers.Weight, Groups: 1}, float64(l.allocator.Walkers)
	following, pushing, exploring := tuning.EarlyModelShare, tuning.EarlyPushingShare, tuning.EarlyExploringShare
	heights := flat.Sized[float64](nil, len(points))
	for i := range heights {
		heights[i] = -l.Goal.distance(walkers.Point(i))
	}
	depth, push, features := tuning.ExploringMargin*tuning.ExploringMargin, float64(bottomless), []int(nil)
	// A route that is never explored gives no evidence, so the coordinate is explored whether or not it is chosen.
	for feature := range min(len(l.Goal.Start), tuning.FewFeatures) {
		features = append(features, feature)
	}
	if m := l.model; m != nil {
		depth = min(tuning.ExploringMargin-fmath.Log(m.chain.Flux), bottomless)
		features = slices.Compact(slices.Sorted(slices.Values(append(features, m.Features...))))
		if m.Reached {
			doubt := tuning.TrustedArrivals / (tuning.TrustedArrivals + float64(m.arrivals))
			pushing, exploring = tuning.ClimbingShare, tuning.ExploringShare+float64(doubt*tuning.DoubtfulShare)
			following = 1 - pushing - exploring
		}
		e.Function = allocate.Function{Walkers: following * total, Broad: !m.Reached}
		for i, point := range points {
			e.Function.Of = append(e.Function.Of, m.Importance(point))
			if m.Reached {
				heights[i] = fmath.Log(e.Function.Of[i].Value)
			}
		}
	}
	e.Directions = []allocate.Direction{
		{Heights: heights, Stride: 1, Effort: allocate.Effort{Walkers: pushing * total, Depth: push}},
	}
	effort := allocate.Effort{Walkers: exploring * total / float64(2*len(features)), Depth: depth}
	for _, feature := range features {
		for _, sign := range []float64{1, -1} {
			e.Directions = append(e.Directions, along(points, feature, sign, effort))
		}
	}
	return e
}

func along(points [][]float64, feature int, sign float64, effort allocate.Effort) allocate.Direction {
	d := allocate.Direction{Heights: flat.Filled(nil, len(points), math.NaN()), Stride: 1, Effort: effort}
	for i, point := range points {
		if point != nil {
			d.Heights[i] = sign * point[feature]
		}
	}
	return d
}

// Order implements we.Ranker.
func (l *Learner) Order() []int32 { return l.order }

// Resample implements we.Resampler.
func (l *Learner) Resample(e resample.Ensemble, key rng.Key, plan *resample.Plan) error {
	if !l.Active() {
		return l.FirstResampler.Resample(e, key, plan)
	}
	return l.systematic.Resample(e, key, plan)
}
