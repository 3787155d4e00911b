package instanton

import (
	"math"

	"github.com/gowest-sim/gowest/internal/chem/expr"
)

var zero, half, one = expr.Number(0), expr.Number(0.5), expr.Number(1)

func plus(a, b *expr.Node) *expr.Node {
	switch {
	case a.Is(0):
		return b
	case b.Is(0):
		return a
	}
	return expr.New(expr.Add, a, b)
}

func minus(a, b *expr.Node) *expr.Node { return plus(a, times(expr.Number(-1), b)) }

func times(a, b *expr.Node) *expr.Node {
	switch {
	case a.Is(0) || b.Is(1):
		return a
	case b.Is(0) || a.Is(1):
		return b
	}
	return expr.New(expr.Mul, a, b)
}

func over(a, b *expr.Node) *expr.Node {
	if a.Is(0) {
		return a
	}
	return expr.New(expr.Div, a, b)
}

// power multiplies out small whole powers, which is much faster than a logarithm.
func power(base, exponent *expr.Node) *expr.Node {
	k := exponent.Value
	switch {
	case exponent.Op != expr.Const || k < 0 || k > 64 || k != math.Floor(k):
		return expr.New(expr.Pow, base, exponent)
	case k == 0:
		return one
	case int(k)%2 == 1:
		return times(base, power(base, expr.Number(k-1)))
	}
	root := power(base, expr.Number(k/2))
	return times(root, root)
}

func withArgs(n *expr.Node, args ...*expr.Node) *expr.Node {
	if n.Op == expr.Lookup {
		return n.Table.Of(args[0])
	}
	return expr.New(n.Op, args...)
}

// rewrite applies a rule to each distinct node of an expression, given the results for its arguments.
func rewrite(root *expr.Node, rule func(n *expr.Node, args []*expr.Node) *expr.Node) *expr.Node {
	done := map[*expr.Node]*expr.Node{}
	var visit func(n *expr.Node) *expr.Node
	visit = func(n *expr.Node) *expr.Node {
		if done[n] == nil {
			args := make([]*expr.Node, len(n.Args))
			for i, arg := range n.Args {
				args[i] = visit(arg)
			}
			done[n] = rule(n, args)
		}
		return done[n]
	}
	return visit(root)
}

// smooth extends an expression from whole counts to real ones, without jumps where it can. It replaces each slot
// and the clock by the given expressions.
func smooth(root *expr.Node, slots []*expr.Node, clock *expr.Node) *expr.Node {
	ramps := map[*expr.Node]bool{}
	return rewrite(root, func(n *expr.Node, args []*expr.Node) *expr.Node {
		switch n.Op {
		case expr.Const:
			return n
		case expr.Time:
			return clock
		case expr.Slot:
			return slots[n.Slot]
		case expr.Linear:
			return substitute(n.Terms, slots)
		case expr.Pow:
			return power(args[0], args[1])
		case expr.Min, expr.Max:
			return rounded(n.Op, args[0], args[1])
		case expr.Abs:
			return rounded(expr.Max, args[0], minus(zero, args[0]))
		case expr.Floor, expr.Ceil:
			if len(args[0].Slots()) > 0 {
				return args[0]
			}
		}
		if blended := blend(n.Op, args, ramps); blended != nil {
			ramps[blended] = n.Op != expr.If
			return blended
		}
		return withArgs(n, args...)
	})
}

// rounded returns a minimum or a maximum with a parabola for its kink, on which Newton's method would go in circles.
func rounded(op expr.Op, a, b *expr.Node) *expr.Node {
	sharp, difference := expr.New(op, a, b), minus(a, b)
	if len(difference.Slots()) == 0 {
		return sharp
	}
	width := times(expr.Number(0.05), plus(expr.New(expr.Abs, a), expr.New(expr.Abs, b)))
	if unit, _, linear := onLattice(difference, false); linear {
		width = expr.Number(unit)
	}
	depth := minus(width, expr.New(expr.Max, difference, minus(zero, difference)))
	bulge := over(times(depth, depth), times(expr.Number(4), width))
	if op == expr.Min {
		bulge = minus(zero, bulge)
	}
	return expr.New(expr.If, expr.New(expr.Greater, depth, zero), plus(sharp, bulge), sharp)
}

func substitute(terms []expr.Term, slots []*expr.Node) *expr.Node {
	var moving []expr.Term
	constant := 0.0
	for _, term := range terms {
		if n := slots[term.Slot]; n.Op == expr.Const {
			constant += term.Weight * n.Value
		} else {
			moving = append(moving, expr.Term{Slot: n.Slot, Weight: term.Weight})
		}
	}
	if moving == nil {
		return expr.Number(constant)
	}
	return plus(expr.Sum(moving), expr.Number(constant))
}

