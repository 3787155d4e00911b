package ssa

import (
	"math"

	"github.com/gowest-sim/gowest/internal/base/fmath"
	"github.com/gowest-sim/gowest/internal/chem/expr"
	"github.com/gowest-sim/gowest/internal/sim/simd"
)

// laneMath evaluates expressions in lanes, to the same bits as packages expr and fmath.
type laneMath struct {
	*simd.Builder
	slots    int
	values   map[*expr.Node]simd.Value
	borrowed []*expr.Node
}

func newLaneMath(path simd.Path, slots int) *laneMath {
	return &laneMath{Builder: simd.NewBuilder(path), slots: slots, values: map[*expr.Node]simd.Value{}}
}

func (b *laneMath) slot(slot int) simd.Value { return b.Load(firstSlotRow + slot) }

func (b *laneMath) value(n *expr.Node) simd.Value {
	if _, done := b.values[n]; !done {
		b.values[n] = b.compute(n)
	}
	return b.values[n]
}

func (b *laneMath) compute(n *expr.Node) simd.Value {
	switch {
	case n.Op == expr.Const:
		return b.Float(n.Value)
	case n.Op == expr.Slot:
		return b.slot(n.Slot)
	case n.Op == expr.Linear:
		return b.linear(n.Terms)
	case n.IsCondition():
		return b.Select(b.holds(n), b.Float(1), b.Float(0))
	case n.Op == expr.If:
		return b.Select(b.holds(n.Args[0]), b.value(n.Args[1]), b.value(n.Args[2]))
	case n.Op.Arity() == 2:
		return b.binary(n.Op, b.value(n.Args[0]), b.value(n.Args[1]))
	case n.Op >= expr.Neg && n.Op <= expr.Ln:
		return b.unary(n.Op, b.value(n.Args[0]))
	}
	b.borrowed = append(b.borrowed, n)
	return b.slot(b.slots + len(b.borrowed) - 1)
}

func (b *laneMath) linear(terms []expr.Term) simd.Value {
	sum := b.Float(0)
	for _, term := range terms {
		value := b.slot(term.Slot)
		if term.Weight != 1 {
			value = b.Mul(value, b.Float(term.Weight))
		}
		sum = b.Add(sum, value)
	}
	return sum
}

var comparisons = map[expr.Op]simd.Comparison{
	expr.Less: simd.Less, expr.LessEq: simd.LessEqual, expr.Greater: simd.Greater,
	expr.GreaterEq: simd.GreaterEqual, expr.Equal: simd.Equal, expr.NotEqual: simd.Unequal,
}

func (b *laneMath) holds(n *expr.Node) simd.Mask {
	if comparison, is := comparisons[n.Op]; is {
		return b.Compare(b.value(n.Args[0]), comparison, b.value(n.Args[1]))
	}
	switch n.Op {
	case expr.And:
		return b.Both(b.holds(n.Args[0]), b.holds(n.Args[1]))
	case expr.Or:
		return b.Either(b.holds(n.Args[0]), b.holds(n.Args[1]))
	case expr.Not:
		return b.is(b.value(n.Args[0]), simd.Equal, 0)
	}
	return b.is(b.value(n), simd.Unequal, 0)
}

func (b *laneMath) is(x simd.Value, comparison simd.Comparison, constant float64) simd.Mask {
	return b.Compare(x, comparison, b.Float(constant))
}

func (b *laneMath) binary(op expr.Op, x, y simd.Value) simd.Value {
	switch op {
	case expr.Add:
		return b.Add(x, y)
	case expr.Sub:
		return b.Sub(x, y)
	case expr.Mul:
		return b.Mul(x, y)
	case expr.Div:
		return b.Div(x, y)
	case expr.Min:
		return b.Select(b.Either(b.Compare(x, simd.Less, y), b.Compare(x, simd.Unordered, x)), x, y)
	case expr.Max:
		return b.Select(b.Either(b.Compare(x, simd.Greater, y), b.Compare(x, simd.Unordered, x)), x, y)
	}
	return b.pow(x, y)
}

const signBit = 1 << 63

