package sample_test

import (
	"math"
	"os"
	"runtime"
	"strconv"
	"testing"

	"golang.org/x/sync/errgroup"
	"gonum.org/v1/gonum/stat"

	"github.com/gowest-sim/gowest/analysis"
	"github.com/gowest-sim/gowest/internal/dev/suite"
	"github.com/gowest-sim/gowest/internal/dev/testenv"
	"github.com/gowest-sim/gowest/internal/pool/work"
	"github.com/gowest-sim/gowest/internal/rare"
	"github.com/gowest-sim/gowest/internal/rare/exact"
	"github.com/gowest-sim/gowest/internal/rare/sample"
)

func TestLiveSuite(t *testing.T) {
	testenv.Live(t)
	checkSuite(t, sample.Method{}, suite.All)
}

func TestLiveUntwistedSuite(t *testing.T) {
	testenv.Live(t)
	checkSuite(t, untwisted, suite.BySplitting)
}

func TestLiveSuiteTruths(t *testing.T) {
	testenv.Live(t)
	for _, k := range suite.BySplitting {
		if k.Model == "relay.net" || k.Model == "driven.net" || k.Model == "moran.net" || k.Name == "stiff-at" {
			continue // these have closed forms
		}
		if k.Name == "outbreak-size" { // it has many ends, and has long reached one by then
			k.Kind, k.Time = rare.At, 120
		}
		a, err := rare.Solve(t.Context(), exact.Method{}, k.Question(t), rare.Options{})
		if err != nil || !(math.Abs(a.Value/k.Truth-1) < 1e-6) {
			t.Errorf("%s: the master equation gives %g, %v; the suite has %g", k.Name, a.Value, err, k.Truth)
		}
	}
}

// repeats is what many runs of one question gave.
type repeats struct {
	ratios             []float64 // to the truth
	covered, simulated float64   // in the mean
}

// repeat uses the seeds from 1 to count, or to GOWEST_REPEATS if that is set.
func repeat(t *testing.T, method sample.Method, k suite.Known, wanted float64, count int) (r repeats) {
	t.Helper()
	if given, err := strconv.Atoi(os.Getenv("GOWEST_REPEATS")); err == nil {
		count = given
	}
	q, answers := k.Question(t), make([]rare.Answer, count)
	var group errgroup.Group
	group.SetLimit(runtime.GOMAXPROCS(0))
	for i := range answers {
		group.Go(func() (err error) {
			options := defaults(uint64(i + 1))
			options.Error, options.Pool = wanted, work.Local(1)
			answers[i], err = rare.Solve(t.Context(), method, q, options)
			return err
		})
	}
	if err := group.Wait(); err != nil {
		t.Fatal(err)
	}
	for i, a := range answers {
		if a.Shortfall != nil || !(a.StdErr <= wanted*a.Value) {
			t.Errorf("seed %d: %v, short by %v", i+1, a.Estimate, a.Shortfall)
		}
		r.ratios = append(r.ratios, a.Value/k.Truth)
		r.simulated += a.Cost.Simulated / float64(count)
		if covers(a, k.Truth) {
			r.covered += 1 / float64(count)
		}
	}
	mean, sd := stat.MeanStdDev(r.ratios, nil)
	stderr := sd / math.Sqrt(float64(count))
	t.Logf("%d runs: %.1f%% of intervals cover the truth; estimate/truth = %.4f ± %.4f, with a spread of %.3f",
		count, 100*r.covered, mean, stderr, sd)
	if math.Abs(mean-1) > 4*stderr {
		t.Error("the mean is biased")
	}
	return r
}

func TestLiveCoverage(t *testing.T) {
	testenv.Live(t)
	for _, k := range suite.Named("futile-by", "burst-at", "outbreak-survives", "schlogl-tail", "schlogl-mfpt",
		"switch-mfpt", "schlogl-steady-high", "twohit-by", "stiff-at", "futile-tail", "relay-at") {
		t.Run(k.Name, func(t *testing.T) {
			if covered := repeat(t, sample.Method{}, k, 0.1, 200).covered; covered < 0.91-1e-9 || covered > 0.99+1e-9 {
				t.Error("the coverage is not from 91% to 99%")
			}
		})
	}
}

// The cost is relative variance × simulated time. The limits are those of the
// best allocation at the paper's τ, given the exact value function.
func TestLiveCost(t *testing.T) {
	testenv.Live(t)
	limits := map[string]float64{"futile-tail": 2.7e4, "schlogl-tail": 220, "schlogl-mfpt": 110, "switch-mfpt": 400}
	for name, limit := range limits {
		t.Run(name, func(t *testing.T) {
			r := repeat(t, untwisted, suite.Named(name)[0], 0.03, 100)
			cost := r.cost()
			t.Logf("C = %v, which is %v times the limit", cost, cost.Times(1/limit))
			if cost.Value > 4*limit {
				t.Error("that is more than 4")
			}
		})
	}
}

// No splitting at the paper's τ can cost less than 2.7e4.
func TestLiveTwistingPassesTheLimitOfSplitting(t *testing.T) {
	testenv.Live(t)
	r := repeat(t, sample.Method{}, suite.Named("futile-tail")[0], 0.03, 100)
	cost := r.cost()
	t.Logf("C = %v", cost)
	if !(cost.Value < 7e3) {
		t.Error("that is not below 7e3")
	}
}

// cost returns the squared relative error × the simulated time, from the spread about the truth.
func (r repeats) cost() analysis.Estimate {
	costs := make([]float64, len(r.ratios))
	for i, ratio := range r.ratios {
		costs[i] = (ratio - 1) * (ratio - 1) * r.simulated
	}
	return analysis.FromReplicates(costs)
}
