package cme

import (
	"context"
	"errors"
	"math"
	"strings"
	"testing"

	"github.com/gowest-sim/gowest/internal/chem/expr"
	"github.com/gowest-sim/gowest/internal/chem/network"
)

// A rule is a reaction as its propensity and its changes to X, Y and Z.
type rule struct {
	rate    string
	changes [3]float64
}

var (
	makeX, loseX = [3]float64{1}, [3]float64{-1}
	makeY, loseY = [3]float64{0, 1}, [3]float64{0, -1}
	makeZ, loseZ = [3]float64{0, 0, 1}, [3]float64{0, 0, -1}
)

func build(t *testing.T, startX float64, rules ...rule) *network.Network {
	t.Helper()
	species := []network.Species{{Name: "X", Initial: startX}, {Name: "Y"}, {Name: "Z"}}
	net := &network.Network{Source: "test", Species: species}
	for _, r := range rules {
		reaction := network.Reaction{Constant: 1, Law: bind(t, net, r.rate)}
		for species, delta := range r.changes {
			if delta != 0 {
				reaction.Changes = append(reaction.Changes, network.Change{Species: species, Delta: delta})
			}
		}
		net.Reactions = append(net.Reactions, reaction)
	}
	return net
}

func bind(t *testing.T, net *network.Network, text string) *expr.Node {
	t.Helper()
	node, err := net.Bind(text)
	if err != nil {
		t.Fatal(err)
	}
	return node
}

type question func(context.Context, *network.Network, *expr.Node) (Answer, error)

func at(time float64) question {
	return func(ctx context.Context, net *network.Network, condition *expr.Node) (Answer, error) {
		return At(ctx, net, condition, time)
	}
}

func by(time float64) question {
	return func(ctx context.Context, net *network.Network, condition *expr.Node) (Answer, error) {
		return By(ctx, net, condition, time)
	}
}

func expect(t *testing.T, net *network.Network, ask question, condition string, want, within float64) {
	t.Helper()
	got, err := ask(t.Context(), net, bind(t, net, condition))
	if err != nil {
		t.Fatalf("%s: %v", condition, err)
	}
	if !(math.Abs(got.Value/want-1) < within) || got.Truncation > tolerance*got.Value {
		t.Errorf("%s: got %+v, want %.9g", condition, got, want)
	}
}

func poissonAt(mean, k float64) float64 {
	logFactorial, _ := math.Lgamma(k + 1)
	return math.Exp(k*math.Log(mean) - mean - logFactorial)
}

// ladderTime is the mean time for a birth–death process to climb from 0 to top.
func ladderTime(birth, death func(x float64) float64, top float64) (total float64) {
	step := 0.0
	for x := 0.0; x < top; x++ {
		step = (1 + death(x)*step) / birth(x)
		total += step
	}
	return total
}

func TestPoissonTails(t *testing.T) {
	net := build(t, 0, rule{"10", makeX}, rule{"X", loseX})
	expect(t, net, at(1), "X == 200", poissonAt(-10*math.Expm1(-1), 200), 1e-7)
	expect(t, net, at(1e12), "X == 60", poissonAt(10, 60), 1e-7)
	expect(t, net, Steady, "X == 250", poissonAt(10, 250), 1e-7)
	expect(t, build(t, 0, rule{"100", makeX}), at(5), "X == 0", math.Exp(-500), 1e-7)
	expect(t, build(t, 5000, rule{"10", makeX}, rule{"X", loseX}), Steady, "X == 3", poissonAt(10, 3), 1e-7)
	expect(t, build(t, 1e6, rule{"1e6", makeX}, rule{"X", loseX}), Steady, "X == 1005000", poissonAt(1e6, 1005000), 1e-7)
}

func TestBirthDeathPassage(t *testing.T) {
	net := build(t, 0, rule{"10", makeX}, rule{"X", loseX})
	mean := ladderTime(func(float64) float64 { return 10 }, func(x float64) float64 { return x }, 120)
	expect(t, net, MFPT, "X >= 120", mean, 1e-9)
	// So rare an arrival is exponential.
	expect(t, net, by(mean), "X >= 120", -math.Expm1(-1), 1e-7)
	expect(t, build(t, 0, rule{"2", makeX}), MFPT, "X == 30000", 15000, 1e-9)
}

func TestThreeSpeciesInAChain(t *testing.T) {
	net := build(t, 0, rule{"2", makeX}, rule{"X", [3]float64{-1, 1}},
		rule{"2*Y", [3]float64{0, -1, 1}}, rule{"Z/2", loseZ})
	expect(t, net, Steady, "X == 5 && Y == 0 && Z == 9", poissonAt(2, 5)*poissonAt(1, 0)*poissonAt(4, 9), 1e-7)
}

