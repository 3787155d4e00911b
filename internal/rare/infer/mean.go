package infer

import (
	"cmp"
	"math"
	"slices"

	"github.com/gowest-sim/gowest/internal/base/stats"
	"github.com/gowest-sim/gowest/internal/rare/replicate"
)

// MeanProbability estimates a probability at or by a time as the mean of the
// replicates, each of which is unbiased.
type MeanProbability struct {
	Walkers float64 // in a replicate
	Time    float64
	// Plain is set if the walkers are independent runs. Their count then gives the error, more surely than a spread.
	Plain bool
}

// Infer implements Estimator.
func (m MeanProbability) Infer(results []replicate.Result) Inference {
	n := len(results)
	value, stderr := mean(results)
	estimate, done := unsure(value, stderr, n)
	if runs := float64(n) * m.Walkers; !done && m.Plain && value < 1 {
		estimate = stats.Binomial(int(math.Round(value*runs)), int(math.Round(runs)))
	} else if !done {
		estimate = stats.SkewedProbability(min(value, 1), stderr, n-1, runs)
	}
	largest := slices.MaxFunc(results, func(a, b replicate.Result) int { return cmp.Compare(a.Value, b.Value) })
	return Inference{
		Estimate: estimate, Level: value, Largest: largest.Value / value / float64(n),
		PlainCost: m.Time * (1 - estimate.Value) / estimate.Value,
	}
}

// MeanTime estimates a first-passage time as the mean over plain trajectories.
type MeanTime struct {
	Walkers float64 // in a replicate
}

// Infer implements Estimator.
func (m MeanTime) Infer(results []replicate.Result) Inference {
	n := len(results)
	value, stderr := mean(results)
	estimate, done := unsure(value, stderr, n)
	if !done {
		estimate = stats.OnLogarithm(value, stderr, n-1)
	}
	inference := Inference{Estimate: estimate, Level: value, Replicates: n}
	inference.PlainCost = inference.Variance() * m.Walkers * value
	return inference
}

func mean(results []replicate.Result) (value, stderr float64) {
	value, stderr, _ = jackknife(results, func(p *pooled) float64 { return p.value })
	return value, stderr
}
