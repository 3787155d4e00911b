package ssa

import (
	"context"
	"math"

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

type directScratch struct {
	*directModel
	values    [directValues]float64
	sums      [maxDirectReactions]float64
	registers []float64
}

func (m *directModel) newScratch() *directScratch {
	s := &directScratch{directModel: m, registers: m.program.Registers()}
	s.values[m.one] = 1
	return s
}

// multiply fills in the laws and the partial products, and reports whether the laws gave rates.
func (s *directScratch) multiply() bool {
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
func (s *directScratch) sum() float64 {
	total, values, sums := 0.0, &s.values, s.sums[:len(s.terms)]
	for j := range sums {
		t := &s.terms[j]
		total = math.FMA(t.constant, values[t.left]*(values[t.right]-t.less), total)
		sums[j] = total
	}
	return total
}

// walkDirect runs the walker in hand to the end of its segment, or to a target.
func (w *Worker) walkDirect(ctx context.Context, walker int) (ending, error) {
	s, duration := w.direct, w.batch.Duration
	values, sums, targeted := &s.values, s.sums[:len(s.terms)], len(w.options.Targets) > 0
	stream := w.batch.Stream.Stream(uint64(w.batch.First + walker))
	end := ending{sampled: w.firstInner(), target: w.targetMet()}
	// pause is the next time at which something other than a reaction is due.
	now, pause, fired := 0.0, min(w.stops[end.sampled], duration), int64(0)
	for end.target == 0 {
		if len(s.products) > 0 && !s.multiply() {
			return end, blameRate(w.net, w.row)
		}
		total := s.sum()
		if !(total <= math.MaxFloat64) {
			return end, blameRate(w.net, w.row)
		}
		var timeWord, choiceWord uint64
		timeWord, stream = stream.Next()
		choiceWord, stream = stream.Next()
		now += waitingTime(timeWord, total)
		if !(now <= pause) {
			if !(now <= duration) {
				break
			}
			for ; w.stops[end.sampled] < now; end.sampled++ {
				w.sample(walker, end.sampled, w.row)
			}
			pause = min(w.stops[end.sampled], duration)
		}
		chosen := countUpTo(sums[:len(sums)-1], position(choiceWord, total))
		for _, c := range s.changes[chosen*s.stride:][:s.stride] {
			count := values[c.slot] + c.delta
			if !inRange(count) {
				return end, BadCount(w.net, s.reactions[chosen], int(c.slot), count)
			}
			values[c.slot] = count
		}
		if targeted && w.movesTarget[s.reactions[chosen]] {
			end.target = w.targetMet()
		}
		fired++
		if fired%checkPeriod == 0 {
			w.batch.tell(walker, now)
			if err := w.checkProgress(ctx, w.row, now, fired); err != nil {
				return end, err
			}
		}
	}
	w.fired += fired
	end.arrival = now
	return end, nil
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
