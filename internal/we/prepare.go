package we

import (
	"context"
	"errors"
	"math"

	"github.com/gowest-sim/gowest/internal/base/flat"
	"github.com/gowest-sim/gowest/internal/we/resample"
)

// Start prepares iteration 1. It makes perState walkers from each of the
// measured states, basis states first, which share out that state's
// probability, and resamples them once. The probabilities must add up to 1.
func (l *Loop) Start(ctx context.Context, states []BasisState, perState int) error {
	if perState > l.limit()/max(1, len(states)) {
		return resample.TooManyError(l.limit())
	}
	l.NextInitial = 0
	var weight []float64
	var initial []InitialState
	for i := range states {
		if states[i].Probability == 0 {
			continue
		}
		for range perState {
			initial = append(initial, l.newInitial(&states[i], 1, 0))
			weight = append(weight, states[i].Probability/float64(perState))
		}
	}
	if err := l.generate(ctx, initial); err != nil {
		return err
	}
	return l.StartFrom(initial, weight)
}

// StartFrom prepares iteration 1 by resampling one walker from each of the
// initial states, whose IDs count from 0. The weights must add up to 1.
func (l *Loop) StartFrom(initial []InitialState, weight []float64) error {
	if len(initial) == 0 {
		return errors.New("there is no state to start from")
	}
	if l.current == nil {
		l.Resume(new(Iteration))
	}
	l.NextInitial = int64(len(initial))
	w := &l.walkers
	w.load(&Iteration{Shape: l.Shape})
	w.Weight, w.Pcoord = weight, flat.Sized(w.Pcoord, len(weight)*l.Shape.Dims)
	for i := range initial {
		w.restart(i, initial[i])
	}
	w.moveRestarted()
	if err := l.binAndResample(); err != nil {
		return err
	}
	first := l.current
	l.gather(first)
	first.Recyclings = first.Recyclings[:0]
	for _, from := range l.plan.From {
		first.Initial[from].IterUsed = 1
	}
	first.NSources = flat.Filled(first.NSources, first.Len(), 1)
	first.Sources = append(first.Sources[:0], first.Parent...)
	normalise(first.Weight)
	return l.record(nil, first)
}

// prepare makes the next iteration by the plan.
func (l *Loop) prepare(done, next *Iteration) error {
	if l.Recorder != nil {
		if err := l.Recorder.Wait(); err != nil { // it may still be reading the memory of next
			return err
		}
		l.trace(done, next)
	}
	l.gather(next)
	next.Recyclings = next.Recyclings[:0]
	for i, segment := range l.walkers.Restarted {
		next.Recyclings = append(next.Recyclings, Recycling{
			Weight: done.Weight[segment], Segment: int(segment), Target: int(done.Target[segment]), Initial: next.Initial[i].ID,
		})
	}
	return nil
}

// gather gives each new segment its weight, parent, first point and state.
func (l *Loop) gather(next *Iteration) {
	w, shape := &l.walkers, l.Shape
	next.reset(shape, w.Iteration+1, len(l.plan.From))
	next.Initial = append(next.Initial[:0], w.initial...)
	copy(next.Weight, l.plan.Weight)
	stride := shape.Points * shape.Dims
	for segment, from := range l.plan.From {
		next.Parent[segment] = int64(from)
		for d := range shape.Dims {
			next.Pcoord[segment*stride+d] = w.Pcoord[int(from)*shape.Dims+d]
		}
		copy(next.State[segment*shape.Width:][:shape.Width], w.Row(int(from)))
	}
	if len(w.origin) == 0 {
		return
	}
	for segment, from := range l.plan.From {
		if origin := w.origin[from]; origin >= 0 {
			next.Parent[segment] = -w.initial[origin].ID - 1
		}
	}
}

// trace notes what became of each old walker and where each new one has its weight from.
func (l *Loop) trace(done, next *Iteration) {
	done.Endpoint = flat.Filled(done.Endpoint, done.Len(), Merged)
	for _, from := range l.plan.From {
		done.Endpoint[from] = Continues
	}
	for _, segment := range l.walkers.Restarted {
		done.Endpoint[segment] = Recycled
	}
	next.NSources = flat.Sized(next.NSources, len(l.plan.NSources))
	copy(next.NSources, l.plan.NSources)
	next.Sources = flat.Sized(next.Sources, len(l.plan.Sources))
	for i, source := range l.plan.Sources {
		next.Sources[i] = int64(source)
	}
}

// normalise removes the drift that rounding gives the total weight, before it
// reaches the one rounding per walker at which WESTPA would refuse the run.
func normalise(weight []float64) {
	const epsilon = 0x1p-52
	total := flat.Sum(weight)
	if math.Abs(total-1) <= epsilon*float64(len(weight))/4 {
		return
	}
	for i := range weight {
		weight[i] /= total
	}
}
