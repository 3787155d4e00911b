package tune

import (
	"context"
	"slices"

	"github.com/gowest-sim/gowest/internal/base/rng"
	"github.com/gowest-sim/gowest/internal/base/tuning"
	"github.com/gowest-sim/gowest/internal/rare"
	"github.com/gowest-sim/gowest/internal/sim/ssa"
)

// refuseGrowth refuses a steady state if plain runs bear out the rate equations, which let a species grow without
// bound. Those alone could be misled by a rate law that has no meaning between whole counts.
func refuseGrowth(ctx context.Context, k knowledge, species int) error {
	net := k.question.Network
	start := k.dynamics.Space.Lively(net.Initial())
	batch, streams := ssa.Batch{State: slices.Repeat(start, tuning.GrowthWalkers)}, k.budget.NewStreams()
	batch.Duration = tuning.FirstStretchReactions / totalRate(net, start)
	var totals []float64
	for n := range tuning.GrowthSteps {
		fastest, total := 0.0, 0.0
		for state := range slices.Chunk(batch.State, net.Width()) {
			fastest = max(fastest, totalRate(net, state))
			total += state[species]
		}
		if fastest == 0 {
			return nil
		}
		totals = append(totals, total)
		batch.Duration = min(2*batch.Duration, tuning.GrowthReactions/fastest)
		batch.Stream = streams.Key(rng.Dynamics, n)
		if _, err := advance(ctx, k.dynamics.Engine, &batch, tuning.GrowthWalkers, k.budget, 1); err != nil {
			return err
		}
	}
	halfway, last := totals[len(totals)/2]-totals[0], totals[len(totals)-1]-totals[0]
	if last <= tuning.GrowthFactor*max(halfway, tuning.GrowthWalkers) {
		return nil
	}
	return rare.Refuse(rare.NoSteadyState, "%s grows without bound, in the rate equations and in plain runs, "+
		"so the model has no steady state", net.Species[species].Name)
}
