// Package we is the weighted ensemble method of Huber and Kim (Biophys. J. 70,
// 97): propagate, recycle, bin, resample, reweight, record.
//
// It knows no chemistry and no file format. Walkers travel as flat slices, a
// walker's state is an opaque row of numbers, and each step is behind a small
// interface. A loop allocates only when its ensemble grows.
package we

import (
	"context"
	"errors"
	"fmt"

	"github.com/gowest-sim/gowest/internal/base/flat"
	"github.com/gowest-sim/gowest/internal/base/rng"
	"github.com/gowest-sim/gowest/internal/we/resample"
)

// MaxWalkers is the largest ensemble, on a machine with memory enough for it.
const MaxWalkers = 100_000_000

// Propagator runs the dynamics.
type Propagator interface {
	// Propagate runs every segment that is not Complete, and sets its part of
	// the iteration. If segments are costly it also calls finished for each as
	// it ends, Complete or Failed, so that the work is not lost; those calls
	// must not overlap. It returns an error unless all segments are Complete.
	Propagate(ctx context.Context, it *Iteration, finished Finished) error
}

// Finished takes one segment of the current iteration and its auxiliary data.
type Finished func(segment int, aux []Array) error

// Hooks is implemented by a Propagator that acts between iterations.
type Hooks interface {
	BeforeIteration(ctx context.Context, it *Iteration) error
	// AfterIteration is called once the next iteration has been recorded.
	AfterIteration(ctx context.Context, done *Iteration) error
}

// Sinks finds the walkers that ended in a target which the propagator does not know.
type Sinks interface {
	// Mark sets target[i] for each such walker whose entry is still NoTarget.
	Mark(walkers *Walkers, target []int32) error
}

// Binner decides which walkers may merge, and how many each group should have.
type Binner interface {
	// Bin sets bin[i] for each walker, and returns the target count of each bin.
	Bin(walkers *Walkers, bin []int32) (counts []int, err error)
}

// Ranker is implemented by a Binner that also knows which walkers are alike.
type Ranker interface {
	// Order lists the walkers last binned so that neighbours are alike, or returns nil.
	Order() []int32
}

// Resampler plans the splits and merges. *resample.SplitMerge is the usual one.
// The loop stops if a plan does not conserve the weight of each bin.
type Resampler interface {
	Resample(ensemble resample.Ensemble, key rng.Key, plan *resample.Plan) error
}

// Reweighter may change the weights of next, which has been prepared from done.
type Reweighter interface {
	Reweight(done, next *Iteration) error
}

// Recorder keeps the iterations.
type Recorder interface {
	// Segment keeps one segment of an iteration that is still running.
	Segment(it *Iteration, segment int, aux []Array) error
	// Record keeps done, which is complete (or nil, before the first), and
	// next, which is prepared. Until Wait is called it may go on reading done,
	// and those columns of next that the propagator does not set.
	Record(done, next *Iteration) error
	Wait() error
}

// Streams names the random streams of a run.
type Streams struct {
	Seed, Replicate uint64
	Phase           uint64 // keeps apart the stages of an automatic run; otherwise 0
}

// Key returns the key for one use in one iteration.
func (s Streams) Key(use rng.Phase, iteration int) rng.Key {
	return rng.NewKey(s.Seed, s.Replicate, use, uint64(iteration)).With(s.Phase)
}

// Loop is one run. Set its exported fields, call Start or Resume, and then
// Step for each iteration. The fields may be changed between steps.
type Loop struct {
	Shape      Shape
	Streams    Streams
	Propagator Propagator
	Binner     Binner
	Resampler  Resampler
	Basis      []BasisState // where recycled walkers start again

	// These may be nil.
	Sinks      Sinks
	Generator  Generator
	Reweighter Reweighter
	Recorder   Recorder

	NextInitial int64 // the ID of the next initial state

	current, other *Iteration
	walkers        Walkers
	bin            []int32
	plan           resample.Plan
	checker        resample.Checker
	table          basisTable
}

// Current returns the iteration that the next Step will run.
func (l *Loop) Current() *Iteration { return l.current }

// Walkers returns the ensemble that is being binned and resampled.
func (l *Loop) Walkers() *Walkers { return &l.walkers }

// Bins returns the bin of each of those walkers.
func (l *Loop) Bins() []int32 { return l.bin }

