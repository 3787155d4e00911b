package brute

import (
	"context"
	"errors"
	"math"
	"reflect"
	"testing"
	"time"

	"github.com/gowest-sim/gowest/internal/chem/network"
	"github.com/gowest-sim/gowest/internal/pool/work"
	"github.com/gowest-sim/gowest/internal/rare"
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

// ask puts a question; one about a time is about time 2.
func ask(
	ctx context.Context, net *network.Network, kind rare.Kind, condition string, options rare.Options,
) (rare.Answer, error) {
	return rare.Solve(ctx, Method{}, rare.Question{Network: net, Kind: kind, Condition: condition, Time: 2}, options)
}

func fellShort(answer rare.Answer, reason rare.Reason) bool {
	return answer.Shortfall != nil && answer.Shortfall.Reason == reason
}

func TestAnswersAgreeWithTheMasterEquation(t *testing.T) {
	ctx, net, planted := t.Context(), birthDeath(10, 1, 0), birthDeath(10.3, 1, 0)
	const condition = "X >= 15"
	bound := must(net.Bind(condition))
	for kind, exact := range map[rare.Kind]float64{
		rare.At:     must(cme.At(ctx, net, bound, 2)).Value,
		rare.By:     must(cme.By(ctx, net, bound, 2)).Value,
		rare.Steady: must(cme.Steady(ctx, net, bound)).Value,
		rare.MFPT:   must(cme.MFPT(ctx, net, bound)).Value,
	} {
		options := rare.Options{Pool: work.Local(1), Seed: 1, Error: 0.01}
		r := must(ask(ctx, net, kind, condition, options))
		met := r.Shortfall == nil && r.StdErr <= 0.01*r.Value
		if !met || math.Abs(r.Value-exact) > 4*r.StdErr || !(r.Low < r.Value && r.Value < r.High) {
			t.Errorf("kind %d: got %#v, want %g", kind, r, exact)
		}
		if wrong := must(ask(ctx, planted, kind, condition, options)); math.Abs(wrong.Value-exact) < 4*wrong.StdErr {
			t.Errorf("kind %d: a rate 3%% too high went unnoticed: %v", kind, wrong)
		}
		options.Pool = work.Local(3)
		if again := must(ask(ctx, net, kind, condition, options)); !reflect.DeepEqual(again, r) {
			t.Errorf("kind %d: three workers gave %#v, one gave %#v", kind, again, r)
		}
	}
}

// With a budget for a quarter of the runs to arrive, the mean of the arrivals would be seven times too small.
func TestCensoredTimesGiveHonestIntervals(t *testing.T) {
	net := birthDeath(0.01, 0, 0)
	const repeats = 400
	covered, arrivals := 0, 0
	for seed := range uint64(repeats) {
		options := rare.Options{Pool: work.Local(1), Seed: seed, Error: 0.01, MaxSimulated: 1600}
		r := must(ask(t.Context(), net, rare.MFPT, "X > 0", options))
		spent := fellShort(r, rare.SimulatedTime) && math.Abs(r.Cost.Simulated-1600) <= 0.01
		if !spent || math.Abs(r.Value*float64(r.Plain.Events)/r.Cost.Simulated-1) > 1e-9 {
			t.Fatalf("got %#v", r)
		}
		arrivals += r.Plain.Events
		if r.Low < 100 && 100 < r.High {
			covered++
		}
	}
	// Arrivals are Poisson, 16 a repeat; four standard errors of the coverage are 4.4%.
	const want = 16.0 * repeats
	if math.Abs(float64(arrivals)-want) > 4*math.Sqrt(want) || float64(covered) < 0.906*repeats {
		t.Errorf("%d arrivals, and %d of %d intervals cover the truth", arrivals, covered, repeats)
	}
}

func TestNoEventGivesABound(t *testing.T) {
	ctx, net := t.Context(), birthDeath(10, 1, 0)
	const condition = "X >= 100"
	options := rare.Options{Pool: work.Local(1), Error: 0.1, MaxSimulated: 6000}
	r := must(ask(ctx, net, rare.At, condition, options))
	if !fellShort(r, rare.TooRare) || r.Plain.Runs != 3000 || !math.IsNaN(r.Value) || math.Abs(r.High/1e-3-1) > 0.01 {
		t.Errorf("at: %#v", r)
	}
	r = must(ask(ctx, net, rare.MFPT, condition, options))
	if !fellShort(r, rare.TooRare) || math.Abs(r.Low/2000-1) > 0.01 || !math.IsInf(r.High, 1) {
		t.Errorf("mfpt: %#v", r)
	}
	options.MaxSimulated = 0
	for _, kind := range []rare.Kind{rare.At, rare.By, rare.Steady, rare.MFPT} {
		limited, cancel := context.WithTimeout(ctx, 20*time.Millisecond)
		r := must(ask(limited, net, kind, condition, options))
		cancel()
		if !fellShort(r, rare.TooRare) || r.Plain.Events != 0 || r.Notes[0].Reason != rare.Assumption {
			t.Errorf("with a deadline: %#v", r)
		}
	}
}

func TestAnInterruptionKeepsWhatIsKnown(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	var heard rare.Progress
	options := rare.Options{Pool: work.Local(1), MaxSimulated: 128, Progress: func(progress rare.Progress) {
		heard = progress
		cancel()
	}}
	r, err := ask(ctx, birthDeath(10, 1, 0), rare.At, "X >= 0", options)
	if !errors.Is(err, context.Canceled) || !fellShort(r, rare.Interrupted) || r.Value != 1 || r.Cost.Simulated != 32 {
		t.Errorf("got %#v, %v", r, err)
	}
	if heard != (rare.Progress{Stage: "brute force", Done: 0.25, Total: 1, Note: "16 events"}) {
		t.Errorf("heard %+v", heard)
	}
}

func TestASystemThatComesToRest(t *testing.T) {
	net, options := birthDeath(0, 1, 5), rare.Options{Pool: work.Local(1), Error: 0.1}
	for condition, want := range map[string]rare.Reason{"X > 5": rare.Infinite, "X > 1": rare.AlreadyHolds} {
		var refusal *rare.Refusal
		_, err := ask(t.Context(), net, rare.MFPT, condition, options)
		if !errors.As(err, &refusal) || refusal.Reason != want {
			t.Errorf("%s: got %v", condition, err)
		}
	}
	if r := must(ask(t.Context(), net, rare.Steady, "X == 0", options)); r.Shortfall != nil || r.Value != 1 {
		t.Errorf("got %#v", r)
	}
	atOnce := rare.Question{Network: net, Kind: rare.At, Condition: "X == 5"}
	if r := must(rare.Solve(t.Context(), Method{}, atOnce, options)); r.Shortfall != nil || r.Value != 1 {
		t.Errorf("got %#v", r)
	}
}
