package msm

import (
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/gowest-sim/gowest/internal/base/tuning"
)

// An absorbing Markov chain (Kemeny and Snell, Finite Markov Chains, chapter 3) has a matrix Q among its
// transient microbins, and chances r of being absorbed in the goal. After n steps from the start μ,
// the weight μ Qⁿ 1 still moves, and Σ μ Qᵏ r over k < n has been absorbed there.

// Absorption returns the iteration at which the walkers that still move have become negligible beside
// those absorbed in the goal, or 0 if that is not within the limit. Absorbing marks points.
func Absorption(data *Data, absorbing []bool, limit int) (iterations int) {
	steps := slices.DeleteFunc(slices.Clone(data.Steps), func(step Step) bool { return absorbing[step.From] })
	if len(steps) == 0 {
		return 0
	}
	f := &fitting{Data: data}
	tree := f.grow(steps, tuning.SteadyMicrobins)
	microbins := tree.microbins()
	lost, won := int32(microbins), int32(microbins+1) // the outcomes beyond the microbins
	moves := make([]move, len(steps))
	for i, step := range steps {
		from, to := tree.microbin(f.Point(step.From)), tree.microbin(f.Point(step.To))
		moves[i] = move{from, to, step.Magnitude, step.Odds}
		if absorbing[step.To] && data.Inside[step.To] {
			moves[i].outcome = won
		} else if absorbing[step.To] {
			moves[i].outcome = lost
		}
	}
	transitions, _ := countMatrix(microbins, microbins+2, moves)
	mass, ends, chance := make([]float64, microbins), make([]float64, microbins+2), 0.0
	mass[tree.microbin(f.Start)] = 1
	for n := 1; n <= limit && !data.stopped(); n++ {
		transitions.push(mass, ends)
		copy(mass, ends)
		chance += ends[won]
		if floats.Sum(mass) < tuning.StillMoving*chance {
			return n
		}
	}
	return 0
}