// Resume continues from an iteration that is prepared, partly run or complete.
func (l *Loop) Resume(it *Iteration) { l.current, l.other = it, new(Iteration) }

// Step runs the current iteration and prepares the next. It returns the one
// that it ran, which stays valid until the next call. After an error the loop
// needs Start or Resume again.
func (l *Loop) Step(ctx context.Context) (*Iteration, error) {
	done, next := l.current, l.other
	hooks, hooked := l.Propagator.(Hooks)
	if hooked {
		if err := hooks.BeforeIteration(ctx, done); err != nil {
			return nil, err
		}
	}
	if err := l.propagate(ctx, done); err != nil {
		return nil, err
	}
	if err := l.recycle(ctx, done); err != nil {
		return nil, err
	}
	if err := l.binAndResample(); err != nil {
		return nil, err
	}
	if err := l.prepare(done, next); err != nil {
		return nil, err
	}
	if err := l.reweight(done, next); err != nil {
		return nil, err
	}
	if err := l.record(done, next); err != nil {
		return nil, err
	}
	l.current, l.other = next, done
	if hooked {
		return done, hooks.AfterIteration(ctx, done)
	}
	return done, nil
}

func (l *Loop) propagate(ctx context.Context, it *Iteration) error {
	if err := ctx.Err(); err != nil || it.Finished() {
		return err
	}
	it.Key = l.Streams.Key(rng.Dynamics, it.Number)
	return l.Propagator.Propagate(ctx, it, func(segment int, aux []Array) error {
		if l.Recorder == nil {
			return nil
		}
		return l.Recorder.Segment(it, segment, aux)
	})
}

// recycle sends each walker that reached a target back to a new initial state.
// Every one is a fresh draw: a state left over from a walker that was merged
// away would favour the basis states that lie in crowded bins.
func (l *Loop) recycle(ctx context.Context, done *Iteration) error {
	w := &l.walkers
	w.load(done)
	if l.Sinks != nil {
		if err := l.Sinks.Mark(w, done.Target); err != nil {
			return err
		}
	}
	var random rng.Stream
	for segment, target := range done.Target {
		if target == NoTarget {
			continue
		}
		if len(w.initial) == 0 {
			if len(l.Basis) == 0 {
				return errors.New("a walker reached a target, but there is no basis state to which it could return")
			}
			l.table.load(l.Basis)
			random = l.Streams.Key(rng.Recycling, done.Number).Stream(0)
		}
		basis := &l.Basis[l.table.draw(random.Float64())]
		w.restart(segment, l.newInitial(basis, done.Number, done.Number+1))
	}
	if err := l.generate(ctx, w.initial); err != nil {
		return err
	}
	w.moveRestarted()
	return nil
}

func (l *Loop) binAndResample() error {
	w := &l.walkers
	l.bin = flat.Sized(l.bin, w.Len())
	counts, err := l.Binner.Bin(w, l.bin)
	if err != nil {
		return err
	}
	l.plan.Genealogy = l.Recorder != nil
	ensemble := resample.Ensemble{
		Walkers: w, Iteration: w.Iteration, Weight: w.Weight, Bin: l.bin, Counts: counts, Limit: l.limit(),
	}
	if ranker, ranks := l.Binner.(Ranker); ranks {
		ensemble.Order = ranker.Order()
	}
	err = l.Resampler.Resample(ensemble, l.Streams.Key(rng.Resampling, w.Iteration), &l.plan)
	if err == nil {
		err = l.checker.Check(ensemble, &l.plan)
	}
	if err != nil {
		return fmt.Errorf("resampling for iteration %d: %w", w.Iteration+1, err)
	}
	return nil
}

// limit returns how many walkers there is room for: each takes some 200 bytes,
// and up to three copies of its state and its points.
func (l *Loop) limit() int {
	each := 200 + 3*8*(l.Shape.Width+l.Shape.Points*l.Shape.Dims)
	return int(min(MaxWalkers, flat.Memory()/uint64(each)))
}

func (l *Loop) reweight(done, next *Iteration) error {
	if l.Reweighter != nil {
		if err := l.Reweighter.Reweight(done, next); err != nil {
			return err
		}
	}
	normalise(next.Weight)
	return nil
}

func (l *Loop) record(done, next *Iteration) error {
	if l.Recorder == nil {
		return nil
	}
	return l.Recorder.Record(done, next)
}
