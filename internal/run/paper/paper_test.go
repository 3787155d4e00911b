package paper

import (
	"math"
	"runtime"
	"slices"
	"testing"

	"github.com/gowest-sim/gowest/internal/dev/testenv"
	"github.com/gowest-sim/gowest/internal/pool/work"
	"github.com/gowest-sim/gowest/internal/westpa/kinetics"
)

// From a separate solution of the master equation.
const (
	futileTail  = 2.721018e-18
	schloglTail = 1.148232e-9
	schloglMFPT = 50307.86
	switchMFPT  = 1323610
)

func testOptions() Options {
	return Options{Pool: work.Local(runtime.GOMAXPROCS(0)), Seed: 1, Progress: func(float64) {}}
}

func open(t *testing.T, name string, runs int) *folder {
	cfg, cleanUp, err := unpack(name)
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(cleanUp)
	return &folder{Experiment{Name: name, runs: runs}, testOptions(), cfg}
}

// errorsOff returns by how many standard errors an estimate misses.
func errorsOff(t *testing.T, estimate, stderr, want float64) float64 {
	t.Helper()
	off := math.Abs(estimate-want) / stderr
	t.Logf("%.5g ± %.2g against %.6g: ratio %.3f ± %.3f, %.1f standard errors off",
		estimate, stderr, want, estimate/want, stderr/want, off)
	return off
}

func tailOff(t *testing.T, f *folder, least, want float64) float64 {
	t.Helper()
	runs, _, err := f.ensembles(t.Context())
	if err != nil {
		t.Fatal(err)
	}
	mean, stderr := tailOf(runs, least)
	return errorsOff(t, mean, stderr, want)
}

func fluxesOf(t *testing.T, f *folder, period int) fluxes {
	t.Helper()
	f.cfg.WESS.Period = period
	if period == 0 {
		f.cfg.WESS = nil
	}
	x, err := f.fluxes(t.Context(), f.Seed, 1)
	if err != nil {
		t.Fatal(err)
	}
	return x
}

func TestFutileLowerTail(t *testing.T) {
	const atMost25 = 1.258364e-7
	mirrored := func(tau float64) float64 {
		f := open(t, "futile", 16)
		f.cfg.SSA.Pcoord, f.cfg.SSA.Tau = []string{"100 - S1"}, tau
		return tailOff(t, f, 75, atMost25)
	}
	if off := mirrored(1); !(off < 4) {
		t.Error("P(S1 <= 25) is wrong")
	}
	if off := mirrored(0.9); !(off > 4) {
		t.Error("a clock that is 10% slow goes unnoticed")
	}
}

func TestLiveFutileTail(t *testing.T) {
	testenv.Live(t)
	if !(tailOff(t, open(t, "futile", 200), 91, futileTail) < 3) {
		t.Error("P(S1 > 90) is wrong")
	}
}

func TestLiveSchloglTail(t *testing.T) {
	testenv.Live(t)
	if !(tailOff(t, open(t, "schlogl", 30), 700, schloglTail) < 3) {
		t.Error("P(X >= 700) is wrong")
	}
}

func TestLiveFceRIAgreesWithBruteForceAndGoesFurther(t *testing.T) {
	testenv.Live(t)
	const plainRuns = 4000
	f := open(t, "fceri", 6)
	runs, _, err := f.ensembles(t.Context())
	if err != nil {
		t.Fatal(err)
	}
	model, err := kinetics.Load(f.cfg, nil)
	if err != nil {
		t.Fatal(err)
	}
	plain, err := f.bruteForce(t.Context(), model, plainRuns)
	if err != nil {
		t.Fatal(err)
	}
	for _, least := range []float64{8, 11, 14, 17, 20, 23} {
		mean, stderr := tailOf(runs, least)
		p := plain.from(least)
		if !(errorsOff(t, mean, math.Hypot(stderr, math.Sqrt(p*(1-p)/plainRuns)), p) < 4) {
			t.Errorf("P(RecSykPS >= %g) differs from brute force", least)
		}
	}
	if mean, stderr := tailOf(runs, 20); !(errorsOff(t, mean, math.Hypot(stderr, 0.003), 0.041) < 4) {
		t.Error("P(RecSykPS >= 20) differs from 4,000 runs of BioNetGen")
	}
	for i, run := range runs {
		last := slices.Max(run.values())
		t.Logf("run %d reaches RecSykPS = %g, at %.2g", i+1, last, run[last])
		if run[last] > 1e-15 {
			t.Errorf("run %d does not reach 1e-15", i+1)
		}
	}
}

// The exact flux of either model is within 0.5% of its steady value after the dropped iterations.
var passages = []struct {
	name  string
	drop  int
	exact float64
}{{"schlogl-flux", 150, schloglMFPT}, {"switch", 150, switchMFPT}}

func TestLiveMFPTsWithoutReweighting(t *testing.T) {
	testenv.Live(t)
	for _, c := range passages {
		if mfpt, stderr := fluxesOf(t, open(t, c.name, 20), 0).mfpt(c.drop); !(errorsOff(t, mfpt, stderr, c.exact) < 3) {
			t.Errorf("%s: the MFPT is wrong", c.name)
		}
	}
}

func TestLiveMFPTsWithReweighting(t *testing.T) {
	testenv.Live(t)
	for i, periods := range [][]int{{100, 5, 2}, {100}} {
		c := passages[i]
		for _, period := range periods {
			t.Logf("%s, every %d", c.name, period)
			mfpt, stderr := fluxesOf(t, open(t, c.name, []int{30, 80}[i]), period).mfpt(c.drop)
			errorsOff(t, mfpt, stderr, c.exact)
			if !(math.Abs(mfpt/c.exact-1) < 0.1) || stderr > 0.03*c.exact {
				t.Errorf("%s, reweighted every %d: the MFPT is not shown to be within 10%%", c.name, period)
			}
		}
	}
}

func TestReweightingHastensTheSteadyState(t *testing.T) {
	settling := func(period, iterations int) float64 {
		f := open(t, "schlogl-flux", 6)
		f.cfg.Propagation.MaxIterations = iterations
		n, _ := fluxesOf(t, f, period).settling(func(flux float64) bool { return math.Abs(flux*schloglMFPT-1) <= 0.5 })
		t.Logf("reweighted every %d, the flux is within 50%% after %.1f iterations", period, n)
		return n
	}
	if often, seldom := settling(5, 50), settling(100, 80); often > seldom/2 {
		t.Error("frequent reweighting is not twice as fast")
	}
}

func TestMFPTLeavesOutTheTimeStoodStill(t *testing.T) {
	// g2 falls this far below its start of 30 within a few tau.
	f := open(t, "switch", 100)
	f.cfg.SSA.Targets[0].Condition, f.cfg.Propagation.MaxIterations = "g2 <= 27", 200
	result, err := passage{drop: 100, shown: 1, periods: []period{{iterations: 1000}}}.run(t.Context(), f)
	if err != nil {
		t.Fatal(err)
	}
	row := result.Rows[0]
	if !(errorsOff(t, row.Estimate, row.Stderr, row.Exact) < 4) || 4*row.Stderr > f.cfg.SSA.Tau/2 {
		t.Error("the MFPT is wrong, or too rough to tell")
	}
}
