package features

import (
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/gowest-sim/gowest/internal/chem/network"
	"github.com/gowest-sim/gowest/internal/we/msm"
)

// sites has species S0 to S19 that come and go, and X, which is made by a law. Only S2 is there at first.
func sites(t *testing.T, law, text string) *Space {
	t.Helper()
	net := &network.Network{Species: []network.Species{{Name: "X"}}}
	for i := range 20 {
		net.Species = append(net.Species, network.Species{Name: fmt.Sprint("S", i)})
		net.Reactions = append(net.Reactions,
			network.Reaction{Constant: 1, Changes: []network.Change{{Species: i + 1, Delta: 1}}})
	}
	net.Species[3].Initial = 1
	bound, err := net.Bind(law)
	if err != nil {
		t.Fatal(err)
	}
	net.Reactions = append(net.Reactions, network.Reaction{Constant: 1, Law: bound, Changes: []network.Change{{Delta: 1}}})
	condition, err := net.BindCondition(text)
	if err != nil {
		t.Fatal(err)
	}
	return NewSpace(net, condition, nil)
}

func TestSpeciesThatMustMoveTogetherAreOneCoordinate(t *testing.T) {
	for law, want := range map[string]Vector{
		"S0*S1*S3":                    {1 + 10 + 1000},
		"5 + 60*S0*S1*(1 - S2)":       {1 + 10 - 100},
		"if(S0 + S1 + S3 >= 3, 9, 0)": {1 + 10 + 1000},
		"S0 + S1 + S3":                {},
	} {
		space := sites(t, law, "X > 5")
		state := space.net.Initial()
		copy(state[1:], []float64{1, 10, 100, 1000})
		if got := space.NewReader().Read(state)[space.firstHint():space.firstSlot()]; !slices.Equal(got, want) {
			t.Errorf("%s gives the hints %v, want %v", law, got, want)
		}
	}
}

func TestEveryAlternativeHasADirection(t *testing.T) {
	var alternatives []string
	for i := range 20 {
		alternatives = append(alternatives, fmt.Sprintf("S%d >= 9", i))
	}
	space := sites(t, "1", strings.Join(alternatives, " || "))
	directions := NewSet(Reach{Iterations: 1}, space, new(Samples)).NewDirections()
	for i := range alternatives {
		state := space.net.Initial()
		state[1+i] = 8
		heights := directions.Heights(nil, 1, space.NewReader().Read(state))[FirstComparison:][:directions.Comparisons]
		if got := slices.Index(heights, slices.Max(heights)); got != i {
			t.Errorf("S%d has come furthest along direction %d", i, got)
		}
	}
}

func TestThinningKeepsStepsAndLivePointsTrue(t *testing.T) {
	samples := new(Samples)
	for i := range 100 {
		point := samples.AddPoint(Vector{0, float64(i), float64(i % 2)}, false, false, nil)
		if i > 0 {
			samples.Steps = append(samples.Steps, msm.Step{From: point - 1, To: point, Iteration: point})
		}
	}
	live := []int32{-1, 99}
	samples.Thin(10, live)
	number := func(point int32) int32 {
		v := make(Vector, 3)
		samples.Vector(point, v)
		return int32(v[1])
	}
	if len(samples.Steps) != 10 || len(samples.Points) > 30 || live[0] != -1 || number(live[1]) != 99 {
		t.Fatalf("%d steps and %d points are left, and %v are live", len(samples.Steps), len(samples.Points), live)
	}
	for _, step := range samples.Steps {
		if number(step.To) != step.Iteration || number(step.From) != step.Iteration-1 {
			t.Errorf("step %d leads from %d to %d", step.Iteration, number(step.From), number(step.To))
		}
	}
}
