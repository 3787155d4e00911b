package instanton

import (
	"context"
	"math"
	"slices"
	"testing"

	"github.com/gowest-sim/gowest/internal/base/rng"
	"github.com/gowest-sim/gowest/internal/chem/network"
	"github.com/gowest-sim/gowest/internal/sim/ssa"
)

// twisted runs walkers under a path's twist, with no resampling. It returns their estimate of the chance to end in the
// goal, and the relative variance of one walker.
func twisted(t *testing.T, net *network.Network, goal Alternative, path *Path, walkers int) (float64, float64) {
	t.Helper()
	engine, err := ssa.Compile(net, ssa.Options{})
	if err != nil {
		t.Fatal(err)
	}
	batch := ssa.Batch{State: slices.Repeat(net.Initial(), walkers), LogWeight: make([]float64, walkers)}
	logWeights := make([]float64, walkers)
	for n, tilt := range path.Tilts {
		batch.Stream = rng.NewKey(1, 0, rng.Dynamics, uint64(n))
		batch.Duration, batch.Twist = path.Times[n+1]-path.Times[n], nil
		if tilt != nil {
			batch.Twist, err = engine.NewTwist(tilt)
			if err != nil {
				t.Fatal(err)
			}
		}
		if _, err := engine.Advance(context.Background(), &batch, 1); err != nil {
			t.Fatal(err)
		}
		addTo(logWeights, 1, batch.LogWeight)
	}
	mean, square := 0.0, 0.0
	for i, logWeight := range logWeights {
		if goal.Holds.Eval(batch.State[i*net.Width():(i+1)*net.Width()]) != 0 {
			mean += math.Exp(logWeight) / float64(walkers)
			square += math.Exp(2*logWeight) / float64(walkers)
		}
	}
	return mean, square/(mean*mean) - 1
}
