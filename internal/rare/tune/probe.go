package tune

import (
	"context"
	"slices"

	"github.com/gowest-sim/gowest/internal/base/rng"
	"github.com/gowest-sim/gowest/internal/base/tuning"
	"github.com/gowest-sim/gowest/internal/chem/network"
	"github.com/gowest-sim/gowest/internal/rare"
	"github.com/gowest-sim/gowest/internal/rare/features"
	"github.com/gowest-sim/gowest/internal/rare/replicate"
	"github.com/gowest-sim/gowest/internal/sim/ssa"
)

// probe finds a first τ, a fraction of the time in which the model forgets its state.
func probe(ctx context.Context, k knowledge) (knowledge, error) {
	p := Probe{Network: k.question.Network, Space: k.dynamics.Space, Engine: k.dynamics.Engine, Budget: k.budget}
	slowest, err := p.slowest(ctx, k.regime)
	if err != nil {
		return k, err
	}
	var first grid
	first, k.forgetting = k.regime.firstGrid(slowest, k.dynamics.Space.Timed)
	k.onGrid(first)
	k.budget.Logf("probe: %d reactions; tau = %g", k.budget.Spent.Reactions, first.tau)
	return k, nil
}

// Probe follows plain trajectories over stretches of doubling length, until no
// species of its space moves further in a long one than in a short one.
type Probe struct {
	Network *network.Network
	Space   *features.Space
	Engine  *ssa.Engine
	Budget  *replicate.Budget
}

// Memory returns the time in which the space's species forget their start. If
// they never do, it is about as long as could be afforded.
func (p Probe) Memory(ctx context.Context) (float64, error) { return p.slowest(ctx, occupancy{}) }

// slowest returns the longest stretch in which some species still spread.
func (p Probe) slowest(ctx context.Context, r regime) (float64, error) {
	start := p.Space.Lively(p.Network.Initial())
	slowest, idle, err := p.follow(ctx, r, start)
	if err != nil || !idle {
		return slowest, err
	}
	// The model rests but for brief excursions, as when parts fail and are repaired. Those set its pace.
	slowest, _, err = p.follow(ctx, r, p.Space.Livelier(start, 1))
	return slowest, err
}

// follow probes from one state. It also reports whether the last stretch had many reactions, and yet moved nothing.
func (p Probe) follow(ctx context.Context, r regime, start []float64) (slowest float64, idle bool, err error) {
	const (
		mostReactions = tuning.ProbeReactions * tuning.ProbeWalkers
		patience      = tuning.ProbePatience * tuning.ProbeWalkers
	)
	batch := ssa.Batch{State: slices.Repeat(start, tuning.ProbeWalkers)}
	streams := p.Budget.NewStreams()
	stretch, longest := r.probeRange(tuning.FirstStretchReactions / totalRate(p.Network, start))
	slowest, fired := stretch, int64(0)
	var moves [][]float64
	for n := 0; n < tuning.ProbeStretches && stretch <= longest; n++ {
		p.Budget.Count("probe", "reactions", int(fired), mostReactions)
		before, firedBefore := slices.Clone(batch.State), fired
		for part := 0; part < tuning.ProbeParts && fired < mostReactions; part++ {
			batch.Duration = stretch / tuning.ProbeParts
			batch.Stream = streams.Key(rng.Dynamics, n*tuning.ProbeParts+part)
			count, err := advance(ctx, p.Engine, &batch, tuning.ProbeWalkers, p.Budget, p.Budget.Pool.Slots())
			if err != nil {
				return 0, false, err
			}
			fired += count
		}
		moves = append(moves, p.Space.Displacements(before, batch.State))
		busy := fired-firedBefore > tuning.IdleReactions*tuning.ProbeWalkers
		idle = busy && slices.Max(moves[n]) < tuning.IdleMove
		if spreading(moves) {
			slowest = stretch
		}
		patient := fired > firedBefore && fired < patience && stretch < slowest*tuning.PatientStretch
		if fired >= mostReactions || stretch > slowest && !patient {
			break
		}
		stretch *= 2
	}
	return slowest, idle, nil
}

// advance runs a batch of so many plain trajectories on a budget, and returns the reactions fired.
func advance(
	ctx context.Context, engine *ssa.Engine, batch *ssa.Batch, walkers int, budget *replicate.Budget, goroutines int,
) (int64, error) {
	simulated := batch.Duration * float64(walkers)
	if simulated > budget.Left() {
		return 0, rare.ErrSimulatedTime
	}
	if err := budget.Afford(rare.Cost{}); err != nil {
		return 0, err
	}
	fired, err := engine.Advance(ctx, batch, goroutines)
	budget.Spent.Add(rare.Cost{Simulated: simulated, Segments: int64(walkers), Reactions: fired})
	return fired, err
}

func totalRate(net *network.Network, state []float64) (rate float64) {
	for j := range net.Reactions {
		if propensity := net.Reactions[j].Propensity(state); propensity > 0 {
			rate += propensity
		}
	}
	return rate
}

// spreading reports whether nothing has moved yet, or some species moves much
// further in the last stretch than in any an eighth as long or shorter.
func spreading(moves [][]float64) bool {
	now, moved := moves[len(moves)-1], false
	for i := range now {
		earlier := 0.0
		for _, move := range moves[:max(0, len(moves)-3)] {
			earlier = max(earlier, move[i])
		}
		if now[i] > tuning.NoticedMove && now[i] > tuning.Spreading*earlier {
			return true
		}
		moved = moved || earlier > tuning.NoticedMove
	}
	return !moved
}
