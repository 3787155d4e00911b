package auto_test

import (
	"math"
	"os"
	"runtime"
	"strconv"
	"testing"

	"golang.org/x/sync/errgroup"
	"gonum.org/v1/gonum/stat"

	"github.com/gowest-sim/gowest/analysis"
	"github.com/gowest-sim/gowest/internal/dev/testenv"
	"github.com/gowest-sim/gowest/internal/pool/work"
	"github.com/gowest-sim/gowest/internal/rare/auto"
)

func TestLiveSuite(t *testing.T) {
	testenv.Live(t)
	checkSuite(t, suite)
}

func TestLiveSuiteTruths(t *testing.T) {
	testenv.Live(t)
	for _, k := range suite {
		if k.model == "relay.net" || k.model == "driven.net" || k.model == "moran.net" || k.name == "stiff-at" { // these have closed forms
			continue
		}
		if exact, err := k.exact(t); err != nil || math.Abs(exact.Value/k.truth-1) > 1e-6 {
			t.Errorf("%s: the master equation gives %g, %v; the suite has %g", k.name, exact.Value, err, k.truth)
		}
	}
}

// repeats is what many runs of one question gave.
type repeats struct {
	ratios             []float64 // to the truth
	covered, simulated float64   // in the mean
}

// repeat uses the seeds from 1 to count, or to GOWEST_REPEATS if that is set.
func repeat(t *testing.T, k known, wanted float64, count int) (r repeats) {
	t.Helper()
	if given, err := strconv.Atoi(os.Getenv("GOWEST_REPEATS")); err == nil {
		count = given
	}
	q, answers := k.question(t), make([]auto.Answer, count)
	var group errgroup.Group
	group.SetLimit(runtime.GOMAXPROCS(0))
	for i := range answers {
		group.Go(func() (err error) {
			options := defaults(uint64(i + 1))
			options.Error, options.Pool = wanted, work.Local(1)
			answers[i], err = auto.Solve(t.Context(), q, options)
			return err
		})
	}
	if err := group.Wait(); err != nil {
		t.Fatal(err)
	}
	for i, a := range answers {
		if a.Shortfall != "" || !(a.StdErr <= wanted*a.Value) {
			t.Errorf("seed %d: %v, short by %q", i+1, a.Estimate, a.Shortfall)
		}
		r.ratios, r.simulated = append(r.ratios, a.Value/k.truth), r.simulated+a.Cost.Simulated/float64(count)
		if covers(a, k.truth) {
			r.covered += 1 / float64(count)
		}
	}
	mean, sd := stat.MeanStdDev(r.ratios, nil)
	stderr := sd / math.Sqrt(float64(count))
	t.Logf("%d runs: %.1f%% of intervals cover the truth; estimate/truth = %.4f ± %.4f, with a spread of %.3f", count, 100*r.covered, mean, stderr, sd)
	if math.Abs(mean-1) > 4*stderr {
		t.Error("the mean is biased")
	}
	return r
}

func TestLiveCoverage(t *testing.T) {
	testenv.Live(t)
	for _, k := range named("futile-by", "burst-at", "outbreak-survives", "schlogl-tail", "schlogl-mfpt", "switch-mfpt", "schlogl-steady-high",
		"twohit-by", "stiff-at") {
		t.Run(k.name, func(t *testing.T) {
			if covered := repeat(t, k, 0.1, 200).covered; covered < 0.91-1e-9 || covered > 0.99+1e-9 {
				t.Error("the coverage is not from 91% to 99%")
			}
		})
	}
}

// The cost is relative variance × simulated time. The limits are those of the
// best allocation at the paper's τ, given the exact value function.
func TestLiveCost(t *testing.T) {
	testenv.Live(t)
	for name, limit := range map[string]float64{"futile-tail": 2.7e4, "schlogl-tail": 220, "schlogl-mfpt": 110, "switch-mfpt": 400} {
		t.Run(name, func(t *testing.T) {
			r := repeat(t, named(name)[0], 0.03, 100)
			costs := make([]float64, len(r.ratios))
			for i, ratio := range r.ratios {
				costs[i] = (ratio - 1) * (ratio - 1) * r.simulated
			}
			cost := analysis.FromReplicates(costs)
			if t.Logf("C = %v, which is %v times the limit", cost, cost.Times(1/limit)); cost.Value > 4*limit {
				t.Error("that is more than 4")
			}
		})
	}
}
