package msm

import (
	"math"

	"github.com/gowest-sim/gowest/internal/base/fmath"
	"github.com/gowest-sim/gowest/internal/base/tuning"
)

// In a stiff model, fast reactions carry a walker the last part of the way
// within one step. Most of the answer then comes from microbins in which that leap
// is too rare to show in their few steps, and a matrix of counts alone would
// value them at nothing. So the tail of each microbin's steps is extended as a normal one:
// with m and s the mean and deviation of the distances at which they end, the chance of a leap is
//
//	p = Φ(−m/s),
//
// which is mixed with the counted chance as a prior of a few hits would be.

// landing sums up where the steps from one microbin end, as distances from the goal.
type landing struct {
	steps, hits, sum, squares float64
}

// tail returns the chance of ending inside, if the distances were normal.
func (l landing) tail() float64 {
	mean := l.sum / l.steps
	z := mean / math.Sqrt(l.squares/l.steps-mean*mean)
	if l.steps < tuning.LeastMicrobinSteps || !(z > 0 && z < tuning.FarthestLeap) {
		return 0
	}
	return fmath.NormalTail(z)
}

// addLeaps replaces each microbin's chance of ending inside by a smooth one, as far as its hits are too few to tell.
func (f *fitting) addLeaps(c matrix, steps []Step, moves []move) {
	const prior = tuning.LeapPrior
	landings := make([]landing, len(c))
	for i, m := range moves {
		if m.odds == 0 {
			l, distance := &landings[m.from], f.Distance(f.Point(steps[i].To))
			l.steps++
			l.hits += float64(m.outcome % 2)
			l.sum += distance
			l.squares += float64(distance * distance)
		}
	}
	// The rare tails are scaled to the hits that they had in all.
	seen, expected := 1.0, 1.0
	for _, l := range landings {
		if tail := l.tail(); tail > 0 && tail < tuning.RareLeap {
			seen += l.hits
			expected += float64(tail * l.steps)
		}
	}
	for microbin, l := range landings {
		if tail := min(l.tail()*seen/expected, 1); tail > 0 && tail < tuning.RareLeap {
			c[microbin] = withLeap(c[microbin], tail, prior/(prior+float64(tail*l.steps)))
		}
	}
}

// withLeap mixes a chance of ending inside into a microbin's edges, with the given trust in it.
func withLeap(edges []edge, chance, trust float64) []edge {
	likeliest := edges[0]
	for i, e := range edges {
		if e.outcome%2 == 1 && e.noise == 1 {
			edges[i].chance *= 1 - trust
		}
		if e.chance > likeliest.chance {
			likeliest = e
		}
	}
	edges = append(edges, edge{likeliest.outcome | 1, 1, trust * chance})
	total := 0.0
	for _, e := range edges {
		total += e.chance
	}
	for i := range edges {
		edges[i].chance /= total
	}
	return edges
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
