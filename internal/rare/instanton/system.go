package instanton

import (
	"slices"

	"github.com/gowest-sim/gowest/internal/base/fmath"
	"github.com/gowest-sim/gowest/internal/base/tuning"
	"github.com/gowest-sim/gowest/internal/chem/expr"
	"github.com/gowest-sim/gowest/internal/chem/network"
)

const (
	// leastCount keeps counts positive, so that rates can be divided by them.
	leastCount = 1e-90
	// largestTilt keeps twisted rates finite.
	largestTilt = 200
)

// system is the part of a network that can affect a goal. Its species are numbered in the order of elimination.
type system struct {
	species   []int        // in the network
	slots     []*expr.Node // what each slot of the network is here
	reactions []reaction
	pairs     []pair // the second derivatives that are not zero
	timed     []int  // the reactions that read the clock
	*pattern

	// laws gives the rate of each reaction that has a law; calculus also its first and second derivatives.
	laws, calculus program
	state, slopes  []float64
	// The work of finding the rates, of linearising a step, and of solving one.
	rateWork, linearWork, solveWork int64
}

// reaction has the rate constant × the product of its factors, or else its law. A repeated factor is a plain power,
// which is the mean of n(n−1) for a Poisson count, and stays positive below 1.
type reaction struct {
	constant float64
	factors  []int
	law      *expr.Node
	inputs   []int // the factors, or the species of the law
	changes  []network.Change
	entries  []int32 // in the matrix, by input and then change
	pairs    int
}

type pair struct{ i, k int32 }

type program struct {
	code               *expr.Program
	registers, results []float64
}

func compile(nodes []*expr.Node) program {
	code := expr.Compile(nodes...)
	return program{code, code.Registers(), make([]float64, len(nodes))}
}

// eval gives 0 for what is no number, such as 0/0.
func (p *program) eval(state []float64) []float64 {
	p.code.Eval(state, p.registers, p.results)
	for i, value := range p.results {
		if !fmath.Finite(value) {
			p.results[i] = 0
		}
	}
	return p.results
}

func (r *reaction) along(v []float64) (sum float64) {
	for _, c := range r.changes {
		sum += c.Delta * v[c.Species]
	}
	return sum
}

func (r *reaction) push(v []float64, amount float64) {
	for _, c := range r.changes {
		v[c.Species] += c.Delta * amount
	}
}

func (r *reaction) massAction(x []float64) float64 {
	rate := r.constant
	for _, i := range r.factors {
		rate *= x[i]
	}
	return rate
}

// boost returns the factor by which a tilt λ·ν multiplies a rate.
func boost(tilt float64) float64 {
	switch {
	case tilt > -1e-4 && tilt < 1e-4:
		return 1 + tilt*(1+tilt*(0.5+tilt*(1.0/6)))
	case tilt < -largestTilt:
		return 0
	case tilt > largestTilt:
		tilt = largestTilt
	}
	return fmath.Exp(tilt)
}

// newSystem takes the given species of the solver's network, which no others affect.
func (s *Solver) newSystem(species []int) *system {
	index := slices.Repeat([]int{-1}, len(s.net.Species))
	for i, original := range species {
		index[original] = i
	}
	var entries [][2]int
	for _, r := range s.reactions {
		for _, c := range r.changes {
			for _, k := range r.inputs {
				if index[c.Species] >= 0 {
					entries = append(entries, [2]int{index[c.Species], index[k]})
				}
			}
		}
	}
	place, pattern := eliminate(len(species), entries)
	sys := &system{species: make([]int, len(species)), slots: slices.Clone(s.slots), pattern: pattern}
	for i, original := range species {
		index[original], sys.species[place[i]] = place[i], original
		sys.slots[original] = expr.At(place[i])
	}
	for _, r := range s.reactions {
		if local := r.renumbered(index, sys.slots); len(local.changes) > 0 {
			sys.reactions = append(sys.reactions, local)
		}
	}
	sys.differentiate()
	s.work += sys.linearWork*10 + int64(len(species)*len(species)/2)
	return sys
}

func (r *reaction) renumbered(index []int, slots []*expr.Node) reaction {
	local := reaction{constant: r.constant}
	for _, c := range r.changes {
		if index[c.Species] >= 0 {
			local.changes = append(local.changes, network.Change{Species: index[c.Species], Delta: c.Delta})
		}
	}
	for _, i := range r.factors {
		local.factors = append(local.factors, index[i])
	}
	local.inputs = local.factors
	if r.law != nil && len(local.changes) > 0 {
		local.law = smooth(r.law, slots, expr.Clock())
		local.inputs = local.law.Slots()
	}
	return local
}

// differentiate compiles the laws, and says where each derivative goes.
func (s *system) differentiate() {
	var laws, calculus []*expr.Node
	entries, widest := 0, 0
	for j := range s.reactions {
		r := &s.reactions[j]
		for _, k := range r.inputs {
			for _, c := range r.changes {
				r.entries = append(r.entries, int32(s.find(c.Species, k)))
			}
		}
		entries, widest = entries+len(r.entries), max(widest, len(r.inputs))
		before := len(s.pairs)
		if r.law == nil {
			for p, i := range r.factors {
				for _, k := range r.factors[:p] {
					s.pairs = append(s.pairs, pair{int32(i), int32(k)})
				}
			}
		} else {
			laws = append(laws, r.law)
			calculus = append(calculus, s.derivatives(r)...)
			if r.law.UsesTime() {
				s.timed = append(s.timed, j)
			}
		}
		r.pairs = len(s.pairs) - before
	}
	s.laws, s.calculus = compile(laws), compile(calculus)
	s.state, s.slopes = make([]float64, len(s.species)+1), make([]float64, widest)
	s.rateWork = int64(5 + 2*len(s.reactions) + distinctNodes(laws))
	s.solveWork = int64(8 + len(s.column)/3 + len(s.reactions) + 2*len(s.species))
	s.linearWork = int64(20+8*len(s.reactions)+entries/2+distinctNodes(calculus)+s.products/5) + 2*s.solveWork
}

