package guide

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/gowest-sim/gowest/internal/chem/network"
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
	for state, want := range map[[5]float64]bool{{0, 0, 0, 9}: true, {1, 0, 0, 0}: false, {0, 1, 0, 0}: false, {0, 0, 1, 0}: false} {
		if space.Frozen(state[:]) != want {
			t.Errorf("Frozen(%v) is %v", state, !want)
		}
	}
}

func TestDistance(t *testing.T) {
	state := []float64{1, 4, 10, 0, 0}
	for text, want := range map[string]float64{
		"P >= 15": 5, "P < 3": 7, "P > 8": -2, "P == 12": 2, "P == 7": 3, "P != 10": 0, "!(P < 15)": 5, "15 <= P": 5,
		"P >= 15 && M == 0": 9, "P >= 15 || M == 0": 4, "!(P < 15 || M != 0)": 9, "P >= 15 && M > 1": 5,
	} {
		space := spaceFor(t, text)
		if got := space.logic.distance(space.NewReader().Read(state)[firstTerm:]); got != want {
			t.Errorf("%s is %g away, want %g", text, got, want)
		}
	}
}

func TestSharesKeepRelativeAccuracy(t *testing.T) {
	// A line of three basins, whose weights follow from detailed balance.
	tallies := []Tally{{Gain: [MaxBasins]float64{0, 1e-100}}, {Gain: [MaxBasins]float64{1e-5, 0, 1e-60}}, {Gain: [MaxBasins]float64{0, 1e-10}}}
	for i, want := range []float64{1, 1e-95, 1e-145} {
		if got := Shares(tallies)[i]; math.Abs(got/want-1) > 1e-12 {
			t.Errorf("basin %d has the share %g, want %g", i, got, want)
		}
	}
}

// walk returns steps from every count of P up to top, which rises by 1 with a chance of up and else falls by 1.
func walk(space *Space, top int, up float64) *Samples {
	random, reader, samples := rand.New(rand.NewPCG(1, 1)), space.NewReader(), new(Samples)
	point := func(count int) int32 {
		state := []float64{1, 0, float64(count), 0, 0}
		v := reader.Read(state)
		return samples.AddPoint(v, v.Holds(), false, state)
	}
	for i := range 4001 * (top + 1) {
		from := i % (top + 1)
		to := max(from-1, 0)
		if random.Float64() < up {
			to = min(from+1, top)
		}
		samples.Steps = append(samples.Steps, Step{From: point(from), To: point(to)})
	}
	return samples
}

func TestFitFindsTheValueOfABiasedWalk(t *testing.T) {
	const top, up = 20, 0.2
	space := spaceFor(t, "P >= 20")
	samples := walk(space, top, up)
	// Each of 20 ratios is known to 4%, so their product to 18%.
	near := func(what string, got, want float64) {
		if math.Abs(math.Log(got/want)) > 4*0.18 {
			t.Errorf("%s is %g, want %g", what, got, want)
		}
	}
	_, steady := Fit(NewChart(Problem{Kind: Steady, Iterations: math.MaxInt, Tolerance: 0.01}, space, samples), samples)
	near("the steady probability", steady.Estimate, 0.75*math.Pow(up/(1-up), top))
	guide, straight := Fit(NewChart(Problem{Kind: By, Iterations: 400}, space, samples), samples)
	locator := space.NewLocator(guide)
	worth := func(count float64) float64 {
		return guide.Table(0)[locator.Locate(0, []float64{1, 0, count, 0, 0}).Cell].Value
	}
	near("the value 10 short of the top", worth(10), math.Pow(up/(1-up), 10))
	if !straight.Reached || len(steady.Basins) != 1 {
		t.Errorf("reached is %v, with %d basins", straight.Reached, len(steady.Basins))
	}
}

// The forecast of P must lean on M, which the condition does not name.
func TestChartFindsTheHiddenCause(t *testing.T) {
	space := spaceFor(t, "P >= 100")
	random, reader, samples := rand.New(rand.NewPCG(1, 1)), space.NewReader(), new(Samples)
	point := func(m, p float64) int32 {
		state := []float64{1, m, p, 0, 0}
		return samples.AddPoint(reader.Read(state), false, false, state)
	}
	for range 5000 {
		m, p := 10*random.Float64(), 50*random.Float64()
		samples.Steps = append(samples.Steps, Step{From: point(m, p), To: point(m, 0.5*p+3*m+random.NormFloat64())})
	}
	outlook := NewChart(Problem{Kind: At, Iterations: 8}, space, samples).outlook
	height := func(m, p float64) float64 {
		ahead, _ := space.newGauge(&outlook).heights(2, reader.Read([]float64{1, m, p, 0, 0}))
		return ahead
	}
	// Two steps on, P is 0.25 P + 4.5 M.
	if ratio := (height(1, 0) - height(0, 0)) / (height(0, 1) - height(0, 0)); math.Abs(ratio-18) > 0.5 {
		t.Errorf("a transcript is worth %.1f proteins, want 18", ratio)
	}
}

func TestBankGivesTheSameBits(t *testing.T) {
	const size = 9
	random := rand.New(rand.NewPCG(1, 3))
	features, v := make([]Feature, 7), make(Vector, size)
	for i := range features {
		features[i].Offset = random.NormFloat64()
		for range size {
			features[i].Coefficients = append(features[i].Coefficients, random.NormFloat64())
		}
	}
	b := newBank(features, size)
	for range 100 {
		for i := range v {
			v[i] = float64(random.IntN(3) * random.IntN(1000))
		}
		for i, got := range b.of(v)[:len(features)] {
			if want := features[i].of(v); got != want {
				t.Fatalf("feature %d of %v is %v, want %v", i, v, got, want)
			}
		}
	}
}
