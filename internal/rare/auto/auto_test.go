package auto_test

import (
	"context"
	"errors"
	"math"
	"reflect"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/gowest-sim/gowest/internal/chem/model"
	"github.com/gowest-sim/gowest/internal/pool/work"
	"github.com/gowest-sim/gowest/internal/rare/auto"
	"github.com/gowest-sim/gowest/internal/rare/guide"
)

func defaults(seed uint64) auto.Options {
	return auto.Options{Error: 0.1, Seed: seed, Pool: work.Local(2)}
}

// solve wants an answer that has met its error.
func solve(t *testing.T, q auto.Question, options auto.Options) auto.Answer {
	t.Helper()
	a, err := auto.Solve(t.Context(), q, options)
	if err != nil || a.Shortfall != "" || !(a.StdErr <= options.Error*a.Value) {
		t.Fatalf("seed %d: %v, short by %q, error %v", options.Seed, a.Estimate, a.Shortfall, err)
	}
	return a
}

func agrees(a auto.Answer, truth float64) bool { return math.Abs(a.Value-truth) <= 4*a.StdErr }
func covers(a auto.Answer, truth float64) bool { return a.Low <= truth && truth <= a.High }

func checkSuite(t *testing.T, questions []known) {
	t.Helper()
	covered := 0
	for _, k := range questions {
		t.Run(k.name, func(t *testing.T) {
			began := time.Now()
			a := solve(t, k.question(t), defaults(1))
			t.Logf("| %s | %.4g | %v | %+.1f | %.2g | %.1f s", k.name, k.truth, a.Estimate, (a.Value-k.truth)/a.StdErr, a.Cost.Simulated, time.Since(began).Seconds())
			if !agrees(a, k.truth) {
				t.Errorf("got %v, want %g", a.Estimate, k.truth)
			}
			if covers(a, k.truth) {
				covered++
			}
		})
	}
	if t.Logf("%d of %d intervals cover the truth", covered, len(questions)); 4*covered < 3*len(questions) {
		t.Error("that is fewer than three in four")
	}
}

func TestAnswersAreRight(t *testing.T) {
	checkSuite(t, named("futile-tail", "futile-by", "schlogl-tail", "schlogl-mfpt", "schlogl-steady-high", "switch-mfpt",
		"switch-both", "burst-at", "feedback-either", "epidemic-mfpt", "outbreak-survives", "moran-fixes", "cascade-at",
		"driven-at", "poisson-usual", "poisson-soon", "promoter-mfpt", "twohit-by", "hidden-at", "stiff-at"))
}

func TestPlantedBiasIsSeen(t *testing.T) {
	k := named("burst-at")[0]
	q := k.question(t)
	var err error
	if q.Network, err = model.Load("testdata/burst.net", model.Options{Set: map[string]float64{"k_p": 2.1}}); err != nil {
		t.Fatal(err)
	}
	if a := solve(t, q, defaults(1)); agrees(a, k.truth) {
		t.Errorf("a rate 5%% too high gives %v, which passes for %g", a.Estimate, k.truth)
	}
}

func TestOneSeedGivesOneAnswer(t *testing.T) {
	for _, k := range named("futile-by", "poisson-usual") {
		q, options := k.question(t), defaults(7)
		first := solve(t, q, options)
		options.Pool = work.Local(5)
		if again := solve(t, q, options); !reflect.DeepEqual(first, again) {
			t.Errorf("%s: 2 workers give %+v, and 5 give %+v", k.name, first, again)
		}
		if other := solve(t, q, defaults(8)); other.Value == first.Value {
			t.Errorf("%s: two seeds give %g", k.name, first.Value)
		}
	}
}

func TestSmallerErrorIsMet(t *testing.T) {
	k, options := named("poisson-common")[0], defaults(1)
	options.Error = 0.01
	if a := solve(t, k.question(t), options); !agrees(a, k.truth) {
		t.Errorf("got %v, want %g", a.Estimate, k.truth)
	}
}

// A condition that is flat until it holds gives the pilots nothing to climb but the species and the hint.
func TestConditionWithoutASlope(t *testing.T) {
	k := known{model: "poisson.net", kind: guide.At, condition: "floor(X/28) >= 1", time: 3, truth: poissonTail(10*(1-math.Exp(-3)), 28)}
	for _, hints := range [][]string{nil, {"-X"}} {
		q := k.question(t)
		q.Hints = hints
		if a := solve(t, q, defaults(1)); !agrees(a, k.truth) {
			t.Errorf("with hints %q: got %v, want %g", hints, a.Estimate, k.truth)
		}
	}
}

