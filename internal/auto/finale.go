package auto

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/gowest-sim/gowest/internal/guide"
	"github.com/gowest-sim/gowest/internal/rng"
	"github.com/gowest-sim/gowest/internal/ssa"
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

// wantsFinale reports whether the last step is a leap that no resolved coarse model has chosen.
func (s *solver) wantsFinale() bool {
	if s.guide == nil || s.Kind.Stops() || s.space.Timed || len(s.triggers) > 0 {
		return false
	}
	gains := s.guide.Outlook.Gains
	return len(gains) > 0 && gains[0]*s.depth > leapSteepness && (s.forecast.Stiff || !s.forecast.Resolved)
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
	for range refinements {
		samples, err := s.sampleTicks(ctx, tick)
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

// sampleTicks follows plain trajectories from states near the condition.
func (s *solver) sampleTicks(ctx context.Context, tick float64) (*guide.Samples, error) {
	const walkers, steps = 2000, 16
	if walkers*steps*tick > s.left() {
		return nil, errSimulated
	}
	samples, width := new(guide.Samples), s.Network.Width()
	collector, streams := s.newCollector(samples), we.Streams{Seed: s.Seed, Phase: s.nextPhase()}
	batch := ssa.Batch{State: s.chart.NearStates(s.samples, walkers), Duration: tick}
	for n := 0; ; n++ {
		for state := range slices.Chunk(batch.State, width) {
			if point := collector.point(state, false); n > 0 {
				samples.Steps = append(samples.Steps, guide.Step{From: point - walkers, To: point})
			}
		}
		if n == steps {
			return samples, nil
		}
		batch.Stream = streams.Key(rng.Dynamics, n)
		fired, err := s.engine.Advance(ctx, &batch, s.threads())
		if s.spent.add(Cost{walkers * tick, walkers, fired}); err != nil {
			return nil, err
		}
	}
}

// finish returns the weight that a run will have in the condition, a window from now. It spends about so many segments.
func (r *replicate) finish(ctx context.Context, main *run, segments float64) (float64, error) {
	f, now := r.Finale, main.Current()
	if r.encore == nil {
		r.encore = r.dynamics.newRun(0, we.Streams{}, false, r.worker.whole, nil)
		r.encore.Binner = &sprinter{finale: f, judge: r.dynamics.space.NewJudge(&f.Finale), depth: r.Depth}
	}
	run, binner := r.encore, r.encore.Binner.(*sprinter)
	run.Streams, run.allowance = main.Streams, main.allowance-main.cost.Simulated
	run.Streams.Phase += uint64(now.Number) << 36
	run.cost, binner.walkers = Cost{}, max(segments/float64(len(f.Stops)), 3*r.Depth)
	defer func() { main.cost.add(run.cost) }()

	starts := make([]we.BasisState, now.Len())
	for i := range starts {
		starts[i] = we.BasisState{Probability: now.Weight[i], State: now.Row(i), Pcoord: run.Basis[0].Pcoord}
	}
	err := run.Start(ctx, starts, 1)
	left := float64(f.Window) * r.Tau
	for _, stop := range f.Stops {
		if leg := left - float64(stop)*f.Tick; err == nil && leg > 0 {
			binner.left, run.tau, run.propagator.Tau, left = stop, leg, leg, float64(stop)*f.Tick
			_, err = run.step(ctx)
		}
	}
	return binner.inside, err
}

// sprinter is the we.Binner of a finale. It trusts a normal forecast with half the walkers, and gives ladders the rest.
type sprinter struct {
	wishes
	*finale
	judge          *guide.Judge
	walkers, depth float64
	left           int // ticks

	inside  float64
	levels  levels
	heights []float64
}

func (s *sprinter) Bin(w *we.Walkers, bin []int32) ([]int, error) {
	if w.Iteration == 0 {
		s.left = math.MaxInt
	}
	s.inside, s.heights = 0, s.heights[:0]
	s.reset(w.Len())
	s.levels.reset(true)
	for i, weight := range w.Weight {
		place := s.judge.Place(s.left, w.Row(i))
		if place.Holds {
			s.inside += weight
		}
		s.levels.add(weight, guide.NormalWorth(place.Ahead))
		s.heights = append(s.heights, place.Ahead, place.Now)
	}
	if s.left == 0 {
		clear(bin)
		return []int{1}, nil
	}
	groups := s.levels.share(0.6 * s.walkers)
	for i, level := range s.levels.of {
		bin[i] = s.levels.sums[level].group
		s.wish(i, s.levels.sums[level].density, 0)
	}
	for ladder, part := range [2]float64{0.3, 0.1} {
		s.climb(w.Weight, s.heights[ladder:], 2, ladder, effort{walkers: part * s.walkers, depth: s.depth})
	}
	return s.grant(w.Weight, groups, bin), nil
}
