package tune

import (
	"math"

	"github.com/gowest-sim/gowest/internal/rare"
	"github.com/gowest-sim/gowest/internal/rare/replicate"
)

// regime is all that tuning does differently for a question about a
// time (finite.go) and one about a steady state (steady.go).
type regime interface {
	// probeRange returns the probe's first and longest stretch, given one in which hardly any walker moves.
	probeRange(short float64) (first, longest float64)
	// firstGrid is given the longest stretch in which the probe still spread. It also returns the model's memory.
	firstGrid(slowest float64, timed bool) (g grid, forgetting float64)
	// grid returns the nearest to a τ that is allowed.
	grid(tau float64) grid
	// tauFactor returns the factor by which a round of pilots says that τ should change.
	tauFactor(e evidence) float64

	// pilot says how long a round's runs are, and what counts in them.
	pilot(g grid, effort searchEffort) pilotShape
	// widen turns the first quick look into a full search.
	widen(effort searchEffort, k *knowledge) searchEffort
	// endings looks among the samples for states in which the condition can never change again. It
	// refuses a question that they leave without an answer, and reports whether the model ends in them.
	endings(k *knowledge) (absorbing bool, err error)
	// notReached explains a search that met the condition, but not as the question needs. It may return nil.
	notReached(k *knowledge) error

	// expectedError is the relative error beside which a bias must be small.
	expectedError(k *knowledge) float64
	// leastWalkers is enough for a few in each level between the start and the condition.
	leastWalkers(k *knowledge) float64
	// shape gives a design its scheme, and the length of a tuning run.
	shape(k *knowledge, d *replicate.Design)
	// lengthen fits a production design's length to its segments, and returns those of one replicate.
	lengthen(k *knowledge, d *replicate.Design, s segments) segments
}

// regimeOf is the one place that asks what kind of question it is.
func regimeOf(q rare.Question) regime {
	switch q.Kind {
	case rare.At:
		return finite{time: q.Time, atOneTime: true}
	case rare.By:
		return finite{time: q.Time}
	case rare.MFPT:
		return passage{}
	}
	return occupancy{}
}

// grid is the times at which walkers are resampled.
type grid struct {
	tau        float64
	iterations int // up to the time in question; 0 in a steady state
}

// horizon returns the iterations that there can be.
func (g grid) horizon() int {
	if g.iterations == 0 {
		return math.MaxInt
	}
	return g.iterations
}

// stage returns the stage of an importance function that has so many, after some iterations.
// The function may have been fitted on another grid.
func (g grid) stage(iteration, stages int) int {
	if g.iterations == 0 {
		return 0
	}
	return iteration * stages / g.iterations
}

// pilotShape describes the runs of one round of exploration.
type pilotShape struct {
	iterations int
	// The weight in the condition counts from iteration insideFrom on, and falls after iteration fallsAfter.
	insideFrom, fallsAfter int
	stay                   bool // see replicate.RunOptions
	frozen                 bool // see replicate.NewCollector
}

// powerOfTwo returns the one nearest in ratio.
func powerOfTwo(x float64) float64 {
	_, exponent := math.Frexp(x * math.Sqrt2)
	return math.Ldexp(0.5, exponent)
}
