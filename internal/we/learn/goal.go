package learn

import (
	"math"
	"slices"

	"github.com/gowest-sim/gowest/internal/base/tuning"
)

// Goal says in which direction the targets lie, in the coordinate.
type Goal struct {
	Start []float64
	// Points has one for each target. It equals Start in the dimensions that do not matter.
	Points [][]float64
}

// distance is the way that is left to the nearest target, as a share of that from the start.
func (g Goal) distance(point []float64) float64 {
	nearest := math.MaxFloat64
	for _, target := range g.Points {
		sum := 0.0
		for d, aim := range target {
			if way := aim - g.Start[d]; math.IsInf(way, 0) {
				sum -= float64(math.Copysign(1, way) * point[d])
			} else if way > 0 || way < 0 {
				sum += max(0, (aim-point[d])/way)
			}
		}
		nearest = min(nearest, sum)
	}
	return nearest
}

// ends marks the steps that arrive. While those are too few, the nearest steps stand in for them.
func (g Goal) ends(h *History) (inside []bool, reached bool) {
	inside, reached = h.arrived(), h.Arrivals() >= tuning.LeastArrivals
	if reached || len(g.Points) == 0 || h.Len() == 0 {
		return inside, reached
	}
	distances := make([]float64, h.Len())
	for i := range distances {
		distances[i] = g.distance(h.end(i))
	}
	sorted := slices.Sorted(slices.Values(distances))
	frontier, median := sorted[min(len(sorted)-1, tuning.FrontierArrivals)], sorted[len(sorted)/2]
	for i, distance := range distances {
		inside[i] = inside[i] || distance <= frontier && distance < median
	}
	return inside, false
}
