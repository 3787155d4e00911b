// Package infer turns the results of replicates into an estimate. It is statistics
// alone: it runs nothing, and does not know how a design was chosen.
//
// Errors come from the spread between replicates, by the jackknife, which also
// serves where the answer is a ratio of means.
package infer

import (
	"math"

	"github.com/gowest-sim/gowest/internal/base/stats"
	"github.com/gowest-sim/gowest/internal/base/tuning"
	"github.com/gowest-sim/gowest/internal/rare"
	"github.com/gowest-sim/gowest/internal/rare/replicate"
)

// Estimator draws the answer from one or more replicates of a scheme.
type Estimator interface {
	Infer(results []replicate.Result) Inference
}

// Inference is what some replicates show.
type Inference struct {
	// Estimate has a Value of NaN if the condition was not met.
	stats.Estimate
	Replicates int
	// Level is the probability, or the flux per iteration. It may be 0.
	Level float64
	// Drifts is set if steady-state runs show that they had not relaxed.
	Drifts bool
	// Largest is the share of the sum that the largest replicate has, where the estimate is a plain mean.
	Largest float64
	// PlainCost is the relative variance × simulated time of plain trajectories.
	PlainCost float64
}

// Variance returns the relative variance of one replicate, which is NaN if nothing is known.
func (i Inference) Variance() float64 {
	return i.RelativeError() * i.RelativeError() * float64(i.Replicates)
}

// For returns the estimator of a design's scheme.
func For(d *replicate.Design) Estimator {
	switch d.Scheme {
	case replicate.Plain:
		return MeanTime{Walkers: d.Walkers}
	case replicate.Stationary:
		return Occupancy{Walkers: d.Walkers, PlainCost: d.PlainCost}
	case replicate.Recycling:
		return Flux{Tau: d.Tau}
	}
	return MeanProbability{Walkers: d.Walkers, Time: d.Question.Time, Plain: d.Independent()}
}

// Batch returns what a batch shows, however few results it has.
func Batch(b *replicate.Batch) Inference {
	if len(b.Results) == 0 {
		return Inference{Estimate: stats.Unknown()}
	}
	inference := For(&b.Design).Infer(b.Results)
	inference.Replicates = len(b.Results)
	return inference
}

// Latest returns the answer of a batch. One of a few replicates does not replace an earlier answer that has an error.
func Latest(earlier rare.Answer, b *replicate.Batch, inference Inference) rare.Answer {
	if math.IsNaN(inference.Value) || len(b.Results) < tuning.TuningReplicates && earlier.HasError() {
		return earlier
	}
	sampling := &rare.Sampling{
		Replicates: len(b.Results), Tau: b.Tau, Iterations: b.Relaxation + b.Iterations, Relaxation: b.Relaxation,
		Walkers: int(b.Walkers + 0.5), Basins: len(b.Starts), Strata: len(b.Strata), Twist: b.Strength, Cost: b.Cost,
		BruteForce: inference.PlainCost / inference.RelativeError() / inference.RelativeError(),
	}
	if b.Scheme == replicate.Plain {
		sampling.Iterations = 0
	}
	return rare.Answer{Estimate: inference.Estimate, Sampling: sampling}
}

// unsure returns the estimate of a value that can have no interval, and reports whether this is one.
func unsure(value, stderr float64, replicates int) (stats.Estimate, bool) {
	if !(value > 0 && value < math.MaxFloat64) {
		return stats.Unknown(), true
	}
	return stats.WithoutError(value), replicates < 3 || !(stderr < math.MaxFloat64)
}
