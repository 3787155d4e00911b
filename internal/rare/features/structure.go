package features

import (
	"math"
	"slices"

	"github.com/gowest-sim/gowest/internal/base/tuning"
	"github.com/gowest-sim/gowest/internal/chem/expr"
)

// Some coordinates show in no regression until a pilot has already gone along them. The rate
// laws and the condition give them away, and they then serve as an expert's hints do.

// structuralHints returns those coordinates. They read only the slots of the space.
func (s *Space) structuralHints() (hints []*expr.Node) {
	if s.logic.alternatives() > tuning.FewAlternatives {
		hints = append(hints, s.logic.expression(s.terms))
	}
	var gates [][]expr.Term
	start := s.net.Initial()
	for _, r := range s.reactions {
		gate := r.gate(start, s.slots)
		if gate == nil || slices.ContainsFunc(gates, func(known []expr.Term) bool { return slices.Equal(known, gate) }) {
			continue
		}
		if len(gates) == tuning.MostGates {
			s.Ungated++
			continue
		}
		gates, hints = append(gates, gate), append(hints, expr.Sum(gate))
	}
	return hints
}

// gate returns the signed sum of a reaction's species, if moving them together raises its rate
// far more than moving them one by one would foretell; and else nil.
func (r reaction) gate(start []float64, moving []int) (sum []expr.Term) {
	inputs := slices.Compact(slices.Sorted(slices.Values(slices.Concat(r.Factors, r.lawSlots))))
	inputs = slices.DeleteFunc(inputs, func(slot int) bool {
		_, moves := slices.BinarySearch(moving, slot)
		return !moves
	})
	if len(inputs) < tuning.LeastGateSpecies {
		return nil
	}
	state := slices.Clone(start)
	moved := func(slot int, sign float64) float64 {
		return max(0, start[slot]+sign*math.Ceil(math.Sqrt(max(start[slot], 1))))
	}
	// Each slope is taken with every species half present, where no factor of a product hides the others.
	for _, slot := range inputs {
		state[slot] = start[slot] + 0.5
		if start[slot] == 1 {
			state[slot] = 0.5
		}
	}
	for _, slot := range inputs {
		middle := state[slot]
		state[slot] = moved(slot, 1)
		above := r.Propensity(state)
		state[slot] = moved(slot, -1)
		sign := 1.0
		if above < r.Propensity(state) {
			sign = -1
		}
		state[slot], sum = middle, append(sum, expr.Term{Slot: slot, Weight: sign})
	}
	copy(state, start)
	rate, singly := r.Propensity(start), 0.0
	for _, term := range sum {
		state[term.Slot] = moved(term.Slot, term.Weight)
		singly += math.Abs(r.Propensity(state) - rate)
		state[term.Slot] = start[term.Slot]
	}
	for _, term := range sum {
		state[term.Slot] = moved(term.Slot, term.Weight)
	}
	if !(r.Propensity(state)-rate > tuning.GateSynergy*singly) {
		return nil
	}
	return sum
}

// alternatives counts the clause's comparisons that are a side of an "or".
func (c *clause) alternatives() (count int) {
	for i := range c.parts {
		if c.op == expr.Or && c.parts[i].op != expr.Or {
			count++
		}
		count += c.parts[i].alternatives()
	}
	return count
}

// expression returns the clause's distance in the terms' own units. It is one coordinate, however many they are.
func (c *clause) expression(terms []*expr.Node) *expr.Node {
	switch c.op {
	case expr.Less:
		return terms[c.term]
	case expr.Equal:
		return expr.New(expr.Abs, terms[c.term])
	case expr.NotEqual:
		return expr.New(expr.Sub, expr.Number(0), expr.New(expr.Abs, terms[c.term]))
	}
	a, b := c.parts[0].expression(terms), c.parts[1].expression(terms)
	if c.op == expr.Or {
		return expr.New(expr.Min, a, b)
	}
	return expr.New(expr.Add, expr.New(expr.Max, a, expr.Number(0)), expr.New(expr.Max, b, expr.Number(0)))
}
