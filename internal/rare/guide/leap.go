package guide

import (
	"math"

	"github.com/gowest-sim/gowest/internal/base/fmath"
)

// In a stiff model, fast reactions carry a walker the last part of the way
// within one step. Most of the answer then comes from cells in which that leap
// is too rare to show in their few steps, and a chain of counts alone would
// value them at nothing. So the tail of each cell's steps is extended as a normal one.

// landing sums up where the steps from one cell end, as distances from the condition.
type landing struct {
	steps, hits, sum, squares float64
}

// tail returns the chance of ending inside, if the distances were normal.
func (l landing) tail() float64 {
	const farthest = 8 // standard deviations
	mean := l.sum / l.steps
	z := mean / math.Sqrt(l.squares/l.steps-mean*mean)
	if l.steps < leastInCell || !(z > 0 && z < farthest) {
		return 0
	}
	return normalTail(z)
}

// normalTail is Börjesson and Sundberg's approximation (IEEE Trans. Commun. 27, 639), which is
// good to 0.3%. The last bit of math.Erfc depends on the CPU.
func normalTail(z float64) float64 {
	if z < 0 {
		return 1 - normalTail(-z)
	}
	return fmath.Exp(-z*z/2) / math.Sqrt(2*math.Pi) / (float64(0.661*z) + float64(0.339*math.Sqrt(float64(z*z)+5.51)))
}

// addLeaps replaces each cell's chance of ending inside by a smooth one, as far as its hits are too few to tell.
func (f *fitting) addLeaps(c chain, steps []Step, moves []move) {
	const (
		rare  = 0.03 // the tails below this are scaled to the hits that they had in all
		prior = 4    // hits that the normal tail is worth
	)
	landings := make([]landing, len(c))
	for i, m := range moves {
		if m.odds == 0 {
			l, distance := &landings[m.from], f.chart.distance(f.point(steps[i].To), 0)
			l.steps, l.hits, l.sum, l.squares = l.steps+1, l.hits+float64(m.outcome%2), l.sum+distance, l.squares+float64(distance*distance)
		}
	}
	seen, expected := 1.0, 1.0
	for _, l := range landings {
		if tail := l.tail(); tail > 0 && tail < rare {
			seen, expected = seen+l.hits, expected+float64(tail*l.steps)
		}
	}
	for cell, l := range landings {
		if tail := min(l.tail()*seen/expected, 1); tail > 0 && tail < rare {
			c[cell] = withLeap(c[cell], tail, prior/(prior+float64(tail*l.steps)))
		}
	}
}

// withLeap mixes a chance of ending inside into a cell's edges, with the given trust in it.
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

// easeLeaps lowers the noise of rare steps into the condition to what a finale leaves of it.
func (c chain) easeLeaps() {
	const left = 9 // the variance of a cell's chance of ending inside, over its square
	for _, edges := range c {
		chance := 0.0
		for _, e := range edges {
			chance += float64(e.chance * float64(e.outcome%2))
		}
		for i, e := range edges {
			if e.outcome%2 == 1 {
				edges[i].noise = float32(min(1, left*chance))
			}
		}
	}
}
