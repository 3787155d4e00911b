package auto

import (
	"context"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/gowest-sim/gowest/internal/base/rng"
	"github.com/gowest-sim/gowest/internal/rare/guide"
	"github.com/gowest-sim/gowest/internal/sim/ssa"
	"github.com/gowest-sim/gowest/internal/we"
)

// finale measures the weight in the condition where the last steps toward it
// are leaps, which splitting once in τ cannot help. It is a run of its own, with
// ever shorter steps, from a copy of the ensemble a few iterations earlier.
type finale struct {
	guide.Finale
	Window int     // iterations that it spans
	Tick   float64 // in model time
}

// Steepness is the share of the depth that falls to one step, in factors of e.
const (
	leapSteepness   = 2.5  // of the last iteration, from which on there is a finale
	windowSteepness = 1.2  // of the iterations that it spans, at least
	finaleSteepness = 0.8  // of its own steps
	finaleShare     = 0.75 // segments, for each of the main run
	longestWindow   = 8
	finalePeriod    = 8 // iterations of a steady state from one to the next
)

// wantsFinale reports whether the last step is a leap. A resolved coarse model
// has chosen τ by better evidence than a linear forecast, so there it takes a larger one.
func (s *solver) wantsFinale() bool {
	if s.guide == nil || s.Kind.Stops() || len(s.guide.Outlook.Gains) == 0 {
		return false
	}
	steepness := s.guide.Outlook.Gains[0] * s.depth
	return steepness > 2*leapSteepness || steepness > leapSteepness && (s.forecast.Stiff || !s.forecast.Resolved)
}

// planFinale learns a finale from short plain steps near the condition, if one is wanted.
func (s *solver) planFinale(ctx context.Context) error {
	const refinements, finer = 6, 4
	if !s.wantsFinale() || s.hurried() {
		return nil
	}
	gains, window := s.guide.Outlook.Gains, 1
	for !s.forecast.Stiff && window < min(longestWindow, len(gains)) && gains[window]*s.depth > windowSteepness {
		window++
	}
	tick := float64(window) * s.tau / guide.FinaleTicks
	starts := s.chart.NearStates(s.samples, tickWalkers, func(state []float64) bool {
		clock := state[len(state)-1]
		return !s.space.Timed || clock > s.Time*3/4 && clock+tickSteps*tick < s.Time
	})
	if starts == nil {
		return nil
	}
	for range refinements {
		samples, err := s.sampleTicks(ctx, starts, tick)
		if err != nil {
			return err
		}
		depth := floats.Sum(gains[:window]) * s.depth
		learned := guide.NewFinale(s.space, samples, finaleSteepness/depth)
		s.finale = &finale{*learned, window, tick}
		// Finer ticks look less far ahead, and leave what comes before them to one step.
		shares := learned.Outlook.Gains
		if len(shares) == 0 || shares[0]*depth < 2*finaleSteepness || floats.Sum(shares[min(len(shares), guide.FinaleTicks/finer):])*depth > leapSteepness {
			break
		}
		tick, window = tick/finer, (window+finer-1)/finer
	}
	s.logf("the last steps are leaps, so a finale of %d shorter ones takes over for %d iterations", len(s.finale.Stops), s.finale.Window)
	s.learn()
	return nil
}

// The size of the sample from which a finale is learned.
const tickWalkers, tickSteps = 2000, 16

// sampleTicks follows plain trajectories from some states.
func (s *solver) sampleTicks(ctx context.Context, starts []float64, tick float64) (*guide.Samples, error) {
	if tickWalkers*tickSteps*tick > s.left() {
		return nil, errSimulated
	}
	samples, width := new(guide.Samples), s.Network.Width()
	collector, streams := s.newCollector(samples), we.Streams{Seed: s.Seed, Phase: s.nextPhase()}
	batch := ssa.Batch{State: slices.Clone(starts), Duration: tick}
	for n := 0; ; n++ {
		for state := range slices.Chunk(batch.State, width) {
			if point := collector.point(state, false); n > 0 {
				samples.Steps = append(samples.Steps, guide.Step{From: point - tickWalkers, To: point})
			}
		}
		if n == tickSteps {
			return samples, nil
		}
		batch.Stream = streams.Key(rng.Dynamics, n)
		fired, err := s.engine.Advance(ctx, &batch, s.threads())
		if s.spent.add(Cost{tickWalkers * tick, tickWalkers, fired}); err != nil {
			return nil, err
		}
	}
}
