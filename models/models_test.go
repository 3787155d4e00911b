package models_test

import (
	"crypto/sha256"
	"fmt"
	"maps"
	"math"
	"path/filepath"
	"slices"
	"testing"

	"github.com/gowest-sim/gowest/internal/chem/model"
	"github.com/gowest-sim/gowest/internal/chem/network"
	"github.com/gowest-sim/gowest/internal/dev/testenv"
	"github.com/gowest-sim/gowest/models"
)

func load(t *testing.T, nameOrPath string) *network.Network {
	t.Helper()
	net, err := model.Load(nameOrPath, model.Options{Warn: func(message string) { t.Error(message) }})
	if err != nil {
		t.Fatal(err)
	}
	return net
}

func TestEachNetworkComesFromItsRules(t *testing.T) {
	t.Setenv("BNGPATH", testenv.BioNetGen(t))
	t.Setenv("GOWEST_CACHE", t.TempDir())
	for _, name := range models.Names() {
		generated := load(t, filepath.Join(name, models.RulesFile))
		if builtIn := load(t, name); string(builtIn.Encode()) != string(generated.Encode()) {
			t.Errorf("%s: run BNG2.pl on its rules again: %s", name, builtIn.Difference(generated))
		}
	}
}

func TestPropensitiesAreThePapers(t *testing.T) {
	const x, g1, g2 = 300.0, 7.0, 4.0
	schlogl := []float64{0.015 * x * (x - 1), 1e-4 / 6 * x * (x - 1) * (x - 2), 200, 3.5 * x}
	for name, c := range map[string]struct{ state, want []float64 }{
		"schlogl":      {[]float64{1e5, 2e5, x, 0}, schlogl},
		"schlogl-flux": {[]float64{1e5, 2e5, x, 0}, schlogl},
		"switch":       {[]float64{g1, g2, 0}, []float64{156 / (1 + g2*g2*g2), 30 / (1 + g1), g1, g2}},
		"futile":       {[]float64{2, 3, 5, 7, 11, 13, 0}, []float64{2 * 5, 3 * 7, 11, 1.1, 13, 1.3}},
	} {
		var got []float64
		for _, reaction := range load(t, name).Reactions {
			got = append(got, reaction.Propensity(c.state))
		}
		if !slices.EqualFunc(got, c.want, func(a, b float64) bool { return math.Abs(a/b-1) < 1e-12 }) {
			t.Errorf("%s has the propensities %v, want %v", name, got, c.want)
		}
	}
}

// facts describes a network whatever the order of its reactions, with species
// known by the observables' weights and by what they react to. BioNetGen numbers
// species as it meets them and spells equal complexes in several ways, so each
// species is named by refining its neighbourhood until nothing more is told apart.
func facts(t *testing.T, net *network.Network, observables []network.Formula) map[string]int {
	t.Helper()
	labels := make([]string, len(net.Species))
	for i, species := range net.Species {
		alone := make([]float64, net.Width())
		alone[i] = 1
		labels[i] = fmt.Sprint(species.Initial)
		for _, observable := range observables {
			value, err := net.Resolve(observable.Name)
			if err != nil {
				t.Fatal(err)
			}
			labels[i] += fmt.Sprint(" ", value.Eval(alone))
		}
	}
	var reactions map[string]int
	for range 10 {
		labels, reactions = refine(net, labels)
	}
	if distinct := slices.Compact(slices.Sorted(slices.Values(labels))); len(distinct) != len(labels) {
		t.Fatalf("only %d of %d species are told apart", len(distinct), len(labels))
	}
	return reactions
}

func refine(net *network.Network, labels []string) (refined []string, reactions map[string]int) {
	reactions = map[string]int{}
	roles := make([][]string, len(labels))
	for _, reaction := range net.Reactions {
		var parts []string
		for _, species := range reaction.Factors {
			parts = append(parts, labels[species])
		}
		for _, change := range reaction.Changes {
			parts = append(parts, fmt.Sprint(change.Delta, "×", labels[change.Species]))
		}
		slices.Sort(parts)
		text := fmt.Sprint(reaction.Constant, parts)
		reactions[text]++
		for _, change := range reaction.Changes {
			roles[change.Species] = append(roles[change.Species], fmt.Sprint(change.Delta, text))
		}
	}
	for i := range labels {
		slices.Sort(roles[i])
		refined = append(refined, fmt.Sprintf("%x", sha256.Sum224(fmt.Append(nil, labels[i], roles[i]))))
	}
	return refined, reactions
}

func TestFceriIsThePublishedNetwork(t *testing.T) {
	ours, theirs := load(t, "fceri"), load(t, testenv.Data(t, "net", "fceri_ji.net"))
	if len(ours.Species) != 354 || len(ours.Reactions) != 3680 {
		t.Fatalf("%d species and %d reactions", len(ours.Species), len(ours.Reactions))
	}
	want := facts(t, theirs, ours.Observables)
	if !maps.Equal(facts(t, ours, ours.Observables), want) {
		t.Error("the networks differ")
	}
	ours.Reactions[3000].Constant *= 2
	if maps.Equal(facts(t, ours, ours.Observables), want) {
		t.Error("a planted change of one rate goes unseen")
	}
}
