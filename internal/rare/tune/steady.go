package tune

import (
	"math"

	"github.com/gowest-sim/gowest/internal/base/tuning"
	"github.com/gowest-sim/gowest/internal/rare"
	"github.com/gowest-sim/gowest/internal/rare/replicate"
	"github.com/gowest-sim/gowest/internal/we/allocate"
)

// steady is what the two regimes of a steady state share.
type steady struct{}

func (steady) probeRange(short float64) (first, longest float64) {
	if !(short > 0 && short < math.MaxFloat64) {
		short = 1
	}
	return short, math.Inf(1)
}

func (s steady) firstGrid(slowest float64, _ bool) (grid, float64) {
	return s.grid(slowest / tuning.StepsPerMemory), powerOfTwo(slowest)
}

func (steady) grid(tau float64) grid { return grid{tau: powerOfTwo(tau)} }

func (steady) tauFactor(e evidence) float64 {
	return e.tauFactor(tauRules{withinMemory: true, firstSteepFall: 2 * tuning.SteepFall})
}

func (steady) pilot(_ grid, effort searchEffort) pilotShape {
	return pilotShape{iterations: effort.length, frozen: true}
}

func (steady) widen(effort searchEffort, k *knowledge) searchEffort {
	effort.length = max(effort.length, tuning.FullPilotLength, min(k.fit.Relaxation, tuning.RelaxedPilotLength))
	effort.aside = allocate.Effort{
		PerDepth: max(effort.aside.PerDepth, tuning.SteadyAsidePerDepth),
		Walkers:  max(effort.aside.Walkers, tuning.SteadyAsideWalkers),
		Depth:    max(tuning.AsideDepth, k.depth),
	}
	return effort
}

// expectedError allows for the least production, which may well do better than was asked.
func (s steady) expectedError(k *knowledge) float64 {
	asked := min(k.budget.Error, tuning.LargestError)
	if k.fit.Function == nil || !k.fit.Reached {
		return asked
	}
	least := tuning.LeastReplicates * s.leastWalkers(k) * tuning.ShortestMeasurement * float64(k.relaxing())
	return min(asked, max(tuning.SmallestError, math.Sqrt(k.fit.Variance/least)))
}

func (steady) leastWalkers(k *knowledge) float64 {
	basins := float64(len(k.fit.Function.Starts()))
	return (tuning.SteadyBaseWalkers + tuning.SteadyWalkersPerDepth*k.depth) * basins
}

func (steady) shapeAs(scheme replicate.Scheme, k *knowledge, d *replicate.Design) {
	d.Scheme, d.Starts, d.Relaxation = scheme, k.fit.Function.Starts(), k.relaxing()
	d.Iterations = 2 * ((d.Relaxation + 1) / 2)
}

// lengthen makes long runs, which spend less of their time relaxing.
func (s steady) lengthen(k *knowledge, d *replicate.Design, size segments) segments {
	walkers, relaxation := s.leastWalkers(k), float64(d.Relaxation)
	longest := tuning.LongestMeasurement * relaxation
	size.each = min(max(size.least, size.needed/tuning.LeastReplicates), max(size.each, longest*walkers))
	measured := min(max(size.each/walkers, tuning.ShortestMeasurement*relaxation), longest)
	d.Iterations = 2 * int(math.Ceil(measured/2))
	size.affordable *= float64(d.Iterations) / float64(d.Iterations+d.Relaxation)
	return size
}

// relaxing returns the iterations to leave out of a steady state.
func (k *knowledge) relaxing() int {
	return max(k.relaxation, tuning.LeastRelaxation, k.fit.Relaxation+k.fit.Relaxation/tuning.RelaxationMarginDivisor)
}

// occupancy is the regime of a probability in the steady state.
type occupancy struct{ steady }

func (o occupancy) shape(k *knowledge, d *replicate.Design) {
	o.shapeAs(replicate.Stationary, k, d)
	// The Markov state model knows how long a visit lasts, but is less sure how rare one is.
	d.PlainCost = k.fit.Plain * k.grid.tau * k.fit.Estimate
}

func (occupancy) endings(k *knowledge) (bool, error) {
	holds, fails := k.samples.FrozenEnds()
	return holds || fails, nil
}

func (occupancy) notReached(k *knowledge) error {
	if k.fit.Ends > 1 {
		return rare.Refuse(rare.SeveralEnds, "the model has several sets of states that no pilot run left, "+
			"so its steady state depends on which it enters")
	}
	return rare.FallShort(rare.NotInTheEnd, "the condition held on the way, but was never reached in the long run; "+
		"if the counts grow without bound there is no steady state")
}

// passage is the regime of a mean first-passage time.
type passage struct{ steady }

func (p passage) shape(k *knowledge, d *replicate.Design) { p.shapeAs(replicate.Recycling, k, d) }

func (passage) endings(k *knowledge) (bool, error) {
	if _, trapped := k.samples.FrozenEnds(); !trapped {
		return false, nil
	}
	return false, rare.Refuse(rare.Infinite, "the mean first-passage time is infinite: the model can reach a state "+
		"from which the condition is unreachable, since no reaction that changes it can fire again")
}

func (passage) notReached(*knowledge) error {
	return rare.FallShort(rare.MayBeInfinite, "the model can enter a set of states from which the condition "+
		"was never reached, so the mean time may be infinite")
}
