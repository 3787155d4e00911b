package auto

import (
	"github.com/gowest-sim/gowest/internal/base/fmath"
	"github.com/gowest-sim/gowest/internal/rare/guide"
)

// Falls in one step: too steep for a ladder to climb, and about right.
const steepFall, gentleFall = 1.5, 0.5

// slowSteepness is the share of the depth, in factors of e, that suits one step of a stiff model's slow part.
const slowSteepness = 0.9

// wantedFactor returns the factor by which the last round says that τ should
// change. A resolved coarse model knows best; otherwise the ladders' falls decide.
func (e *search) wantedFactor(n int) float64 {
	fall, f := e.last.falls.least(), e.forecast
	switch {
	// A step that resolved the fast reactions would be far too short for the slow ones.
	case f.Stiff && n == 0:
		return 1
	case f.Stiff && n > 2 && !f.Reached && e.last.inside == 0: // but the pilots cannot make the leap
		return 1.0 / 8
	case f.Stiff && fall < steepFall:
		return min(1, slowSteepness/(e.guide.Outlook.Gains[1]*-fmath.Log(min(max(f.Estimate, lightest), 0.5))))
	case e.Kind == guide.At && n > 0 && e.retimes < 3 && !f.Resolved && f.Doubling > 4 && fall > 2*gentleFall:
		return min(0.5, 1.5*gentleFall/fall) // both find the last steps too long
	case e.last.inside > 0 && e.retimes > 0 && !f.Resolved && fall < 2*steepFall && fall > gentleFall:
		return 1 // with many species some fall remains however short τ is
	case f.Reached && f.Resolved && f.Doubling > 1.1:
		return e.tune()
	// The first round has no forecasts to climb, so its falls are steep anyway.
	case fall > 2*steepFall && !e.Kind.Finite() || fall > 4*steepFall || fall > steepFall && n > 0:
		return 1.5 * gentleFall / fall
	case f.Reached:
		return e.tune()
	case e.last.falls.mean(0) < gentleFall/5 && (n > 0 || e.iterations > firstIterations):
		return 4
	}
	return 1
}

// retime changes τ if the last round shows it to be far from the best.
func (e *search) retime(n int) bool {
	if e.retimes >= mostRetimes || e.hurried() {
		return false
	}
	factor := e.wantedFactor(n)
	old := e.tau
	if factor > 0.55 && factor < 1.8 || !e.setTau(min(e.longest, old*min(max(factor, 1.0/8), 8))) {
		return false
	}
	if e.retimes++; e.tau < old {
		e.longest = old / 2
	}
	return true
}

// tune returns the coarse model's factor for τ, as far as the pilots bear it out.
func (e *search) tune() float64 {
	factor, fall := e.tauFactor(), max(e.last.falls.mean(0), 1e-3)
	switch {
	case factor < 1 && e.forecast.Resolved:
		return max(factor, 0.25)
	case factor < 0.5 && e.Kind.Finite() && e.retimes == 0 && e.last.falls.least() > 1.5*gentleFall:
		return 0.5
	case factor < 1:
		return 1
	case !e.Kind.Finite(): // steps longer than the model's memory only waste reactions
		factor = min(factor, float64(e.forecast.Relaxation)/16)
	}
	return max(1, min(factor, 2*gentleFall/fall))
}

// tauFactor compares τ with the best. A shorter one needs less simulated time
// for the same error, but more segments, each of which has a cost of its own.
func (e *search) tauFactor() float64 {
	const overhead = 50 // a segment's cost, in reactions
	reactions := float64(e.last.cost.Reactions) / float64(e.last.cost.Segments)
	best := 1.3 + 0.3*overhead/(overhead+reactions)
	// If the logarithm of the value diffuses with variance v in a step, Doubling is (e^v + 1)/2.
	return fmath.Log(2*best-1) / max(fmath.Log(2*max(e.forecast.Doubling, 1)-1), 0.01)
}