// blend returns a truth that passes from 0 to 1 between whole counts, or a choice by such a ramp; or else nil.
func blend(op expr.Op, args []*expr.Node, ramps map[*expr.Node]bool) *expr.Node {
	truth := func(n *expr.Node) *expr.Node {
		if ramps[n] {
			return n
		}
		return expr.New(expr.NotEqual, n, zero)
	}
	switch {
	case op == expr.Greater || op == expr.GreaterEq:
		return ramp(minus(args[0], args[1]), op == expr.Greater)
	case op == expr.Less || op == expr.LessEq:
		return ramp(minus(args[1], args[0]), op == expr.Less)
	case op == expr.Equal || op == expr.NotEqual:
		above, below := ramp(minus(args[0], args[1]), true), ramp(minus(args[1], args[0]), true)
		if above == nil || below == nil {
			return nil
		}
		if op == expr.Equal {
			return minus(one, plus(above, below))
		}
		return plus(above, below)
	case op == expr.Not && ramps[args[0]]:
		return minus(one, args[0])
	case op == expr.And && (ramps[args[0]] || ramps[args[1]]):
		return times(truth(args[0]), truth(args[1]))
	case op == expr.Or && (ramps[args[0]] || ramps[args[1]]):
		return minus(one, times(minus(one, truth(args[0])), minus(one, truth(args[1]))))
	case op == expr.If && ramps[args[0]]:
		// A branch that is not taken may be no number.
		rest := minus(one, args[0])
		then := expr.New(expr.If, args[0], times(args[0], args[1]), zero)
		return plus(then, expr.New(expr.If, rest, times(rest, args[2]), zero))
	}
	return nil
}

func ramp(difference *expr.Node, strict bool) *expr.Node {
	unit, first, linear := onLattice(difference, strict)
	if !linear {
		return nil
	}
	s := over(plus(difference, expr.Number(unit-first)), expr.Number(unit))
	s = expr.New(expr.Min, one, expr.New(expr.Max, zero, s))
	return times(times(s, s), minus(expr.Number(3), plus(s, s)))
}

// derivative differentiates with respect to a slot.
func derivative(root *expr.Node, slot int) *expr.Node {
	return rewrite(root, func(n *expr.Node, d []*expr.Node) *expr.Node {
		switch {
		case n.Op == expr.Slot && n.Slot == slot:
			return one
		case n.Op == expr.Linear:
			weight := 0.0
			for _, term := range n.Terms {
				if term.Slot == slot {
					weight += term.Weight
				}
			}
			return expr.Number(weight)
		case n.IsCondition() && n.Op != expr.If:
			return zero
		}
		sum := zero
		for i := range d {
			if !d[i].Is(0) {
				sum = plus(sum, chainRule(n, i, d[i]))
			}
		}
		return sum
	})
}

// chainRule returns how n changes when its argument i changes by d.
func chainRule(n *expr.Node, i int, d *expr.Node) *expr.Node {
	a := n.Args
	onlyIf := func(condition *expr.Node, truth bool) *expr.Node {
		if truth {
			return expr.New(expr.If, condition, d, zero)
		}
		return expr.New(expr.If, condition, zero, d)
	}
	switch {
	case n.Op == expr.Add || n.Op == expr.Sub && i == 0:
		return d
	case n.Op == expr.Neg || n.Op == expr.Sub:
		return minus(zero, d)
	case n.Op == expr.Mul:
		return times(d, a[1-i])
	case n.Op == expr.Div && i == 0:
		return over(d, a[1])
	case n.Op == expr.Div:
		return minus(zero, times(n, over(d, a[1])))
	case n.Op == expr.Pow && i == 0:
		return times(times(d, a[1]), power(a[0], minus(a[1], one)))
	case n.Op == expr.Exp:
		return times(d, n)
	case n.Op == expr.Ln:
		return over(d, a[0])
	case n.Op == expr.Sqrt:
		return over(times(half, d), n)
	case n.Op == expr.Min || n.Op == expr.Max:
		return onlyIf(expr.New(expr.Less, a[0], a[1]), (n.Op == expr.Min) == (i == 0))
	case n.Op == expr.If && i == 0:
		return zero
	case n.Op == expr.If:
		return onlyIf(a[0], i == 1)
	}
	// A central difference will do for the rarer functions.
	step := times(expr.Number(1e-4), plus(expr.Number(1e-3), expr.New(expr.Abs, a[i])))
	at := func(arg *expr.Node) *expr.Node {
		args := append([]*expr.Node(nil), a...)
		args[i] = arg
		return withArgs(n, args...)
	}
	return times(d, over(minus(at(plus(a[i], step)), at(minus(a[i], step))), plus(step, step)))
}

// distinctNodes counts the operations of a compiled expression.
func distinctNodes(nodes []*expr.Node) int {
	seen := map[*expr.Node]bool{}
	var visit func(n *expr.Node)
	size := 0
	visit = func(n *expr.Node) {
		if seen[n] {
			return
		}
		seen[n] = true
		size += 1 + len(n.Terms)/4
		for _, arg := range n.Args {
			visit(arg)
		}
	}
	for _, n := range nodes {
		visit(n)
	}
	return size
}
