package sbml

import (
	"math"
	"slices"

	"github.com/gowest-sim/gowest/internal/chem/expr"
)

// product is a formula taken apart at its multiplications and divisions.
type product struct {
	constant     float64
	above, below []*expr.Node
}

// times returns p × n.
func (p product) times(n *expr.Node) product {
	p.above, p.below = slices.Clone(p.above), slices.Clone(p.below)
	p.take(n, false)
	return p
}

func (p *product) take(n *expr.Node, dividing bool) {
	switch {
	case n.Op == expr.Const && dividing:
		p.constant /= n.Value
	case n.Op == expr.Const:
		p.constant *= n.Value
	case n.Op == expr.Neg:
		p.constant = -p.constant
		p.take(n.Args[0], dividing)
	case n.Op == expr.Mul || n.Op == expr.Div:
		p.take(n.Args[0], dividing)
		p.take(n.Args[1], dividing != (n.Op == expr.Div))
	case dividing:
		p.below, p.above = appendOrCancel(p.below, p.above, n)
	default:
		p.above, p.below = appendOrCancel(p.above, p.below, n)
	}
}

// appendOrCancel cancels counts, as in S·(1 − P/S), which has a value at S = 0 once multiplied out.
func appendOrCancel(side, opposite []*expr.Node, n *expr.Node) (newSide, newOpposite []*expr.Node) {
	if i := slices.IndexFunc(opposite, func(o *expr.Node) bool { return n.Op == expr.Slot && isSlot(o, n.Slot) }); i >= 0 {
		return side, slices.Delete(opposite, i, i+1)
	}
	return append(side, n), opposite
}

func isSlot(n *expr.Node, slot int) bool { return n.Op == expr.Slot && n.Slot == slot }

// linear is a weighted sum of slots, plus an offset.
type linear struct {
	terms  []expr.Term
	offset float64
}

// add adds weight × n, and reports whether that is linear.
func (l *linear) add(n *expr.Node, weight float64) bool {
	switch n.Op {
	case expr.Const:
		l.offset += float64(weight * n.Value)
	case expr.Slot:
		l.terms = append(l.terms, expr.Term{Slot: n.Slot, Weight: weight})
	case expr.Linear:
		for _, term := range n.Terms {
			l.terms = append(l.terms, expr.Term{Slot: term.Slot, Weight: weight * term.Weight})
		}
	case expr.Add:
		return l.add(n.Args[0], weight) && l.add(n.Args[1], weight)
	case expr.Sub:
		return l.add(n.Args[0], weight) && l.add(n.Args[1], -weight)
	case expr.Div:
		return n.Args[1].Op == expr.Const && l.add(n.Args[0], weight/n.Args[1].Value)
	case expr.Mul:
		if n.Args[0].Op == expr.Const {
			return l.add(n.Args[1], weight*n.Args[0].Value)
		}
		return n.Args[1].Op == expr.Const && l.add(n.Args[0], weight*n.Args[1].Value)
	default:
		return false
	}
	return true
}

// asSum rewrites a sum of counts with whole weights, such as an exported BioNetGen observable, as one node.
func asSum(n *expr.Node) *expr.Node {
	var l linear
	notWhole := func(term expr.Term) bool {
		return !(term.Weight > 0 && term.Weight < 1e9) || term.Weight != math.Floor(term.Weight)
	}
	if n.Op == expr.Const || !l.add(n, 1) || l.offset != 0 || slices.ContainsFunc(l.terms, notWhole) {
		return n
	}
	return expr.Sum(l.terms)
}

// shifted recognises scale × (count − less), for a positive scale.
func shifted(n *expr.Node) (slot int, less, scale float64, ok bool) {
	var l linear
	if !l.add(n, 1) || len(l.terms) != 1 || !(l.terms[0].Weight > 0) {
		return 0, 0, 0, false
	}
	scale = l.terms[0].Weight
	less = -l.offset / scale
	return l.terms[0].Slot, math.Round(less), scale, math.Abs(less-math.Round(less)) <= 1e-14*less
}

// neverNegative is true where the form of n shows it, given counts and a time that are not negative.
func neverNegative(n *expr.Node) bool {
	all := func(nodes []*expr.Node) bool {
		return !slices.ContainsFunc(nodes, func(arg *expr.Node) bool { return !neverNegative(arg) })
	}
	switch n.Op {
	case expr.Const:
		return !(n.Value < 0)
	case expr.Slot, expr.Time, expr.Linear, expr.Exp, expr.Abs, expr.Sqrt, expr.Factorial, expr.Cosh:
		return true
	case expr.Mul:
		return n.Args[0] == n.Args[1] || all(n.Args)
	case expr.Add, expr.Div, expr.Min, expr.Floor, expr.Ceil, expr.Tanh, expr.Atan:
		return all(n.Args)
	case expr.Max:
		return slices.ContainsFunc(n.Args, neverNegative)
	case expr.Pow:
		return neverNegative(n.Args[0])
	case expr.If:
		return all(n.Args[1:])
	}
	return n.IsCondition()
}

// vanishes is true where the form of n shows it to be 0 when a count is.
func vanishes(n *expr.Node, slot int) bool {
	switch n.Op {
	case expr.Mul:
		return vanishes(n.Args[0], slot) || vanishes(n.Args[1], slot)
	case expr.Add:
		return vanishes(n.Args[0], slot) && vanishes(n.Args[1], slot)
	case expr.Div, expr.Sqrt, expr.Pow:
		return vanishes(n.Args[0], slot)
	}
	return isSlot(n, slot)
}
