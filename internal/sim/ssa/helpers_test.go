package ssa

import (
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/gowest-sim/gowest/internal/base/rng"
	"github.com/gowest-sim/gowest/internal/chem/expr"
	"github.com/gowest-sim/gowest/internal/chem/model"
	"github.com/gowest-sim/gowest/internal/chem/network"
	"github.com/gowest-sim/gowest/internal/sim/simd"
)

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

// sketch builds a network from starts such as "A=3 B=0" and reactions such as
// "A A -> B @ 0.5*B". A rate multiplies the reactants' counts, but for those marked "A!".
func sketch(starts string, reactions ...string) *network.Network {
	net := &network.Network{Source: "sketch"}
	for start := range strings.FieldsSeq(starts) {
		name, count, _ := strings.Cut(start, "=")
		net.Species = append(net.Species, network.Species{Name: name, Initial: must(expr.Parse(count)).Value})
	}
	for _, text := range reactions {
		equation, rate, _ := strings.Cut(text, "@")
		reaction := network.Reaction{Constant: 1, Law: must(net.Bind(rate))}
		deltas := make([]float64, len(net.Species))
		sign := -1.0
		if reaction.Law.Op == expr.Const {
			reaction.Constant, reaction.Law = reaction.Law.Value, nil
		}
		for word := range strings.FieldsSeq(equation) {
			if word == "->" {
				sign = 1
				continue
			}
			name, uncounted := strings.CutSuffix(word, "!")
			species := must(net.Resolve(name)).Slot
			deltas[species] += sign
			if sign < 0 && !uncounted {
				reaction.Factors = append(reaction.Factors, species)
			}
		}
		for species, delta := range deltas {
			if delta != 0 {
				reaction.Changes = append(reaction.Changes, network.Change{Species: species, Delta: delta})
			}
		}
		net.Reactions = append(net.Reactions, reaction)
	}
	return must(net, net.Validate())
}

func load(name string) *network.Network { return must(model.Load(name, model.Options{})) }

func bindAll(net *network.Network, texts ...string) (nodes []*expr.Node) {
	for _, text := range texts {
		nodes = append(nodes, must(net.Bind(text)))
	}
	return nodes
}

func newBatch(e *Engine, walkers int, duration float64, points int) *Batch {
	return &Batch{
		State: slices.Repeat(e.net.Initial(), walkers), Stream: rng.NewKey(1, 0, rng.Dynamics, 1), Duration: duration,
		Points: points, Samples: make([]float64, walkers*points*len(e.options.Observed)),
		Target: make([]int32, walkers), Arrival: make([]float64, walkers),
	}
}

func advance(t testing.TB, e *Engine, batch *Batch, workers int) *Batch {
	t.Helper()
	if _, err := e.Advance(t.Context(), batch, workers); err != nil {
		t.Fatal(err)
	}
	return batch
}

func column(values []float64, index, stride int) (picked []float64) {
	for i := index; i < len(values); i += stride {
		picked = append(picked, values[i])
	}
	return picked
}

// zScore is the distance of the values' mean from want, in standard errors.
func zScore(values []float64, want float64) float64 {
	n, sum, squares := float64(len(values)), 0.0, 0.0
	for _, value := range values {
		sum += value - want
		squares += (value - want) * (value - want)
	}
	return sum / math.Sqrt(squares-sum*sum/n)
}

func wantMean(t *testing.T, what string, values []float64, want float64) {
	t.Helper()
	if z := zScore(values, want); !(math.Abs(z) < 4) {
		t.Errorf("%s is %.1f standard errors from %g", what, z, want)
	}
}

func eachPath(t *testing.T, paths []simd.Path, test func(*testing.T, simd.Path)) {
	for _, path := range paths {
		t.Run(path.Setting(), func(t *testing.T) {
			if !path.Available() {
				t.Skipf("this CPU lacks %s", path)
			}
			test(t, path)
		})
	}
}

var methodNames = map[method]string{directMethod: "direct", factoredMethod: "factored", treeMethod: "tree"}

// eachMethod runs a test on every method that can take the network, on the best path.
func eachMethod(t *testing.T, net *network.Network, options Options, test func(*testing.T, *Engine)) {
	for chosen := directMethod; chosen <= treeMethod; chosen++ {
		if chosen != directMethod || chooseMethod(net, options) == directMethod {
			t.Run(methodNames[chosen], func(t *testing.T) { test(t, compile(net, options, chosen, must(simd.Choose()))) })
		}
	}
}
