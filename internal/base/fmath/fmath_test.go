package fmath

import (
	"math"
	"math/rand/v2"
	"testing"
)

func TestAgainstPackageMath(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 1))
	xs := []float64{0, 1, -1, 700, -700, 800, -800, 1e-300, math.NaN()}
	for range 20_000 {
		xs = append(xs, random.NormFloat64()*math.Pow(10, 4*random.Float64()-2))
	}
	type function = func(float64) float64
	for name, pair := range map[string][2]function{
		"Exp": {Exp, math.Exp}, "Log": {Log, math.Log},
		"Log2":  {Log2, func(x float64) float64 { return math.Log(x) / math.Ln2 }},
		"Log10": {Log10, func(x float64) float64 { return math.Log(x) / math.Ln10 }},
		"Sin":   {Sin, math.Sin}, "Cos": {Cos, math.Cos}, "Tan": {Tan, math.Tan},
		"Asin": {Asin, math.Asin}, "Acos": {Acos, math.Acos}, "Atan": {Atan, math.Atan},
		"Sinh": {Sinh, math.Sinh}, "Cosh": {Cosh, math.Cosh}, "Tanh": {Tanh, math.Tanh},
		"Asinh": {Asinh, math.Asinh}, "Acosh": {Acosh, math.Acosh}, "Atanh": {Atanh, math.Atanh},
		"x^2.5": {func(x float64) float64 { return Pow(x, 2.5) }, func(x float64) float64 { return math.Pow(x, 2.5) }},
		"x^-3":  {func(x float64) float64 { return Pow(x, -3) }, func(x float64) float64 { return math.Pow(x, -3) }},
	} {
		// Package math's Acos loses digits near 1, and a power magnifies the error of its logarithm.
		tolerance := map[string]float64{"Acos": 1e-11, "Asin": 1e-13, "x^2.5": 2e-14, "x^-3": 2e-14}[name] + 2e-15
		for _, x := range xs {
			got, want := pair[0](x), pair[1](x)
			if got != want && (got == got || want == want) && !(math.Abs(got-want) <= tolerance*math.Abs(want)) {
				t.Fatalf("%s(%v) = %v, want %v", name, x, got, want)
			}
		}
	}
}

func TestExactCases(t *testing.T) {
	for _, pair := range [][2]float64{
		{Pow(2, 40), 1 << 40}, {Pow(-3, 5), -243}, {Pow(0, 2.5), 0}, {Pow(0, 0), 1},
		{Log10(1000), 3}, {Log2(8), 3}, {Exp(0), 1}, {Log(1), 0},
		{Exp(-745), 5e-324}, {Log(0x1p-1074), -1074 * math.Ln2},
	} {
		if pair[0] != pair[1] {
			t.Errorf("got %v, want %v", pair[0], pair[1])
		}
	}
}
