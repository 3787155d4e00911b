package auto_test

import (
	"math"
	"path/filepath"
	"slices"
	"testing"

	"github.com/gowest-sim/gowest/internal/chem/model"
	"github.com/gowest-sim/gowest/internal/rare/auto"
	"github.com/gowest-sim/gowest/internal/rare/guide"
	"github.com/gowest-sim/gowest/internal/sim/cme"
)

// known is a question with an exact answer.
type known struct {
	name, model string
	kind        guide.Kind
	condition   string
	time, truth float64
}

// suite has its truths from the master equation (TestLiveSuiteTruths), but for
// the Moran model's and those whose counts are Poisson.
var suite = []known{
	{"futile-tail", "futile", guide.At, "S1 > 90", 100, 2.721018e-18},
	{"futile-end", "futile", guide.At, "S1 == 100", 100, 4.349396e-27},
	{"futile-by", "futile", guide.By, "S2 <= 25", 100, 1.738153e-7},
	{"futile-steady", "futile", guide.Steady, "S1 > 90", 0, 0.02130568},
	{"schlogl-tail", "schlogl", guide.At, "X >= 700", 5, 1.148232e-9},
	{"schlogl-mfpt", "schlogl", guide.Passage, "X >= 563", 0, 50307.86},
	{"schlogl-steady-high", "schlogl", guide.Steady, "X >= 700", 0, 4.240874e-4},
	{"schlogl-steady-low", "schlogl", guide.Steady, "X <= 30", 0, 2.963917e-8},
	{"switch-mfpt", "switch", guide.Passage, "g1 >= 50", 0, 1323610},
	{"switch-both", "switch", guide.By, "g1 >= 50 && g2 == 0", 20, 1.017732e-5},
	{"switch-steady", "switch", guide.Steady, "g1 >= 50", 0, 1.374627e-3},
	{"burst-at", "burst.net", guide.At, "P >= 160", 50, 4.37229e-9},
	{"burst-steady", "burst.net", guide.Steady, "P >= 160", 0, 4.454145e-9},
	{"burst-mfpt", "burst.net", guide.Passage, "P >= 140", 0, 7126946},
	{"feedback-steady", "feedback.net", guide.Steady, "P >= 70", 0, 2.244126e-10},
	{"feedback-either", "feedback.net", guide.At, "P >= 55 || P == 0", 10, 0.03432574},
	{"epidemic-mfpt", "epidemic.net", guide.Passage, "I == 0", 0, 1.554745e13},
	{"epidemic-by", "epidemic.net", guide.By, "I == 0", 30, 1.871472e-12},
	{"outbreak-survives", "outbreak.net", guide.At, "I > 0", 50, 3.808365e-12},
	{"outbreak-size", "outbreak.net", guide.Steady, "R >= 120", 0, 1.144076e-12},
	{"moran-fixes", "moran.net", guide.Steady, "A == 50", 0, (1 - 1/0.6) / (1 - math.Pow(1/0.6, 50))},
	{"cascade-at", "cascade.net", guide.At, "C >= 70", 10, 2.523371e-11},
	{"relay-steady", "relay.net", guide.Steady, "X12 >= 90", 0, poissonTail(40, 90)},
	{"relay-at", "relay.net", guide.At, "X12 >= 80", 16, poissonTail(40*poissonTail(16, 12), 80)},
	{"oscillator-at", "oscillator.net", guide.At, "A >= 105", 6, 8.878753e-8},
	{"oscillator-mfpt", "oscillator.net", guide.Passage, "A >= 112", 0, 1.748854e8},
	{"driven-at", "driven.net", guide.At, "X >= 45", 10, poissonTail(11-math.Cos(10), 45)},
	{"poisson-deep", "poisson.net", guide.Steady, "X >= 58", 0, poissonTail(10, 58)},
	{"poisson-late", "poisson.net", guide.At, "X >= 35", 500, poissonTail(10, 35)},
	{"poisson-common", "poisson.net", guide.At, "X >= 18", 5, poissonTail(10*(1-math.Exp(-5)), 18)},
	{"poisson-usual", "poisson.net", guide.Steady, "X >= 8", 0, poissonTail(10, 8)},
	{"poisson-soon", "poisson.net", guide.Passage, "X >= 12", 0, 2.991673},
	{"promoter-at", "promoter.net", guide.At, "X >= 45", 20, 3.838238e-7},
	{"promoter-mfpt", "promoter.net", guide.Passage, "X >= 45", 0, 546184.0},
	{"twohit-by", "twohit.net", guide.By, "B >= 20", 50, 3.219732e-13},
	{"hidden-at", "hidden.net", guide.At, "X >= 35", 20, 3.925109e-10},
	{"stiff-at", "stiff.net", guide.At, "P >= 45", 30, poissonTail(15*(1-math.Exp(-3))-1.5/40.1, 45)},
	{"stiff-steady", "stiff.net", guide.Steady, "P >= 45", 0, poissonTail(15-1.5/40.1, 45)},
	{"stiff-mfpt", "stiff.net", guide.Passage, "P >= 45", 0, 9843100},
	{"dimer-at", "dimer.net", guide.At, "D >= 50", 20, 2.7459e-13},
}

// poissonTail returns the chance of a count of at least n.
func poissonTail(mean float64, n int) float64 {
	sum := 0.0
	for k := n; k < n+1000; k++ {
		factorial, _ := math.Lgamma(float64(k + 1))
		sum += math.Exp(float64(k)*math.Log(mean) - mean - factorial)
	}
	return sum
}

func (k known) question(t testing.TB) auto.Question {
	t.Helper()
	path := k.model
	if filepath.Ext(path) != "" {
		path = filepath.Join("testdata", path)
	}
	net, err := model.Load(path, model.Options{})
	if err != nil {
		t.Fatal(err)
	}
	return auto.Question{Network: net, Kind: k.kind, Condition: k.condition, Time: k.time}
}

func (k known) exact(t testing.TB) (cme.Answer, error) {
	net := k.question(t).Network
	condition, err := net.BindCondition(k.condition)
	if err != nil {
		t.Fatal(err)
	}
	switch k.kind {
	case guide.At:
		return cme.At(t.Context(), net, condition, k.time)
	case guide.By:
		return cme.By(t.Context(), net, condition, k.time)
	case guide.Steady:
		if k.model == "outbreak.net" { // it has many ends, and has long reached one by then
			return cme.At(t.Context(), net, condition, 120)
		}
		return cme.Steady(t.Context(), net, condition)
	}
	return cme.MFPT(t.Context(), net, condition)
}

func named(names ...string) (found []known) {
	for _, name := range names {
		found = append(found, suite[slices.IndexFunc(suite, func(k known) bool { return k.name == name })])
	}
	return found
}
