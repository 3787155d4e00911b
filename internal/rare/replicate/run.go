package replicate

import (
	"context"

	"github.com/gowest-sim/gowest/internal/rare"
	"github.com/gowest-sim/gowest/internal/sim/inprocess"
	"github.com/gowest-sim/gowest/internal/we"
	"github.com/gowest-sim/gowest/internal/we/resample"
)

// RunOptions describe one run.
type RunOptions struct {
	// Steps has the length of each iteration. The last is repeated.
	Steps   []float64
	Streams we.Streams
	// Stay keeps walkers that meet the condition where they are. Otherwise, if
	// the question stops them, they start again from the initial state.
	Stay      bool
	Allowance float64    // of simulated time
	Collector *Collector // may be nil
}

// Run is one weighted ensemble run, and what it has cost.
type Run struct {
	we.Loop
	Cost rare.Cost

	options    RunOptions
	dynamics   *Dynamics
	propagator *inprocess.Propagator
	stopper    *stopper // nil unless walkers stay at the condition
	forcer     *forcer  // nil unless transitions are forced
}

// NewRun returns a run that lacks only its Binner.
func (d *Dynamics) NewRun(simulator *Simulator, options RunOptions) *Run {
	r := &Run{options: options, dynamics: d, propagator: d.setup.On(simulator.whole)}
	r.Loop = we.Loop{
		Shape:     we.Shape{Points: 2, Dims: len(d.setup.Pcoord), Width: d.setup.Network.Width()},
		Streams:   options.Streams,
		Resampler: new(resample.Systematic),
		Basis:     d.basis(d.setup.Network.Initial()),
	}
	if simulator.unforced != nil {
		r.forcer = newForcer(r, simulator)
		r.propagator, r.Resampler = d.setup.On(r.forcer.advance), r.forcer
	}
	r.Propagator = r.propagator
	if options.Stay {
		r.stopper = &stopper{Propagator: r.propagator}
		r.Propagator = r.stopper
	}
	return r
}

// Begin prepares the first iteration, from one state.
func (r *Run) Begin(ctx context.Context, state []float64) error {
	return r.Start(ctx, r.dynamics.basis(state), 1)
}

// tau returns the length of the iteration after so many.
func (r *Run) tau(done int) float64 { return r.options.Steps[min(done, len(r.options.Steps)-1)] }

// Advance runs one iteration, unless that would pass the allowance.
func (r *Run) Advance(ctx context.Context) (*we.Iteration, error) {
	r.propagator.Tau = r.tau(r.Current().Number - 1)
	segments, fired := r.Current().Len(), r.propagator.Events
	simulated := float64(float64(segments) * r.propagator.Tau)
	if r.Cost.Simulated+simulated > r.options.Allowance {
		return nil, rare.ErrSimulatedTime
	}
	done, err := r.Step(ctx)
	r.Cost.Add(rare.Cost{Simulated: simulated, Segments: int64(segments), Reactions: r.propagator.Events - fired})
	if err == nil && r.options.Collector != nil {
		r.options.Collector.add(done, r.stopper, r.forcer)
	}
	return done, err
}

// Repeat runs so many iterations.
func (r *Run) Repeat(ctx context.Context, iterations int) error {
	for range iterations {
		if _, err := r.Advance(ctx); err != nil {
			return err
		}
	}
	return nil
}

// Stopped reports whether a walker stays at the condition.
func (r *Run) Stopped(walker int) bool { return r.stopper.has(walker) }

// ForcedIn returns the reaction that a segment of the iteration just run was made to fire, or -1.
// It is for the Binner, which is called before the next iteration is planned.
func (r *Run) ForcedIn(segment int) int { return r.forcer.firedBy(segment) }

// Inside returns the weight that meets the condition, at the end of the last iteration.
func (r *Run) Inside() (weight float64) {
	walkers, program := r.Walkers(), r.dynamics.holds
	registers, holds := program.Registers(), make([]float64, 1)
	for i, share := range walkers.Weight {
		program.Eval(walkers.Row(i), registers, holds)
		if holds[0] != 0 || r.Stopped(i) {
			weight += share
		}
	}
	return weight
}

// stopper is a propagator whose walkers stay at the target, and are not recycled.
type stopper struct {
	*inprocess.Propagator
	before, now []bool  // by segment of the last iteration: stopped at its start; at its end
	waited      float64 // the sum of weight × time until stopping
	spare       []bool
}

// has reports whether a walker has stopped; a nil stopper stops none.
func (s *stopper) has(walker int) bool { return s != nil && walker < len(s.now) && s.now[walker] }

func (s *stopper) Propagate(ctx context.Context, it *we.Iteration, finished we.Finished) error {
	if err := s.Propagator.Propagate(ctx, it, finished); err != nil {
		return err
	}
	now := s.spare[:0]
	s.before = s.before[:0]
	for i, parent := range it.Parent {
		before := parent >= 0 && s.now[parent]
		arrived := it.Target[i] != we.NoTarget
		if !before && arrived {
			s.waited += float64(it.Weight[i] * it.Arrival[i])
		} else if !before {
			s.waited += float64(it.Weight[i] * s.Tau)
		}
		s.before = append(s.before, before)
		now = append(now, before || arrived)
		it.Target[i] = we.NoTarget
	}
	s.now, s.spare = now, s.now
	return nil
}
