package brute

import (
	"context"
	"math"
	"strings"
	"testing"
	"time"

	"github.com/gowest-sim/gowest/internal/chem/expr"
	"github.com/gowest-sim/gowest/internal/chem/network"
	"github.com/gowest-sim/gowest/internal/pool/work"
	"github.com/gowest-sim/gowest/internal/sim/cme"
)

// birthDeath makes X at one rate, and each X decays at another.
func birthDeath(birth, death, start float64) *network.Network {
	return &network.Network{Species: []network.Species{{Name: "X", Initial: start}}, Reactions: []network.Reaction{
		{Constant: birth, Changes: []network.Change{{Species: 0, Delta: 1}}},
		{Constant: death, Factors: []int{0}, Changes: []network.Change{{Species: 0, Delta: -1}}},
	}}
}

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

type question func(context.Context, *network.Network, *expr.Node, Options) (Result, error)

func atTwo(ctx context.Context, net *network.Network, condition *expr.Node, options Options) (Result, error) {
	return At(ctx, net, condition, 2, options)
}

func byTwo(ctx context.Context, net *network.Network, condition *expr.Node, options Options) (Result, error) {
	return By(ctx, net, condition, 2, options)
}

func TestAnswersAgreeWithTheMasterEquation(t *testing.T) {
	ctx, net, planted := t.Context(), birthDeath(10, 1, 0), birthDeath(10.3, 1, 0)
	condition := must(net.Bind("X >= 15"))
	for name, c := range map[string]struct {
		ask   question
		exact cme.Answer
	}{
		"at":     {atTwo, must(cme.At(ctx, net, condition, 2))},
		"by":     {byTwo, must(cme.By(ctx, net, condition, 2))},
		"steady": {Steady, must(cme.Steady(ctx, net, condition))},
		"mfpt":   {MFPT, must(cme.MFPT(ctx, net, condition))},
	} {
		options := Options{Pool: work.Local(1), Seed: 1, Error: 0.01}
		r := must(c.ask(ctx, net, condition, options))
		if !r.Met || r.StdErr > 0.01*r.Estimate || math.Abs(r.Estimate-c.exact.Value) > 4*r.StdErr || !(r.Low < r.Estimate && r.Estimate < r.High) {
			t.Errorf("%s: got %+v, want %g", name, r, c.exact.Value)
		}
		if wrong := must(c.ask(ctx, planted, condition, options)); math.Abs(wrong.Estimate-c.exact.Value) < 4*wrong.StdErr {
			t.Errorf("%s: a rate 3%% too high went unnoticed: %+v", name, wrong)
		}
		options.Pool = work.Local(3)
		if again := must(c.ask(ctx, net, condition, options)); again != r {
			t.Errorf("%s: three workers gave %+v, one gave %+v", name, again, r)
		}
	}
}

// With a budget for a quarter of the runs to arrive, the mean of the arrivals would be seven times too small.
func TestCensoredTimesGiveHonestIntervals(t *testing.T) {
	net := birthDeath(0.01, 0, 0)
	const repeats = 400
	covered, arrivals := 0, 0
	for seed := range uint64(repeats) {
		r := must(MFPT(t.Context(), net, must(net.Bind("X > 0")), Options{Pool: work.Local(1), Seed: seed, Error: 0.01, MaxSimulated: 1600}))
		if r.Met || math.Abs(r.Estimate*float64(r.Events)/r.SimulatedTime-1) > 1e-9 || math.Abs(r.SimulatedTime-1600) > 0.01 {
			t.Fatalf("got %+v", r)
		}
		arrivals += r.Events
		if r.Low < 100 && 100 < r.High {
			covered++
		}
	}
	// Arrivals are Poisson, 16 a repeat; four standard errors of the coverage are 4.4%.
	if want := 16.0 * repeats; math.Abs(float64(arrivals)-want) > 4*math.Sqrt(want) || float64(covered) < 0.906*repeats {
		t.Errorf("%d arrivals, and %d of %d intervals cover the truth", arrivals, covered, repeats)
	}
}

func TestNoEventGivesABound(t *testing.T) {
	ctx, net := t.Context(), birthDeath(10, 1, 0)
	condition := must(net.Bind("X >= 100"))
	options := Options{Pool: work.Local(1), Error: 0.1, MaxSimulated: 6000}
	if r := must(atTwo(ctx, net, condition, options)); r.Met || r.Runs != 3000 || !math.IsNaN(r.Estimate) || math.Abs(r.High/1e-3-1) > 0.01 {
		t.Errorf("at: %+v", r)
	}
	if r := must(MFPT(ctx, net, condition, options)); r.Met || math.Abs(r.Low/2000-1) > 0.01 || !math.IsInf(r.High, 1) {
		t.Errorf("mfpt: %+v", r)
	}
	options.MaxSimulated, options.Budget = 0, 20*time.Millisecond
	for _, ask := range []question{atTwo, byTwo, Steady, MFPT} {
		if r := must(ask(ctx, net, condition, options)); r.Met || r.Events != 0 || r.Note == "" {
			t.Errorf("with a budget of wall time: %+v", r)
		}
	}
}

func TestASystemThatComesToRest(t *testing.T) {
	net, options := birthDeath(0, 1, 5), Options{Pool: work.Local(1), Error: 0.1}
	for condition, want := range map[string]string{"X > 5": "infinite", "X > 1": "already holds"} {
		if _, err := MFPT(t.Context(), net, must(net.Bind(condition)), options); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: got %v", condition, err)
		}
	}
	if r := must(Steady(t.Context(), net, must(net.Bind("X == 0")), options)); !r.Met || r.Estimate != 1 {
		t.Errorf("got %+v", r)
	}
	if r := must(At(t.Context(), net, must(net.Bind("X == 5")), 0, options)); !r.Met || r.Estimate != 1 {
		t.Errorf("got %+v", r)
	}
}
