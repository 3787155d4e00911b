package msm

import (
	"slices"

	"github.com/gowest-sim/gowest/internal/base/tuning"
)

// Counting says how a model's transitions are estimated.
type Counting struct {
	// Refined says that terminal refinement will look after the last step into the goal.
	Refined bool
}

// fitting holds what the solvers share.
type fitting struct {
	*Data
	counting Counting
	goal     []bool // by point: inside, or standing in for that
	reached  bool   // the goal is the true one, and some step ends in it
	crowded  bool   // a tree had nearly all the microbins that it may
}

// grow returns a tree for some steps.
func (f *fitting) grow(steps []Step, most int) Tree {
	most = min(most, len(steps)/tuning.StepsPerMicrobin)
	tree := growTree(steps, f.Features, f.Relevance, most)
	f.crowded = f.crowded || tuning.CrowdedDivisor*tree.microbins() > most
	return tree
}

// chooseGoal marks the points inside the goal and, if too few of the steps that count end there, the
// nearest ones too.
func (f *fitting) chooseGoal(counts func(Step) bool) {
	f.goal = slices.Clone(f.Inside)
	arrivals := 0
	for _, step := range f.Steps {
		if f.Inside[step.To] && counts(step) {
			arrivals++
		}
	}
	if arrivals >= tuning.LeastArrivals || f.Distance == nil {
		f.reached = arrivals > 0
		return
	}
	var distances []float64
	for _, step := range f.Steps {
		if counts(step) {
			distances = append(distances, f.Distance(f.Point(step.To)))
		}
	}
	slices.Sort(distances)
	frontier := distances[min(len(distances)-1, tuning.FrontierArrivals)]
	if frontier >= distances[len(distances)/2] { // the distance is flat, and says nothing
		return
	}
	for i := range f.goal {
		f.goal[i] = f.goal[i] || f.Distance(f.Point(int32(i))) <= frontier
	}
}

// qualify notes how far a forecast can be trusted.
func (f *fitting) qualify(forecast *Forecast) {
	forecast.Reached = f.reached && forecast.Estimate > 0
	forecast.Resolved = !f.crowded
}

// count returns the matrix of some steps from the microbins of one tree to those of another.
func (f *fitting) count(steps []Step, start, end Tree) (c matrix, evidence []float64) {
	moves := make([]move, len(steps))
	for i, step := range steps {
		m := &moves[i]
		if i > 0 && step.From == steps[i-1].From {
			m.from = moves[i-1].from
		} else {
			m.from = start.microbin(f.Point(step.From))
		}
		m.magnitude, m.odds = step.Magnitude, step.Odds
		m.outcome = 2 * end.microbin(f.Point(step.To))
		if f.goal[step.To] {
			m.outcome++
		}
	}
	c, evidence = countMatrix(start.microbins(), 2*end.microbins(), moves)
	if f.counting.Refined {
		c.easeLeaps()
	}
	return c, evidence
}
