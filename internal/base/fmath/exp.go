// Package fmath has elementary functions that give the same bits on every CPU.
// Those of package math do not: some are assembly, and compilers fuse the
// multiplications and additions of the rest on some machines. Here every
// product that feeds a sum is an explicit FMA or is rounded by a conversion.
// The vector kernels repeat Exp, Log and Pow operation by operation.
package fmath

import "math"

// The constants of Exp and Log.
const (
	Ln2High = 0x1.62e42feep-1 // short, so that its product with an exponent is exact
	Ln2Low  = math.Ln2 - Ln2High
	// ExpLimit is an argument beyond which Exp has overflowed or underflowed.
	ExpLimit = 750
	// Rounder, added to a small number, leaves the nearest integer in the lowest bits.
	Rounder = 0x1.8p52

	OneBits      = 0x3ff0000000000000
	SqrtHalfBits = 0x3fe6a09e667f3bcd
	MantissaMask = 1<<52 - 1
)

// ExpSeries is the Taylor series of exp, highest power first.
var ExpSeries = [...]float64{
	1. / 6227020800, 1. / 479001600, 1. / 39916800, 1. / 3628800, 1. / 362880, 1. / 40320, 1. / 5040,
	1. / 720, 1. / 120, 1. / 24, 1. / 6, 1. / 2, 1, 1,
}

// LogSeries is that of (2·atanh(s) − 2s)/s³ in s², highest power first.
var LogSeries = [...]float64{2. / 21, 2. / 19, 2. / 17, 2. / 15, 2. / 13, 2. / 11, 2. / 9, 2. / 7, 2. / 5, 2. / 3}

func horner(series []float64, x float64) float64 {
	sum := series[0]
	for _, coefficient := range series[1:] {
		sum = math.FMA(sum, x, coefficient)
	}
	return sum
}

// Exp returns e to the power x.
func Exp(x float64) float64 {
	if x != x {
		return x
	}
	x = min(max(x, -ExpLimit), ExpLimit)
	k := math.FMA(x, math.Log2E, Rounder) - Rounder
	r := math.FMA(k, -Ln2Low, math.FMA(k, -Ln2High, x))
	// Scaling in two halves reaches both infinity and the subnormal numbers.
	half := math.Floor(k * 0.5)
	return float64(horner(ExpSeries[:], r) * powerOfTwo(half) * powerOfTwo(k-half))
}

func powerOfTwo(k float64) float64 {
	return math.Float64frombits(math.Float64bits(k+(Rounder+1023)) << 52)
}

// Log returns the natural logarithm of x.
func Log(x float64) float64 {
	switch {
	case x == 0:
		return math.Inf(-1)
	case !(x > 0):
		return math.NaN()
	case x > math.MaxFloat64:
		return x
	}
	bias := 1023.0
	if x < 0x1p-1022 {
		x, bias = x*0x1p54, 1023+54
	}
	// x = 2^k·z, with z between √½ and √2.
	shifted := math.Float64bits(x) + (OneBits - SqrtHalfBits)
	k := float64(int64(shifted>>52)) - bias
	z := math.Float64frombits(shifted&MantissaMask + SqrtHalfBits)
	s := (z - 1) / (z + 1)
	square := s * s
	small := math.FMA(s*square, horner(LogSeries[:], square), k*Ln2Low)
	return math.FMA(k, Ln2High, math.FMA(s, 2, small))
}

// Pow returns x to the power y. Whole powers of whole numbers are exact up to about 1e13.
func Pow(x, y float64) float64 {
	if y == 0 || x == 1 {
		return 1
	}
	power := Exp(y * Log(math.Abs(x)))
	wholeY := math.Floor(y) == y
	if wholeY && y > 0 && math.Floor(x) == x {
		power = math.RoundToEven(power)
	}
	switch {
	case !(x < 0):
		return power
	case !wholeY:
		return math.NaN()
	case math.Floor(y*0.5) != y*0.5:
		return -power
	}
	return power
}

// Log2 returns the binary logarithm of x, exactly for powers of two.
func Log2(x float64) float64 {
	if fraction, exponent := math.Frexp(x); fraction == 0.5 {
		return float64(exponent - 1)
	}
	return float64(Log(x) * math.Log2E)
}

// Log10 returns the decimal logarithm of x, exactly for powers of ten.
func Log10(x float64) float64 {
	log := float64(Log(x) * math.Log10E)
	if whole := math.Round(log); math.Abs(whole) < 300 && math.Pow10(int(whole)) == x {
		return whole
	}
	return log
}

// log1p and expm1 cancel the rounding of 1 + x by Kahan's quotient.
func log1p(x float64) float64 {
	u := 1 + x
	if u == 1 || math.IsInf(u, 1) {
		return x
	}
	return Log(u) * x / (u - 1)
}

func expm1(x float64) float64 {
	u := Exp(x)
	switch {
	case u == 1:
		return x
	case math.Abs(x) > 1:
		return u - 1
	}
	return (u - 1) * x / Log(u)
}

// Sinh returns the hyperbolic sine of x.
func Sinh(x float64) float64 { return (expm1(x) - expm1(-x)) / 2 }

// Cosh returns the hyperbolic cosine of x.
func Cosh(x float64) float64 { return (Exp(x) + Exp(-x)) / 2 }

// Tanh returns the hyperbolic tangent of x.
func Tanh(x float64) float64 {
	e := expm1(-2 * math.Abs(x))
	return math.Copysign(e/(e+2), x)
}

// Asinh returns the inverse hyperbolic sine of x.
func Asinh(x float64) float64 {
	a := math.Abs(x)
	if a > 0x1p28 {
		return math.Copysign(Log(a)+math.Ln2, x)
	}
	return math.Copysign(log1p(a+a*a/(1+math.Sqrt(math.FMA(a, a, 1)))), x)
}

// Acosh returns the inverse hyperbolic cosine of x.
func Acosh(x float64) float64 {
	switch {
	case x < 1:
		return math.NaN()
	case x > 0x1p28:
		return Log(x) + math.Ln2
	}
	return log1p(x - 1 + math.Sqrt((x-1)*(x+1)))
}

// Atanh returns the inverse hyperbolic tangent of x.
func Atanh(x float64) float64 { return (log1p(x) - log1p(-x)) / 2 }
