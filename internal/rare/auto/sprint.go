package auto

import (
	"context"

	"github.com/gowest-sim/gowest/internal/rare/guide"
	"github.com/gowest-sim/gowest/internal/we"
)

// sprinter runs the finales of one replicate, and is their we.Binner. It trusts
// a normal forecast with most of the walkers, and gives ladders the rest.
type sprinter struct {
	wishes
	*plan
	run   *run
	judge *guide.Judge

	walkers float64
	ends    []float64 // the clock at the start, and after each step
	left    []int     // the ticks that are left before each step
	inside  float64

	levels  levels
	heights []float64
}

func (r *replicate) newSprinter() *sprinter {
	s := &sprinter{plan: r.plan, judge: r.dynamics.space.NewJudge(&r.Finale.Finale)}
	s.run = r.dynamics.newRun(0, we.Streams{}, false, r.worker.whole, r.worker.hushed)
	s.run.Binner = s
	return s
}

// finish returns the weight that a run will have in the condition, a window from now.
// It spends a share of so many segments, and adds its cost to the run's.
func (s *sprinter) finish(ctx context.Context, main *run, segments float64) (float64, error) {
	now, run := main.Current(), s.run
	run.Streams, run.allowance, run.cost = main.Streams, main.allowance-main.cost.Simulated, Cost{}
	run.Streams.Phase += uint64(now.Number) << 36
	defer func() { main.cost.add(run.cost) }()
	s.walkers = max(finaleShare*segments/float64(len(s.Finale.Stops)), 3*s.Depth)
	s.schedule(now.Row(0)[now.Width-1])

	starts := make([]we.BasisState, now.Len())
	for i := range starts {
		starts[i] = we.BasisState{Probability: now.Weight[i], State: now.Row(i), Pcoord: run.Basis[0].Pcoord}
	}
	err := run.Start(ctx, starts, 1)
	for n := 0; n < len(s.left) && err == nil; n++ {
		_, err = run.step(ctx)
	}
	return s.inside, err
}

// schedule sets the steps from a moment. They are differences of clocks, so that the last ends where the main run would.
func (s *sprinter) schedule(clock float64) {
	end := clock
	for range s.Finale.Window {
		end += s.Tau
	}
	s.ends, s.left = append(s.ends[:0], clock), s.left[:0]
	left := guide.FinaleTicks
	for _, stop := range s.Finale.Stops {
		if next := end - float64(float64(stop)*s.Finale.Tick); next-clock > s.Finale.Tick/2 || stop == 0 {
			s.ends, s.left, clock = append(s.ends, next), append(s.left, left), next
		}
		left = stop
	}
}

func (s *sprinter) Bin(w *we.Walkers, bin []int32) ([]int, error) {
	if w.Iteration == len(s.left) {
		s.inside = 0
		for i, weight := range w.Weight {
			if bin[i] = 0; s.judge.Place(0, w.Row(i)).Holds {
				s.inside += weight
			}
		}
		return []int{1}, nil
	}
	s.run.tau = s.ends[w.Iteration+1] - s.ends[w.Iteration]
	s.run.propagator.Tau, s.heights = s.run.tau, s.heights[:0]
	s.reset(w.Len())
	s.levels.reset(true)
	for i, weight := range w.Weight {
		place := s.judge.Place(s.left[w.Iteration], w.Row(i))
		s.levels.add(weight, guide.NormalWorth(place.Ahead))
		s.heights = append(s.heights, place.Ahead, place.Now)
	}
	groups := s.levels.share(0.6 * s.walkers)
	for i, level := range s.levels.of {
		bin[i] = s.levels.sums[level].group
		s.wish(i, s.levels.sums[level].density, 0)
	}
	for ladder, part := range [2]float64{0.3, 0.1} {
		s.climb(w.Weight, s.heights[ladder:], 2, ladder, effort{walkers: part * s.walkers, depth: s.Depth})
	}
	return s.grant(w.Weight, groups, bin), nil
}
