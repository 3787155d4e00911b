package slow

import (
	"context"
	"errors"
	"math"
	"slices"

	"github.com/gowest-sim/gowest/internal/base/rng"
	"github.com/gowest-sim/gowest/internal/base/stats"
	"github.com/gowest-sim/gowest/internal/base/tuning"
	"github.com/gowest-sim/gowest/internal/chem/network"
	"github.com/gowest-sim/gowest/internal/rare"
)

// A passage may be quick in all plain runs, and yet owe its mean to the one in a million in which a cell falls
// dormant. So a run leaves its seldom reactions to copies, which carry their chance as a weight and are followed to
// their own ends. Each state adds its mean waiting time, so a long wait costs nothing. The estimate is unbiased.

var errLong = errors.New("a run is too long")

// brancher follows runs and their copies.
type brancher struct {
	*problem
	reactions []*network.Reaction // that bear on the condition
	random    rng.Stream
	longest   int     // reactions in one run
	length    float64 // the usual number; 0 makes no copies
	rarest    float64 // the least chance that a reaction had
	rates     []float64
	seldom    []int
}

// newBrancher returns nil unless a passage is common, and has seldom reactions on the way.
func (p *problem) newBrancher(ctx context.Context) *brancher {
	b := &brancher{problem: p, random: p.streams.Key(rng.Dynamics, 0).Stream(0), longest: tuning.CommonPassage, rarest: 1}
	matters := make([]bool, p.net.Width())
	for _, species := range p.matter {
		matters[species] = true
	}
	for j := range p.net.Reactions {
		if r := &p.net.Reactions[j]; changes(r, matters) {
			b.reactions = append(b.reactions, r)
		}
	}
	b.rates = make([]float64, len(b.reactions))
	before := p.budget.Spent
	if _, err := b.sample(ctx, new(stats.Moments), tuning.DetourPilots); err != nil {
		return nil
	}
	b.length = float64(p.budget.Spent.Reactions-before.Reactions) / tuning.DetourPilots
	b.longest = tuning.LongestDetour
	if b.rarest*b.length >= tuning.SeldomFirings {
		return nil
	}
	return b
}

func (p *problem) byDetours(ctx context.Context) (rare.Answer, error) {
	b := p.newBrancher(ctx)
	if b == nil {
		return rare.NoAnswer(), ErrUnsuited
	}
	p.budget.Logf("the passage takes about %.0f reactions; copies follow those that seldom fire", b.length)
	answer, err := b.produce(ctx)
	if errors.Is(err, errLong) {
		p.budget.Note(rare.Capped, "most passages are quick, but one that met a rare reaction had not ended after %d "+
			"more; such detours may add to the mean", tuning.LongestDetour)
		return rare.NoAnswer(), ErrUnsuited
	}
	return answer, err
}

func (b *brancher) produce(ctx context.Context) (rare.Answer, error) {
	var times stats.Moments
	before := b.budget.Spent
	for count := tuning.LeastDetourRuns; ; count *= 2 {
		answer, err := b.sample(ctx, &times, count)
		after := b.budget.Spent
		answer.Sampling = &rare.Sampling{Replicates: times.Count(), Walkers: 1, BruteForce: math.NaN(), Cost: rare.Cost{
			Simulated: after.Simulated - before.Simulated,
			Segments:  after.Segments - before.Segments, Reactions: after.Reactions - before.Reactions,
		}}
		// The times are skewed, so the spread must be well within the error before it is believed.
		if err != nil || 2*answer.RelativeError() <= b.budget.Wanted() {
			return answer, err
		}
		if count >= tuning.MostDetourRuns {
			return answer, rare.FallShort(rare.TooNoisy, "%d runs were not enough", count)
		}
	}
}

// sample adds runs until there are so many.
func (b *brancher) sample(ctx context.Context, times *stats.Moments, count int) (answer rare.Answer, err error) {
	for err == nil && times.Count() < count {
		var time float64
		time, err = b.follow(ctx, b.net.Initial(), 0)
		if err == nil {
			times.Add(time)
			err = b.budget.Afford(rare.Cost{})
		}
	}
	if times.Count() < tuning.DetourPilots {
		return rare.NoAnswer(), err
	}
	return rare.Answer{Estimate: stats.SkewedMean(times.Mean(), times.StdErr(), times.Count()-1)}, err
}

// follow returns an estimate of the time from a state to the condition.
func (b *brancher) follow(ctx context.Context, state []float64, generation int) (time float64, err error) {
	weight, branches := 1.0, 0
	b.budget.Spent.Segments++
	for fired := 0; b.dynamics.Condition.Eval(state) == 0; fired++ {
		total, common := b.weigh(state, generation < tuning.DetourGenerations && branches < tuning.DetourBranches)
		switch {
		case ctx.Err() != nil:
			return 0, ctx.Err()
		case fired == b.longest:
			return 0, errLong
		case total == 0:
			return 0, rare.Refuse(rare.Infinite, "the mean first-passage time is infinite: the model can reach a "+
				"state from which the condition is unreachable, since no reaction that changes it can fire again")
		case !(total < math.MaxFloat64) || slices.Min(state) < 0: // the simulator says what is wrong
			return 0, ErrUnsuited
		case 1/total > b.budget.Left():
			return 0, rare.ErrSimulatedTime
		}
		b.budget.Spent.Add(rare.Cost{Simulated: 1 / total, Reactions: 1})
		time += weight / total
		next := b.choose(common)
		if len(b.seldom) > 0 && b.random.Float64()*b.length < 1 {
			r := b.reactions[b.seldom[int(b.random.Float64()*float64(len(b.seldom)))]]
			share := r.Propensity(state) / total * float64(len(b.seldom)) * b.length
			detour, err := b.follow(ctx, fire(r, slices.Clone(state)), generation+1)
			if err != nil {
				return 0, err
			}
			time += float64(weight * share * detour)
			branches++
		}
		weight *= common / total
		fire(next, state)
	}
	return time, nil
}

// weigh finds the rates in a state. If the run may branch, it sets the seldom reactions aside.
func (b *brancher) weigh(state []float64, branching bool) (total, common float64) {
	for j, r := range b.reactions {
		b.rates[j] = r.Propensity(state)
		if b.rates[j] < 0 {
			return math.NaN(), 0
		}
		total += b.rates[j]
	}
	b.seldom = b.seldom[:0]
	for j, rate := range b.rates {
		if rate == 0 {
			continue
		}
		b.rarest = min(b.rarest, rate/total)
		chance := rate / total * max(b.length, float64(len(b.rates))) // so that some reaction is always common
		if branching && b.length > 0 && chance < tuning.SeldomFirings {
			b.seldom, b.rates[j] = append(b.seldom, j), 0
		}
		common += b.rates[j]
	}
	return total, common
}

func (b *brancher) choose(common float64) (chosen *network.Reaction) {
	left := float64(b.random.Float64() * common)
	for j, rate := range b.rates {
		if rate > 0 && left >= 0 {
			chosen = b.reactions[j]
			left -= rate
		}
	}
	return chosen
}

func fire(r *network.Reaction, state []float64) []float64 {
	for _, c := range r.Changes {
		state[c.Species] += c.Delta
	}
	return state
}
