package markov_test

import (
	"math"
	"testing"

	"github.com/gowest-sim/gowest/internal/base/markov"
)

// A walk that climbs at 1 and falls at 100 takes Σ 100ⁱ over i ≤ k to pass from k to k+1.
func TestBandGivesTheTimesOfASteepClimb(t *testing.T) {
	const n, fall = 30, 100
	ending := make([]float64, n)
	ending[n-1] = 1
	chain := markov.NewBand(ending, 2)
	for k := 1; k < n; k++ {
		chain.Add(k-1, k, 1)
		chain.Add(k, k-1, fall)
	}
	spent, remaining := chain.Times()
	step := func(k int) float64 { return (math.Pow(fall, float64(k+1)) - 1) / (fall - 1) }
	want := 0.0
	for k := n - 1; k >= 0; k-- {
		want += step(k)
		if !(math.Abs(remaining[k]/want-1) < 1e-12 && math.Abs(spent[k]/step(n-1-k)-1) < 1e-12) {
			t.Errorf("state %d: %g remains and %g is spent; want %g and %g", k, remaining[k], spent[k], want, step(n-1-k))
		}
	}
}
