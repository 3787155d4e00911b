package sbml

import (
	"math"
	"slices"

	"github.com/gowest-sim/gowest/internal/chem/expr"
)

const (
	// wholeTolerance allows for the rounding in a concentration times a size.
	wholeTolerance = 1e-9
	// codataTolerance allows for the revisions of Avogadro's number.
	codataTolerance = 1e-6
	// avogadroTolerance allows for a file's own Avogadro's number, down to 6.02e23.
	avogadroTolerance = 5e-4
)

func isWhole(x float64) bool { return math.Abs(x-math.Round(x)) <= wholeTolerance*math.Abs(x) }

// isWholeCount is isWhole for a number of molecules that may have come from moles.
func (r *reader) isWholeCount(x float64) bool {
	return isWhole(x) || r.scaled && math.Abs(x-math.Round(x)) <= min(codataTolerance*math.Abs(x), 0.1)
}

// isWholeWeight is isWhole for the multiplier of a count.
func (r *reader) isWholeWeight(x float64) bool {
	return isWhole(x) || r.scaled && math.Abs(x) < 10 && math.Abs(x-math.Round(x)) <= avogadroTolerance*math.Abs(x)
}

// jumps lists the MathML operators whose result a rounding error can change outright.
var jumps = []string{"eq", "neq", "lt", "leq", "gt", "geq", "floor", "ceiling", "quotient", "rem", "factorial"}

// keepWhole rewrites the parts of a formula that turn a concentration back into
// counts, or compare it with that of a whole count, in the counts themselves.
// Otherwise five molecules may come to 4.9999991.
func (r *reader) keepWhole(n *expr.Node) *expr.Node {
	if len(n.Args) == 0 {
		return n
	}
	if r.whole[n] == nil {
		r.whole[n] = r.rewriteWhole(n)
	}
	return r.whole[n]
}

func (r *reader) rewriteWhole(n *expr.Node) *expr.Node {
	if sum := r.wholeSum(n); sum != nil {
		return sum
	}
	args := make([]*expr.Node, len(n.Args))
	for i, arg := range n.Args {
		args[i] = r.keepWhole(arg)
	}
	rewritten := n
	if !slices.Equal(args, n.Args) {
		rewritten = expr.New(n.Op, args...)
	}
	if n.Op >= expr.Less && n.Op <= expr.NotEqual && rounds(n) {
		return r.wholeComparison(rewritten)
	}
	return rewritten
}

// rounds tells that a formula divides by something other than a power of two.
func rounds(n *expr.Node) (found bool) {
	n.Walk(func(part *expr.Node) {
		if part.Op == expr.Div {
			fraction, _ := math.Frexp(part.Args[1].Value)
			found = found || fraction != 0.5
		}
	})
	return found
}

// inCounts reports whether a sum has counts in it and no other slots.
func (r *reader) inCounts(l linear) bool {
	return len(l.terms) > 0 && !slices.ContainsFunc(l.terms, func(term expr.Term) bool {
		return term.Slot >= len(r.net.Species) || term.Weight == 0
	})
}

// wholeSum returns n as a sum of counts with whole weights, or nil if it is none or needs no mending.
func (r *reader) wholeSum(n *expr.Node) *expr.Node {
	var l linear
	if !l.add(cancelSizes(n), 1) || l.offset != 0 || !r.inCounts(l) || !rounds(n) {
		return nil
	}
	gains, losses, ok := r.wholeTerms(l, 1)
	switch {
	case !ok:
		return nil
	case len(losses) == 0:
		return expr.Sum(gains)
	}
	return expr.New(expr.Sub, expr.Sum(gains), expr.Sum(losses))
}

// cancelSizes takes a compartment of changing size out of a concentration times that size.
func cancelSizes(n *expr.Node) *expr.Node {
	if n.Op != expr.Mul && n.Op != expr.Div {
		return n
	}
	p := product{constant: 1}.times(n)
	for _, size := range p.below {
		i := slices.Index(p.above, size)
		if i < 0 {
			return n
		}
		p.above = slices.Delete(p.above, i, i+1)
	}
	return times(expr.Number(p.constant), join(expr.Mul, 1, p.above))
}

// wholeTerms divides the weights of a sum by a unit, and parts them by sign if all are then whole.
func (r *reader) wholeTerms(l linear, unit float64) (gains, losses []expr.Term, ok bool) {
	for _, term := range l.terms {
		weight := term.Weight / unit
		if !r.isWholeWeight(weight) || math.Abs(weight) > maxWeight {
			return nil, nil, false
		}
		term.Weight = math.Abs(math.Round(weight))
		if weight > 0 {
			gains = append(gains, term)
		} else {
			losses = append(losses, term)
		}
	}
	return gains, losses, true
}

// maxWeight keeps out the large multipliers that are whole only because a float64 has few digits.
const maxWeight = 1e4

// wholeComparison compares counts, where the two sides of n are equal at whole counts but for rounding.
func (r *reader) wholeComparison(n *expr.Node) *expr.Node {
	var l linear
	if len(n.Args) != 2 || !l.add(n.Args[0], 1) || !l.add(n.Args[1], -1) || !r.inCounts(l) {
		return n
	}
	unit := math.Inf(1)
	for _, term := range l.terms {
		unit = min(unit, math.Abs(term.Weight))
	}
	gains, losses, ok := r.wholeTerms(l, unit)
	if !ok || !r.isWholeCount(l.offset/unit) {
		return n
	}
	threshold := math.Round(-l.offset / unit)
	if len(l.terms) == 1 {
		// A comparison that is exact as written stays so, and the runs that hold it can be continued.
		tie := make([]float64, r.net.Width())
		tie[l.terms[0].Slot] = math.Abs(threshold)
		if n.Args[0].Eval(tie) == n.Args[1].Eval(tie) {
			return n
		}
	}
	return expr.New(n.Op, expr.Sum(gains), expr.New(expr.Add, expr.Sum(losses), expr.Number(threshold)))
}
