package sample_test

import (
	"math"
	"reflect"
	"strings"
	"testing"

	"github.com/gowest-sim/gowest/internal/chem/network"
	"github.com/gowest-sim/gowest/internal/dev/suite"
	"github.com/gowest-sim/gowest/internal/pool/work"
	"github.com/gowest-sim/gowest/internal/rare"
)

func TestTwistedAnswersAreRight(t *testing.T) {
	questions := suite.Named("futile-tail", "futile-end", "futile-by", "burst-at", "cascade-at", "relay-at",
		"oscillator-at", "driven-at", "poisson-late", "promoter-at", "stiff-at", "dimer-at", "slow-relay")
	hard := suite.Hard("chain-early", "early-pulse", "any-of-twenty", "poisson-very-late",
		"poisson-by-very-late", "slow-marks", "database")
	for _, k := range append(questions, hard...) {
		t.Run(k.Name, func(t *testing.T) {
			options := defaults(1)
			options.Error = 0.05
			a := solve(t, k.Question(t), options)
			if !agrees(a, k.Truth) || a.Sampling.Twist == 0 {
				t.Errorf("got %v by a twist of %g, want %g", a.Estimate, a.Sampling.Twist, k.Truth)
			}
			if agrees(a, 1.5*k.Truth) {
				t.Errorf("%v would pass with a bias of a half", a.Estimate)
			}
		})
	}
}

// Whichever of the two finds the route, the answer must include it.
func TestAHiddenRouteIsNotMissed(t *testing.T) {
	k := suite.Named("hidden-at")[0]
	if a := solve(t, k.Question(t), defaults(1)); !agrees(a, k.Truth) {
		t.Errorf("got %v, want %g", a.Estimate, k.Truth)
	}
}

// The rate equations let a millionth of a cell grow, and so take the event for a common one.
func TestATwistThatFindsNothingGivesWayToSplitting(t *testing.T) {
	k, options, log := suite.Named("twohit-by")[0], defaults(1), ""
	options.Log = func(line string) { log += line + "\n" }
	a := solve(t, k.Question(t), options)
	if !agrees(a, k.Truth) || a.Sampling.Strata == 0 && !strings.Contains(log, "no twist is used") {
		t.Errorf("got %v, want %g, after:\n%s", a.Estimate, k.Truth, log)
	}
}

func TestACommonEventGetsPlainRuns(t *testing.T) {
	k := suite.Known{Model: "poisson.net", Kind: rare.At, Condition: "X >= 11", Time: 30, Truth: suite.PoissonTail(10, 11)}
	if a := solve(t, k.Question(t), defaults(1)); !agrees(a, k.Truth) || a.Sampling.Strata != 1 || a.Sampling.Twist != 0 {
		t.Errorf("got %v from %+v, want %g", a.Estimate, a.Sampling, k.Truth)
	}
}

func TestOneSeedGivesOneTwistedAnswer(t *testing.T) {
	q, options := suite.Hard("early-pulse")[0].Question(t), defaults(7)
	first := solve(t, q, options)
	options.Pool = work.Local(5)
	if again := solve(t, q, options); !reflect.DeepEqual(first, again) {
		t.Errorf("2 workers give %+v, and 5 give %+v", first, again)
	}
}

// The most likely path is unstable here, so only a twist that depends on the state keeps walkers on it.
func TestATwistFollowsTheImportanceFunctionWhereThePathFails(t *testing.T) {
	k, options := suite.Named("schlogl-tail")[0], defaults(1)
	options.Error = 0.03
	a := solve(t, k.Question(t), options)
	if !agrees(a, k.Truth) || agrees(a, 1.5*k.Truth) || a.Sampling.Twist == 0 || a.Sampling.Strata != 0 {
		t.Errorf("got %v from %+v, want %g", a.Estimate, a.Sampling, k.Truth)
	}
}

// The twist alone is three times too low here, and a blind search by splitting 1,600 times.
func TestSpeciesThatMustMoveTogetherAreFound(t *testing.T) {
	k := suite.Hard("all-sites")[0]
	if a := solve(t, k.Question(t), defaults(1)); !agrees(a, k.Truth) || len(a.Checks) == 0 {
		t.Errorf("got %v after the checks %v, want %g", a.Estimate, a.Checks, k.Truth)
	}
}

// X is on its threshold, and Y far within its own. Y starts outside, so it must not be left standing.
func TestALongWaitIsSkippedOnlyForWhatIsForgotten(t *testing.T) {
	made := func(species int) network.Reaction {
		return network.Reaction{Constant: 10, Changes: []network.Change{{Species: species, Delta: 1}}}
	}
	lost := func(species int) network.Reaction {
		return network.Reaction{
			Constant: 1, Factors: []int{species}, Changes: []network.Change{{Species: species, Delta: -1}},
		}
	}
	net := &network.Network{
		Species:   []network.Species{{Name: "X"}, {Name: "Y"}},
		Reactions: []network.Reaction{made(0), lost(0), made(1), lost(1)},
	}
	net.Reactions[2].Constant, net.Reactions[3].Constant = 0.1, 0.01
	q := rare.Question{Network: net, Kind: rare.At, Condition: "X >= 35 && Y >= 7", Time: 3000}
	truth := suite.PoissonTail(10, 35) * suite.PoissonTail(10, 7)
	if a := solve(t, q, defaults(1)); !agrees(a, truth) || a.Sampling.Twist == 0 {
		t.Errorf("got %v from %+v, want %g", a.Estimate, a.Sampling, truth)
	}
}

// The start is so near the mean that the action is nearly its steady value at once, but not quite.
func TestASteadyStateIsAskedLateEnough(t *testing.T) {
	change := func(delta float64) []network.Change { return []network.Change{{Delta: delta}} }
	net := &network.Network{
		Species: []network.Species{{Name: "X", Initial: 14}},
		Reactions: []network.Reaction{
			{Constant: 14, Changes: change(1)}, {Constant: 0.544, Changes: change(3)},
			{Constant: 1, Factors: []int{0}, Changes: change(-1)},
		},
	}
	// A burst leaves no molecule after a mean time of 1 + 1/2 + 1/3.
	truth := math.Exp(-14 - 0.544*11/6)
	a := solve(t, rare.Question{Network: net, Kind: rare.Steady, Condition: "X == 0"}, defaults(1))
	if !agrees(a, truth) || agrees(a, 1.04*truth) {
		t.Errorf("got %v, want %g, and to better than 4%%", a.Estimate, truth)
	}
}
