package importance

import (
	"bytes"
	"encoding/gob"
	"math"
	"math/rand/v2"
	"testing"

	"github.com/gowest-sim/gowest/internal/chem/network"
	"github.com/gowest-sim/gowest/internal/rare"
	"github.com/gowest-sim/gowest/internal/rare/features"
	"github.com/gowest-sim/gowest/internal/we/msm"
)

const top, up = 20, 0.2

// walk returns steps from every count of P up to top, which rises by 1 with a chance of up and else falls by 1.
func walk(t *testing.T, iterations int) (*features.Space, *features.Samples) {
	t.Helper()
	net := &network.Network{
		Species:   []network.Species{{Name: "P"}},
		Reactions: []network.Reaction{{Constant: 1, Changes: []network.Change{{Delta: 1}}}},
	}
	condition, err := net.BindCondition("P >= 20")
	if err != nil {
		t.Fatal(err)
	}
	space := features.NewSpace(net, condition, nil)
	random, reader, samples := rand.New(rand.NewPCG(1, 1)), space.NewReader(), new(features.Samples)
	point := func(count int) int32 {
		v := reader.Read(state(count))
		return samples.AddPoint(v, v.Holds(), false, state(count))
	}
	for i := range 4001 * (top + 1) {
		from := i % (top + 1)
		to := max(from-1, 0)
		if random.Float64() < up {
			to = min(from+1, top)
		}
		step := msm.Step{From: point(from), To: point(to), Iteration: int32(i / (top + 1) % iterations)}
		samples.Steps = append(samples.Steps, step)
	}
	return space, samples
}

func state(count int) []float64 { return []float64{float64(count), 0} }

func TestLearnFindsTheCommittorOfABiasedWalk(t *testing.T) {
	space, samples := walk(t, 1)
	// Each of 20 ratios is known to 4%, so their product to 18%.
	near := func(what string, got, want float64) {
		if !(math.Abs(math.Log(got/want)) < 4*0.18) {
			t.Errorf("%s is %g, want %g", what, got, want)
		}
	}
	steady := Learn(Problem{Kind: rare.Steady, Iterations: math.MaxInt, Tolerance: 0.01}, space, samples)
	near("the steady probability", steady.Estimate, 0.75*math.Pow(up/(1-up), top))
	by := Learn(Problem{Kind: rare.By, Iterations: 400}, space, samples)
	score := by.Function.NewScorer(space).Score(0, state(10))
	near("the committor 10 short of the top", score.Value, math.Pow(up/(1-up), 10))
	if !by.Reached || len(steady.Basins) != 1 {
		t.Errorf("reached is %v, with %d basins", by.Reached, len(steady.Basins))
	}
}

// A copy in another process, and a scorer that remembers, must give the scores of a fresh one.
func TestFunctionsTravel(t *testing.T) {
	const iterations = 30
	space, samples := walk(t, iterations)
	fit := Learn(Problem{Kind: rare.At, Iterations: iterations}, space, samples)
	sent := []Function{fit.Function, LearnTerminal(space, samples, 0.1)}
	var wire bytes.Buffer
	var received []Function
	if err := gob.NewEncoder(&wire).Encode(sent); err != nil {
		t.Fatal(err)
	}
	if err := gob.NewDecoder(&wire).Decode(&received); err != nil {
		t.Fatal(err)
	}
	for i, function := range sent {
		scorer := received[i].NewScorer(space)
		for n := range 4 * top {
			stage, count := 10+n/(2*top), n%top
			got, want := scorer.Score(stage, state(count)), function.NewScorer(space).Score(stage, state(count))
			if *got.Importance != *want.Importance || got.Ahead != want.Ahead || got.Now != want.Now {
				t.Fatalf("function %d scores %d as %v, want %v", i, count, got, want)
			}
		}
		if low, high := scorer.Score(20, state(2)), scorer.Score(20, state(top-1)); !(low.Value < high.Value) {
			t.Errorf("function %d falls from %g to %g toward the condition", i, low.Value, high.Value)
		}
	}
}
