package attractor

import (
	"context"
	"math"
	"slices"

	"github.com/gowest-sim/gowest/internal/base/tuning"
	"github.com/gowest-sim/gowest/internal/chem/network"
)

// The rate equations dx/dt = f(x) are followed by pseudo-transient continuation (Kelley and Keyes, SIAM J. Numer.
// Anal. 35, 508). Its steps solve (1 − hJ)·Δx = h·f, so stiffness does no harm and conservation laws are kept.
// As h grows they become Newton's.

// flow is the rate equations of some species.
type flow struct {
	species   []int // in the network
	reactions []reaction
	ceiling   float64 // beyond which a count is unbounded
	work      float64

	drift, turnover, change []float64 // by species
	jacobian, matrix        []float64 // row by row
}

// reaction has its changes and inputs by their places among the flow's species.
type reaction struct {
	*network.Reaction
	changes []network.Change
	inputs  []int
}

// ending is how a trajectory ends.
type ending int

const (
	restless ending = iota
	resting
	unbounded
)

func newFlow(net *network.Network, slots []int) *flow {
	f := &flow{ceiling: tuning.UnboundedCount * max(1, slices.Max(net.Initial()))}
	place := slices.Repeat([]int{-1}, net.Width())
	for _, slot := range slots {
		if slot < len(net.Species) {
			place[slot] = len(f.species)
			f.species = append(f.species, slot)
		}
	}
	for j := range net.Reactions {
		r := reaction{Reaction: &net.Reactions[j]}
		for _, c := range r.Changes {
			if place[c.Species] >= 0 {
				r.changes = append(r.changes, network.Change{Species: place[c.Species], Delta: c.Delta})
			}
		}
		read := r.Factors
		if r.Law != nil {
			read = slices.Concat(read, r.Law.Slots())
		}
		for _, slot := range read {
			if place[slot] >= 0 && !slices.Contains(r.inputs, place[slot]) {
				r.inputs = append(r.inputs, place[slot])
			}
		}
		if len(r.changes) > 0 && r.Constant != 0 {
			f.reactions = append(f.reactions, r)
		}
	}
	n := len(f.species)
	f.drift, f.turnover, f.change = make([]float64, n), make([]float64, n), make([]float64, n)
	return f
}

// rate extends the propensity to real counts. What is negative or no number counts as 0.
func (r *reaction) rate(state []float64) float64 {
	rate := r.Constant
	for i, slot := range r.Factors {
		rate *= max(0, state[slot]-float64(r.Repeats(i)))
	}
	if r.Law != nil && rate != 0 {
		rate *= r.Law.Eval(state)
	}
	if rate > 0 && rate <= math.MaxFloat64 {
		return rate
	}
	return 0
}

// linear reports whether every rate is constant, or in proportion to one count.
func (f *flow) linear() bool {
	return !slices.ContainsFunc(f.reactions, func(r reaction) bool {
		return len(r.inputs) > 1 || len(r.inputs) == 1 && (r.Law != nil || len(r.Factors) > 1)
	})
}

// linearise finds the drift and its Jacobian. A species that is absent, and that nothing makes, has no column: it
// stays absent, as in a real run, however fast it would multiply.
func (f *flow) linearise(state []float64) {
	const nudge = 1e-7
	n := len(f.species)
	if f.jacobian == nil {
		f.jacobian, f.matrix = make([]float64, n*n), make([]float64, n*n)
	}
	clear(f.drift)
	clear(f.turnover)
	clear(f.jacobian)
	for j := range f.reactions {
		r := &f.reactions[j]
		rate := r.rate(state)
		for _, c := range r.changes {
			f.drift[c.Species] += float64(c.Delta * rate)
			f.turnover[c.Species] += math.Abs(c.Delta * rate)
		}
		for _, k := range r.inputs {
			count := state[f.species[k]]
			state[f.species[k]] = count + float64(nudge*(count+nudge))
			slope := (r.rate(state) - rate) / (state[f.species[k]] - count)
			state[f.species[k]] = count
			for _, c := range r.changes {
				f.jacobian[c.Species*n+k] += float64(c.Delta * slope)
			}
		}
		f.work += float64(20 * (1 + len(r.inputs)))
	}
	for k, slot := range f.species {
		for i := 0; i < n && state[slot] == 0 && f.turnover[k] == 0; i++ {
			f.jacobian[i*n+k] = 0
		}
	}
}

