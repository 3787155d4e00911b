package ssa

import (
	"math"
	"slices"

	"github.com/gowest-sim/gowest/internal/base/rng"
	"github.com/gowest-sim/gowest/internal/chem/expr"
	"github.com/gowest-sim/gowest/internal/chem/network"
)

// Gillespie's direct method (1977): every step sums all propensities afresh.
// With no branches and no bookkeeping it wins for small networks, above all in
// vector lanes. This file runs one walker. It is the plain twin of kernel.go and
// sweep.go, and the three must round alike.

const (
	// maxDirectReactions is where AVX2 lanes still beat the large-network method.
	maxDirectReactions = 128
	// directValues is the size of the table of values, so that a byte indexes it unchecked.
	directValues = 256
)

// directModel lays a network out over one table of values: the state row, the
// number 1, a slot that absorbs padding, the laws, and partial products.
type directModel struct {
	net *network.Network
	// reactions has the network's number of each term.
	reactions []int
	terms     []term
	// products come before the terms, in order.
	products []product
	laws     []*expr.Node
	program  *expr.Program
	// changes has stride entries for each term.
	changes []change
	stride  int

	one, firstLaw uint8
	size          int
}

// term adds constant × left × (right − less) to the total.
type term struct {
	constant, less float64
	left, right    uint8
}

// product stores left × (right − less). Where right is a law, it is 0 if left is, and must be a rate.
type product struct {
	less            float64
	to, left, right uint8
	isLaw           bool
}

type change struct {
	delta float64
	slot  uint8
}

func suitsDirect(net *network.Network) bool {
	return len(net.Reactions) <= maxDirectReactions && newDirectModel(net).size <= directValues
}

// isIdle reports whether a reaction can be left out without changing any path's law.
func isIdle(reaction *network.Reaction) bool { return reaction.Constant == 0 }

func newDirectModel(net *network.Network) *directModel {
	width := net.Width()
	m := &directModel{net: net, one: uint8(width), firstLaw: uint8(width + 2), size: width + 2}
	for j := range net.Reactions {
		if reaction := &net.Reactions[j]; !isIdle(reaction) {
			m.reactions = append(m.reactions, j)
			m.stride = max(m.stride, len(reaction.Changes))
			if reaction.Law != nil {
				m.laws = append(m.laws, reaction.Law)
			}
		}
	}
	m.program = expr.Compile(m.laws...)
	m.size += len(m.laws)
	law := m.firstLaw
	for _, j := range m.reactions {
		reaction := &net.Reactions[j]
		m.addTerm(reaction, law)
		if reaction.Law != nil {
			law++
		}
		for i := range m.stride {
			entry := change{slot: m.one + 1}
			if i < len(reaction.Changes) {
				entry = change{reaction.Changes[i].Delta, uint8(reaction.Changes[i].Species)}
			}
			m.changes = append(m.changes, entry)
		}
	}
	return m
}

func (m *directModel) addTerm(reaction *network.Reaction, law uint8) {
	t := term{constant: reaction.Constant, left: m.one, right: m.one}
	// store multiplies t out into a new value, to make room for another factor.
	store := func(isLaw bool) {
		t.left, t.right, t.less = m.newProduct(product{t.less, 0, t.left, t.right, isLaw}), m.one, 0
	}
	makeRoom := func() {
		if t.left == m.one {
			t.left, t.right = t.right, m.one
		} else if t.right != m.one {
			store(false)
		}
	}
	for i, species := range reaction.Factors {
		makeRoom()
		t.right, t.less = uint8(species), float64(reaction.Repeats(i))
	}
	if reaction.Law != nil {
		makeRoom()
		t.right = law
		store(true)
	}
	m.terms = append(m.terms, t)
}

func (m *directModel) newProduct(p product) uint8 {
	p.to = uint8(m.size)
	m.size++
	m.products = append(m.products, p)
	return p.to
}

// twistTerms sets the terms' constants, and those of their excesses b − a.
func (m *directModel) twistTerms(twist *Twist, terms []term, excesses []float64) {
	for i, j := range m.reactions {
		scale := twist.scale(j)
		terms[i].constant, excesses[i] = m.terms[i].constant*scale.rate, m.terms[i].constant*scale.excess
	}
}

type directRates struct {
	faults
	*directModel
	// terms are the model's, under the twist.
	terms     []term
	values    [directValues]float64
	sums      [maxDirectReactions]float64
	excesses  [maxDirectReactions]float64
	registers []float64
}

func (m *directModel) newRates() *directRates {
	s := &directRates{directModel: m, terms: slices.Clone(m.terms), registers: m.program.Registers()}
	s.faults = faults{net: m.net, state: s.values[:m.one]}
	s.values[m.one] = 1
	return s
}

func (s *directRates) setTwist(twist *Twist) { s.twistTerms(twist, s.terms, s.excesses[:]) }

// multiply fills in the laws and the partial products, and reports whether the laws gave rates.
func (s *directRates) multiply() bool {
	values := &s.values
	if len(s.laws) > 0 {
		s.program.Eval(values[:s.one], s.registers, values[s.firstLaw:])
	}
	for i := range s.products {
		p := &s.products[i]
		value := values[p.left] * (values[p.right] - p.less)
		if p.isLaw && !(value >= 0) {
			if values[p.left] != 0 {
				return false
			}
			value = 0
		}
		values[p.to] = value
	}
	return true
}

// sum fills in the running sums of the propensities, and returns the last.
func (s *directRates) sum() float64 {
	total, values, sums := 0.0, &s.values, s.sums[:len(s.terms)]
	for j := range sums {
		t := &s.terms[j]
		total = math.FMA(t.constant, values[t.left]*(values[t.right]-t.less), total)
		sums[j] = total
	}
	return total
}

// reset returns infinity for a bad rate, which is no fault in a state that meets a target.
func (s *directRates) reset() float64 {
	if len(s.products) == 0 || s.multiply() {
		if total := s.sum(); total == total {
			return total
		}
	}
	return math.Inf(1)
}

func (s *directRates) excess() float64 {
	sum := 0.0
	for j, t := range s.terms {
		sum = math.FMA(s.excesses[j], s.values[t.left]*(s.values[t.right]-t.less), sum)
	}
	return sum
}

func (s *directRates) fire(position float64, _ *rng.Stream) (int, float64) {
	chosen := countUpTo(s.sums[:len(s.terms)-1], position)
	for _, c := range s.changes[chosen*s.stride:][:s.stride] {
		count := s.values[c.slot] + c.delta
		s.values[c.slot] = count
		if !inRange(count) {
			return s.reactions[chosen], s.failCount(s.reactions[chosen])
		}
	}
	return s.reactions[chosen], s.reset()
}

// countUpTo counts the sums that do not exceed x, without a branch to mispredict.
func countUpTo(sums []float64, x float64) (count int) {
	for _, sum := range sums {
		var passed int
		if x >= sum {
			passed = 1
		}
		count += passed
	}
	return count
}