// derivatives returns a law, its slopes, and its curvature for each pair that it adds.
func (s *system) derivatives(r *reaction) []*expr.Node {
	nodes := []*expr.Node{r.law}
	for _, i := range r.inputs {
		nodes = append(nodes, derivative(r.law, i))
	}
	if len(r.inputs) > tuning.HessianSpecies {
		return nodes
	}
	for p, i := range r.inputs {
		for _, k := range r.inputs[:p+1] {
			second := derivative(nodes[1+p], k)
			if i == k {
				second = times(half, second) // a pair counts both ways
			}
			if !second.Is(0) {
				nodes = append(nodes, second)
				s.pairs = append(s.pairs, pair{int32(i), int32(k)})
			}
		}
	}
	return nodes
}

// at returns a state row for expressions, which is valid until the next call.
func (s *system) at(x []float64, time float64) []float64 {
	copy(s.state, x)
	s.state[len(x)] = time
	return s.state
}

// rates writes the untwisted rates.
func (s *system) rates(x []float64, time float64, rates []float64) {
	laws := s.laws.eval(s.at(x, time))
	for j := range s.reactions {
		if r := &s.reactions[j]; r.law == nil {
			rates[j] = r.massAction(x)
		} else {
			rates[j], laws = max(0, laws[0]), laws[1:]
		}
	}
}

// step is H and its derivatives in one step of length h, at the state of its end and the momentum of its start.
type step struct {
	rates, boosts []float64 // by reaction: a and exp(λ·ν)
	firings       []float64 // by reaction: h·b
	drift, force  []float64 // h·∂H/∂λ and h·∂H/∂x
	curvature     []float64 // by pair: h·∂²H/∂x²
	lu            []float64 // the factors of 1 − h·∂²H/∂λ∂x
	determinant   float64
	fastest       float64 // the largest diagonal entry of that, less 1
	action        float64
}

func (s *system) newStep() *step {
	m, n := len(s.reactions), len(s.species)
	store := make([]float64, 3*m+2*n+len(s.pairs)+len(s.column))
	take := func(size int) []float64 {
		part := store[:size:size]
		store = store[size:]
		return part
	}
	return &step{
		rates: take(m), boosts: take(m), firings: take(m), drift: take(n), force: take(n),
		curvature: take(len(s.pairs)), lu: store,
	}
}

func (s *system) linearise(st *step, x, momentum []float64, time, h float64) {
	clear(st.drift)
	clear(st.force)
	clear(st.lu)
	st.action, st.fastest = 0, 0
	laws, curvature := s.calculus.eval(s.at(x, time)), st.curvature
	for j := range s.reactions {
		r := &s.reactions[j]
		var rate float64
		slopes, seconds := s.slopes[:len(r.inputs)], curvature[:r.pairs]
		curvature = curvature[r.pairs:]
		if r.law == nil {
			rate = r.massAction(x)
			r.massActionDerivatives(x, rate, slopes, seconds)
		} else {
			own := laws[:1+len(slopes)+len(seconds)]
			laws = laws[len(own):]
			if own[0] < 0 {
				clear(own)
			}
			rate, slopes = own[0], own[1:1+len(slopes)]
			copy(seconds, own[1+len(slopes):])
		}
		tilt := r.along(momentum)
		factor := boost(tilt)
		st.rates[j], st.boosts[j], st.firings[j] = rate, factor, h*rate*factor
		st.action += h * rate * (factor*tilt - (factor - 1))
		r.push(st.drift, st.firings[j])
		entries := r.entries
		for p, k := range r.inputs {
			st.force[k] += h * (factor - 1) * slopes[p]
			slope := h * factor * slopes[p]
			for q, c := range r.changes {
				st.lu[entries[q]] -= c.Delta * slope
			}
			entries = entries[len(r.changes):]
		}
		for p := range seconds {
			seconds[p] *= h * (factor - 1)
		}
	}
	for _, diagonal := range s.diagonal {
		st.fastest = max(st.fastest, st.lu[diagonal], -st.lu[diagonal])
		st.lu[diagonal]++
	}
	st.determinant = s.factor(st.lu)
}

func (r *reaction) massActionDerivatives(x []float64, rate float64, slopes, seconds []float64) {
	for p, i := range r.factors {
		slopes[p] = rate / x[i]
		for q, k := range r.factors[:p] {
			seconds[q] = slopes[p] / x[k]
		}
		seconds = seconds[p:]
	}
}

// variance returns Σ h·b·(v·ν)², the variance of v·x that a step adds.
func (s *system) variance(st *step, v []float64) (sum float64) {
	for j := range s.reactions {
		along := s.reactions[j].along(v)
		sum += st.firings[j] * along * along
	}
	return sum
}
