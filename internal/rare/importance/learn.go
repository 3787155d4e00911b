package importance

import (
	"fmt"

	"github.com/gowest-sim/gowest/internal/rare"
	"github.com/gowest-sim/gowest/internal/rare/features"
	"github.com/gowest-sim/gowest/internal/we/msm"
)

// Problem is what an importance function is learned for.
type Problem struct {
	Kind       rare.Kind
	Iterations int     // up to the time in question; math.MaxInt for a steady state
	Tolerance  float64 // the relative bias at which a steady state counts as reached
	Window     int     // iterations at the end that terminal refinement takes over
	Forgetting int     // iterations in which plain trajectories forget their start; no basin is shorter-lived
	// Once Done is closed, learning soon gives up, with features alone. It may be nil.
	Done <-chan struct{}
}

// Fit is what has been learned from some samples.
type Fit struct {
	Features *features.Set
	Function *Learned // nil if only features were learned
	msm.Forecast
	Stiff bool // see features.Predictor

	problem Problem
}

// FeaturesOnly learns features, and no importance function. It needs no samples.
func FeaturesOnly(problem Problem, space *features.Space, samples *features.Samples) Fit {
	reach := features.Reach{
		Iterations: problem.Iterations, Exact: problem.Kind == rare.At, Window: problem.Window, Done: problem.Done,
	}
	return Fit{Features: features.NewSet(reach, space, samples), problem: problem}
}

// Learn learns features and an importance function. Where the clock matters, the samples must cover every iteration.
func Learn(problem Problem, space *features.Space, samples *features.Samples) Fit {
	fit := FeaturesOnly(problem, space, samples)
	fit.Stiff = fit.Features.Predictor().Stiff
	fit.Function, fit.Forecast = fit.solve(fit.Features.Data(samples), space.Timed)
	if fit.Function.Model == nil {
		return Fit{Features: fit.Features, problem: problem}
	}
	for _, number := range fit.Function.Model.Compact() {
		fit.Function.Features = append(fit.Function.Features, fit.Features.Feature(int(number)))
	}
	return fit
}

// solve fits the Markov state model that suits the problem.
func (f Fit) solve(data *msm.Data, epochal bool) (function *Learned, forecast msm.Forecast) {
	p := f.problem
	function = &Learned{Predictor: *f.Features.Predictor()}
	counting := msm.Counting{Refined: p.Window > 0}
	data.Done = p.Done
	if p.Kind.Finite() {
		solver := msm.Horizon{Counting: counting, Iterations: p.Iterations, Stops: p.Kind.Stops(), Epochal: epochal}
		function.Model, forecast = solver.Solve(data)
		return function, forecast
	}
	solver := msm.Stationary{
		Counting: counting, Recycle: p.Kind.Stops(), Tolerance: p.Tolerance,
		Forgetting: p.Forgetting, Memory: function.Predictor.Memory,
	}
	function.Model, forecast = solver.Solve(data)
	return function, forecast
}

// String describes the fit for a log.
func (f Fit) String() string {
	if f.Function == nil {
		return "the model has absorbing states"
	}
	text := fmt.Sprintf("the Markov state model (%d features, %d microbins) expects %.3g, variance %.3g, doubling %.2f",
		len(f.Function.Features), len(f.Function.Model.Tables[0]), f.Estimate, f.Variance, f.Doubling)
	if !f.problem.Kind.Finite() {
		text += fmt.Sprintf(", %d basins, relaxation %d", len(f.Basins), f.Relaxation)
	}
	if f.Stiff {
		text += ", stiff"
	}
	if !f.Reached {
		text += ", short of the condition"
	}
	return text
}

// Absorption returns the iteration at which the walkers that still move have become negligible beside those
// frozen in the condition, or 0 if that is not within the limit. The samples must mark their frozen points.
func Absorption(problem Problem, space *features.Space, samples *features.Samples, limit int) (iterations int) {
	if holds, _ := samples.FrozenEnds(); !holds {
		return 0
	}
	frozen := make([]bool, len(samples.Points))
	for i, point := range samples.Points {
		frozen[i] = point.Frozen
	}
	data := FeaturesOnly(problem, space, samples).Features.Data(samples)
	data.Done = problem.Done
	return msm.Absorption(data, frozen, limit)
}
