package guide

import (
	"math"
	"testing"
)

func TestNormalTail(t *testing.T) {
	for z := -3.0; z < normalBelow; z += 0.25 {
		if got, want := normalTail(z), math.Erfc(z/math.Sqrt2)/2; math.Abs(got/want-1) > 0.003 {
			t.Errorf("the tail beyond %g is %g, want %g", z, got, want)
		}
	}
}

func TestLeapIsMixedIn(t *testing.T) {
	const outside, inside = 4, 7
	for _, test := range []struct{ seen, normal, trust, want float64 }{{0, 1e-9, 1, 1e-9}, {1e-3, 3e-3, 0.25, 1.5e-3}} {
		c := chain{withLeap([]edge{{outside, 1, 1 - test.seen}, {inside, 1, test.seen}}, test.normal, test.trust)}
		got, total := make([]float64, 1), make([]float64, 1)
		c.expect([]float64{0, 1, 0, 1, 0, 1, 0, 1}, got)
		c.expect([]float64{1, 1, 1, 1, 1, 1, 1, 1}, total)
		if math.Abs(got[0]/test.want-1) > 1e-3 || math.Abs(total[0]-1) > 1e-15 {
			t.Errorf("%+v: the chance is %g of %g", test, got[0], total[0])
		}
	}
}
