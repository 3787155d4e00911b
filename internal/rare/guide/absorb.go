package guide

import (
	"slices"

	"gonum.org/v1/gonum/floats"
)

// Absorption tells how a model ends that has states in which the condition is frozen.
type Absorption struct {
	Holds, Fails bool // whether the pilots saw such a state in which the condition holds; fails
	// Iterations is when the walkers that still move have become negligible
	// beside those frozen in the condition, or 0 if that takes too long.
	Iterations int
}

// Absorb follows a coarse model for at most limit iterations. The samples must mark their frozen points.
func Absorb(chart *Chart, samples *Samples, limit int) Absorption {
	const stillMoving = 1e-3
	var a Absorption
	for _, point := range samples.Points {
		a.Holds = a.Holds || point.Frozen && point.Inside
		a.Fails = a.Fails || point.Frozen && !point.Inside
	}
	steps := slices.DeleteFunc(slices.Clone(samples.Steps), func(step Step) bool { return samples.Points[step.From].Frozen })
	if !a.Holds || len(steps) == 0 {
		return a
	}
	f := newFitting(chart, samples)
	tree := f.grow(steps, maxSteadyCells)
	cells := tree.cells()
	lost, won := int32(cells), int32(cells+1) // the outcomes beyond the cells
	moves := make([]move, len(steps))
	for i, step := range steps {
		moves[i] = move{tree.cell(f.point(step.From)), tree.cell(f.point(step.To)), step.Magnitude, step.Odds}
		if end := samples.Points[step.To]; end.Frozen && end.Inside {
			moves[i].outcome = won
		} else if end.Frozen {
			moves[i].outcome = lost
		}
	}
	model, _ := countChain(cells, cells+2, moves)
	mass, ends, chance := make([]float64, cells), make([]float64, cells+2), 0.0
	mass[tree.cell(f.initial)] = 1
	for n := 1; n <= limit && a.Iterations == 0; n++ {
		model.push(mass, ends)
		copy(mass, ends)
		if chance += ends[won]; floats.Sum(mass) < stillMoving*chance {
			a.Iterations = n
		}
	}
	return a
}
