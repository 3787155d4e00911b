package network

import (
	"bytes"
	"math"
	"strings"
	"testing"

	"github.com/gowest-sim/gowest/internal/chem/expr"
)

func dimer() *Network {
	return &Network{
		Species:     []Species{{Name: "A()", Initial: 10}, {Name: "B()"}},
		Variables:   []Quantity{{"v", 2}},
		Parameters:  []Quantity{{"k", 0.5}, {"never", math.Inf(1)}},
		Observables: []Formula{{"Total", expr.Sum([]expr.Term{{Slot: 0, Weight: 1}, {Slot: 1, Weight: 2}})}},
		Reactions:   []Reaction{{Constant: 0.5, Factors: []int{0, 0}, Law: expr.At(2), Changes: []Change{{0, -2}, {1, 1}}}},
		Events: []Event{
			{Name: "e", Trigger: expr.New(expr.Greater, expr.Clock(), expr.Number(1)),
				Assignments: []Assignment{{2, expr.Number(0)}}},
		},
	}
}

func TestPropensityAndNames(t *testing.T) {
	net := dimer()
	if got := net.Reactions[0].Propensity(net.Initial()); got != 0.5*2*10*9 {
		t.Errorf("the propensity is %g", got)
	}
	if node, err := net.Bind("Total*k + A + v + time"); err != nil || node.Eval([]float64{4, 3, 2, 100}) != 111 {
		t.Errorf("got %v, %v", node, err)
	}
	for text, want := range map[string]string{"total > 1": "did you mean Total?", "Total": "not a condition"} {
		if _, err := net.BindCondition(text); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: got %v", text, err)
		}
	}
}

func TestDifference(t *testing.T) {
	for want, change := range map[string]func(*Network){
		"parameter k was 0.5 and is now 1, so the rate constant of reaction 1 (2 A() -> B())": func(n *Network) {
			n.Parameters[0].Value, n.Reactions[0].Constant = 1, 1
		},
		"started at 10 and now starts at 9": func(n *Network) { n.Species[0].Initial = 9 },
		"rate law":                          func(n *Network) { n.Reactions[0].Law = nil },
		"events":                            func(n *Network) { n.Events[0].Persistent = true },
		"observable Total":                  func(n *Network) { n.Observables[0].Value = expr.At(0) },
		"":                                  func(n *Network) { n.Reactions[0].Name, n.Parameters[1].Value = "renamed", 3 },
	} {
		now := dimer()
		change(now)
		if got := dimer().Difference(now); !strings.Contains(got, want) || want == "" && got != "" {
			t.Errorf("got %q, want %q", got, want)
		}
	}
}

func FuzzDecode(f *testing.F) {
	f.Add(dimer().Encode())
	f.Add([]byte(`{"gowest_network":1,"species":[],"reactions":[{"constant":1,"factors":[3],"law":"$9 +"}]}`))
	f.Fuzz(func(t *testing.T, data []byte) {
		net, err := Decode(data)
		if err != nil {
			if bytes.Equal(data, dimer().Encode()) {
				t.Fatal(err)
			}
			return
		}
		for j := range net.Reactions {
			net.Reactions[j].Propensity(net.Initial())
		}
		if again, err := Decode(net.Encode()); err != nil || !bytes.Equal(again.Encode(), net.Encode()) {
			t.Errorf("the stored form is not stable: %v", err)
		}
	})
}
