package features

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/gowest-sim/gowest/internal/chem/network"
	"github.com/gowest-sim/gowest/internal/we/msm"
)

// gene is G -> G + M, M -> M + P with decay, where G can be lost; W is waste that affects nothing.
func gene() *network.Network {
	const g, m, p, w = 0, 1, 2, 3
	change := func(species int, delta float64) []network.Change {
		return []network.Change{{Species: species, Delta: delta}}
	}
	return &network.Network{
		Species: []network.Species{{Name: "G", Initial: 1}, {Name: "M"}, {Name: "P"}, {Name: "W"}},
		Reactions: []network.Reaction{
			{Constant: 1, Factors: []int{g}, Changes: change(m, 1)},
			{Constant: 1, Factors: []int{m}, Changes: change(p, 1)},
			{Constant: 1, Factors: []int{g}, Changes: change(g, -1)},
			{Constant: 1, Factors: []int{m}, Changes: change(m, -1)},
			{Constant: 1, Factors: []int{p}, Changes: append(change(p, -1), change(w, 1)...)},
			{Constant: 1, Changes: change(w, 1)},
		},
	}
}

func spaceFor(t *testing.T, text string) *Space {
	t.Helper()
	net := gene()
	condition, err := net.BindCondition(text)
	if err != nil {
		t.Fatal(err)
	}
	return NewSpace(net, condition, nil)
}

func TestSpaceKeepsOnlyWhatMatters(t *testing.T) {
	for text, want := range map[string][]int{"G == 0": {0}, "P > 5": {0, 1, 2}, "W > 5": {0, 1, 2, 3}} {
		if got := spaceFor(t, text).slots; !slices.Equal(got, want) {
			t.Errorf("%s depends on %v, want %v", text, got, want)
		}
	}
}

func TestFrozen(t *testing.T) {
	space := spaceFor(t, "P > 5")
	for state, want := range map[[5]float64]bool{
		{0, 0, 0, 9}: true, {1, 0, 0, 0}: false, {0, 1, 0, 0}: false, {0, 0, 1, 0}: false,
	} {
		if space.Frozen(state[:]) != want {
			t.Errorf("Frozen(%v) is %v", state, !want)
		}
	}
}

func TestDistance(t *testing.T) {
	state := []float64{1, 4, 10, 0, 0}
	for text, want := range map[string]float64{
		"P >= 15": 5, "P < 3": 7, "P > 8": -2, "P == 12": 2, "P == 7": 3,
		"P != 10": 0, "!(P < 15)": 5, "15 <= P": 5,
		"P >= 15 && M == 0": 9, "P >= 15 || M == 0": 4, "!(P < 15 || M != 0)": 9, "P >= 15 && M > 1": 5,
	} {
		space := spaceFor(t, text)
		if got := space.logic.distance(space.NewReader().Read(state)[firstTerm:]); got != want {
			t.Errorf("%s is %g away, want %g", text, got, want)
		}
	}
}

// The forecast of P must lean on M, which the condition does not name.
func TestPredictorFindsTheHiddenCause(t *testing.T) {
	space := spaceFor(t, "P >= 100")
	random, reader, samples := rand.New(rand.NewPCG(1, 1)), space.NewReader(), new(Samples)
	point := func(m, p float64) int32 {
		state := []float64{1, m, p, 0, 0}
		return samples.AddPoint(reader.Read(state), false, false, state)
	}
	for range 5000 {
		m, p := 10*random.Float64(), 50*random.Float64()
		step := msm.Step{From: point(m, p), To: point(m, 0.5*p+3*m+random.NormFloat64())}
		samples.Steps = append(samples.Steps, step)
	}
	predictor := NewSet(Reach{Iterations: 8, Exact: true}, space, samples).Predictor()
	height := func(m, p float64) float64 {
		ahead, _ := space.NewEvaluator(predictor).Heights(2, reader.Read([]float64{1, m, p, 0, 0}))
		return ahead
	}
	// Two steps on, P is 0.25 P + 4.5 M.
	if ratio := (height(1, 0) - height(0, 0)) / (height(0, 1) - height(0, 0)); math.Abs(ratio-18) > 0.5 {
		t.Errorf("a transcript is worth %.1f proteins, want 18", ratio)
	}
}

func TestProjectorGivesTheSameBits(t *testing.T) {
	const size = 9
	random := rand.New(rand.NewPCG(1, 3))
	features, v := make([]Feature, 7), make(Vector, size)
	for i := range features {
		features[i].Offset = random.NormFloat64()
		for range size {
			features[i].Coefficients = append(features[i].Coefficients, random.NormFloat64())
		}
	}
	p := newProjector(features, size)
	for range 100 {
		for i := range v {
			v[i] = float64(random.IntN(3) * random.IntN(1000))
		}
		for i, got := range p.Project(v)[:len(features)] {
			if want := features[i].of(v); got != want {
				t.Fatalf("feature %d of %v is %v, want %v", i, v, got, want)
			}
		}
	}
}

func TestRareReactionIsForced(t *testing.T) {
	space := spaceFor(t, "G == 0")
	for constant, want := range map[float64]int{1e-9: 1, 1: 0} {
		space.net.Reactions[2].Constant = constant
		detection := space.NewRareReactions(1)
		detection.Add(space.net.Initial(), 1)
		forced, left := detection.Forced(nil)
		if len(forced) != want || left != nil || want > 0 && (forced[0].Reaction != 2 || forced[0].High < constant) {
			t.Errorf("at a rate of %g, %v is forced and %v left", constant, forced, left)
		}
	}
}
