package ssa

import (
	"errors"
	"fmt"
	"math"
	"sync/atomic"

	"github.com/gowest-sim/gowest/internal/base/rng"
)

// Batch is one segment of many walkers. The caller owns its slices.
type Batch struct {
	// State has one row for each walker, and is advanced in place.
	State []float64
	// Walker i draws from Stream.Stream(First + i).
	Stream rng.Key
	First  int
	// Duration is the segment's length. Every clock moves on by this much.
	Duration float64

	// Points is the number of evenly spaced samples, the start and the end
	// included. With 1, only the end is sampled; with 0, nothing is.
	Points int
	// Samples receives walkers × Points × len(Options.Observed) values.
	Samples []float64

	// Target receives, for each walker, 0 or the number from 1 of the first
	// target met. Arrival receives when, counted from the segment's start, or
	// Duration if never. Either may be nil.
	Target  []int32
	Arrival []float64

	// Twist changes the rates, unless it is nil. LogWeight then receives, for each
	// walker, the logarithm of the likelihood ratio plain/twisted of its segment
	// up to any arrival: ∫Σ(b − a)dt − Σ λ·ν over its firings. Without a twist it
	// may be nil, or receives 0. For rates that depend on time, the ratio is an
	// unbiased estimate of little variance.
	Twist     *Twist
	LogWeight []float64

	// Firings and Exposure receive walkers × reactions values, up to any arrival:
	// how often each reaction fired, and the integral of its plain propensity,
	// which for a rate that depends on time is an unbiased estimate. Either may be
	// nil. They cost time, but change no other result.
	Firings, Exposure []float64

	// Progress hears now and then, from any worker, how far into its segment walker First + i is. It may be nil.
	Progress func(walker int, elapsed float64)
}

// Tallies reports whether the batch asks for firings or exposures.
func (b *Batch) Tallies() bool { return b.Firings != nil || b.Exposure != nil }

func (b *Batch) tell(walker int, elapsed float64) {
	if b.Progress != nil {
		b.Progress(b.First+walker, elapsed)
	}
}

// Slice returns the part of a batch that holds walkers from to to−1. It shares the batch's memory.
func (e *Engine) Slice(batch *Batch, from, to int) Batch {
	part, samples := *batch, batch.Points*len(e.options.Observed)
	part.First += from
	part.State = batch.State[from*e.width : to*e.width]
	part.Samples = batch.Samples[from*samples : to*samples]
	part.Target, part.Arrival = rowsOf(batch.Target, from, to, 1), rowsOf(batch.Arrival, from, to, 1)
	part.LogWeight = rowsOf(batch.LogWeight, from, to, 1)
	part.Firings = rowsOf(batch.Firings, from, to, len(e.net.Reactions))
	part.Exposure = rowsOf(batch.Exposure, from, to, len(e.net.Reactions))
	return part
}

// rowsOf cuts a table that may be nil.
func rowsOf[T any](table []T, from, to, width int) []T {
	if table == nil {
		return nil
	}
	return table[from*width : to*width]
}

func (e *Engine) check(batch *Batch) error {
	walkers := len(batch.State) / e.width
	switch {
	case !(batch.Duration >= 0 && batch.Duration <= math.MaxFloat64):
		return fmt.Errorf("cannot simulate for a time of %g; give a finite time that is not negative", batch.Duration)
	case len(batch.State) != walkers*e.width,
		batch.Points < 0 || len(batch.Samples) < walkers*batch.Points*len(e.options.Observed),
		batch.Target != nil && len(batch.Target) < walkers,
		batch.Arrival != nil && len(batch.Arrival) < walkers,
		(batch.Twist != nil || batch.LogWeight != nil) && len(batch.LogWeight) < walkers,
		batch.Firings != nil && len(batch.Firings) < walkers*len(e.net.Reactions),
		batch.Exposure != nil && len(batch.Exposure) < walkers*len(e.net.Reactions):
		return errors.New("internal error: a batch's slices do not fit its model")
	case batch.Twist != nil && batch.Twist.engine != e:
		return errors.New("internal error: a batch's twist was made for another engine")
	}
	return nil
}

// queue deals out a batch's walkers in shrinking runs, so that workers end together.
type queue struct {
	next            atomic.Int64
	walkers, shares int
}

func newQueue(walkers, workers int) *queue { return &queue{walkers: walkers, shares: 8 * workers} }

// take returns an empty run once all are dealt.
func (q *queue) take() (from, to int) {
	size := max(1, (q.walkers-int(q.next.Load()))/q.shares)
	to = int(q.next.Add(int64(size)))
	return min(to-size, q.walkers), min(to, q.walkers)
}
