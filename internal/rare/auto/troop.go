package auto

import (
	"context"

	"github.com/gowest-sim/gowest/internal/base/flat"
	"github.com/gowest-sim/gowest/internal/chem/network"
	"github.com/gowest-sim/gowest/internal/sim/ssa"
)

// advance is the inprocess.Advance of a run with twins.
func (f *forcer) advance(ctx context.Context, batch *ssa.Batch) (int64, error) {
	ordinary := f.run.engine.Slice(batch, 0, f.twins.first)
	fired, err := f.hushed(ctx, &ordinary)
	for i := 0; i < len(f.twins.troops) && err == nil; i++ {
		troop := &f.twins.troops[i]
		part := f.run.engine.Slice(batch, troop.from, troop.to)
		var more int64
		more, err = f.advanceTroop(ctx, troop, &part, batch.State[f.net.Width()-1])
		fired += more
	}
	return fired, err
}

// advanceTroop runs a segment in legs, from chance to chance. Where the clock matters, it must come to end exactly.
func (f *forcer) advanceTroop(ctx context.Context, t *troop, part *ssa.Batch, end float64) (fired int64, err error) {
	width, count, elapsed := f.net.Width(), t.to-t.from, 0.0
	f.target, f.arrival = flat.Filled(f.target, count, 0), flat.Filled(f.arrival, count, part.Duration)
	f.legTarget, f.legArrival = flat.Sized(f.legTarget, count), flat.Sized(f.legArrival, count)
	leg := ssa.Batch{State: part.State, First: part.First, Target: f.legTarget, Arrival: f.legArrival}
	random := part.Stream.With(0).Stream(uint64(t.from))
	for n, chance := range t.chances {
		leg.Stream, leg.Duration = part.Stream.With(uint64(n+1)), chance.wait
		more, err := f.hushed(ctx, &leg)
		if fired += more; err != nil {
			return fired, err
		}
		f.noteArrivals(elapsed)
		elapsed += chance.wait
		for i := range count {
			if state := part.State[i*width:][:width]; f.target[i] == 0 && random.Float64() < f.reach(chance.Trigger, state) {
				if err := f.fire(chance.Reaction, state); err != nil {
					return fired, err
				}
				f.twins.fired[t.from-f.twins.first+i], fired = chance.Reaction, fired+1
			}
		}
	}
	leg.Stream, leg.Duration, leg.Points, leg.Samples = part.Stream, t.rest, part.Points, part.Samples
	if f.timed {
		leg.Duration = max(end-part.State[width-1], 0)
	}
	finish := f.hushed
	if len(t.chances) == len(twinShares) {
		finish = f.whole
	}
	f.saved = append(f.saved[:0], part.Samples...)
	more, err := finish(ctx, &leg)
	f.noteArrivals(elapsed)
	copy(part.Target, f.target)
	copy(part.Arrival, f.arrival)
	for i, size := 0, len(part.Samples)/count; i < count; i++ { // the first of two points is the segment's start
		copy(part.Samples[i*size:][:size/2], f.saved[i*size:])
	}
	return fired + more, err
}

// noteArrivals keeps each twin's first arrival, after a leg that began so late.
func (f *forcer) noteArrivals(began float64) {
	for i, target := range f.legTarget {
		if target != 0 && f.target[i] == 0 {
			f.target[i], f.arrival[i] = target, began+f.legArrival[i]
		}
	}
}

func (f *forcer) fire(reaction int, state []float64) error {
	for _, change := range f.net.Reactions[reaction].Changes {
		if state[change.Species] += change.Delta; !network.IsCount(state[change.Species]) {
			return ssa.BadCount(f.net, reaction, change.Species, state[change.Species])
		}
	}
	return nil
}
