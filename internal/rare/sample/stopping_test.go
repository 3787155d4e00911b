package sample

import (
	"math"
	"math/rand/v2"
	"testing"

	"github.com/gowest-sim/gowest/internal/base/stats"
	"github.com/gowest-sim/gowest/internal/base/tuning"
	"github.com/gowest-sim/gowest/internal/rare/infer"
)

// stoppingBias returns the relative bias of many productions of lognormal replicates that begin with count of them.
// It compares each with the mean of its first replicates, which is unbiased, and shares most of its noise.
func stoppingBias(t *testing.T, count int, variance, wanted float64, planted bool) (bias stats.Moments) {
	t.Helper()
	random, sigma := rand.New(rand.NewPCG(1, 1)), math.Sqrt(math.Log1p(variance))
	for range 20_000 {
		var results stats.Moments
		var first float64
		for next := count; next > results.Count(); {
			for results.Count() < next {
				results.Add(math.Exp(sigma*random.NormFloat64() - sigma*sigma/2))
			}
			if next == count {
				first = results.Mean()
			}
			have := infer.Inference{Estimate: results.Estimate(), Replicates: next}
			if planted { // stopping by the absolute error favours low results much more
				have.Value = 1
			}
			var err error
			next, err = needed(t.Context(), have, wanted, nil)
			if err != nil {
				t.Fatal(err)
			}
		}
		bias.Add(results.Mean() - first)
	}
	return bias
}

// Adding replicates when the error is missed dilutes high results more often than low ones.
func TestAddedReplicatesBiasLessThanTwiceTheErrorSquared(t *testing.T) {
	for _, c := range []struct {
		count  int
		wanted float64
	}{{tuning.LeastReplicates, 0.1}, {tuning.ManyReplicates, 0.05}} {
		for _, underrated := range []float64{1, 1.5, 2, 4} { // the replicates' variance, over what tuning expected
			bias := stoppingBias(t, c.count, underrated*tuning.ReplicateVariance, c.wanted, false)
			t.Logf("%+v, variance × %g: %v", c, underrated, bias.Estimate())
			if overBound(bias, c.wanted) {
				t.Error("that is over twice the square of the error")
			}
		}
	}
	if bias := stoppingBias(t, tuning.LeastReplicates, 2*tuning.ReplicateVariance, 0.1, true); !overBound(bias, 0.1) {
		t.Errorf("the planted bias is only %v", bias.Estimate())
	}
}

func overBound(bias stats.Moments, wanted float64) bool {
	return math.Abs(bias.Mean()) > 2*wanted*wanted+3*bias.StdErr()
}
