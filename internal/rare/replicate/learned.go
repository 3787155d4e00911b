package replicate

import (
	"context"
	"slices"

	"github.com/gowest-sim/gowest/internal/base/flat"
	"github.com/gowest-sim/gowest/internal/base/fmath"
	"github.com/gowest-sim/gowest/internal/base/rng"
	"github.com/gowest-sim/gowest/internal/base/tuning"
	"github.com/gowest-sim/gowest/internal/rare"
	"github.com/gowest-sim/gowest/internal/rare/importance"
	"github.com/gowest-sim/gowest/internal/sim/ssa"
	"github.com/gowest-sim/gowest/internal/we"
)

// learnedRun is a twisted run in which the walkers of each class of a TiltTable have their own twist.
// A walker's mass is its weight × importance, and its rise the logarithm of its importance.
type learnedRun struct {
	*replicate
	scorer importance.Scorer
	width  int

	now, next crowd
	classes   []int   // that have walkers, in the order in which those stand
	members   [][]int // by class: the parent of each walker
	batch     ssa.Batch
}

func (r *replicate) runLearned(ctx context.Context) error {
	net := r.dynamics.setup.Network
	g := learnedRun{
		replicate: r, scorer: r.TiltTable.Function.NewScorer(r.dynamics.Space),
		width: net.Width(), members: make([][]int, r.TiltTable.Classes()),
	}
	streams := we.Streams{Seed: r.Seed, Replicate: uint64(r.Number), Phase: r.Phase}
	random := streams.Key(rng.Resampling, 0).Stream(0)
	g.keep(0, net.Initial(), 1)
	for n := 0; n < r.Iterations && flat.Sum(g.now.mass) > 0; n++ {
		g.resample(n, random.Float64())
		if err := g.propagate(ctx, streams.Key(rng.Dynamics, n)); err != nil {
			return err
		}
		g.reweigh(n + 1)
	}
	return nil
}

// keep adds a walker that goes on after so many iterations.
func (g *learnedRun) keep(iteration int, state []float64, weight float64) {
	h := g.TiltTable.Floor
	if value := g.scorer.Score(iteration, state).Value; value > h {
		h = value
	}
	g.now.add(state, weight*h, fmath.Log(h), 1)
}

// resample sorts the walkers by class. If their masses are uneven, it gives each children in proportion.
func (g *learnedRun) resample(iteration int, offset float64) {
	total, squares := flat.Sum(g.now.mass), 0.0
	for _, mass := range g.now.mass {
		squares += float64((mass / total) * (mass / total))
	}
	// What has arrived needs no walkers.
	wanted := g.Walkers * max(total/(total+g.result.Value), tuning.LeastLearnedShare)
	even := tuning.TiltEvenness*wanted*squares < 1 && tuning.TiltEvenness*float64(len(g.now.mass)) < wanted
	g.classes = g.classes[:0]
	for i, mass := range g.now.mass {
		children := 1
		if !even {
			offset += float64(mass / total * wanted)
			children = int(offset)
			offset -= float64(children)
			g.now.mass[i] = total / wanted
		}
		class := g.TiltTable.Class(iteration, g.now.rise[i])
		if children > 0 && len(g.members[class]) == 0 {
			g.classes = append(g.classes, class)
		}
		for range children {
			g.members[class] = append(g.members[class], i)
		}
	}
	g.next.clear()
	species := len(g.dynamics.setup.Network.Species)
	for _, class := range g.classes {
		for _, i := range g.members[class] {
			state := g.now.state[i*g.width:][:g.width]
			g.next.add(state, g.now.mass[i], g.now.rise[i], 1)
			if g.Collect {
				visit := Visit{slices.Clone(state[:species]), iteration, g.now.rise[i]}
				g.result.Visits = append(g.result.Visits, visit)
			}
		}
	}
}

// propagate runs one iteration, unless that would pass the replicate's allowance.
func (g *learnedRun) propagate(ctx context.Context, key rng.Key) error {
	b, walkers := &g.batch, len(g.next.mass)
	cost := rare.Cost{Simulated: float64(g.Tau * float64(walkers)), Segments: int64(walkers)}
	if g.result.Cost.Simulated+cost.Simulated > g.Allowance {
		return rare.ErrSimulatedTime
	}
	g.result.Cost.Add(cost)
	b.State, b.Duration, b.Stream = g.next.state, g.Tau, key
	b.LogWeight, b.Target = flat.Filled(b.LogWeight, walkers, 0), flat.Sized(b.Target, walkers)
	from := 0
	for _, class := range g.classes {
		to := from + len(g.members[class])
		part := g.dynamics.Engine.Slice(b, from, to)
		part.Twist = g.twists[class]
		fired, err := g.simulator.whole(ctx, &part)
		g.result.Cost.Reactions += fired
		if err != nil {
			return err
		}
		from, g.members[class] = to, g.members[class][:0]
	}
	return nil
}

// reweigh takes the likelihood ratios into the weights, and adds up those that have met the condition.
func (g *learnedRun) reweigh(done int) {
	stops := g.Question.Kind.Stops()
	g.now.clear()
	for i, mass := range g.next.mass {
		state := g.next.state[i*g.width:][:g.width]
		weight := float64(mass * fmath.Exp(g.batch.LogWeight[i]-g.next.rise[i]))
		switch {
		case stops && g.batch.Target[i] != 0:
			g.result.Value += weight
		case done < g.Iterations:
			g.keep(done, state, weight)
		case !stops && g.dynamics.Condition.Eval(state) != 0:
			g.result.Value += weight
		}
	}
}
