package slow

import (
	"cmp"
	"context"
	"math"
	"slices"

	"github.com/gowest-sim/gowest/internal/base/rng"
	"github.com/gowest-sim/gowest/internal/base/tuning"
	"github.com/gowest-sim/gowest/internal/chem/network"
	"github.com/gowest-sim/gowest/internal/rare"
	"github.com/gowest-sim/gowest/internal/sim/ssa"
)

// scales divides the species that bear on the condition into slow ones, frozen ones included, and fast ones.
type scales struct {
	slow       []bool // by species
	species    []int  // the slow ones
	moves      []int  // the reactions that change those
	quick      []bool // by reaction: it is a move that is not slow, but soon dies out
	kicks      bool   // some move changes a fast species
	relaxation float64
}

// reads returns the species on which a reaction's propensity depends.
func reads(r *network.Reaction) []int {
	if r.Law == nil {
		return r.Factors
	}
	return slices.Concat(r.Factors, r.Law.Slots())
}

func changes(r *network.Reaction, species []bool) bool {
	return slices.ContainsFunc(r.Changes, func(c network.Change) bool { return species[c.Species] })
}

// mortal marks the reactions that can fire only so often: each uses up a species that only such
// reactions make, or needs one that also decays by itself.
func mortal(net *network.Network) []bool {
	dies := make([]bool, len(net.Reactions))
	for grown := true; grown; {
		grown = false
		renewed, decays := make([]bool, len(net.Species)), make([]bool, len(net.Species))
		for j, r := range net.Reactions {
			for _, c := range r.Changes {
				live := r.Constant > 0
				alone := r.Law == nil && slices.Equal(r.Factors, []int{c.Species})
				renewed[c.Species] = renewed[c.Species] || live && c.Delta > 0 && !dies[j]
				decays[c.Species] = decays[c.Species] || live && c.Delta < 0 && alone
			}
		}
		usedUp := func(c network.Change) bool { return c.Delta < 0 && !renewed[c.Species] }
		doomed := func(species int) bool { return decays[species] && !renewed[species] }
		for j, r := range net.Reactions {
			if !dies[j] && (slices.ContainsFunc(r.Changes, usedUp) || slices.ContainsFunc(r.Factors, doomed)) {
				dies[j], grown = true, true
			}
		}
	}
	return dies
}

// advance runs plain trajectories on the budget.
func (p *problem) advance(ctx context.Context, engine *ssa.Engine, batch *ssa.Batch) (fired int64, err error) {
	walkers := len(batch.State) / p.net.Width()
	simulated := batch.Duration * float64(walkers)
	if simulated > p.budget.Left() {
		return 0, rare.ErrSimulatedTime
	}
	if err := p.budget.Afford(rare.Cost{}); err != nil {
		return 0, err
	}
	p.batches++
	batch.Stream = p.streams.Key(rng.Dynamics, p.batches)
	fired, err = engine.Advance(ctx, batch, 1)
	p.budget.Spent.Add(rare.Cost{Simulated: simulated, Segments: int64(walkers), Reactions: fired})
	return fired, err
}

// usualState returns the mean counts after some plain dynamics, raised so that every reaction can fire. The rates there
// show how fast a gate would close again, even if no run has opened it.
func (p *problem) usualState(ctx context.Context) ([]float64, error) {
	const enough = tuning.SlowWalkers * tuning.SlowProbeReactions
	batch := ssa.Batch{State: slices.Repeat(p.net.Initial(), tuning.SlowWalkers)}
	mean := p.net.Initial()
	for n, fired := 0, int64(0); n < tuning.ProbeStretches && fired < enough; n++ {
		total := 0.0
		for j := range p.net.Reactions {
			total += max(p.net.Reactions[j].Propensity(mean), 0)
		}
		if !(total > 0 && total < math.MaxFloat64) {
			break
		}
		batch.Duration = min(max(2*batch.Duration, 1/total), tuning.SlowProbeReactions/total)
		count, err := p.advance(ctx, p.dynamics.Engine, &batch)
		if err != nil {
			return nil, err
		}
		if count == 0 {
			break
		}
		fired += count
		clear(mean)
		for i, value := range batch.State {
			mean[i%len(mean)] += value / tuning.SlowWalkers
		}
	}
	for _, r := range p.net.Reactions {
		for i, species := range r.Factors {
			if !p.net.Species[species].Fixed {
				mean[species] = max(mean[species], float64(r.Repeats(i)+1))
			}
		}
	}
	return mean, nil
}

// turnover is how a species changes in the usual state.
type turnover struct {
	pace    float64 // reactions that change it, in unit time
	loss    float64 // of each molecule
	lasting bool    // some reaction that changes it never dies out
}

