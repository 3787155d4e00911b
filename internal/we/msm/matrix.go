package msm

import (
	"math"

	"github.com/gowest-sim/gowest/internal/base/tuning"
)

// The transition matrix is the maximum-likelihood estimate from weighted counts of steps,
//
//	K(i,j) = C(i,j) / Σ C(i,k) over k
//
// (Prinz and others, J. Chem. Phys. 134, 174105), with no detailed balance imposed.

// matrix is a sparse transition matrix. A step leads from a microbin to an outcome:
// 2 × the microbin in which it ends, plus 1 if it ends inside the goal.
type matrix [][]edge

type edge struct {
	outcome int32
	// noise is the part of an ordinary step's variance that the edge adds: 1, but for the steps that are forced.
	noise  float32
	chance float64
}

// negligible is where values are cut to 0, short of the slow subnormal numbers.
const negligible = 1e-300

// move is a step between microbins.
type move struct {
	from, outcome, magnitude int32
	odds                     float64
}

// countMatrix estimates a matrix from moves, and returns how many count in each microbin.
//
// Where a microbin is one state, every move from it is as good as another. Where it
// lumps several, the pilots have favoured the rare ones, and counting those in
// full would lend their prospects to the common ones. Counting by weight would
// cure that, and leave a few moves to decide everything. So only the moves that
// are lighter than is usual in their microbin count for less.
func countMatrix(microbins, outcomes int, moves []move) (c matrix, evidence []float64) {
	next := make([]int32, microbins+1)
	for _, m := range moves {
		next[m.from+1]++
	}
	for microbin := range microbins {
		next[microbin+1] += next[microbin]
	}
	sorted := make([]move, len(moves))
	for _, m := range moves {
		sorted[next[m.from]] = m
		next[m.from]++
	}
	c, evidence = make(matrix, microbins), make([]float64, microbins)
	counts, noises, first := make([]float64, outcomes), make([]float64, outcomes), int32(0)
	for microbin := range c {
		seen := sorted[first:next[microbin]]
		first = next[microbin]
		usual, total := usualMagnitude(seen), 0.0
		for _, m := range seen {
			share := 1 / float64(uint64(1)<<min(max(usual-m.magnitude, 0), 60))
			noise := 1.0
			if m.odds > 0 {
				share, noise = float64(share*m.odds), m.odds
			}
			counts[m.outcome] += share
			noises[m.outcome] += float64(share * noise)
			total += share
		}
		evidence[microbin] = total
		for _, m := range seen {
			if counts[m.outcome] > 0 {
				noise := float32(noises[m.outcome] / counts[m.outcome])
				c[microbin] = append(c[microbin], edge{m.outcome, noise, counts[m.outcome] / total})
				counts[m.outcome], noises[m.outcome] = 0, 0
			}
		}
	}
	return c, evidence
}

// usualMagnitude returns the magnitude that the heavier moves reach.
func usualMagnitude(moves []move) int32 {
	var counts [1100]int32 // by the negated exponent
	for _, m := range moves {
		counts[max(1-m.magnitude, 0)]++
	}
	heavier := 0
	for i, count := range counts {
		heavier += int(count)
		if tuning.UsualWeightDivisor*heavier >= len(moves) {
			return int32(1 - i)
		}
	}
	return 0
}

// expect sets each microbin's mean of a function of the outcome.
func (c matrix) expect(ofOutcome, ofMicrobin []float64) {
	for microbin, edges := range c {
		sum := 0.0
		for _, e := range edges {
			sum += e.chance * ofOutcome[e.outcome]
		}
		if math.Abs(sum) < negligible {
			sum = 0
		}
		ofMicrobin[microbin] = sum
	}
}

// push sets the distribution of outcomes that follows from one over microbins.
func (c matrix) push(ofMicrobin, ofOutcome []float64) {
	clear(ofOutcome)
	for microbin, edges := range c {
		if mass := ofMicrobin[microbin]; mass > negligible {
			for _, e := range edges {
				ofOutcome[e.outcome] += e.chance * mass
			}
		}
	}
}

// deviation returns each microbin's root mean square of a function of the outcome,
// less centre[microbin] unless that is nil. It scales the squares, which would underflow.
func (c matrix) deviation(ofOutcome, centre []float64) []float64 {
	result := make([]float64, len(c))
	for microbin, edges := range c {
		var middle, largest, sum float64
		if centre != nil {
			middle = centre[microbin]
		}
		for _, e := range edges {
			if size := math.Abs(ofOutcome[e.outcome] - middle); size > largest {
				largest = size
			}
		}
		if largest < negligible {
			continue
		}
		scale := 1 / largest
		for _, e := range edges {
			scaled := (ofOutcome[e.outcome] - middle) * scale
			sum += e.chance * float64(e.noise) * scaled * scaled
		}
		result[microbin] = largest * math.Sqrt(sum)
	}
	return result
}

// easeLeaps lowers the noise of rare steps into the goal to what terminal refinement leaves of it.
func (c matrix) easeLeaps() {
	for _, edges := range c {
		chance := 0.0
		for _, e := range edges {
			chance += float64(e.chance * float64(e.outcome%2))
		}
		for i, e := range edges {
			if e.outcome%2 == 1 {
				edges[i].noise = float32(min(1, tuning.RefinedLeapVariance*chance))
			}
		}
	}
}
