package infer

import (
	"math"
	"math/rand/v2"
	"testing"

	"github.com/gowest-sim/gowest/internal/base/tuning"
	"github.com/gowest-sim/gowest/internal/rare/replicate"
	"github.com/gowest-sim/gowest/internal/we/msm"
)

// Replicates are about lognormal. At the largest variance that production allows
// them, the interval must miss at most 2.5% on each side, and not be much wider
// than that needs, also where squares underflow.
func TestIntervalCoversSkewedReplicates(t *testing.T) {
	const trials, level = 20_000, 1e-250
	sigma := math.Sqrt(math.Log(1 + tuning.ReplicateVariance))
	for estimator, truth := range map[Estimator]float64{MeanProbability{Walkers: 100}: level, Flux{Tau: 1}: 1 / level} {
		random := rand.New(rand.NewPCG(1, 1))
		var below, above float64
		for range trials {
			results := make([]replicate.Result, tuning.LeastReplicates)
			for i := range results {
				r := &results[i]
				r.Value = level * math.Exp(sigma*random.NormFloat64()-sigma*sigma/2)
				for stretch := range r.Tallies {
					if truth > 1 {
						r.Tallies[stretch] = []msm.Tally{{Inside: r.Value}}
					}
				}
			}
			switch e := estimator.Infer(results); {
			case !(e.High > truth):
				below++
			case !(e.Low < truth):
				above++
			}
		}
		if max(below, above)/trials > 0.025+4*math.Sqrt(0.025*0.975/trials) || (below+above)/trials < 0.0365 {
			t.Errorf("%T: %.4f of the intervals lie below the truth, and %.4f above", estimator, below/trials, above/trials)
		}
	}
}

func TestDriftIsNoticed(t *testing.T) {
	for _, test := range []struct {
		name   string
		levels [replicate.Stretches]float64
		drifts bool
	}{
		{"relaxed", [...]float64{1, 1, 1}, false},
		{"settling just in time", [...]float64{0.9, 1, 1}, false},
		{"rising late", [...]float64{0.4, 1, 1}, true},
		{"rising throughout", [...]float64{0.8, 0.8, 1.2}, true},
		{"falling", [...]float64{2, 1, 1}, true},
	} {
		random := rand.New(rand.NewPCG(1, 2))
		results := make([]replicate.Result, tuning.LeastReplicates)
		for i := range results {
			for stretch, level := range test.levels {
				results[i].Tallies[stretch] = []msm.Tally{{Inside: 1e-20 * level * (1 + 0.2*random.NormFloat64())}}
			}
		}
		if drifts(results) != test.drifts {
			t.Errorf("%s: drifts is %v", test.name, !test.drifts)
		}
	}
}

func TestCertaintyKeepsAnError(t *testing.T) {
	results := make([]replicate.Result, 100)
	for i := range results {
		results[i].Value = 1
	}
	if e := (MeanProbability{Walkers: 10}).Infer(results); math.Abs(e.High-1) > 1e-12 || math.Abs(e.Low-0.997) > 1e-12 {
		t.Errorf("no miss in 1000 gives %+v, want the interval 0.997 to 1", e)
	}
}

func TestOneReplicateGivesAValueWithoutAnError(t *testing.T) {
	one := replicate.Result{Value: 0.25}
	for stretch := range one.Tallies {
		one.Tallies[stretch] = []msm.Tally{{Inside: 0.25}}
	}
	for estimator, want := range map[Estimator]float64{
		MeanProbability{}: 0.25, MeanTime{}: 0.25, Occupancy{}: 0.25, Flux{Tau: 2}: 8,
	} {
		if e := estimator.Infer([]replicate.Result{one}); e.Value != want || e.HasError() {
			t.Errorf("%T gives %+v, want %g", estimator, e, want)
		}
	}
}
