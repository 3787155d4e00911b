package replicate

import (
	"context"

	"github.com/gowest-sim/gowest/internal/base/flat"
	"github.com/gowest-sim/gowest/internal/chem/network"
	"github.com/gowest-sim/gowest/internal/sim/ssa"
)

// advance is the inprocess.Advance of a run with forced copies.
func (f *forcer) advance(ctx context.Context, all *ssa.Batch) (int64, error) {
	engine := f.run.dynamics.Engine
	ordinary := engine.Slice(all, 0, f.copies.first)
	fired, err := f.unforced(ctx, &ordinary)
	for i := 0; i < len(f.copies.batches) && err == nil; i++ {
		batch := &f.copies.batches[i]
		part := engine.Slice(all, batch.from, batch.to)
		var more int64
		more, err = f.advanceCopies(ctx, batch, &part, all.State[f.net.Width()-1])
		fired += more
	}
	return fired, err
}

// advanceCopies runs a segment in legs, from chance to chance. Where the clock matters, it must come to end exactly.
func (f *forcer) advanceCopies(ctx context.Context, b *copyBatch, part *ssa.Batch, end float64) (int64, error) {
	width, count := f.net.Width(), b.to-b.from
	f.target, f.arrival = flat.Filled(f.target, count, 0), flat.Filled(f.arrival, count, part.Duration)
	f.legTarget, f.legArrival = flat.Sized(f.legTarget, count), flat.Sized(f.legArrival, count)
	leg := ssa.Batch{State: part.State, First: part.First, Target: f.legTarget, Arrival: f.legArrival}
	random := part.Stream.With(0).Stream(uint64(b.from))
	fired, elapsed := int64(0), 0.0
	for n, chance := range b.chances {
		leg.Stream, leg.Duration = part.Stream.With(uint64(n+1)), chance.wait
		more, err := f.unforced(ctx, &leg)
		fired += more
		if err != nil {
			return fired, err
		}
		f.noteArrivals(elapsed)
		elapsed += chance.wait
		for i := range count {
			state := part.State[i*width:][:width]
			if f.target[i] != 0 || !(random.Float64() < f.reach(chance.ForcedTransition, state)) {
				continue
			}
			if err := f.fire(chance.Reaction, state); err != nil {
				return fired, err
			}
			f.copies.fired[b.from-f.copies.first+i] = chance.Reaction
			fired++
		}
	}
	leg.Stream, leg.Duration, leg.Points, leg.Samples = part.Stream, b.rest, part.Points, part.Samples
	if f.timed {
		leg.Duration = max(end-part.State[width-1], 0)
	}
	finish := f.unforced
	if len(b.chances) == mostChances {
		finish = f.whole
	}
	f.saved = append(f.saved[:0], part.Samples...)
	more, err := finish(ctx, &leg)
	f.noteArrivals(elapsed)
	copy(part.Target, f.target)
	copy(part.Arrival, f.arrival)
	size := len(part.Samples) / count
	for i := range count { // the first of two points is the segment's start
		copy(part.Samples[i*size:][:size/2], f.saved[i*size:])
	}
	return fired + more, err
}

// noteArrivals keeps each copy's first arrival, after a leg that began so late.
func (f *forcer) noteArrivals(began float64) {
	for i, target := range f.legTarget {
		if target != 0 && f.target[i] == 0 {
			f.target[i], f.arrival[i] = target, began+f.legArrival[i]
		}
	}
}

func (f *forcer) fire(reaction int, state []float64) error {
	for _, change := range f.net.Reactions[reaction].Changes {
		state[change.Species] += change.Delta
		if !network.IsCount(state[change.Species]) {
			return ssa.BadCount(f.net, reaction, change.Species, state[change.Species])
		}
	}
	return nil
}
