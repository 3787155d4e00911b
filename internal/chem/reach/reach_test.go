package reach

import (
	"strings"
	"testing"

	"github.com/gowest-sim/gowest/internal/chem/expr"
	"github.com/gowest-sim/gowest/internal/chem/network"
)

const x, y, z = 0, 1, 2

// model starts with 3 X, no Y and 5 Z, which is fixed.
func model(reactions ...network.Reaction) *network.Network {
	return &network.Network{
		Species:     []network.Species{{Name: "X", Initial: 3}, {Name: "Y"}, {Name: "Z", Initial: 5, Fixed: true}},
		Variables:   []network.Quantity{{Name: "v"}},
		Observables: []network.Formula{{Name: "Lead", Value: lead}},
		Reactions:   reactions,
	}
}

func change(species int, delta float64) network.Change {
	return network.Change{Species: species, Delta: delta}
}

func reaction(factors []int, changes ...network.Change) network.Reaction {
	return network.Reaction{Constant: 1, Factors: factors, Changes: changes}
}

var (
	lead     = expr.Sum([]expr.Term{{Slot: x, Weight: 1}, {Slot: y, Weight: -2}})
	birth    = reaction(nil, change(x, 1))
	death    = reaction([]int{x}, change(x, -1))
	convert  = reaction([]int{x}, change(x, -1), change(y, 1))
	dimerise = reaction([]int{x, x}, change(x, -2), change(y, 1))
)

func bind(t *testing.T, net *network.Network, text string) *expr.Node {
	t.Helper()
	node, err := net.Bind(text)
	if err != nil {
		t.Fatal(err)
	}
	return node
}

func TestUnreachable(t *testing.T) {
	const byRanges, never = "no reaction moves them", ""
	birthAt := func(law string) *network.Network {
		r := birth
		r.Law = bind(t, model(), law)
		return model(r)
	}
	eventSets := func(slot int) *network.Network {
		net := model(death)
		net.Events = []network.Event{{
			Trigger:     bind(t, net, "X == 0"),
			Assignments: []network.Assignment{{Slot: slot, Value: expr.Number(50)}},
		}}
		return net
	}
	switchedOff := birth
	switchedOff.Constant = 0
	for _, c := range []struct {
		name            string
		net             *network.Network
		condition, want string
	}{
		{"a count that only falls", model(death), "X > 3", byRanges},
		{"a count that only rises", model(birth), "X <= 2", byRanges},
		{"a negative count", model(birth, death), "X < 0", byRanges},
		{"an untouched count", model(birth), "Y == 1", byRanges},
		{"a fixed species", model(birth), "Z >= 6", byRanges},
		{"a rate of zero", model(switchedOff), "X >= 4", byRanges},
		{"one half of a conjunction", model(birth), "X > 9 && Y > 0", byRanges},
		{"both alternatives", model(birth), "X < 3 || Y > 0", byRanges},
		{"a weighted sum", model(convert), "Lead > 3", byRanges},
		{"counts, whatever the time", model(death), "X > 3 && time > 1", byRanges},
		{"conservation", model(convert), "Y >= 4", "none of the 4 states"},
		{"parity", model(dimerise), "X == 0", "none of the 2 states"},
		{"a missing catalyst", model(reaction([]int{y}, change(x, 1))), "X > 3", "none of the 1 states"},
		{"a law that shuts off", birthAt("if(X < 6, 1, 0)"), "X > 6", "none of the 4 states"},

		{"the start", model(), "X == 3", never},
		{"the top of a range", model(death), "X >= 3", never},
		{"the bottom of a range", model(death), "X <= 0", never},
		{"the constant on the left", model(death), "1 > X", never},
		{"two counts", model(convert), "Y > X", never},
		{"one alternative", model(birth), "Y > 0 || X > 9", never},
		{"a negation", model(death), "!(X > 0)", never},
		{"an inequality", model(death), "X != 3", never},
		{"a negative weight", model(convert), "Lead == -6", never},
		{"a function of counts", model(convert), "X*Y >= 2", never},
		{"the last state of all", model(convert), "Y == 3", never},
		{"a fixed reactant", model(reaction([]int{z}, change(y, 1))), "Y > 5", never},
		{"a law that just allows it", birthAt("if(X < 6, 1, 0)"), "X == 6", never},
		{"a tiny rate", birthAt("1e-300"), "X > 5", never},
		{"a law that starts later", birthAt("if(time > 10, 1, 0)"), "X > 3", never},
		{"a condition that holds later", model(death), "X == 0 && time > 10", never},
		{"a threshold that falls with time", model(death), "X > 10 - time", never},
		{"an event that raises a count", eventSets(x), "X > 3", never},
		{"an event that sets a fixed species", eventSets(z), "Z > 5", never},
		{"an event that sets a variable", eventSets(z + 1), "v > 0", never},
		{"a state beyond the search", model(birth), "X == 1e9", never},
		{"no proof within the search", model(reaction(nil, change(x, 2))), "X == 4", never},
	} {
		t.Run(c.name, func(t *testing.T) {
			why := Unreachable(c.net, [][]float64{c.net.Initial()}, bind(t, c.net, c.condition))
			if (why == never) != (c.want == never) || !strings.Contains(why, c.want) {
				t.Errorf("%s: got %q, want %q", c.condition, why, c.want)
			}
		})
	}
}

func TestEveryStartCounts(t *testing.T) {
	net := model(convert)
	for condition, other := range map[string][]float64{
		"Y == 8":          {8, 0, 5, 0, 0},
		"Z < 5":           {3, 0, 4, 0, 0},
		"v > 0 && Y == 3": {3, 0, 5, 1, 0},
	} {
		for _, starts := range [][][]float64{{net.Initial(), other}, {other, net.Initial()}} {
			if why := Unreachable(net, starts, bind(t, net, condition)); why != "" {
				t.Errorf("%s from %v: %s", condition, starts, why)
			}
		}
	}
}

// A chain of states is searched either to its end, or with no claim to have been.
func TestSearchAdmitsItsLimit(t *testing.T) {
	for count, want := range map[float64]bool{0: true, 1000: true, searchEffort: false} {
		start, lowest := []float64{count, 0, 5, 0, 0}, count
		states, exhausted := Search(model(death), [][]float64{start}, func(state []float64) bool {
			lowest = min(lowest, state[x])
			return false
		})
		if exhausted != want || exhausted && (lowest != 0 || states != int(count)+1) || start[x] != count {
			t.Errorf("from %g: %d states, down to %g; exhausted is %v", count, states, lowest, exhausted)
		}
	}
}
