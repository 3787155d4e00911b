package brute

import (
	"context"

	"github.com/gowest-sim/gowest/internal/rare"
	"github.com/gowest-sim/gowest/internal/sim/ssa"
)

// count estimates a probability at or by a time, from the runs that end at the target or with the condition true.
func (t *trial) count(ctx context.Context, duration float64) (result, error) {
	const fewest, enough = 16, 100 // runs in a batch, and before the error is believed
	r := binomial(0, 0)
	for size := fewest; !r.met; {
		walkers := min(size, t.mostWalkers())
		if duration > 0 {
			const rounding = 1e-6
			walkers = int(min(float64(walkers), t.left()/duration+rounding))
		} else if r.runs >= 2*enough {
			break // every run is the same, and spends no budget
		}
		if walkers < 1 {
			return r, rare.ErrSimulatedTime
		}
		batch := ssa.Batch{State: t.fresh(walkers), Duration: duration, Points: 1}
		if !t.stops {
			batch.Samples = make([]float64, walkers)
		}
		fired, err := t.advance(ctx, &batch)
		if err != nil {
			return r, err
		}
		events, runs := r.events, r.runs+walkers
		for i, target := range batch.Target {
			if target != 0 || len(batch.Samples) > 0 && batch.Samples[i] != 0 {
				events++
			}
		}
		r = binomial(events, runs)
		// One more miss than was seen keeps a streak of hits from looking certain.
		r.met = runs >= enough && float64(runs-events+1) <= t.Error*t.Error*float64(runs)*float64(events)
		t.report(r)
		size = max(fewest, int(min(float64(runs)/2, batchReactions*float64(walkers)/float64(fired+1))))
	}
	return r, nil
}
