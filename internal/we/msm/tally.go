package msm

import (
	"math"
	"slices"

	"github.com/gowest-sim/gowest/internal/base/markov"
)

// The exchange between basins is a small Markov chain of its own, as in aggregation and
// disaggregation (Koury, McAllister and Stewart, SIAM J. Alg. Disc. Meth. 5, 164). With G(i,j) the
// net weight that basin j gains in the run from basin i, the runs' shares s in the steady state solve
//
//	Σ s(i) G(i,j) = s(j) Σ G(j,i)   over i ≠ j.

// Tally is what a relaxed run from one basin measures, per iteration.
//
// Once its fast motions have died out, such a run is the steady state plus
// some of the slow exchange between basins. With one run for each basin, just
// one mixture of them has no basin gaining weight, and that is the steady
// state. So no run has to wait for the exchange itself.
type Tally struct {
	Inside float64            // the weight in the goal, or that arrived there
	Idle   float64            // weight × the time that it stood still after arriving
	Gain   [MaxBasins]float64 // the net weight that each basin gained; the run's own is not used
}

// Add adds a multiple of another tally.
func (t *Tally) Add(factor float64, other Tally) {
	t.Inside += float64(factor * other.Inside)
	t.Idle += float64(factor * other.Idle)
	for j, gain := range other.Gain {
		t.Gain[j] += float64(factor * gain)
	}
}

// Combine returns the tally of the steady state.
func Combine(tallies []Tally) Tally {
	var steady Tally
	for i, share := range Shares(tallies) {
		steady.Add(share, tallies[i])
	}
	return steady
}

// Shares returns the mixture of the runs in which no basin gains. They are NaN
// if the basins are not connected.
func Shares(tallies []Tally) []float64 {
	exchange := reduce(tallies, 0)
	if !exchange.Connected() {
		return slices.Repeat([]float64{math.NaN()}, len(tallies))
	}
	shares, total := exchange.Stationary(), 0.0
	for _, share := range shares {
		total += share
	}
	for i := range shares {
		shares[i] /= total
	}
	return shares
}

// potentials returns how much more a walker adds to Inside, for ever after,
// from each basin than from the given one.
func potentials(tallies []Tally, from int) []float64 {
	n := len(tallies)
	excess := make([]float64, n)
	for k, share := range Shares(tallies) {
		for j := range excess {
			excess[j] += share * (tallies[j].Inside - tallies[k].Inside)
		}
	}
	excess[0], excess[from] = excess[from], excess[0]
	potential := reduce(tallies, from).Potentials(excess)
	potential[0], potential[from] = potential[from], potential[0]
	return potential
}

// reduce eliminates the basins, after swapping the one to keep into place 0.
func reduce(tallies []Tally, keep int) markov.Reduction {
	n := len(tallies)
	order := make([]int, n)
	for i := range order {
		order[i] = i
	}
	order[0], order[keep] = keep, 0
	gains := make([]float64, 0, n*n)
	for _, from := range order {
		for _, to := range order {
			gains = append(gains, tallies[from].Gain[to])
		}
	}
	return markov.Reduce(gains, n)
}
