package replicate

import (
	"context"

	"github.com/gowest-sim/gowest/internal/base/tuning"
	"github.com/gowest-sim/gowest/internal/rare"
	"github.com/gowest-sim/gowest/internal/rare/importance"
	"github.com/gowest-sim/gowest/internal/we"
)

// Terminal refinement measures the weight in the condition where the last steps toward
// it are leaps, which splitting once in τ cannot help. It is a run of its own, with ever
// shorter steps, from a copy of the ensemble a few iterations earlier. Like any weighted
// ensemble run it is unbiased, and it leaves the main run as it was.
type Terminal struct {
	Function *importance.Terminal
	Window   int     // iterations that it spans
	Tick     float64 // the function's unit of time
}

// refiner runs the terminal refinements of one replicate.
type refiner struct {
	*Design
	run    *Run
	binner *binner
	left   []int // the ticks that are left before each step
}

func (r *replicate) newRefiner() *refiner {
	allocation := &Allocation{
		Rule:     r.Allocation.Rule,
		Function: r.Terminal.Function, Share: tuning.TerminalNormalShare, Broad: true,
		AheadShare: tuning.TerminalAheadShare, NowShare: tuning.TerminalNowShare, Depth: r.Allocation.Depth,
	}
	f := &refiner{Design: r.Design, binner: r.dynamics.newBinner(allocation, false)}
	f.run = r.dynamics.NewRun(r.simulator, RunOptions{})
	f.run.Binner, f.binner.run = f.binner, f.run
	f.binner.stage = func(iteration int) int { return f.left[min(iteration, len(f.left)-1)] }
	return f
}

// inside returns the weight that a run will have in the condition, a window from now.
// It spends a share of so many segments, and adds its cost to the run's.
func (f *refiner) inside(ctx context.Context, main *Run, segments float64) (float64, error) {
	now, run := main.Current(), f.run
	run.Streams = main.Streams
	run.Streams.Phase += uint64(now.Number) << 36
	run.options.Allowance = main.options.Allowance - main.Cost.Simulated
	defer func() {
		main.Cost.Add(run.Cost)
		run.Cost = rare.Cost{}
	}()
	f.binner.walkers = max(tuning.RefinedSegments*segments/float64(len(f.Terminal.Function.Stops)),
		tuning.RefinedWalkersPerDepth*f.Allocation.Depth)
	f.schedule(now.Row(0)[now.Width-1])

	starts := make([]we.BasisState, now.Len())
	for i := range starts {
		starts[i] = we.BasisState{Probability: now.Weight[i], State: now.Row(i), Pcoord: run.Basis[0].Pcoord}
	}
	if err := run.Start(ctx, starts, 1); err != nil {
		return 0, err
	}
	if err := run.Repeat(ctx, len(f.left)); err != nil {
		return 0, err
	}
	return run.Inside(), nil
}

// schedule sets the steps from a moment. They are differences of clocks, so that
// the last ends where the main run would.
func (f *refiner) schedule(clock float64) {
	end := clock
	for range f.Terminal.Window {
		end += f.Tau
	}
	steps, left := f.run.options.Steps[:0], importance.TerminalTicks
	f.left = f.left[:0]
	for _, stop := range f.Terminal.Function.Stops {
		next := end - float64(float64(stop)*f.Terminal.Tick)
		if next-clock > f.Terminal.Tick/2 || stop == 0 {
			steps = append(steps, next-clock)
			f.left = append(f.left, left)
			clock = next
		}
		left = stop
	}
	f.run.options.Steps = steps
}