// solve finds the change in a step of length h. It reports false if the determinant is not positive: the step
// is then longer than the time of some growing mode, and would lead to a saddle.
func (f *flow) solve(h float64) bool {
	n, positive := len(f.species), true
	row := func(i int) []float64 { return f.matrix[i*n:][:n] }
	for i := range n {
		for k := range n {
			f.matrix[i*n+k] = -f.jacobian[i*n+k]
		}
		f.matrix[i*n+i] += 1 / h
	}
	copy(f.change, f.drift)
	f.work += float64(5 * n * n)
	for k := range n {
		pivot := k
		for i := k + 1; i < n; i++ {
			if math.Abs(row(i)[k]) > math.Abs(row(pivot)[k]) {
				pivot = i
			}
		}
		top := row(k)
		for c, value := range row(pivot) {
			row(pivot)[c], top[c] = top[c], value
		}
		f.change[k], f.change[pivot] = f.change[pivot], f.change[k]
		if top[k] == 0 {
			return false
		}
		positive = positive != (pivot != k) != (top[k] < 0)
		for i := k + 1; i < n; i++ {
			below := row(i)
			if below[k] == 0 {
				continue
			}
			multiple := below[k] / top[k]
			for c := k + 1; c < n; c++ {
				below[c] -= float64(multiple * top[c])
			}
			f.change[i] -= float64(multiple * f.change[k])
			f.work += float64(n - k)
		}
	}
	for i := n - 1; i >= 0; i-- {
		for k := i + 1; k < n; k++ {
			f.change[i] -= float64(row(i)[k] * f.change[k])
		}
		f.change[i] /= row(i)[i]
	}
	return positive
}

// stride returns the largest change that was solved for, as a share of what is allowed.
func (f *flow) stride(state []float64) (largest float64) {
	const undershoot = 1e-6
	for i, slot := range f.species {
		if state[slot]+f.change[i] < -undershoot {
			return math.Inf(1)
		}
		largest = max(largest, math.Abs(f.change[i])/(tuning.FlowChange*(state[slot]+1)))
	}
	return largest
}

func (f *flow) atRest(state []float64) bool {
	for i, slot := range f.species {
		gone := state[slot] < tuning.NegligibleCount && f.drift[i] < 0
		if math.Abs(f.drift[i]) > tuning.RestingImbalance*f.turnover[i] && !gone {
			return false
		}
	}
	return true
}

// follow moves a state along the flow until it ends, or the work or the context does.
func (f *flow) follow(ctx context.Context, state []float64) ending {
	f.linearise(state)
	h := 1 / max(slices.Max(f.turnover), math.SmallestNonzeroFloat32)
	elapsed := 0.0
	for n := 0; n < tuning.FlowSteps && !f.spent() && ctx.Err() == nil; n++ {
		if f.atRest(state) {
			return resting
		}
		stride := math.Inf(1)
		if f.solve(h) {
			stride = f.stride(state)
		}
		if !(stride <= 1) {
			h /= 3
			continue
		}
		for i, slot := range f.species {
			state[slot] = max(0, state[slot]+f.change[i])
			if state[slot] < tuning.NegligibleCount && f.change[i] < 0 {
				state[slot] = 0
			}
			if state[slot] > f.ceiling {
				return unbounded
			}
		}
		elapsed += h
		h *= min(4, 0.8/stride)
		f.linearise(state)
	}
	return f.centre(ctx, state, tuning.CentreStretch*elapsed)
}

// centre moves a state that goes round a cycle to the fixed point inside it, which stands for
// the cycle. It takes damped steps so long that they are Newton's.
func (f *flow) centre(ctx context.Context, state []float64, h float64) ending {
	for n := 0; n < tuning.CentreSteps && h > 0 && !f.spent() && ctx.Err() == nil; n++ {
		noSaddle := f.solve(h)
		if f.atRest(state) && noSaddle {
			return resting
		}
		share := 1.0
		for i, slot := range f.species {
			change := math.Abs(f.change[i])
			if !(change < math.MaxFloat64) {
				return restless
			}
			if change > tuning.NegligibleCount {
				share = min(share, tuning.FlowChange*(state[slot]+tuning.NegligibleCount)/change)
			}
		}
		for i, slot := range f.species {
			state[slot] = max(0, state[slot]+float64(share*f.change[i]))
		}
		f.linearise(state)
	}
	return restless
}

func (f *flow) spent() bool { return f.work > tuning.AttractorWork }
