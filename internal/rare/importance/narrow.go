package importance

import (
	"github.com/gowest-sim/gowest/internal/base/tuning"
	"github.com/gowest-sim/gowest/internal/rare/features"
	"github.com/gowest-sim/gowest/internal/we/msm"
)

// LearnNarrow learns a function that knows only a state's heights by the linear predictor. Where many
// species matter, microbins over all the features are so wide that walkers seem to cross them too
// easily, and a model with few features comes nearer the truth.
func (f Fit) LearnNarrow(samples *features.Samples) (Function, msm.Forecast) {
	space := f.Features.Space()
	evaluator := space.NewEvaluator(f.Features.Predictor())
	describe := func(left int, v features.Vector) []float64 {
		ahead, now := evaluator.Heights(left, v)
		narrow := narrowFeatures(ahead, now, v)
		return narrow[:]
	}
	data := space.Data(samples)
	data.Relevance = []float64{1, tuning.NarrowNowRelevance, 1}
	data.Features = make([]float64, len(data.Relevance)*len(samples.Points))
	data.Start = describe(f.problem.Iterations, space.NewReader().Read(data.StartState))
	v, done := make(features.Vector, space.Size()), make([]bool, len(samples.Points))
	for _, step := range samples.Steps {
		for end, point := range [2]int32{step.From, step.To} {
			if !done[point] {
				samples.Vector(point, v)
				copy(data.Point(point), describe(f.problem.Iterations-int(step.Iteration)-end, v))
				done[point] = true
			}
		}
	}
	// The heights depend on the time that is left, so each stretch of it needs a model.
	function, forecast := f.solve(data, msm.Counting{Microbins: tuning.NarrowMicrobins}, true)
	function.Narrow = true
	return function, forecast
}

func narrowFeatures(ahead, now float64, v features.Vector) [3]float64 {
	if v.Holds() {
		return [3]float64{ahead, now, 1}
	}
	return [3]float64{ahead, now, 0}
}
