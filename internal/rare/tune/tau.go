package tune

import (
	"github.com/gowest-sim/gowest/internal/base/fmath"
	"github.com/gowest-sim/gowest/internal/base/tuning"
	"github.com/gowest-sim/gowest/internal/we/msm"
	"github.com/gowest-sim/gowest/internal/we/resample"
)

// Splitting acts once in τ. If the importance of a walker changes by much more than a factor of e in
// that time, it comes too late; if by much less, segments are spent on overhead. Two things tell which:
// the Markov state model's doubling, and how far walkers in the tail fall back in one step.

// falls measure how far a walker in the tail falls back in one step, in factors of e: by
// the distance one step ahead, by the linear predictor, and by the importance function.
type falls [3]struct{ sum, count float64 }

func (f *falls) mean(direction int) float64 { return f[direction].sum / max(f[direction].count, 1) }

// least is the fall along the best direction. Along a poor one it is steep at any τ.
func (f *falls) least() float64 {
	least := f.mean(0)
	for direction := range f {
		if f[direction].count > f[0].count/4 {
			least = min(least, f.mean(direction))
		}
	}
	return least
}

// evidence is what a round of pilots says about τ.
type evidence struct {
	round, retimes int // before this one
	iterations     int // of the grid
	forecast       msm.Forecast
	stiff          bool
	bridged        bool    // there are several deep basins
	slowGain       float64 // of a stiff model: the share of its predictor's variance that a slow step adds
	inside         float64 // the weight that met the condition
	falls          falls
	reactions      float64 // in a segment
}

// tauRules are a regime's own.
type tauRules struct {
	lastStepsCount bool    // the condition must hold at one time, so the last steps are the steepest
	halves         bool    // τ may be halved once on the word of a coarse model
	withinMemory   bool    // τ must stay below the time of relaxation
	firstSteepFall float64 // the first round has no predictor to climb, so its falls are steep anyway
}

// tauFactor returns the factor by which τ should change. A resolved
// Markov state model knows best; otherwise the falls decide.
func (e evidence) tauFactor(rules tauRules) float64 {
	const steep, gentle = tuning.SteepFall, tuning.GentleFall
	fall, f := e.falls.least(), e.forecast
	switch {
	// A step that resolved the fast reactions would be far too short for the slow ones.
	case e.stiff && e.round == 0:
		return 1
	case e.stiff && e.round > 2 && !f.Reached && e.inside == 0: // but the pilots cannot make the leap
		return 1.0 / tuning.LargestFactor
	case e.stiff && fall < steep:
		return min(1, tuning.SlowSteepness/(e.slowGain*depthOf(min(max(f.Estimate, resample.Lightest), 0.5))))
	case e.bridged && f.Reached && f.Doubling > tuning.SteepDoubling: // the falls know nothing of the barriers
		return max(tuning.LeastResolvedFactor, min(0.5, tuning.SteepDoubling/f.Doubling))
	case rules.lastStepsCount && e.round > 0 && e.retimes < tuning.SteepRetimes &&
		!f.Resolved && f.Doubling > tuning.SteepDoubling && fall > 2*gentle:
		return min(0.5, tuning.AimedFall/fall) // both find the last steps too long
	case e.inside > 0 && e.retimes > 0 && !f.Resolved && fall < 2*steep && fall > gentle:
		return 1 // with many species some fall remains however short τ is
	case f.Reached && f.Resolved && f.Doubling > tuning.TellingDoubling:
		return e.borneOut(rules)
	case fall > rules.firstSteepFall || fall > steep && e.round > 0:
		return tuning.AimedFall / fall
	case f.Reached:
		return e.borneOut(rules)
	case e.falls.mean(0) < tuning.FlatFall && (e.round > 0 || e.iterations > tuning.FirstIterations):
		return tuning.FlatFactor
	}
	return 1
}

// borneOut returns the Markov state model's factor, as far as the pilots bear it out.
func (e evidence) borneOut(rules tauRules) float64 {
	factor := modelFactor(e.forecast.Doubling, e.reactions)
	switch {
	case factor < 1 && e.forecast.Resolved:
		return max(factor, tuning.LeastResolvedFactor)
	case factor < 0.5 && rules.halves && e.retimes == 0 && e.falls.least() > tuning.AimedFall:
		return 0.5
	case factor < 1:
		return 1
	case rules.withinMemory:
		factor = min(factor, float64(e.forecast.Relaxation)/tuning.StepsPerRelaxation)
	}
	return max(1, min(factor, 2*tuning.GentleFall/max(e.falls.mean(0), 1e-3)))
}

// modelFactor compares τ with the best. A shorter one needs less simulated time
// for the same error, but more segments, each of which has a cost of its own.
func modelFactor(doubling, reactions float64) float64 {
	best := tuning.BestDoubling + tuning.OverheadDoubling*tuning.SegmentOverhead/(tuning.SegmentOverhead+reactions)
	// If the logarithm of the importance diffuses with variance v in a step, the doubling is (e^v + 1)/2.
	return fmath.Log(2*best-1) / max(fmath.Log(2*max(doubling, 1)-1), 0.01)
}

// nextGrid applies a factor to τ, unless it is too near 1 to repay the loss of the samples.
func nextGrid(r regime, old grid, factor, longest float64) grid {
	if factor > tuning.KeptBelow && factor < tuning.KeptAbove {
		return old
	}
	return r.grid(min(longest, old.tau*min(max(factor, 1.0/tuning.LargestFactor), tuning.LargestFactor)))
}
