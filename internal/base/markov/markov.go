// Package markov solves small Markov chains, in a dense matrix, by the state reduction
// of Grassmann, Taksar and Heyman (Oper. Res. 33, 1107).
//
// Eliminating state k leaves the chain as it is seen on the states before k:
//
//	q(i,j) += q(i,k) q(k,j) / s(k),   s(k) = Σ q(k,j) over j < k,
//
// and the stationary probabilities follow from π(k) s(k) = Σ π(i) q(i,k) over i < k.
// Nothing is subtracted, so the smallest probability is as accurate as the largest,
// and nothing is iterated, so a periodic chain is no special case.
package markov

import (
	"math"
	"slices"
)

// Reduction is a chain whose states have been eliminated, from the last down to state 1.
type Reduction struct {
	n int
	// Above the diagonal, column k has the rates into k when it was eliminated.
	// Below it, row k has the shares in which k was then left.
	matrix  []float64
	leaving []float64 // the total rate of that
}

// Reduce eliminates the states of a chain, given the n × n rates by starting state, which it
// takes over. The diagonal is ignored. A measured net rate may be negative.
func Reduce(rates []float64, n int) Reduction {
	r := Reduction{n: n, matrix: rates, leaving: make([]float64, n)}
	for k := n - 1; k > 0; k-- {
		r.leaving[k] = r.eliminate(k)
	}
	return r
}

// eliminate sends the moves into state k on to where they go next among the
// states before it, and returns the rate at which k is left for those.
func (r Reduction) eliminate(k int) (leaving float64) {
	onward := r.matrix[k*r.n:][:k]
	first := max(0, slices.IndexFunc(onward, flows))
	onward = onward[first:]
	for _, rate := range onward {
		leaving += rate
	}
	for j := range onward {
		onward[j] /= leaving
	}
	for i := range k {
		if into := r.matrix[i*r.n+k]; flows(into) {
			row := r.matrix[i*r.n+first:][:len(onward)]
			for j, share := range onward {
				row[j] += float64(into * share) // the conversion forbids a fused multiply-add, whose bits differ
			}
		}
	}
	return leaving
}

func flows(rate float64) bool { return math.Abs(rate) > 0 }

// Connected reports whether every state leads to state 0.
func (r Reduction) Connected() bool { return !slices.Contains(r.leaving[1:], 0) }

// Stationary returns the stationary probabilities of a connected chain, up to a factor.
func (r Reduction) Stationary() []float64 {
	probability := make([]float64, r.n)
	probability[0] = 1
	for k := 1; k < r.n; k++ {
		entering := 0.0
		for i := range k {
			entering += float64(probability[i] * r.matrix[i*r.n+k])
		}
		if math.Abs(entering) <= math.Abs(r.leaving[k]) {
			probability[k] = entering / r.leaving[k]
			continue
		}
		for i := range k { // keeps the largest at 1, so that nothing overflows
			probability[i] *= r.leaving[k] / entering
		}
		probability[k] = 1
	}
	return probability
}

// Potentials returns the reward that is collected from each state until state 0 is reached,
// given each state's reward per unit of time. Where that is not finite, it is 0.
func (r Reduction) Potentials(reward []float64) []float64 {
	collected := slices.Clone(reward) // from each state until an earlier one is reached
	for k := r.n - 1; k > 0; k-- {
		collected[k] /= r.leaving[k]
		for i := range k {
			collected[i] += float64(r.matrix[i*r.n+k] * collected[k])
		}
	}
	potential := make([]float64, r.n)
	for k := 1; k < r.n; k++ {
		sum := collected[k]
		for i := range k {
			sum += float64(r.matrix[k*r.n+i] * potential[i])
		}
		if !math.IsNaN(sum) && !math.IsInf(sum, 0) {
			potential[k] = sum
		}
	}
	return potential
}
