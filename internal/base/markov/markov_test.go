package markov

import (
	"math"
	"slices"
	"testing"
)

// line returns the rates of a birth-death chain, with a diagonal that must be ignored.
func line(n int, up, down float64) []float64 {
	rates := make([]float64, n*n)
	for i := range n - 1 {
		rates[i*n+i], rates[i*n+i+1], rates[(i+1)*n+i] = 7, up, down
	}
	return rates
}

func checkRatios(t *testing.T, got, want []float64) {
	t.Helper()
	for i := range want {
		if !(math.Abs(got[i]/got[0]/want[i]-1) < 1e-13) {
			t.Errorf("state %d has %g of the weight of state 0, want %g", i, got[i]/got[0], want[i])
		}
	}
}

func TestStationary(t *testing.T) {
	checkRatios(t, Reduce(line(4, 1e-90, 1), 4).Stationary(), []float64{1, 1e-90, 1e-180, 1e-270})
	// In a cycle, which is periodic and has no detailed balance, weight goes as the time of a stay.
	checkRatios(t, Reduce([]float64{0, 1, 0, 0, 0, 2, 4, 0, 0}, 3).Stationary(), []float64{1, 0.5, 0.25})
	// The balance equations hold whatever the signs.
	checkRatios(t, Reduce([]float64{0, -1, 0, 0, 0, 2, -4, 0, 0}, 3).Stationary(), []float64{1, -0.5, 0.25})
}

func TestStationaryDoesNotOverflow(t *testing.T) {
	p := Reduce(line(5, 1, 1e-100), 5).Stationary()
	if p[4] != 1 || math.Abs(p[2]/1e-200-1) > 1e-13 {
		t.Errorf("the probabilities are %v", p)
	}
}

func TestPotentialsAreMeanPassageTimes(t *testing.T) {
	// A symmetric walk on 0 to m takes k (2m + 1 − k) / 2 to reach 0 from k.
	const m = 6
	for k, got := range Reduce(line(m+1, 1, 1), m+1).Potentials(slices.Repeat([]float64{1}, m+1)) {
		if want := float64(k*(2*m+1-k)) / 2; math.Abs(got-want) > 1e-12 {
			t.Errorf("the time from %d is %g, want %g", k, got, want)
		}
	}
}

func TestConnected(t *testing.T) {
	if !Reduce(line(3, 0, 1), 3).Connected() || !Reduce([]float64{0}, 1).Connected() {
		t.Error("a chain that drains to state 0 is not connected")
	}
	trap := Reduce(line(3, 1, 0), 3)
	if got := trap.Potentials([]float64{1, 1, 1}); trap.Connected() || !slices.Equal(got, []float64{0, 0, 0}) {
		t.Errorf("a trap is connected, or has the potentials %v", got)
	}
}
