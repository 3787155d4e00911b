package expr

import (
	"math"

	"github.com/gowest-sim/gowest/internal/base/fmath"
)

// Interval holds the numbers from Low to High. Either may be infinite, but not NaN.
type Interval struct{ Low, High float64 }

var (
	anything = Interval{math.Inf(-1), math.Inf(1)}
	maybe    = Interval{0, 1}
)

// Always reports whether every number of the interval has the given truth.
func (i Interval) Always(holds bool) bool {
	if holds {
		return i.Low > 0 || i.High < 0
	}
	return i.Low == 0 && i.High == 0
}

func (i Interval) holds(x float64) bool { return i.Low <= x && x <= i.High }

func span(values ...float64) Interval {
	i := Interval{values[0], values[0]}
	for _, value := range values[1:] {
		i = Interval{min(i.Low, value), max(i.High, value)}
	}
	if i.Low != i.Low {
		return anything
	}
	return i
}

// Range bounds a bound expression while the clock runs from one time to another
// and the rest of the state stands still. The bounds hold to rounding, and
// close in on the value as the times close in.
func (n *Node) Range(state []float64, from, to float64) Interval {
	if n.Op == Time {
		return Interval{from, to}
	}
	if len(n.Args) == 0 {
		return span(n.Eval(state))
	}
	var args [3]Interval
	exact := true
	for i, arg := range n.Args {
		args[i] = arg.Range(state, from, to)
		exact = exact && args[i].Low == args[i].High
	}
	a, b, c := args[0], args[1], args[2]
	switch {
	case n.Op == Lookup:
		return n.Table.over(a)
	case exact:
		return span(n.Op.apply(a.Low, b.Low, c.Low))
	case n.IsCondition():
		return n.Op.truthOver(a, b)
	case n.Op == If && a.Always(true):
		return b
	case n.Op == If && a.Always(false):
		return c
	case n.Op == If:
		return span(b.Low, b.High, c.Low, c.High)
	case n.Op == Mul && n.Args[0] == n.Args[1]:
		a = Abs.unaryOver(a)
		return Mul.binaryOver(a, a)
	case n.Op.Arity() == 2:
		return n.Op.binaryOver(a, b)
	}
	return n.Op.unaryOver(a)
}

func (op Op) corners(a, b Interval) Interval {
	at := func(x, y float64) float64 {
		if op == Mul && (x == 0 || y == 0) {
			return 0
		}
		return op.apply(x, y, 0)
	}
	return span(at(a.Low, b.Low), at(a.Low, b.High), at(a.High, b.Low), at(a.High, b.High))
}

func (op Op) binaryOver(a, b Interval) Interval {
	switch {
	case op == Div && b.Low == 0 && b.High > 0:
		return Mul.corners(a, Interval{1 / b.High, math.Inf(1)})
	case op == Div && b.High == 0 && b.Low < 0:
		return Mul.corners(a, Interval{math.Inf(-1), 1 / b.Low})
	case op == Div && b.holds(0):
		return anything
	case op == Pow && a.Low < 0 && a.High >= 0:
		corners := op.corners(Interval{0, a.High}, b)
		if b.Low == b.High && b.Low == math.Floor(b.Low) {
			other := op.corners(Interval{a.Low, math.Copysign(0, -1)}, b)
			return span(corners.Low, corners.High, other.Low, other.High)
		}
		return corners // the rest is not a number
	}
	return op.corners(a, b)
}

func (op Op) truthOver(a, b Interval) Interval {
	switch op {
	case And, Or, Not:
		return op.corners(truthRange(a), truthRange(b))
	case Equal, NotEqual:
		if a.Low <= b.High && b.Low <= a.High {
			return maybe
		}
	}
	return op.corners(a, b)
}

func truthRange(i Interval) Interval {
	return Interval{truth(i.Always(true)), truth(!i.Always(false))}
}

// domains are where the monotone functions have values.
var domains = map[Op]Interval{
	Sqrt: {0, math.Inf(1)}, Ln: {0, math.Inf(1)}, Log10: {0, math.Inf(1)}, Log2: {0, math.Inf(1)},
	Asin: {-1, 1}, Acos: {-1, 1}, Atanh: {-1, 1}, Acosh: {1, math.Inf(1)},
}

func (op Op) unaryOver(a Interval) Interval {
	if domain, limited := domains[op]; limited && a.Low <= domain.High && domain.Low <= a.High {
		a = Interval{max(a.Low, domain.Low), min(a.High, domain.High)}
	}
	if op == Factorial {
		a = Interval{math.Ceil(max(a.Low, 0)), math.Floor(a.High)}
	}
	ends := span(op.apply(a.Low, 0, 0), op.apply(a.High, 0, 0))
	switch op {
	case Abs, Cosh:
		if a.holds(0) {
			ends.Low = op.apply(0, 0, 0)
		}
	case Sin:
		return wave(a, ends, math.Pi/2)
	case Cos:
		return wave(a, ends, 0)
	case Tan:
		if a.High-a.Low >= math.Pi || fmath.Cos(a.Low)*fmath.Cos(a.High) <= 0 {
			return anything
		}
	case MRatio:
		return anything
	}
	return ends
}

// wave widens the values at the ends of an interval by the crests and troughs inside it.
func wave(a, ends Interval, crest float64) Interval {
	passes := func(phase float64) bool {
		return !(math.Ceil((a.Low-phase)/(2*math.Pi)) > (a.High-phase)/(2*math.Pi))
	}
	if passes(crest) {
		ends.High = 1
	}
	if passes(crest + math.Pi) {
		ends.Low = -1
	}
	return Interval{max(ends.Low, -1), min(ends.High, 1)}
}

func (t *Table) over(index Interval) Interval {
	values := span(t.at(index.Low), t.at(index.High))
	for _, y := range t.Y[t.after(index.Low):t.after(index.High)] {
		values = span(values.Low, values.High, y)
	}
	return values
}
