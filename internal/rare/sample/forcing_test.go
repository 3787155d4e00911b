package sample_test

import (
	"fmt"
	"math"
	"strings"
	"testing"

	"github.com/gowest-sim/gowest/internal/chem/expr"
	"github.com/gowest-sim/gowest/internal/chem/network"
	"github.com/gowest-sim/gowest/internal/dev/suite"
	"github.com/gowest-sim/gowest/internal/rare"
)

// hits passes one molecule from A0 to A1 and on, at the given rates.
func hits(rates ...float64) *network.Network {
	net := &network.Network{Species: []network.Species{{Name: "A0", Initial: 1}}}
	for i, rate := range rates {
		net.Species = append(net.Species, network.Species{Name: fmt.Sprint("A", i+1)})
		net.Reactions = append(net.Reactions, network.Reaction{
			Constant: rate, Factors: []int{i},
			Changes: []network.Change{{Species: i, Delta: -1}, {Species: i + 1, Delta: 1}},
		})
	}
	return net
}

// At this error, leaving out two firings in one segment, or misplacing one in time, would show.
func TestRareReactionsAreForcedWithoutBias(t *testing.T) {
	ramp := hits(1e-9)
	ramp.Reactions[0].Law = expr.Clock()
	for name, test := range map[string]struct {
		net       *network.Network
		kind      rare.Kind
		condition string
		truth     float64
	}{
		"one":              {hits(1e-12), rare.By, "A1 == 1", 2e-12},
		"three in a row":   {hits(1e-7, 1e-8, 1e-9), rare.At, "A3 == 1", 1e-24 * 8 / 6},
		"soon undone":      {hits(1e-10, 20), rare.At, "A1 == 1", 1e-10 / 20},
		"rising with time": {ramp, rare.At, "A1 == 1", 1e-9 * 4 / 2},
		"waited for":       {hits(1e-10, 1), rare.MFPT, "A2 == 1", 1e10 + 1},
	} {
		t.Run(name, func(t *testing.T) {
			options := defaults(1)
			options.Error = 0.01
			q := rare.Question{Network: test.net, Kind: test.kind, Condition: test.condition, Time: 2}
			a := solveBy(t, untwisted, q, options)
			// Without noise, the sum is right but for rounding and the second order in the rates.
			if !agrees(a, test.truth) && math.Abs(a.Value/test.truth-1) > 1e-6 || a.Notes != nil {
				t.Errorf("got %v, noting %q; want %g", a.Estimate, a.Notes, test.truth)
			}
			if agrees(a, 1.08*test.truth) {
				t.Errorf("%v would pass with a bias of 8%%", a.Estimate)
			}
		})
	}
}

func TestRareReactionThatCannotBeForcedIsNamed(t *testing.T) {
	q := suite.Known{Model: "promoter.net", Kind: rare.At, Condition: "X >= 20", Time: 5}.Question(t)
	const on, x = 1, 2
	q.Network.Events = []network.Event{{
		Name: "boost", Trigger: expr.New(expr.Greater, expr.At(on), expr.Number(0)),
		Assignments: []network.Assignment{{Slot: x, Value: expr.Number(30)}},
	}}
	if a := solveBy(t, untwisted, q, defaults(1)); !strings.Contains(fmt.Sprint(a.Notes), "Off() -> On()") {
		t.Errorf("the note is %q", a.Notes)
	}
}
