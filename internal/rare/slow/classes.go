package slow

import (
	"fmt"
	"math"
	"slices"

	"github.com/gowest-sim/gowest/internal/base/fmath"
	"github.com/gowest-sim/gowest/internal/base/tuning"
	"github.com/gowest-sim/gowest/internal/chem/expr"
	"github.com/gowest-sim/gowest/internal/chem/network"
	"github.com/gowest-sim/gowest/internal/chem/reach"
)

// class is the slow states that leave the fast species the same question.
type class struct {
	counts []float64 // of one of them
	place  []float64 // classes that lie close together have like answers
	// A settled class has a value that needs no interpolation: a hazard for a passage, and else a probability.
	settled bool
	value   float64
}

// channels groups the fast reactions of mass action that differ only in their constants and slow factors.
// It also returns those with rate laws that read slow species.
func (p *problem) channels() (groups [][]*network.Reaction, laws []*network.Reaction) {
	isSlow := func(species int) bool { return p.slow[species] }
	matters := make([]bool, p.net.Width())
	for _, species := range p.matter {
		matters[species] = true
	}
	numbers := map[string]int{}
	for j := range p.net.Reactions {
		r := &p.net.Reactions[j]
		switch {
		case changes(r, p.slow) || !changes(r, matters):
		case r.Law == nil:
			key := fmt.Sprint(r.Changes, slices.DeleteFunc(slices.Clone(r.Factors), isSlow))
			if _, known := numbers[key]; !known {
				numbers[key] = len(groups)
				groups = append(groups, nil)
			}
			groups[numbers[key]] = append(groups[numbers[key]], r)
		case slices.ContainsFunc(reads(r), isSlow):
			laws = append(laws, r)
		}
	}
	varies := func(r *network.Reaction) bool { return slices.ContainsFunc(r.Factors, isSlow) }
	fixed := func(group []*network.Reaction) bool { return !slices.ContainsFunc(group, varies) }
	return slices.DeleteFunc(groups, fixed), laws
}

// classify places each state by the logarithms of the fast rates that it sets, in which an answer is smooth.
func (p *problem) classify() {
	groups, laws := p.channels()
	numbers, row := map[string]int{}, slices.Clone(p.usual)
	for _, s := range p.states {
		place := p.placeIn(p.dynamics.Condition, s.counts, nil)
		for _, species := range p.species {
			row[species] = s.counts[species]
			if slices.ContainsFunc(laws, func(r *network.Reaction) bool { return slices.Contains(reads(r), species) }) {
				place = append(place, math.Sqrt(row[species]))
			}
		}
		for _, group := range groups {
			place = append(place, placeOf(row, group...))
		}
		for _, r := range laws {
			place = append(place, placeOf(row, r))
		}
		key := fmt.Sprintf("%.10g", place)
		if _, known := numbers[key]; !known {
			numbers[key] = len(p.classes)
			p.classes = append(p.classes, p.newClass(s.counts, place))
		}
		s.class = numbers[key]
	}
}

func (p *problem) newClass(counts, place []float64) class {
	holds, known := p.verdict(p.dynamics.Condition, counts)
	if !known && slices.Contains(place, -tuning.KrigingApart) { // some fast reaction is shut off
		net := p.held(counts)
		known = reach.Unreachable(net, [][]float64{net.Initial()}, p.dynamics.Condition) != ""
	}
	c := class{counts: counts, place: place, settled: known}
	if holds {
		c.value = p.certain()
	}
	return c
}

// placeIn adds what the slow counts make of each part of a condition. A truth sets states quite apart.
func (p *problem) placeIn(node *expr.Node, counts, place []float64) []float64 {
	switch node.Op {
	case expr.And, expr.Or, expr.Not:
		for _, operand := range node.Args {
			place = p.placeIn(operand, counts, place)
		}
		return place
	}
	if !slices.ContainsFunc(node.Slots(), p.isFast) {
		return append(place, tuning.KrigingApart*node.Eval(counts))
	}
	for _, slot := range node.Slots() {
		if p.slow[slot] {
			place = append(place, counts[slot])
		}
	}
	return place
}

// verdict reports whether the slow counts alone make a condition hold, and whether they decide it either way.
func (p *problem) verdict(node *expr.Node, counts []float64) (holds, known bool) {
	if !slices.ContainsFunc(node.Slots(), p.isFast) {
		return node.Eval(counts) != 0, true
	}
	if node.Op == expr.Not {
		holds, known = p.verdict(node.Args[0], counts)
		return known && !holds, known
	}
	if node.Op != expr.And && node.Op != expr.Or {
		return false, false
	}
	decisive, all := node.Op == expr.Or, true
	for _, operand := range node.Args {
		holds, known = p.verdict(operand, counts)
		if known && holds == decisive {
			return decisive, true
		}
		all = all && known
	}
	return all && !decisive, all
}

// certain returns the value of a class in which the condition always holds.
func (p *problem) certain() float64 {
	if p.question.Kind.Stops() {
		return 1 / never
	}
	return 1
}

func placeOf(row []float64, reactions ...*network.Reaction) float64 {
	rate := 0.0
	for _, r := range reactions {
		rate += r.Propensity(row)
	}
	if !(rate > 0 && rate < math.MaxFloat64) {
		return -tuning.KrigingApart
	}
	return tuning.KrigingPerLogRate * fmath.Log(rate)
}
