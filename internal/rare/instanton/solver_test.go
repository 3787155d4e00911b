package instanton

import (
	"context"
	"errors"
	"math"
	"testing"

	"github.com/gowest-sim/gowest/internal/chem/network"
	"github.com/gowest-sim/gowest/internal/dev/suite"
)

const ampleWork = 1e9

func prepare(t *testing.T, known suite.Known) (*network.Network, *Solver, []Alternative) {
	t.Helper()
	question := known.Question(t)
	condition, err := question.Bind()
	if err != nil {
		t.Fatal(err)
	}
	goals, err := Alternatives(question.Network, condition)
	if err != nil {
		t.Fatal(err)
	}
	solver, err := NewSolver(question.Network)
	if err != nil {
		t.Fatal(err)
	}
	return question.Network, solver, goals
}

func solve(t *testing.T, solver *Solver, goal Alternative, time float64, near *Path) *Path {
	t.Helper()
	path, err := solver.Solve(t.Context(), goal, time, near, ampleWork)
	if err != nil {
		t.Fatal(err)
	}
	return path
}

func TestActionOfPoissonCounts(t *testing.T) {
	for _, c := range []struct {
		model, condition string
		time, mean, end  float64
	}{
		{"poisson.net", "X >= 35", 1e6, 10, 34.75},
		{"poisson.net", "X == 0", 50, 10, 0.25},
		{"poisson.net", "2*X > 61 && X < 90", 50, 10, 30.75},
		{"poisson.net", "X^2 >= 900", 50, 10, 29.75},
		{"driven.net", "X >= 45", 10, 11 - math.Cos(10), 44.75},
		{"stiff.net", "P >= 45", 30, 15*(1-math.Exp(-3)) - 1.5/40.1, 44.75},
		{"relay.net", "X12 >= 80", 16, 40 * suite.PoissonTail(16, 12), 79.75},
		{"relay.net", "X12 >= 3", 2, 40 * suite.PoissonTail(2, 12), 2.75},
	} {
		_, solver, goals := prepare(t, suite.Known{Model: c.model, Condition: c.condition})
		want := c.end*math.Log(c.end/c.mean) - c.end + c.mean
		path := solve(t, solver, goals[0], c.time, nil)
		again := solve(t, solver, goals[0], c.time, solve(t, solver, goals[0], 0.6*c.time, nil))
		if math.Abs(path.Action/want-1) > 0.02 || math.Abs(again.Action/want-1) > 0.02 {
			t.Errorf("%v: the action is %g, and %g from a nearby path; want %g", c, path.Action, again.Action, want)
		}
	}
}

// The action leaves out a factor in front of the exponential, which is worth a few units.
func TestActionOfHardPaths(t *testing.T) {
	names := []string{"futile-end", "schlogl-tail", "switch-both", "epidemic-by", "oscillator-at", "hidden-at"}
	for _, known := range suite.Named(names...) {
		_, solver, goals := prepare(t, known)
		if path := solve(t, solver, goals[0], known.Time, nil); math.Abs(path.Action+math.Log(known.Truth)) > 5 {
			t.Errorf("%s: the action is %g, for a chance of %g", known.Name, path.Action, known.Truth)
		}
	}
}

func TestTwistedEstimates(t *testing.T) {
	const walkers, mostVariance = 4000, 40
	for _, known := range suite.Named("poisson-late", "driven-at", "relay-at", "cascade-at", "futile-tail") {
		net, solver, goals := prepare(t, known)
		mean, variance := twisted(t, net, goals[0], solve(t, solver, goals[0], known.Time, nil), walkers)
		if !(variance < mostVariance) || math.Abs(mean/known.Truth-1) > 4*math.Sqrt(variance/walkers) {
			t.Errorf("%s: %g with a relative variance of %g; want %g", known.Name, mean, variance, known.Truth)
		}
	}
}

func TestAlternativesCoverTheCondition(t *testing.T) {
	for _, text := range []string{"U != 2 && !(P < 1 || P == 3)", "max(U, P) > 2", "abs(U - P) <= 1 || min(U, P) >= 4"} {
		net, _, goals := prepare(t, suite.Known{Model: "stiff.net", Condition: text})
		condition, _ := net.BindCondition(text)
		for i := range 36 {
			state, holds := []float64{float64(i / 6), float64(i % 6), 0}, false
			for _, goal := range goals {
				holds = holds || goal.Holds.Eval(state) != 0
			}
			if holds != (condition.Eval(state) != 0) {
				t.Errorf("%s in %v: the alternatives give %v", text, state, holds)
			}
		}
	}
}

func TestUsualAndImpossibleGoals(t *testing.T) {
	_, solver, goals := prepare(t, suite.Known{Model: "epidemic.net", Condition: "I > 5 || I > 100 || I > 95"})
	if path := solve(t, solver, goals[0], 5, nil); path.Action != 0 || path.Tilts[0] != nil {
		t.Errorf("a usual goal has the action %g", path.Action)
	}
	if _, err := solver.Solve(t.Context(), goals[1], 5, nil, ampleWork); err == nil {
		t.Error("a path leads to more than the whole population")
	}
	if _, err := solver.Solve(t.Context(), goals[2], 5, nil, 100); !errors.Is(err, errTooLong) {
		t.Errorf("with too little work: %v", err)
	}
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	if _, err := solver.Solve(ctx, goals[2], 5, nil, ampleWork); !errors.Is(err, context.Canceled) {
		t.Errorf("when cancelled: %v", err)
	}
}

// The cheapest way to many X has U on the kink of the law.
func TestPathAlongAKink(t *testing.T) {
	net, _, goals := prepare(t, suite.Known{Model: "hidden.net", Condition: "X >= 40"})
	law, err := net.Bind("10 + 5*U/(X + U) + min(U, 6)")
	if err != nil {
		t.Fatal(err)
	}
	net.Reactions[2].Law = law
	solver, err := NewSolver(net)
	if err != nil {
		t.Fatal(err)
	}
	_, variance := twisted(t, net, goals[0], solve(t, solver, goals[0], 10, nil), 2000)
	if !(variance < 40) {
		t.Errorf("the relative variance is %g", variance)
	}
}