func TestJointDistribution(t *testing.T) {
	net := build(t, 0, rule{"3", makeX}, rule{"X", loseX}, rule{"5", makeY}, rule{"Y", loseY}, rule{"X", makeZ})
	for _, time := range []float64{0.5, math.Inf(1)} {
		outcomes, err := Distribution(t.Context(), net, []*expr.Node{bind(t, net, "X"), bind(t, net, "Y")}, time, 1e-30)
		if err != nil || len(outcomes) == 0 {
			t.Fatal(len(outcomes), err)
		}
		total := 0.0
		for _, o := range outcomes {
			total += o.Probability
			filled := -math.Expm1(-time)
			want := poissonAt(3*filled, o.Values[0]) * poissonAt(5*filled, o.Values[1])
			if math.Abs(o.Probability-want) > 1e-9*want+1e-30 {
				t.Fatalf("at %v: got %v, want %g", time, o, want)
			}
		}
		if math.Abs(total-1) > 1e-12 {
			t.Errorf("at %v the outcomes add up to %v", time, total)
		}
	}
}

// The start's well holds 1e-30 or so of the steady state, behind a barrier far above the tolerance.
func TestAFarWellIsFound(t *testing.T) {
	net := build(t, 0, rule{"X < 600 ? 10 : 12", makeX}, rule{"X == 0 ? 0 : X < 600 ? 11 : X < 1300 ? 10 : 30", loseX})
	expect(t, net, Steady, "X > 600", 1, 1e-9)
	got, err := Steady(t.Context(), net, bind(t, net, "X < 600"))
	if err != nil || got.Value > 1e-20 || got.Value == 0 {
		t.Errorf("got %+v, %v", got, err)
	}
}

// Two wells that exchange slowly never settle in shape, so this takes squaring.
func TestSlowExchangeOverALongTime(t *testing.T) {
	net := build(t, 0, rule{"1e-9*(1-X)", makeX}, rule{"3e-9*X", loseX}, rule{"50*(1-Y)", makeY}, rule{"50*Y", loseY})
	expect(t, net, at(2e8), "X == 1 && Y == 1", -math.Expm1(-0.8)/8, 1e-7)
}

func TestExtinctionIsTheSteadyState(t *testing.T) {
	net := build(t, 20, rule{"2*X", makeX}, rule{"X + X*X/100", loseX})
	expect(t, net, Steady, "X == 0", 1, 1e-12)
	if got, err := Steady(t.Context(), net, bind(t, net, "X > 0")); err != nil || got.Value != 0 {
		t.Errorf("got %+v, %v", got, err)
	}
}

func TestRefusals(t *testing.T) {
	open := build(t, 0, rule{"10", makeX}, rule{"X", loseX})
	drift := build(t, 5, rule{"X*(600-X)", makeX}, rule{"1.05*X*(600-X)", loseX})
	choice := build(t, 1, rule{"X", [3]float64{-1, 1}}, rule{"X", loseX}, rule{"1 + Y", makeZ}, rule{"Z", loseZ})
	eventful := build(t, 0, rule{"1", makeX})
	eventful.Events = []network.Event{{Name: "reset", Trigger: bind(t, eventful, "X > 3")}}
	for _, c := range []struct {
		net             *network.Network
		ask             question
		condition, want string
	}{
		{open, MFPT, "X < 0", "cannot be reached"},
		{drift, at(1), "X > 600", "none of the 601 states"},
		{open, MFPT, "X < 3", "already holds"},
		{open, at(-1), "X > 3", "0 or more"},
		{open, at(1), "X > time", "depends on time"},
		{drift, MFPT, "X == 600", "X = 0, and from there never"},
		{drift, Steady, "X == 600", "no single steady state"},
		{choice, Steady, "Z > 3", "no single steady state"},
		{choice, MFPT, "Y == 1 && Z > 3", "infinite"},
		{eventful, at(1), "X > 1", `events, such as "reset"`},
		{build(t, 0, rule{"1 + sin(time)", makeX}), at(1), "X > 1", "depends on time"},
		{build(t, 0, rule{"2.5 - X", makeX}), at(1), "X > 1", "rate -0.5 when X = 3"},
		{build(t, 2, rule{"1", loseX}), at(1), "X < 1", "make X negative"},
	} {
		got, err := c.ask(t.Context(), c.net, bind(t, c.net, c.condition))
		if err == nil || !strings.Contains(err.Error(), c.want) {
			t.Errorf("%s: got %+v, %v; want an error with %q", c.condition, got, err, c.want)
		}
	}
}

func TestAnInterruptStopsIt(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	net := build(t, 0, rule{"10", makeX}, rule{"X", loseX})
	for _, ask := range []question{at(1), Steady, MFPT} {
		if _, err := ask(ctx, net, bind(t, net, "X > 20")); !errors.Is(err, context.Canceled) {
			t.Errorf("got %v", err)
		}
	}
}
