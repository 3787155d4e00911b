package brute

import (
	"context"
	"fmt"
	"math"
	"slices"

	"github.com/gowest-sim/gowest/internal/chem/expr"
	"github.com/gowest-sim/gowest/internal/chem/network"
	"github.com/gowest-sim/gowest/internal/sim/ssa"
)

const (
	steadyRuns    = 64
	steadySamples = 2048 // of each run, in each stretch
	// leastReactions keeps a quiet start from passing for the steady state.
	leastReactions = 2e7
)

// A window is the time that each run met the condition, within some span.
type window struct {
	span float64
	met  [steadyRuns]float64
}

// Steady estimates the probability that a condition holds in the steady state,
// from the share of time that independent runs spend in it. Time passes in
// windows that double. The last two count, and must agree.
func Steady(ctx context.Context, net *network.Network, condition *expr.Node, options Options) (Result, error) {
	if net.UsesTime() || condition.UsesTime() {
		return Result{}, net.Errorf("there is no steady state when the model or the condition depends on time; ask for the probability at a time")
	}
	t, err := newTrial(net, ssa.Options{Observed: []*expr.Node{condition}}, options)
	if err != nil {
		return Result{}, err
	}
	batch := ssa.Batch{
		State: t.fresh(steadyRuns), Duration: t.firstDuration(),
		Points: steadySamples + 1, Samples: make([]float64, steadyRuns*(steadySamples+1)),
	}
	var earlier, later window
	r := binomial(0, 0)
	for stretches := 1; !r.Met && batch.Duration < longest; {
		earlier, later = later, window{}
		var fired int64
		for range stretches {
			fired, err = t.extend(ctx, batch, &later)
			if err != nil {
				return t.end(r, err)
			}
			r = t.report(share(&earlier, &later))
		}
		const reactionsPerSample, fewestEvents = 16, 16
		switch {
		case fired == 0 && t.atRest(batch.State):
			batch.Duration *= 0x1p100 // nothing will happen again
		case fired < reactionsPerSample*steadyRuns*steadySamples:
			batch.Duration *= 2
		default:
			stretches *= 2
		}
		r.Met = (t.fired >= leastReactions || batch.Duration >= longest) && r.Events >= fewestEvents &&
			t.Error > 0 && r.StdErr <= t.Error*r.Estimate && agree(&earlier, &later)
	}
	return t.end(r, nil)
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
	if t.left()/steadyRuns < 1e-6*batch.Duration {
		return 0, errSpent
	}
	batch.Duration = min(batch.Duration, t.left()/steadyRuns)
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

func share(earlier, later *window) Result {
	var shares tally
	events := 0
	for run := range steadyRuns {
		met := earlier.met[run] + later.met[run]
		shares.add([]float64{met / (earlier.span + later.span)})
		if met > 0 {
			events++
		}
	}
	r := binomial(events, steadyRuns)
	if events > 0 && shares.squares > 0 {
		r = mean(shares.sum, shares.squares, steadyRuns)
		r.Events, r.Runs, r.High = events, steadyRuns, min(r.High, 1)
	}
	if r.Note != "" {
		r.Note += " "
	}
	r.Note += fmt.Sprintf("Runs were sampled for a time of %.3g each; a state that takes longer than that to reach is missed.", earlier.span+later.span)
	return r
}

// agree reports whether two windows differ by no more than chance.
func agree(earlier, later *window) bool {
	var changes tally
	for run := range steadyRuns {
		changes.add([]float64{later.met[run]/later.span - earlier.met[run]/earlier.span})
	}
	change := mean(changes.sum, changes.squares, steadyRuns)
	return math.Abs(change.Estimate) <= 2*change.StdErr
}
