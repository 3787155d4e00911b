package scaffold

import (
	"fmt"
	"math"
	"os"
	"path/filepath"
	"slices"
	"testing"
	"time"

	"github.com/gowest-sim/gowest/internal/we/bins"
	"github.com/gowest-sim/gowest/internal/westpa/boundaries"
	"github.com/gowest-sim/gowest/internal/westpa/westcfg"
)

func configFor(t *testing.T, reactions string, k float64) *westcfg.Config {
	t.Helper()
	path := filepath.Join(t.TempDir(), "m.net")
	text := fmt.Sprintf("begin parameters\n1 k %g\nend parameters\n"+
		"begin species\n1 A() 0\n2 Off() 1\n3 On() 0\n4 Store() 200\nend species\n"+
		"begin reactions\n%s\nend reactions\nbegin groups\n1 A 1\nend groups\n", k, reactions)
	if err := os.WriteFile(path, []byte(text), 0o600); err != nil {
		t.Fatal(err)
	}
	cfg, err := Write(t.Context(), t.TempDir(), Request{Model: path})
	if err != nil {
		t.Fatal(err)
	}
	return cfg
}

// A reaches infinity within a few times 1/k in the first model, and e^20 by 20/k in the second.
func TestARunEndsBeforeTheCountsExplode(t *testing.T) {
	defer func(usual time.Duration) { pilotPatience = usual }(pilotPatience)
	pilotPatience = time.Second
	for reactions, latest := range map[string]float64{"1 0 1 k\n2 1,1 1,1,1 k": 3, "1 0 1 k\n2 1 1,1 k": 20} {
		cfg := configFor(t, reactions, 1)
		if length := cfg.SSA.Tau * float64(cfg.Propagation.MaxIterations); length > latest || length < 0.05 {
			t.Errorf("%q: the run lasts %g", reactions, length)
		}
	}
}

func TestAModelAtRestHasAShortTau(t *testing.T) {
	if tau := configFor(t, "1 1 0 k", 1).SSA.Tau; tau != 0.01 {
		t.Errorf("tau is %g", tau)
	}
}

// In each model A relaxes, or grows, at about the rate k.
func TestSettingsFollowTheModel(t *testing.T) {
	for name, reactions := range map[string]string{
		"birth and death": "1 0 1 50*k\n2 1 0 k",
		"bursts":          "1 2 3 0.1*k\n2 3 2 k\n3 3 1,3 10*k\n4 1 0 k",
		"pulse":           "1 4 1 2*k\n2 1 0 k",
		"growth":          "1 0 1 k\n2 1 1,1 k",
	} {
		for _, k := range []float64{1e-6, 1, 1e4} {
			cfg := configFor(t, reactions, k)
			if tau, n := cfg.SSA.Tau*k, cfg.System.Bins.Len(); tau < 0.03 || tau > 0.7 || n < 20 || n > 105 {
				t.Errorf("%s at k = %g: tau is %g/k, with %d bins", name, k, tau, n)
			}
		}
	}
}

func TestBoundariesCoverValuesAndThresholds(t *testing.T) {
	for _, c := range []struct{ values, thresholds []float64 }{
		{[]float64{0}, nil}, {[]float64{3, 9}, []float64{400}}, {[]float64{90, 100}, []float64{0}},
		{[]float64{-0.001, 0.002}, nil},
		{[]float64{1e9, 1e9 + 5}, nil}, {[]float64{1e20, 3e20}, nil}, {[]float64{0.5}, []float64{0.5}},
		{[]float64{1e-30, 2e-30}, nil},
	} {
		text := boundaryString(c.values, c.thresholds, 100)
		edges, err := boundaries.Parse(text[1 : len(text)-1])
		if err == nil {
			_, err = bins.NewRectilinear([][]float64{edges})
		}
		all := slices.Concat(c.values, c.thresholds)
		if err != nil || edges[1] > slices.Min(all) || edges[len(edges)-2] <= slices.Max(all) || !math.IsInf(edges[0], -1) ||
			len(edges) > 105 {
			t.Errorf("%v: %s: %v", c, text, err)
		}
	}
}
