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
	horizon := longest
	if question.Kind.Finite() {
		horizon = question.Time
	}
	const walkers = tuning.FirstWave
	state, width := t.fresh(walkers), t.net.Width()
	// Stretches grow slowly, since a model may fire ever faster.
	for now, first := 0.0, t.firstDuration(); now < horizon && len(state) > 0 && float64(t.fired) < reactions; {
		batch := ssa.Batch{State: state, Duration: min(max(first, now/8), horizon-now)}
		if _, err := t.advance(ctx, &batch); err != nil {
			return math.NaN()
		}
		state = state[:0]
		for i, target := range batch.Target {
			if target == 0 {
				state = append(state, batch.State[i*width:][:width]...)
			}
		}
		now += batch.Duration
	}
	return float64(t.fired) / t.simulated
}
