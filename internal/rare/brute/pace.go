package brute

import (
	"context"
	"math"

	"github.com/gowest-sim/gowest/internal/base/tuning"
	"github.com/gowest-sim/gowest/internal/rare"
	"github.com/gowest-sim/gowest/internal/sim/ssa"
)

// Pace returns the reactions that plain runs fire in a unit of time, as far as about so many of them show it.
// It is NaN if they show nothing.
func Pace(ctx context.Context, question rare.Question, options rare.Options, reactions float64) float64 {
	condition, err := question.Bind()
	if err != nil {
		return math.NaN()
	}
	t, err := newTrial(question, condition, options)
	if err != nil {
		return math.NaN()
	}
	if !question.Kind.Finite() {
		err = t.fire(ctx, tuning.FirstWave, longest, reactions)
	}
	// Where most runs are quiet, a few busy ones set the pace.
	const growth, mostRuns = 8, 4096
	for runs := tuning.FirstWave; question.Kind.Finite() && runs <= mostRuns; runs *= growth {
		if err == nil && float64(t.fired) < reactions/growth {
			err = t.fire(ctx, min(runs, t.mostWalkers()), question.Time, reactions)
		}
	}
	if err != nil {
		return math.NaN()
	}
	return float64(t.fired) / t.simulated
}

// fire follows some runs up to a time, or until the trial has fired so many reactions.
func (t *trial) fire(ctx context.Context, runs int, horizon, reactions float64) error {
	state, width := t.fresh(runs), t.net.Width()
	// Stretches grow slowly, since a model may fire ever faster.
	for now, first := 0.0, t.firstDuration(); now < horizon && len(state) > 0 && float64(t.fired) < reactions; {
		batch := ssa.Batch{State: state, Duration: min(max(first, now/4), horizon-now)}
		if _, err := t.advance(ctx, &batch); err != nil {
			return err
		}
		state = state[:0]
		for i, target := range batch.Target {
			if target == 0 {
				state = append(state, batch.State[i*width:][:width]...)
			}
		}
		now += batch.Duration
	}
	return nil
}