func TestSimulatedTimeIsNeverPassed(t *testing.T) {
	k := named("futile-by")[0]
	for _, limit := range []float64{1, 2e4, 4e5, 2e6} {
		options := defaults(1)
		options.Error, options.MaxSimulated = 0.001, limit
		a, err := auto.Solve(t.Context(), k.question(t), options)
		if err != nil || !strings.Contains(a.Shortfall, "simulated time") || a.Cost.Simulated > limit {
			t.Errorf("limit %g: spent %g, short by %q, error %v", limit, a.Cost.Simulated, a.Shortfall, err)
		}
		if limit >= 4e5 && (!agrees(a, k.truth) || a.Cost.Simulated < 0.8*limit) {
			t.Errorf("limit %g: spent %g on %v, want %g", limit, a.Cost.Simulated, a.Estimate, k.truth)
		}
	}
}

func TestInterruptionKeepsWhatIsKnown(t *testing.T) {
	k, options := named("futile-by")[0], defaults(1)
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	options.Error = 0.01
	options.Progress = func(stage string, done, _ int, _ string) {
		if stage == "production" && done == 15 {
			cancel()
		}
	}
	a, err := auto.Solve(ctx, k.question(t), options)
	if !errors.Is(err, context.Canceled) || a.Shortfall == "" || !agrees(a, k.truth) {
		t.Errorf("got %v, short by %q, error %v", a.Estimate, a.Shortfall, err)
	}
}

func TestQuestionsWithoutAnOrdinaryAnswer(t *testing.T) {
	nan := math.NaN()
	for _, test := range []struct {
		known
		shortfall, refusal string
	}{
		{known{"conserved", "futile", guide.At, "S1 > 200", 10, nan}, "unreachable", ""},
		{known{"between counts", "poisson.net", guide.By, "X == 20.5", 1, nan}, "never reached", ""},
		{known{"true at the start", "poisson.net", guide.By, "X == 0", 1, 1}, "", ""},
		{known{"time zero", "poisson.net", guide.At, "X > 0", 0, 0}, "", ""},
		{known{"no passage", "poisson.net", guide.Passage, "X == 0", 0, nan}, "", "already holds"},
		{known{"dies out first", "outbreak.net", guide.Passage, "I >= 30", 0, nan}, "", "infinite"},
		{known{"dies out in the end", "epidemic.net", guide.Steady, "I >= 70", 0, 0}, "absorbing", ""},
		{known{"no steady state", "driven.net", guide.Steady, "X > 5", 0, nan}, "", "depends on time"},
		{known{"unknown name", "futile", guide.At, "S3 > 5", 1, nan}, "", "no observable"},
	} {
		t.Run(test.name, func(t *testing.T) {
			a, err := auto.Solve(t.Context(), test.question(t), defaults(1))
			if (err != nil) != (test.refusal != "") || err != nil && !strings.Contains(err.Error(), test.refusal) {
				t.Errorf("error %v, want %q", err, test.refusal)
			}
			if (a.Shortfall != "") != (test.shortfall != "") || !strings.Contains(a.Shortfall, test.shortfall) {
				t.Errorf("short by %q, want %q", a.Shortfall, test.shortfall)
			}
			if a.Value != test.truth && !(math.IsNaN(a.Value) && math.IsNaN(test.truth)) {
				t.Errorf("got %g, want %g", a.Value, test.truth)
			}
		})
	}
}

// Every stage reports its progress, so this stops a solution at the start of each, and after its first and second piece of work.
func TestStopAtEveryStage(t *testing.T) {
	for _, k := range named("poisson-common", "schlogl-mfpt", "poisson-usual", "poisson-soon") {
		type moment struct {
			stage string
			done  int
		}
		var moments []moment
		q, options := k.question(t), defaults(1)
		options.Error, options.Pool = 0.3, work.Local(1)
		options.Progress = func(stage string, done, _ int, _ string) {
			if now := (moment{stage, done}); done <= 2 && !slices.Contains(moments, now) {
				moments = append(moments, now)
			}
		}
		solve(t, q, options)
		for _, stop := range moments {
			ctx, cancel := context.WithCancel(t.Context())
			options.Progress = func(stage string, done, _ int, _ string) {
				if stop == (moment{stage, done}) {
					cancel()
				}
			}
			a, err := auto.Solve(ctx, q, options)
			if !errors.Is(err, context.Canceled) || a.Shortfall == "" {
				t.Errorf("%s, stopped at %v: short by %q, error %v", k.name, stop, a.Shortfall, err)
			}
			cancel()
		}
	}
}
