package brute

import (
	"context"
	"fmt"
	"math"

	"github.com/gowest-sim/gowest/internal/chem/expr"
	"github.com/gowest-sim/gowest/internal/chem/network"
	"github.com/gowest-sim/gowest/internal/sim/ssa"
)

// At estimates the probability that a condition holds at a time.
func At(ctx context.Context, net *network.Network, condition *expr.Node, time float64, options Options) (Result, error) {
	return count(ctx, net, ssa.Options{Observed: []*expr.Node{condition}}, time, options)
}

// By estimates the probability that a condition has held at some moment up to a time.
func By(ctx context.Context, net *network.Network, condition *expr.Node, time float64, options Options) (Result, error) {
	return count(ctx, net, ssa.Options{Targets: []*expr.Node{condition}}, time, options)
}

// count counts the runs that end at a target, or with their observed condition true.
func count(ctx context.Context, net *network.Network, watch ssa.Options, duration float64, options Options) (Result, error) {
	if !(duration >= 0) || math.IsInf(duration, 1) {
		return Result{}, fmt.Errorf("the time is %v; it must be finite, and 0 or more", duration)
	}
	t, err := newTrial(net, watch, options)
	if err != nil {
		return Result{}, err
	}
	const fewest, enough = 16, 100 // runs in a batch, and before the error is believed
	r := binomial(0, 0)
	for size := fewest; !r.Met; {
		walkers := min(size, t.mostWalkers())
		if duration > 0 {
			const rounding = 1e-6
			walkers = int(min(float64(walkers), t.left()/duration+rounding))
		} else if r.Runs >= 2*enough {
			break // every run is the same, and spends no budget
		}
		if walkers < 1 {
			break
		}
		batch := ssa.Batch{State: t.fresh(walkers), Duration: duration, Points: 1, Samples: make([]float64, walkers*len(watch.Observed))}
		fired, err := t.advance(ctx, &batch)
		if err != nil {
			return t.end(r, err)
		}
		events, runs := r.Events, r.Runs+walkers
		for i, target := range batch.Target {
			if target != 0 || len(batch.Samples) > 0 && batch.Samples[i] != 0 {
				events++
			}
		}
		r = binomial(events, runs)
		// One more miss than was seen keeps a streak of hits from looking certain.
		r.Met = runs >= enough && float64(runs-events+1) <= t.Error*t.Error*float64(runs)*float64(events)
		r = t.report(r)
		size = max(fewest, int(min(float64(runs)/2, batchReactions*float64(walkers)/float64(fired+1))))
	}
	return t.end(r, nil)
}
