package tune

import (
	"github.com/gowest-sim/gowest/internal/base/tuning"
	"github.com/gowest-sim/gowest/internal/rare"
	"github.com/gowest-sim/gowest/internal/rare/replicate"
	"github.com/gowest-sim/gowest/internal/we/allocate"
)

// finite is the regime of a question about a time.
type finite struct {
	time      float64
	atOneTime bool // the condition must hold at that time, and not at any up to it
}

func (f finite) probeRange(short float64) (first, longest float64) {
	return min(short, f.time/tuning.MostIterations), f.time / 2
}

func (f finite) firstGrid(slowest float64, timed bool) (grid, float64) {
	if slowest > f.time*tuning.LongMemory {
		slowest = f.time
	}
	most := tuning.MostIterations
	if timed {
		most = tuning.MostTimedIterations
	}
	iterations := min(max(f.grid(slowest/tuning.StepsPerMemory).iterations, tuning.FirstIterations), most)
	return f.grid(f.time / float64(iterations)), powerOfTwo(slowest)
}

func (f finite) grid(tau float64) grid {
	iterations := min(max(powerOfTwo(max(f.time/tau, 1)), tuning.LeastIterations), tuning.MostIterations)
	return grid{f.time / iterations, int(iterations)}
}

func (f finite) tauFactor(e evidence) float64 {
	return e.tauFactor(tauRules{lastStepsCount: f.atOneTime, halves: true, firstSteepFall: 4 * tuning.SteepFall})
}

func (f finite) pilot(g grid, _ searchEffort) pilotShape {
	if f.atOneTime {
		early := int(float64(g.iterations) * (1 - tuning.LastSteps))
		return pilotShape{iterations: g.iterations, insideFrom: g.iterations, fallsAfter: early}
	}
	return pilotShape{iterations: g.iterations, stay: true}
}

func (finite) widen(effort searchEffort, k *knowledge) searchEffort {
	effort.aside = allocate.Effort{
		PerDepth: max(effort.aside.PerDepth, tuning.FiniteAsidePerDepth),
		Walkers:  max(effort.aside.Walkers, tuning.FiniteAsideWalkers),
		Depth:    k.depth,
	}
	return effort
}

func (finite) endings(*knowledge) (bool, error) { return false, nil }

func (f finite) notReached(*knowledge) error {
	if !f.atOneTime {
		return nil
	}
	return rare.FallShort(rare.NotThen,
		"the condition held on the way, but was never reached at the time in question; it may be impossible then")
}

func (finite) expectedError(k *knowledge) float64 { return min(k.budget.Error, tuning.LargestError) }

func (finite) leastWalkers(k *knowledge) float64 {
	full := tuning.FiniteBaseWalkers + tuning.FiniteWalkersPerDepth*k.depth
	return max(tuning.FewestWalkers, full*min(1, tuning.FullSizeIterations/float64(k.grid.iterations)))
}

func (finite) shape(k *knowledge, d *replicate.Design) {
	d.Scheme, d.Iterations = replicate.ToTime, k.grid.iterations
}

func (finite) lengthen(_ *knowledge, _ *replicate.Design, s segments) segments { return s }
