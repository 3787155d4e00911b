package tune

import (
	"context"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/gowest-sim/gowest/internal/base/rng"
	"github.com/gowest-sim/gowest/internal/base/tuning"
	"github.com/gowest-sim/gowest/internal/rare"
	"github.com/gowest-sim/gowest/internal/rare/features"
	"github.com/gowest-sim/gowest/internal/rare/importance"
	"github.com/gowest-sim/gowest/internal/rare/replicate"
	"github.com/gowest-sim/gowest/internal/sim/ssa"
	"github.com/gowest-sim/gowest/internal/we/msm"
)

// isLeap reports whether a last step of some steepness needs refining. A resolved Markov state
// model has chosen τ by better evidence than a linear predictor, so there it takes a steeper one.
func isLeap(steepness float64, stiff, resolved bool) bool {
	return steepness > 2*tuning.LeapSteepness || steepness > tuning.LeapSteepness && (stiff || !resolved)
}

// planTerminal learns a terminal refinement from short plain steps near the condition, if one is wanted.
func planTerminal(ctx context.Context, k knowledge) (knowledge, error) {
	gains := k.fit.Features.Predictor().Gains
	// A walker that stops at the condition is seen to after every reaction.
	if k.question.Kind.Stops() || len(gains) == 0 || k.hurried() ||
		!isLeap(gains[0]*k.depth, k.fit.Stiff, k.fit.Resolved) {
		return k, nil
	}
	window := 1
	for !k.fit.Stiff && window < min(tuning.LongestWindow, len(gains)) && gains[window]*k.depth > tuning.WindowSteepness {
		window++
	}
	tick, time := float64(window)*k.grid.tau/importance.TerminalTicks, k.question.Time
	starts := k.fit.Features.NearStates(k.samples, tuning.TickWalkers, func(state []float64) bool {
		clock := state[len(state)-1]
		return !k.dynamics.Space.Timed || clock > time*tuning.LateShare && clock+tuning.TickSteps*tick < time
	})
	if starts == nil {
		return k, nil
	}
	for range tuning.MostTickDivisions {
		samples, err := sampleTicks(ctx, &k, starts, tick)
		if err != nil {
			return k, err
		}
		depth := floats.Sum(gains[:window]) * k.depth
		function := importance.LearnTerminal(k.dynamics.Space, samples, tuning.RefinedSteepness/depth)
		k.terminal = &replicate.Terminal{Function: function, Window: window, Tick: tick}
		if !wantsFinerTicks(function.Predictor.Gains, depth) {
			break
		}
		tick, window = tick/tuning.TickDivisor, (window+tuning.TickDivisor-1)/tuning.TickDivisor
	}
	k.budget.Logf("the last steps are leaps, so a terminal refinement of %d shorter ones takes over for %d iterations",
		len(k.terminal.Function.Stops), k.terminal.Window)
	k.fit = k.learn()
	return k, nil
}

// wantsFinerTicks reports whether the last tick is still steep. Finer ticks look less
// far ahead, and leave what comes before them to one step, which must not be a leap.
func wantsFinerTicks(gains []float64, depth float64) bool {
	if len(gains) == 0 || gains[0]*depth < 2*tuning.RefinedSteepness {
		return false
	}
	before := gains[min(len(gains), importance.TerminalTicks/tuning.TickDivisor):]
	return !(floats.Sum(before)*depth > tuning.LeapSteepness)
}

// sampleTicks follows plain trajectories from some states.
func sampleTicks(ctx context.Context, k *knowledge, starts []float64, tick float64) (*features.Samples, error) {
	const walkers = tuning.TickWalkers
	if walkers*tuning.TickSteps*tick > k.budget.Left() {
		return nil, rare.ErrSimulatedTime
	}
	samples, streams := new(features.Samples), k.budget.NewStreams()
	collector := replicate.NewCollector(k.dynamics.Space, samples, false)
	batch := ssa.Batch{State: slices.Clone(starts), Duration: tick}
	for n := 0; ; n++ {
		for state := range slices.Chunk(batch.State, k.question.Network.Width()) {
			point := collector.Point(state, false)
			if n > 0 {
				samples.Steps = append(samples.Steps, msm.Step{From: point - walkers, To: point})
			}
		}
		if n == tuning.TickSteps {
			return samples, nil
		}
		batch.Stream = streams.Key(rng.Dynamics, n)
		if _, err := advance(ctx, k.dynamics.Engine, &batch, walkers, k.budget, goroutines(k.budget)); err != nil {
			return nil, err
		}
	}
}
