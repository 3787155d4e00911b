package ask_test

import (
	"math"
	"testing"

	"github.com/gowest-sim/gowest/ask"
	"github.com/gowest-sim/gowest/internal/dev/suite"
)

// The relay is too large for the master equation, and its last count is Poisson.
func TestCommonSteadyStateCostsLittleMoreThanBruteForce(t *testing.T) {
	relay := load(t, "../internal/rare/testdata/relay.net")
	question := ask.Question{Kind: ask.Steady, Condition: "X12 >= 45"}
	plain := mustAsk(t, relay, question, ask.Options{Method: ask.Brute, Seed: 1})
	a := mustAsk(t, relay, question, ask.Options{Seed: 1})
	if want := suite.PoissonTail(40, 45); !a.Met() || math.Abs(a.Estimate-want) > 4*a.StdErr {
		t.Errorf("the answer is %+v, and the probability %g", a, want)
	}
	if a.Sampling == nil || a.Cost.Reactions > 2*plain.Cost.Reactions {
		t.Errorf("the default took %+v, and brute force %+v", a.Cost, plain.Cost)
	}
}
