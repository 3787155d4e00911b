package instanton

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/gowest-sim/gowest/internal/base/fmath"
	"github.com/gowest-sim/gowest/internal/base/tuning"
	"github.com/gowest-sim/gowest/internal/chem/expr"
	"github.com/gowest-sim/gowest/internal/chem/network"
)

// Alternative is one way to meet a condition: some comparisons that hold together.
type Alternative struct {
	// Holds is true exactly where all of them do.
	Holds *expr.Node

	comparisons []comparison
	kept        *trajectory // the route to follow, if it is one side of a fork
}

// comparison says that high is at least low, or above it if strict.
type comparison struct {
	high, low *expr.Node
	strict    bool
}

func (c comparison) node() *expr.Node {
	if c.strict {
		return expr.New(expr.Greater, c.high, c.low)
	}
	return expr.New(expr.GreaterEq, c.high, c.low)
}

var errTooManyWays = fmt.Errorf("the condition can be met in more than %d ways", tuning.MostAlternatives)

// Alternatives splits a bound condition into conjunctions, which may overlap.
func Alternatives(net *network.Network, condition *expr.Node) ([]Alternative, error) {
	ways, err := disjunction(condition, true)
	if err != nil {
		return nil, err
	}
	moves := func(slot int) bool { return slot < len(net.Species) && !net.Species[slot].Fixed }
	if len(ways) == 0 || !slices.ContainsFunc(condition.Slots(), moves) {
		return nil, errors.New("the condition compares no count that can change")
	}
	alternatives := make([]Alternative, len(ways))
	for i, way := range ways {
		parts := []*expr.Node{one}
		if len(way) > 0 {
			parts = nil
		}
		for _, c := range way {
			parts = append(parts, c.node())
		}
		alternatives[i] = Alternative{Holds: expr.Chain(expr.And, parts...), comparisons: way}
	}
	return alternatives, nil
}

// disjunction returns the normal form of "n has the given truth".
func disjunction(n *expr.Node, truth bool) ([][]comparison, error) {
	switch n.Op {
	case expr.Const:
		if (n.Value != 0) == truth {
			return [][]comparison{nil}, nil
		}
		return nil, nil
	case expr.Not:
		return disjunction(n.Args[0], !truth)
	case expr.And, expr.Or:
		left, err := disjunction(n.Args[0], truth)
		if err != nil {
			return nil, err
		}
		right, err := disjunction(n.Args[1], truth)
		if err != nil {
			return nil, err
		}
		return join(left, right, (n.Op == expr.And) == truth)
	case expr.If:
		then := expr.New(expr.And, n.Args[0], n.Args[1])
		otherwise := expr.New(expr.And, expr.New(expr.Not, n.Args[0]), n.Args[2])
		if !truth {
			return disjunction(expr.New(expr.If, n.Args[0], expr.New(expr.Not, n.Args[1]), expr.New(expr.Not, n.Args[2])), true)
		}
		return disjunction(expr.New(expr.Or, then, otherwise), true)
	case expr.Greater, expr.GreaterEq, expr.Less, expr.LessEq:
		c := comparison{n.Args[0], n.Args[1], (n.Op == expr.Greater || n.Op == expr.Less) == truth}
		if (n.Op == expr.Less || n.Op == expr.LessEq) == truth {
			c.high, c.low = c.low, c.high
		}
		return unfold(c)
	case expr.Equal, expr.NotEqual:
		a, b := n.Args[0], n.Args[1]
		both := expr.New(expr.And, expr.New(expr.GreaterEq, a, b), expr.New(expr.LessEq, a, b))
		return disjunction(both, (n.Op == expr.Equal) == truth)
	}
	return disjunction(expr.New(expr.NotEqual, n, zero), truth)
}

// unfold writes a comparison of a maximum, a minimum or an absolute value as two without the kink.
func unfold(c comparison) ([][]comparison, error) {
	for _, side := range []**expr.Node{&c.high, &c.low} {
		n := *side
		if n.Op == expr.Abs {
			n = expr.New(expr.Max, n.Args[0], expr.New(expr.Neg, n.Args[0]))
		}
		if n.Op != expr.Max && n.Op != expr.Min {
			continue
		}
		var halves [2][][]comparison
		for i, arg := range n.Args {
			*side = arg
			var err error
			halves[i], err = unfold(c)
			if err != nil {
				return nil, err
			}
		}
		return join(halves[0], halves[1], (n.Op == expr.Min) == (side == &c.high))
	}
	return [][]comparison{{c}}, nil
}

// join returns the normal form of "both" or of "either".
func join(left, right [][]comparison, both bool) (ways [][]comparison, err error) {
	switch {
	case !both && len(left)+len(right) <= tuning.MostAlternatives:
		return slices.Concat(left, right), nil
	case !both || len(left)*len(right) > tuning.MostAlternatives:
		return nil, errTooManyWays
	}
	for _, a := range left {
		for _, b := range right {
			ways = append(ways, slices.Concat(a, b))
		}
	}
	return ways, nil
}

// onLattice takes a difference that must be at least 0, or above it if strict. If that is linear in the counts, it
// returns the step between its values, and the least of them that will do.
func onLattice(difference *expr.Node, strict bool) (unit, first float64, linear bool) {
	const slack = 1e-9
	slots := difference.Slots()
	if len(slots) == 0 || difference.UsesTime() {
		return 0, 0, false
	}
	least := math.Inf(1)
	for _, slot := range slots {
		slope := derivative(difference, slot)
		if slope.Op != expr.Const || !fmath.Finite(slope.Value) {
			return 0, 0, false
		}
		weight := math.Abs(slope.Value)
		if weight > 0 {
			least = min(least, weight)
		}
		for weight > slack*least {
			unit, weight = weight, math.Abs(math.Remainder(unit, weight))
		}
	}
	if unit == 0 {
		return 0, 0, false
	}
	offset := difference.Eval(make([]float64, slots[len(slots)-1]+2)) / unit
	if strict {
		return unit, (offset - math.Ceil(offset-slack) + 1) * unit, true
	}
	return unit, (offset - math.Floor(offset+slack)) * unit, true
}

// excess returns a smooth function that is positive where a difference is large enough. It is zero a little outside
// the first counts that will do, since a count of 0, or the most possible, needs an infinite momentum.
func excess(difference *expr.Node, strict bool) *expr.Node {
	if unit, first, linear := onLattice(difference, strict); linear {
		return plus(difference, expr.Number(tuning.LatticeMargin*unit-first))
	}
	step := expr.Number(math.MaxFloat64)
	for _, slot := range difference.Slots() {
		slope := expr.New(expr.Abs, derivative(difference, slot))
		step = expr.New(expr.If, slope, expr.New(expr.Min, step, slope), step)
	}
	margin := tuning.LatticeMargin
	if strict {
		margin = -margin
	}
	step = expr.New(expr.If, expr.New(expr.Less, step, expr.Number(math.MaxFloat64)), step, zero)
	return plus(difference, times(expr.Number(margin), step))
}
