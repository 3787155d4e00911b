package guide

import "math"

// Tally is what a relaxed run from one basin measures, per iteration.
//
// Once its fast motions have died out, such a run is the steady state plus
// some of the slow exchange between basins. With one run for each basin, just
// one mixture of them has no basin gaining weight, and that is the steady
// state. So no run has to wait for the exchange itself.
type Tally struct {
	Inside float64            // the weight in the condition, or that arrived there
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
	n := len(tallies)
	e := eliminate(tallies, 0, make([]float64, n))
	shares, total := make([]float64, n), 1.0
	shares[0] = 1
	for k := 1; k < n; k++ {
		for i := range k {
			shares[k] += shares[i] * e.gain[i][k] / e.exit[k]
		}
		total += shares[k]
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
	e := eliminate(tallies, from, excess)
	potential := make([]float64, n)
	for k := 1; k < n; k++ {
		sum := e.excess[k]
		for i := range k {
			sum += e.gain[k][i] * potential[i]
		}
		if sum /= e.exit[k]; !math.IsNaN(sum) && !math.IsInf(sum, 0) {
			potential[k] = sum
		}
	}
	potential[0], potential[from] = potential[from], potential[0]
	return potential
}

// elimination is the exchange between basins after Grassmann, Taksar and
// Heyman's reduction, which never takes the difference of a basin's own flows.
type elimination struct {
	gain         [MaxBasins][MaxBasins]float64
	exit, excess [MaxBasins]float64
}

// eliminate removes the basins from the last down, after swapping the one to keep into place 0.
func eliminate(tallies []Tally, keep int, excess []float64) (e elimination) {
	order := [MaxBasins]int{0, 1, 2, 3, 4, 5}
	order[0], order[keep] = keep, 0
	for i := range tallies {
		e.excess[i] = excess[order[i]]
		for j := range tallies {
			e.gain[i][j] = tallies[order[i]].Gain[order[j]]
		}
	}
	for k := len(tallies) - 1; k > 0; k-- {
		for j := range k {
			e.exit[k] += e.gain[k][j]
		}
		for i := range k {
			through := e.gain[i][k] / e.exit[k]
			e.excess[i] += through * e.excess[k]
			for j := range k {
				e.gain[i][j] += through * e.gain[k][j]
			}
		}
	}
	return e
}
