package features

import "github.com/gowest-sim/gowest/internal/base/tuning"

// Directions are the search directions, in which a pilot should push. Each goroutine needs its own.
type Directions struct {
	// Toward counts the directions that lead to the condition: the distance as
	// forecast one step ahead, the linear predictor, the present distance, each
	// comparison if there are several, and both ways along each hint. The rest,
	// up to All, go both ways along the set's other coordinates and its spare species.
	Toward, All int
	// Comparisons counts the directions of single comparisons, which begin at FirstComparison.
	Comparisons int

	set         *Set
	evaluator   *Evaluator
	comparisons []*clause
	aside       []int // features
	features    *Projector
}

// FirstComparison is the number of the first comparison's direction.
const FirstComparison = 3

// NewDirections returns the search directions of the set.
func (s *Set) NewDirections() *Directions {
	terms := len(s.space.terms)
	d := &Directions{set: s, evaluator: s.space.NewEvaluator(&s.predictor), features: s.space.NewProjector(s.features)}
	if terms > 1 {
		d.comparisons = s.space.logic.comparisons()
	}
	for i := range len(s.features) - 1 { // the last is the truth
		lag := i / terms
		if lag >= s.lags || terms <= tuning.FewComparisons && (lag == 0 || lag == s.lags-1 && lag > 1) {
			d.aside = append(d.aside, i)
		}
	}
	d.Comparisons = len(d.comparisons)
	d.Toward = FirstComparison + d.Comparisons + 2*s.space.hints
	d.All = d.Toward + 2*(len(d.aside)+len(s.spare))
	return d
}

// Heights appends how far a state has come in each direction, with some iterations left.
func (d *Directions) Heights(heights []float64, left int, v Vector) []float64 {
	set, features := d.set, d.features.Project(v)
	ahead, now := d.evaluator.Heights(left, v)
	heights = append(heights, -max(0, set.distance(features, 1)), ahead, now)
	for _, comparison := range d.comparisons {
		heights = append(heights, -max(0, comparison.distance(features)))
	}
	for _, hint := range v[set.space.firstHint():set.space.firstSlot()] {
		heights = append(heights, hint, -hint)
	}
	for _, i := range d.aside {
		heights = append(heights, features[i], -features[i])
	}
	for _, place := range set.spare {
		heights = append(heights, v[place], -v[place])
	}
	return heights
}
