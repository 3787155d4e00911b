// Package suite lists questions with exact answers, for tests and the benchmark.
package suite

import (
	"math"
	"path/filepath"
	"slices"
	"testing"

	"github.com/gowest-sim/gowest/internal/chem/model"
	"github.com/gowest-sim/gowest/internal/dev/testenv"
	"github.com/gowest-sim/gowest/internal/rare"
)

// Known is a question with an exact answer. Its model is built in, or a file of internal/rare/testdata.
type Known struct {
	Name, Model string
	Kind        rare.Kind
	Condition   string
	Time, Truth float64
}

// All is the suite. The last two need a twist; the Brusselator's truth is from a solver of the master
// equation that is not ours, since ours takes minutes for it.
var All = append(slices.Clip(BySplitting),
	Known{"slow-relay", "slow_relay.net", rare.At, "Last <= 2", 30, 4.09751e-13},
	Known{"brusselator", "brusselator.net", rare.At, "X >= 55", 3, 3.051414e-16},
)

// BySplitting are those that splitting alone answers in seconds. Their truths are from the master
// equation (TestLiveSuiteTruths), but for the Moran model's and those whose counts are Poisson.
var BySplitting = []Known{
	{"futile-tail", "futile", rare.At, "S1 > 90", 100, 2.721018e-18},
	{"futile-end", "futile", rare.At, "S1 == 100", 100, 4.349396e-27},
	{"futile-by", "futile", rare.By, "S2 <= 25", 100, 1.738153e-7},
	{"futile-steady", "futile", rare.Steady, "S1 > 90", 0, 0.02130568},
	{"schlogl-tail", "schlogl", rare.At, "X >= 700", 5, 1.148232e-9},
	{"schlogl-mfpt", "schlogl", rare.MFPT, "X >= 563", 0, 50307.86},
	{"schlogl-steady-high", "schlogl", rare.Steady, "X >= 700", 0, 4.240874e-4},
	{"schlogl-steady-low", "schlogl", rare.Steady, "X <= 30", 0, 2.963917e-8},
	{"switch-mfpt", "switch", rare.MFPT, "g1 >= 50", 0, 1323610},
	{"switch-both", "switch", rare.By, "g1 >= 50 && g2 == 0", 20, 1.017732e-5},
	{"switch-steady", "switch", rare.Steady, "g1 >= 50", 0, 1.374627e-3},
	{"burst-at", "burst.net", rare.At, "P >= 160", 50, 4.37229e-9},
	{"burst-steady", "burst.net", rare.Steady, "P >= 160", 0, 4.454145e-9},
	{"burst-mfpt", "burst.net", rare.MFPT, "P >= 140", 0, 7126946},
	{"feedback-steady", "feedback.net", rare.Steady, "P >= 70", 0, 2.244126e-10},
	{"feedback-either", "feedback.net", rare.At, "P >= 55 || P == 0", 10, 0.03432574},
	{"epidemic-mfpt", "epidemic.net", rare.MFPT, "I == 0", 0, 1.554745e13},
	{"epidemic-by", "epidemic.net", rare.By, "I == 0", 30, 1.871472e-12},
	{"outbreak-survives", "outbreak.net", rare.At, "I > 0", 50, 3.808365e-12},
	{"outbreak-size", "outbreak.net", rare.Steady, "R >= 120", 0, 1.144076e-12},
	{"moran-fixes", "moran.net", rare.Steady, "A == 50", 0, (1 - 1/0.6) / (1 - math.Pow(1/0.6, 50))},
	{"cascade-at", "cascade.net", rare.At, "C >= 70", 10, 2.523371e-11},
	{"relay-steady", "relay.net", rare.Steady, "X12 >= 90", 0, PoissonTail(40, 90)},
	{"relay-at", "relay.net", rare.At, "X12 >= 80", 16, PoissonTail(40*PoissonTail(16, 12), 80)},
	{"oscillator-at", "oscillator.net", rare.At, "A >= 105", 6, 8.878753e-8},
	{"oscillator-mfpt", "oscillator.net", rare.MFPT, "A >= 112", 0, 1.748854e8},
	{"driven-at", "driven.net", rare.At, "X >= 45", 10, PoissonTail(11-math.Cos(10), 45)},
	{"poisson-deep", "poisson.net", rare.Steady, "X >= 58", 0, PoissonTail(10, 58)},
	{"poisson-late", "poisson.net", rare.At, "X >= 35", 500, PoissonTail(10, 35)},
	{"poisson-common", "poisson.net", rare.At, "X >= 18", 5, PoissonTail(10*(1-math.Exp(-5)), 18)},
	{"poisson-usual", "poisson.net", rare.Steady, "X >= 8", 0, PoissonTail(10, 8)},
	{"poisson-soon", "poisson.net", rare.MFPT, "X >= 12", 0, 2.991673},
	{"promoter-at", "promoter.net", rare.At, "X >= 45", 20, 3.838238e-7},
	{"promoter-mfpt", "promoter.net", rare.MFPT, "X >= 45", 0, 546184.0},
	{"twohit-by", "twohit.net", rare.By, "B >= 20", 50, 3.219732e-13},
	{"hidden-at", "hidden.net", rare.At, "X >= 35", 20, 3.925109e-10},
	{"stiff-at", "stiff.net", rare.At, "P >= 45", 30, PoissonTail(15*(1-math.Exp(-3))-1.5/40.1, 45)},
	{"stiff-steady", "stiff.net", rare.Steady, "P >= 45", 0, PoissonTail(15-1.5/40.1, 45)},
	{"stiff-mfpt", "stiff.net", rare.MFPT, "P >= 45", 0, 9843100},
	{"dimer-at", "dimer.net", rare.At, "D >= 50", 20, 2.7459e-13},
}

// PoissonTail returns the chance of a count of at least n.
func PoissonTail(mean float64, n int) float64 {
	sum := 0.0
	for k := n; k < n+1000; k++ {
		factorial, _ := math.Lgamma(float64(k + 1))
		sum += math.Exp(float64(k)*math.Log(mean) - mean - factorial)
	}
	return sum
}

// Path returns the model as a command takes it, given the top of the repository.
func (k Known) Path(root string) string {
	if filepath.Ext(k.Model) == "" || filepath.IsAbs(k.Model) {
		return k.Model
	}
	return filepath.Join(root, "internal", "rare", "testdata", k.Model)
}

// Question loads the model.
func (k Known) Question(t testing.TB) rare.Question {
	t.Helper()
	net, err := model.Load(k.Path(testenv.Root(t)), model.Options{})
	if err != nil {
		t.Fatal(err)
	}
	return rare.Question{Network: net, Kind: k.Kind, Condition: k.Condition, Time: k.Time}
}

// Named picks questions from All.
func Named(names ...string) []Known { return pick(All, names) }

func pick(list []Known, names []string) (found []Known) {
	for _, name := range names {
		found = append(found, list[slices.IndexFunc(list, func(k Known) bool { return k.Name == name })])
	}
	return found
}
