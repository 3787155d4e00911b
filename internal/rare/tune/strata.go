package tune

import (
	"cmp"
	"math"
	"slices"

	"github.com/gowest-sim/gowest/internal/base/fmath"
	"github.com/gowest-sim/gowest/internal/base/tuning"
	"github.com/gowest-sim/gowest/internal/chem/network"
	"github.com/gowest-sim/gowest/internal/rare/replicate"
)

// If a stratum holds the share p of the probability, and one of its steps adds the relative variance
// v to a walker at the work c, then N walkers in that step add p²v/N to a replicate's relative
// variance. For a given work the sum is least with N ∝ p·√(v/c). Merging would add a variance of its
// own, so neighbouring steps are pooled until N never falls along a run.

// stratumModel is what is known of one stratum.
type stratumModel struct {
	replicate.Stratum
	expected, share float64   // of the probability: by large deviations, and as far as is known
	variance, work  []float64 // by step, for one walker
}

type strataModel []stratumModel

// modelOf returns what the routes suggest before any run.
func modelOf(routes []route, strength float64, net *network.Network, idle idler) strataModel {
	least := slices.MinFunc(routes, func(a, b route) int { return cmp.Compare(a.depth, b.depth) }).depth
	prices, total := replicate.PricesOf(net), 0.0
	for _, r := range routes {
		total += fmath.Exp(least - r.depth)
	}
	var model strataModel
	for _, r := range routes {
		m := stratumModel{Stratum: r.stratum(strength), expected: fmath.Exp(least-r.depth) / total}
		m.share = m.expected
		state := net.Initial()
		for n := range m.Steps {
			copy(state, r.path.States[n+1])
			state[len(state)-1] = r.path.Times[n+1]
			m.Steps[n].Idle = idle.reactions(r, n, m.Opens)
			rate := totalRate(net, state)
			for _, j := range m.Steps[n].Idle {
				rate -= net.Reactions[j].Propensity(state)
			}
			reactions := max(rate, 0) * (r.path.Times[n+1] - r.path.Times[n])
			m.variance = append(m.variance, tuning.PriorStepVariance)
			m.work = append(m.work, prices.Segment+float64(prices.Reaction*reactions))
		}
		model = append(model, m)
	}
	return model
}

// plainModel is one step of the plain dynamics, for an event of some probability.
func plainModel(time, probability, work float64) strataModel {
	whole := replicate.Stratum{Steps: []replicate.Step{{End: time}}, Chance: 1, Opens: -1, Windows: 1}
	return strataModel{{whole, 1, 1, []float64{max(1/probability-1, tuning.LeastStepVariance)}, []float64{work}}}
}

// densities returns √(v/c) for each step, pooled so that it never falls.
func (m *stratumModel) densities() []float64 {
	type pool struct {
		variance, work float64
		steps          int
	}
	var pools []pool
	for n, variance := range m.variance {
		last := pool{variance, m.work[n], 1}
		for len(pools) > 0 && pools[len(pools)-1].variance*last.work >= last.variance*pools[len(pools)-1].work {
			before := pools[len(pools)-1]
			last = pool{before.variance + last.variance, before.work + last.work, before.steps + last.steps}
			pools = pools[:len(pools)-1]
		}
		pools = append(pools, last)
	}
	var densities []float64
	for _, p := range pools {
		densities = append(densities, slices.Repeat([]float64{math.Sqrt(p.variance / p.work)}, p.steps)...)
	}
	return densities
}

// need returns the root of the least relative variance × work.
func (model strataModel) need() (need float64) {
	for i := range model {
		for n, density := range model[i].densities() {
			need += float64(model[i].share * density * model[i].work[n])
		}
	}
	return need
}

// allocation is strata with walkers, and what one replicate of them should give and cost.
type allocation struct {
	strata                   []replicate.Stratum
	variance, work           float64
	walkers, simulated, main float64 // main is the steps of the largest stratum
}

// allocate spends about so much work on a replicate.
func (model strataModel) allocate(work float64) (a allocation) {
	scale, largest := work/model.need(), 0.0
	for i := range model {
		m := &model[i]
		s, densities := m.Stratum, m.densities()
		s.Steps = slices.Clone(s.Steps)
		last := densities[len(densities)-1]
		wanted := scale * m.share * last
		s.Chance = min(max(wanted/tuning.LeastStratumWalkers, tuning.LeastStratumChance), 1)
		most := min(max(wanted, tuning.LeastStratumWalkers), tuning.MostWalkers)
		began := 0.0
		for n := range s.Steps {
			step := &s.Steps[n]
			walkers := math.Ceil(most * densities[n] / last)
			if m.work[n] < tuning.LongStepWork {
				walkers = max(walkers, tuning.LeastStepWalkers)
			}
			step.Walkers = int(walkers)
			a.work += float64(s.Chance * walkers * m.work[n])
			a.walkers += s.Chance * walkers / float64(len(s.Steps))
			if step.Idle == nil {
				a.simulated += float64(s.Chance * walkers * (step.End - began))
			}
			began = step.End
		}
		a.strata = append(a.strata, s)
		if m.share > largest {
			largest, a.main = m.share, float64(len(s.Steps))
		}
	}
	a.variance = model.varianceOf(a.strata)
	return a
}

// varianceOf returns the relative variance that a replicate of some strata should have.
func (model strataModel) varianceOf(strata []replicate.Stratum) (total float64) {
	for i, s := range strata {
		variance := 1 - s.Chance
		for n, step := range s.Steps {
			variance += model[i].variance[n] / float64(step.Walkers)
		}
		total += model[i].share * model[i].share * variance / s.Chance
	}
	return total
}

// learn returns the model as some tuning runs show it. It also returns the least effective
// share of the walkers that a step of any stratum that matters has left.
func (model strataModel) learn(results []replicate.Result, prices replicate.Prices) (strataModel, float64) {
	model, effective := slices.Clone(model), 1.0
	total := 0.0
	for _, result := range results {
		total += result.Value
	}
	for i := range model {
		m := &model[i]
		m.variance, m.work = slices.Clone(m.variance), slices.Clone(m.work)
		value := 0.0
		for _, result := range results {
			value += result.Strata[i].Value
		}
		if total > 0 {
			m.share = max(value/total, tuning.LeastStratumShare*m.expected)
		}
		for n := range m.Steps {
			var walkers, runs, variance, work float64
			for _, result := range results {
				if step := result.Strata[i].Steps[n]; step.Cost.Segments > 0 {
					walkers += float64(step.Cost.Segments)
					runs++
					variance += float64(step.Variance * float64(step.Cost.Segments))
					work += prices.Of(step.Cost)
				}
			}
			if walkers > 2*runs {
				m.variance[n] = max(variance/(walkers-runs), tuning.LeastStepVariance)
				m.work[n] = work / walkers
			}
			if m.share > 0.5/float64(len(model)) && n < len(m.Steps)-1 {
				effective = min(effective, 1/(1+m.variance[n]))
			}
		}
	}
	return model, effective
}
