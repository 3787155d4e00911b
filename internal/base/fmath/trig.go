package fmath

import "math"

var (
	sinSeries = []float64{
		1. / 355687428096000, -1. / 1307674368000, 1. / 6227020800,
		-1. / 39916800, 1. / 362880, -1. / 5040, 1. / 120, -1. / 6, 1,
	}
	cosSeries = []float64{
		1. / 20922789888000, -1. / 87178291200, 1. / 479001600, -1. / 3628800, 1. / 40320, -1. / 720, 1. / 24, -1. / 2, 1,
	}
	atanSeries = []float64{
		-1. / 23, 1. / 21, -1. / 19, 1. / 17, -1. / 15, 1. / 13, -1. / 11, 1. / 9, -1. / 7, 1. / 5, -1. / 3, 1,
	}
)

// turned returns sin(x + quarters·π/2). It is NaN where x is too large to have a phase.
func turned(x float64, quarters int64) float64 {
	const (
		high = 0x1.921fb54442d18p0
		low  = math.Pi/2 - high
	)
	if !(math.Abs(x) < 0x1p48) {
		return math.NaN()
	}
	k := math.RoundToEven(x * (2 / math.Pi))
	r := math.FMA(k, -low, math.FMA(k, -high, x))
	quarters += int64(k)
	value := float64(r * horner(sinSeries, r*r))
	if quarters&1 != 0 {
		value = horner(cosSeries, r*r)
	}
	if quarters&2 != 0 {
		return -value
	}
	return value
}

// Sin returns the sine of x.
func Sin(x float64) float64 { return turned(x, 0) }

// Cos returns the cosine of x.
func Cos(x float64) float64 { return turned(x, 1) }

// Tan returns the tangent of x.
func Tan(x float64) float64 { return Sin(x) / Cos(x) }

// Atan returns the arctangent of x.
func Atan(x float64) float64 {
	if math.Abs(x) > 1 {
		return math.Copysign(math.Pi/2, x) - Atan(1/x)
	}
	for range 2 { // halve the angle, for a short series
		x /= 1 + math.Sqrt(math.FMA(x, x, 1))
	}
	return float64(4 * x * horner(atanSeries, x*x))
}

// Asin returns the arcsine of x.
func Asin(x float64) float64 { return Atan(x / math.Sqrt((1-x)*(1+x))) }

// Acos returns the arccosine of x.
func Acos(x float64) float64 { return 2 * Atan(math.Sqrt((1-x)/(1+x))) }
