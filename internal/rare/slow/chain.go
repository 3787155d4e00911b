package slow

import (
	"container/heap"
	"context"
	"fmt"
	"slices"

	"github.com/gowest-sim/gowest/internal/base/fmath"
	"github.com/gowest-sim/gowest/internal/base/markov"
	"github.com/gowest-sim/gowest/internal/base/tuning"
	"github.com/gowest-sim/gowest/internal/sim/ssa"
)

// state is one vector of slow counts.
type state struct {
	key      string
	counts   []float64 // a whole row, with the fast species as they start
	depth    float64   // minus the logarithm of the chance of the likeliest path to it
	jumps    []jump
	leaving  float64
	fleeting bool // it is left before the fast species can relax
	edge     bool // some of its jumps lead out of the chain
	class    int
}

// jump is a slow reaction from one state.
type jump struct {
	key    string // of the state to which it leads
	to     int
	rate   float64
	groups []float64 // the rate by each group of walkers; nil if it is exact
}

// frontier is a heap of states, the likeliest first.
type frontier []*state

func (f frontier) Len() int           { return len(f) }
func (f frontier) Less(i, j int) bool { return f[i].depth < f[j].depth }
func (f frontier) Swap(i, j int)      { f[i], f[j] = f[j], f[i] }
func (f *frontier) Push(s any)        { *f = append(*f, s.(*state)) }

func (f *frontier) Pop() any {
	last := (*f)[len(*f)-1]
	*f = (*f)[:len(*f)-1]
	return last
}

func (p *problem) keyOf(counts []float64) string {
	slow := make([]int64, len(p.species))
	for i, species := range p.species {
		slow[i] = int64(counts[species])
	}
	return fmt.Sprint(slow)
}

// enumerate follows the slow reactions from the initial state, likeliest first.
func (p *problem) enumerate(ctx context.Context) error {
	engine, err := ssa.Compile(p.held(p.net.Initial()), ssa.Options{})
	if err != nil {
		return err
	}
	first := &state{key: p.keyOf(p.net.Initial()), counts: p.net.Initial()}
	found, open := map[string]*state{}, frontier{first}
	most := min(tuning.MostSlowStates, tuning.MostSlowStates*tuning.SlowWalkers/p.net.Width())
	before := p.budget.Spent.Reactions
	for len(open) > 0 && len(found) < most && p.budget.Spent.Reactions-before < tuning.MostSlowRateReactions {
		s := heap.Pop(&open).(*state)
		if found[s.key] != nil {
			continue
		}
		found[s.key] = s
		next, err := p.expand(ctx, engine, s)
		if err != nil {
			return err
		}
		for i, to := range next {
			to.depth = s.depth - fmath.Log(s.jumps[i].rate/s.leaving)
			if to.depth < tuning.SlowDepth && found[to.key] == nil {
				heap.Push(&open, to)
			}
		}
	}
	p.number(first, found)
	return nil
}

// expand finds the jumps of a state, and returns where each leads.
func (p *problem) expand(ctx context.Context, engine *ssa.Engine, s *state) (next []*state, err error) {
	if holds, _ := p.verdict(p.dynamics.Condition, s.counts); holds && p.question.Kind.Stops() {
		return nil, nil
	}
	means, err := p.meanRates(ctx, engine, s.counts)
	if err != nil {
		return nil, err
	}
	primed := slices.Clone(p.usual)
	for _, species := range p.species {
		primed[species] = s.counts[species]
	}
	for i, j := range p.moves {
		r := &p.net.Reactions[j]
		step := jump{rate: r.Propensity(s.counts), groups: means[i]}
		if step.groups != nil {
			step.rate = meanWithout(step.groups, -1)
		}
		if step.groups != nil && step.rate == 0 && r.Propensity(primed) > 0 {
			return nil, p.giveUp("a reaction of theirs waits for a rare state of the other species")
		}
		if !(step.rate > 0) {
			continue
		}
		counts := slices.Clone(s.counts)
		for _, c := range r.Changes {
			if p.slow[c.Species] {
				counts[c.Species] += c.Delta
			}
			if counts[c.Species] < 0 {
				return nil, ErrUnsuited
			}
		}
		step.key = p.keyOf(counts)
		s.jumps, next = append(s.jumps, step), append(next, &state{key: step.key, counts: counts})
		s.leaving += step.rate
		s.fleeting = s.fleeting || p.quick[j] && step.rate*p.relaxation > tuning.SlowPace/tuning.SlowSettling
	}
	return next, ctx.Err()
}

// meanRates averages the slow propensities that depend on fast species, by move and by group of walkers.
func (p *problem) meanRates(ctx context.Context, engine *ssa.Engine, counts []float64) ([][]float64, error) {
	const samples = tuning.SlowRateSteps * tuning.SlowWalkers / tuning.SlowRateGroups
	means, needed := make([][]float64, len(p.moves)), false
	for i, j := range p.moves {
		if slices.ContainsFunc(reads(&p.net.Reactions[j]), p.isFast) {
			means[i], needed = make([]float64, tuning.SlowRateGroups), true
		}
	}
	if !needed {
		return means, nil
	}
	p.sampled = true
	batch := ssa.Batch{State: slices.Repeat(counts, tuning.SlowWalkers), Duration: p.relaxation}
	for step := -tuning.SlowSettling; step < tuning.SlowRateSteps; step++ {
		if _, err := p.advance(ctx, engine, &batch); err != nil {
			return nil, err
		}
		for i, groups := range means {
			for walker := 0; step >= 0 && groups != nil && walker < tuning.SlowWalkers; walker++ {
				row := batch.State[walker*len(counts):][:len(counts)]
				groups[walker%len(groups)] += p.net.Reactions[p.moves[i]].Propensity(row) / samples
			}
		}
	}
	return means, nil
}

func (p *problem) isFast(species int) bool {
	_, matters := slices.BinarySearch(p.matter, species)
	return matters && !p.slow[species]
}

func meanWithout(values []float64, omitted int) float64 {
	var sum, count float64
	for i, value := range values {
		if i != omitted {
			sum += value
			count++
		}
	}
	return sum / count
}

// number orders the states breadth first, which keeps the chain's matrix in a narrow band.
func (p *problem) number(first *state, found map[string]*state) {
	p.states = []*state{first}
	numbers := map[string]int{first.key: 0}
	for from := 0; from < len(p.states); from++ {
		s := p.states[from]
		within := slices.DeleteFunc(s.jumps, func(j jump) bool { return found[j.key] == nil })
		s.jumps, s.edge = within, len(within) < len(s.jumps)
		s.fleeting = s.fleeting && !s.edge // it may have no way on
		for i := range s.jumps {
			j := &s.jumps[i]
			if _, known := numbers[j.key]; !known {
				numbers[j.key] = len(p.states)
				p.states = append(p.states, found[j.key])
			}
			j.to = numbers[j.key]
			p.band = max(p.band, j.to-from, from-j.to)
		}
	}
}

// absorb solves the chain with a rate of ending in each state, and without one group of walkers, or -1.
func (p *problem) absorb(ending []float64, omitted int) (spent, remaining []float64) {
	chain := markov.NewBand(ending, p.band)
	for from, s := range p.states {
		for _, j := range s.jumps {
			if j.groups != nil {
				j.rate = meanWithout(j.groups, omitted)
			}
			chain.Add(from, j.to, j.rate)
		}
	}
	return chain.Times()
}