func (b *laneMath) unary(op expr.Op, x simd.Value) simd.Value {
	switch op {
	case expr.Neg:
		return b.Xor(x, b.Bits(signBit))
	case expr.Abs:
		return b.And(x, b.Bits(signBit-1))
	case expr.Sqrt:
		return b.Sqrt(x)
	case expr.Floor:
		return b.Round(x, simd.Down)
	case expr.Ceil:
		return b.Round(x, simd.Up)
	case expr.Exp:
		return b.exp(x)
	}
	return b.log(x)
}

func (b *laneMath) horner(series []float64, x simd.Value) simd.Value {
	sum := b.Float(series[0])
	for _, coefficient := range series[1:] {
		sum = b.FMA(sum, x, b.Float(coefficient))
	}
	return sum
}

func (b *laneMath) exp(x simd.Value) simd.Value {
	x = b.Select(b.is(x, simd.Less, -fmath.ExpLimit), b.Float(-fmath.ExpLimit), x)
	x = b.Select(b.is(x, simd.Greater, fmath.ExpLimit), b.Float(fmath.ExpLimit), x)
	k := b.Sub(b.FMA(x, b.Float(math.Log2E), b.Float(fmath.Rounder)), b.Float(fmath.Rounder))
	r := b.FMA(k, b.Float(-fmath.Ln2Low), b.FMA(k, b.Float(-fmath.Ln2High), x))
	half := b.Round(b.Mul(k, b.Float(0.5)), simd.Down)
	powerOfTwo := func(k simd.Value) simd.Value { return b.ShiftLeft(b.Add(k, b.Float(fmath.Rounder+1023)), 52) }
	return b.Mul(b.Mul(b.horner(fmath.ExpSeries[:], r), powerOfTwo(half)), powerOfTwo(b.Sub(k, half)))
}

// exponentOffset is the float whose lowest bits count in ones.
const exponentOffset = 0x1p52

// split writes x as 2^k·z, with z between √½ and √2, and returns exponentOffset + 1023 + k, and z.
func (b *laneMath) split(x simd.Value) (exponent, z simd.Value) {
	shifted := b.AddInt(x, b.Bits(fmath.OneBits-fmath.SqrtHalfBits))
	return b.Or(b.ShiftRight(shifted, 52), b.Float(exponentOffset)),
		b.AddInt(b.And(shifted, b.Bits(fmath.MantissaMask)), b.Bits(fmath.SqrtHalfBits))
}

func (b *laneMath) log(x simd.Value) simd.Value {
	subnormal := b.is(x, simd.Less, 0x1p-1022)
	exponent, z := b.split(b.Select(subnormal, b.Mul(x, b.Float(0x1p54)), x))
	k := b.Sub(exponent, b.Select(subnormal, b.Float(exponentOffset+1023+54), b.Float(exponentOffset+1023)))
	s := b.Div(b.Sub(z, b.Float(1)), b.Add(z, b.Float(1)))
	square := b.Mul(s, s)
	small := b.FMA(b.Mul(s, square), b.horner(fmath.LogSeries[:], square), b.Mul(k, b.Float(fmath.Ln2Low)))
	log := b.FMA(k, b.Float(fmath.Ln2High), b.FMA(s, b.Float(2), small))
	log = b.Select(b.is(x, simd.Greater, math.MaxFloat64), x, log)
	log = b.Select(b.is(x, simd.Greater, 0), log, b.Float(math.NaN()))
	return b.Select(b.is(x, simd.Equal, 0), b.Float(math.Inf(-1)), log)
}

func (b *laneMath) pow(x, y simd.Value) simd.Value {
	whole := func(x simd.Value) simd.Mask { return b.Compare(b.Round(x, simd.Down), simd.Equal, x) }
	power := b.exp(b.Mul(y, b.log(b.unary(expr.Abs, x))))
	power = b.Select(b.Both(b.Both(whole(y), b.is(y, simd.Greater, 0)), whole(x)), b.Round(power, simd.Nearest), power)
	signed := b.Select(whole(b.Mul(y, b.Float(0.5))), power, b.unary(expr.Neg, power))
	power = b.Select(b.is(x, simd.Less, 0), b.Select(whole(y), signed, b.Float(math.NaN())), power)
	return b.Select(b.Either(b.is(y, simd.Equal, 0), b.is(x, simd.Equal, 1)), b.Float(1), power)
}
