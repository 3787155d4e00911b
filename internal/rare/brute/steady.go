package brute

import (
	"context"
	"fmt"
	"math"
	"slices"

	"github.com/gowest-sim/gowest/internal/base/stats"
	"github.com/gowest-sim/gowest/internal/rare"
	"github.com/gowest-sim/gowest/internal/sim/ssa"
)

const (
	// SteadyRuns are followed side by side in a steady state.
	SteadyRuns    = 64
	steadySamples = 2048 // of each run, in each stretch
)

// LeastSteadyReactions keeps a quiet start from passing for the steady state.
const LeastSteadyReactions = 2e7

// A window is the time that each run met the condition, within some span.
type window struct {
	span float64
	met  [SteadyRuns]float64
}

// steady estimates the probability that a condition holds in the steady state,
// from the share of time that independent runs spend in it. Time passes in
// windows that double. The last two count, and must agree.
func (t *trial) steady(ctx context.Context) (result, error) {
	batch := ssa.Batch{
		State: t.fresh(SteadyRuns), Duration: t.firstDuration(),
		Points: steadySamples + 1, Samples: make([]float64, SteadyRuns*(steadySamples+1)),
	}
	var earlier, later window
	r := binomial(0, 0)
	for stretches := 1; !r.met && batch.Duration < longest; {
		earlier, later = later, window{}
		var fired int64
		var err error
		for range stretches {
			fired, err = t.extend(ctx, batch, &later)
			if err != nil {
				return r, err
			}
			r = share(&earlier, &later)
			t.report(r)
		}
		const reactionsPerSample, fewestEvents = 16, 16
		switch {
		case fired == 0 && t.atRest(batch.State):
			batch.Duration *= 0x1p100 // nothing will happen again
		case fired < reactionsPerSample*SteadyRuns*steadySamples:
			batch.Duration *= 2
		default:
			stretches *= 2
		}
		r.met = (t.fired >= LeastSteadyReactions || batch.Duration >= longest) && r.events >= fewestEvents &&
			t.Error > 0 && r.StdErr <= t.Error*r.Value && agree(&earlier, &later)
	}
	return r, nil
}

func (t *trial) atRest(state []float64) bool {
	for row := range slices.Chunk(state, t.net.Width()) {
		if t.totalRate(row) > 0 {
			return false
		}
	}
	return true
}

// extend adds one stretch to a window, or as much of one as the budget allows.
func (t *trial) extend(ctx context.Context, batch ssa.Batch, w *window) (int64, error) {
	if t.left()/SteadyRuns < 1e-6*batch.Duration {
		return 0, rare.ErrSimulatedTime
	}
	batch.Duration = min(batch.Duration, t.left()/SteadyRuns)
	fired, err := t.advance(ctx, &batch)
	if err != nil {
		return 0, err
	}
	w.span += batch.Duration
	for run := range w.met {
		hits := 0.0
		for _, sample := range batch.Samples[run*batch.Points+1:][:steadySamples] {
			if sample != 0 {
				hits++
			}
		}
		w.met[run] += hits / steadySamples * batch.Duration
	}
	return fired, nil
}

func share(earlier, later *window) result {
	var shares stats.Moments
	events := 0
	for run := range SteadyRuns {
		met := earlier.met[run] + later.met[run]
		shares.Add(met / (earlier.span + later.span))
		if met > 0 {
			events++
		}
	}
	r := binomial(events, SteadyRuns)
	if events > 0 && shares.Varies() {
		r.Estimate = shares.Estimate().UpTo(1)
	}
	if r.note != "" {
		r.note += " "
	}
	r.note += fmt.Sprintf("Runs were sampled for a time of %.3g each; "+
		"a state that takes longer than that to reach is missed.", earlier.span+later.span)
	return r
}

// agree reports whether two windows differ by no more than chance.
func agree(earlier, later *window) bool {
	var changes stats.Moments
	for run := range SteadyRuns {
		changes.Add(later.met[run]/later.span - earlier.met[run]/earlier.span)
	}
	return math.Abs(changes.Mean()) <= 2*changes.StdErr()
}
