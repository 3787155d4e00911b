package attractor_test

import (
	"math"
	"slices"
	"testing"

	"github.com/gowest-sim/gowest/internal/chem/expr"
	"github.com/gowest-sim/gowest/internal/chem/network"
	"github.com/gowest-sim/gowest/internal/rare/attractor"
)

func makes(species int, delta float64) network.Change {
	return network.Change{Species: species, Delta: delta}
}

func reaction(constant float64, factors []int, changes ...network.Change) network.Reaction {
	return network.Reaction{Constant: constant, Factors: factors, Changes: changes}
}

// cubic has dx/dt = −(x − 20)(x − 100)(x − 500), where x is species 0. Making x uses up species 1, if there is one.
func cubic(fuelled bool) []network.Reaction {
	x := expr.At(0)
	square := expr.New(expr.Mul, x, x)
	reactions := []network.Reaction{
		reaction(1e6, nil, makes(0, 1)), reaction(62000, []int{0}, makes(0, -1)),
		reaction(620, nil, makes(0, 1)), reaction(1, []int{0}, makes(0, -1)),
	}
	reactions[2].Law, reactions[3].Law = square, square
	for j := 0; j < len(reactions) && fuelled; j++ {
		reactions[j].Changes = append(reactions[j].Changes, makes(1, -reactions[j].Changes[0].Delta))
	}
	return reactions
}

func survey(t *testing.T, initial []float64, reactions []network.Reaction) attractor.Survey {
	t.Helper()
	net := &network.Network{Reactions: reactions}
	var slots []int
	for i, count := range initial {
		net.Species, slots = append(net.Species, network.Species{Initial: count}), append(slots, i)
	}
	s, err := attractor.Find(t.Context(), net, slots)
	if err != nil {
		t.Fatal(err)
	}
	return s
}

func TestFindsTheStablePointsAndNoSaddle(t *testing.T) {
	exchange := []network.Reaction{
		reaction(1e10, []int{0}, makes(0, -1), makes(1, 1)), reaction(1e10, []int{1}, makes(0, 1), makes(1, -1)),
	}
	epidemic := []network.Reaction{
		reaction(0.02, []int{0, 1}, makes(0, 1), makes(1, -1)), reaction(1, []int{0}, makes(0, -1), makes(1, 1)),
	}
	// The Brusselator circles the point where x = 100 and y = 4x/(x(x − 1)/10⁴).
	cycle := []network.Reaction{
		reaction(100, nil, makes(0, 1)), reaction(1, []int{0}, makes(0, -1)),
		reaction(4, []int{0}, makes(0, -1), makes(1, 1)), reaction(1e-4, []int{0, 0, 1}, makes(0, 1), makes(1, -1)),
	}
	for name, test := range map[string]struct {
		initial   []float64
		reactions []network.Reaction
		want      [][]float64
	}{
		"from below the saddle":  {[]float64{99}, cubic(false), [][]float64{{20}, {500}}},
		"from above it":          {[]float64{101}, cubic(false), [][]float64{{500}, {20}}},
		"with a fast exchange":   {[]float64{0, 0}, append(cubic(false), exchange...), [][]float64{{20, 20}, {500, 500}}},
		"with enough fuel":       {[]float64{0, 800}, cubic(true), [][]float64{{20, 780}, {500, 300}}},
		"a limit cycle":          {[]float64{10, 10}, cycle, [][]float64{{100, 4e4 / 99}}},
		"with too little":        {[]float64{0, 90}, cubic(true), [][]float64{{20, 70}}},
		"an extinction is final": {[]float64{1, 199}, epidemic, [][]float64{{150, 50}, {0, 200}}},
	} {
		s := survey(t, test.initial, test.reactions)
		same := func(got, want []float64) bool {
			return slices.EqualFunc(got[:len(want)], want, func(a, b float64) bool { return math.Abs(a-b) < 0.01 })
		}
		if !slices.EqualFunc(s.Points, test.want, same) || !s.Thorough || s.Unbounded >= 0 || s.Runaway >= 0 {
			t.Errorf("%s: got %+v, want the points %v", name, s, test.want)
		}
	}
}

func TestFindsGrowthWithoutBound(t *testing.T) {
	birth := reaction(1, nil, makes(0, 1))
	if s := survey(t, []float64{0}, []network.Reaction{birth}); s.Unbounded != 0 {
		t.Errorf("a count that only rises gives %+v", s)
	}
	if s := survey(t, []float64{0}, []network.Reaction{birth, reaction(1e-9, []int{0}, makes(0, -1))}); s.Unbounded >= 0 {
		t.Errorf("a very slow decay gives %+v", s)
	}
	explosive := []network.Reaction{birth, reaction(1, []int{0}, makes(0, -1)), reaction(0.01, []int{0, 0}, makes(0, 1))}
	if s := survey(t, []float64{0}, explosive); s.Unbounded >= 0 || s.Runaway != 0 {
		t.Errorf("an explosion beyond a barrier gives %+v", s)
	}
}
