package fmath

import (
	"math"
	"testing"
)

func TestNormalTail(t *testing.T) {
	for z := -3.0; z < 30; z += 0.25 {
		if got, want := NormalTail(z), math.Erfc(z/math.Sqrt2)/2; math.Abs(got/want-1) > 0.003 {
			t.Errorf("the tail beyond %g is %g, want %g", z, got, want)
		}
	}
}
