package features

import (
	"cmp"
	"math"
	"slices"

	"github.com/gowest-sim/gowest/internal/we/msm"
)

// presentDistance returns how far a point is from the condition. It overwrites terms.
func (s *Set) presentDistance(samples *Samples, point int32, terms []float64) float64 {
	for t := range terms {
		terms[t] = s.features[t].ofEntries(samples.entries(point))
	}
	return s.distance(terms, 0)
}

// Nearest returns the least distance to the condition among the points,
// and that point's state, as far as it matters.
func (s *Set) Nearest(samples *Samples) (nearest float64, state []float64) {
	nearest, state = math.Inf(1), s.space.net.Initial()
	terms, v := make([]float64, len(s.space.terms)), make(Vector, s.space.Size())
	for point := range int32(len(samples.Points)) {
		if distance := s.presentDistance(samples, point, terms); distance < nearest {
			nearest = distance
			samples.Vector(point, v)
			for i, slot := range s.space.slots {
				state[slot] = v[s.space.firstSlot()+i]
			}
		}
	}
	return nearest, state
}

// NearStates returns so many whole states, one after another, from the half of
// the suitable examples that are nearest to the condition. It returns nil if none suits.
func (s *Set) NearStates(samples *Samples, count int, suits func(state []float64) bool) (states []float64) {
	var examples []msm.Example
	terms, distances := make([]float64, len(s.space.terms)), map[int32]float64{}
	for _, example := range samples.Examples {
		if suits(example.State) {
			examples = append(examples, example)
			distances[example.Point] = s.presentDistance(samples, example.Point, terms)
		}
	}
	if examples == nil {
		return nil
	}
	slices.SortStableFunc(examples, func(a, b msm.Example) int {
		return cmp.Compare(distances[a.Point], distances[b.Point])
	})
	for i := range count {
		states = append(states, examples[i*len(examples)/count/2].State...)
	}
	return states
}