func (p *problem) turnovers(usual []float64) []turnover {
	all := make([]turnover, len(p.net.Species))
	for j, r := range p.net.Reactions {
		rate := max(r.Propensity(usual), 0)
		for _, c := range r.Changes {
			t := &all[c.Species]
			t.pace += rate
			t.loss += max(-c.Delta, 0) * rate / max(usual[c.Species], 1)
			t.lasting = t.lasting || !p.mortal[j]
		}
	}
	for species := range all {
		if all[species].pace == 0 { // its rate laws are shut off here, which says nothing of their speed
			all[species].pace = math.Inf(1)
		}
	}
	return all
}

// separate returns the ways to divide the species at a gap in their pace, that with the most slow ones first.
func (p *problem) separate(usual []float64) (ways []scales) {
	turnovers := p.turnovers(usual)
	lasting := slices.DeleteFunc(slices.Clone(p.matter), func(i int) bool { return !turnovers[i].lasting })
	slices.SortStableFunc(lasting, func(a, b int) int { return cmp.Compare(turnovers[b].pace, turnovers[a].pace) })
	relaxation := 0.0
	for n, species := range lasting {
		if loss := turnovers[species].loss; loss > 0 {
			relaxation = max(relaxation, 1/loss)
		}
		fast := lasting[:n+1]
		gap := len(fast) == len(lasting) || turnovers[lasting[n+1]].pace*relaxation < tuning.SlowPace
		if !gap || relaxation == 0 {
			continue
		}
		if way, ok := p.divide(fast, relaxation, usual); ok {
			ways = append(ways, way)
		}
	}
	return ways
}

// divide takes all but some species as slow. It reports whether their reactions make a Markov chain of their own.
func (p *problem) divide(fast []int, relaxation float64, usual []float64) (scales, bool) {
	s := scales{slow: make([]bool, p.net.Width()), quick: make([]bool, len(p.net.Reactions)), relaxation: relaxation}
	isFast := make([]bool, p.net.Width())
	for _, species := range fast {
		isFast[species] = true
	}
	for _, species := range p.matter {
		if !isFast[species] {
			s.slow[species], s.species = true, append(s.species, species)
		}
	}
	for j := range p.net.Reactions {
		r := &p.net.Reactions[j]
		if !changes(r, s.slow) {
			continue
		}
		s.moves = append(s.moves, j)
		s.quick[j] = p.mortal[j] && r.Propensity(usual)*relaxation > tuning.SlowPace && !slowEach(r, usual, s)
		follows := slices.ContainsFunc(reads(r), func(species int) bool { return isFast[species] })
		lingers := func(c network.Change) bool { return isFast[c.Species] && !p.forgets(c, s.slow) }
		if s.quick[j] && follows || slices.ContainsFunc(r.Changes, lingers) {
			return s, false
		}
		s.kicks = s.kicks || changes(r, isFast)
	}
	return s, len(s.moves) > 0
}

// slowEach reports whether a reaction is frequent only because it has many slow molecules to use up.
func slowEach(r *network.Reaction, usual []float64, s scales) bool {
	return slices.ContainsFunc(r.Changes, func(c network.Change) bool {
		each := r.Propensity(usual) / max(usual[c.Species], 1)
		return s.slow[c.Species] && c.Delta < 0 && each*s.relaxation < tuning.SlowPace/tuning.SlowSettling
	})
}

// forgets reports whether a change in a fast species leaves no trace: it is small,
// and fast reactions make that species from nothing and remove it.
func (p *problem) forgets(change network.Change, slow []bool) bool {
	var made, lost bool
	for j := range p.net.Reactions {
		r := &p.net.Reactions[j]
		if len(r.Changes) != 1 || r.Changes[0].Species != change.Species || r.Constant == 0 || changes(r, slow) {
			continue
		}
		made = made || r.Changes[0].Delta > 0 && !slices.Contains(r.Factors, change.Species)
		lost = lost || r.Changes[0].Delta < 0
	}
	return made && lost && math.Abs(change.Delta) <= tuning.SlowKick
}

// held returns the network of the fast species, with the slow ones held at their counts in a state.
func (p *problem) held(state []float64) *network.Network {
	net := *p.net
	net.Species, net.Reactions = slices.Clone(net.Species), nil
	for _, species := range p.species {
		net.Species[species].Initial, net.Species[species].Fixed = state[species], true
	}
	for _, r := range p.net.Reactions {
		if !changes(&r, p.slow) {
			net.Reactions = append(net.Reactions, r)
		}
	}
	return &net
}
