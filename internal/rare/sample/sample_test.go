package sample_test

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
	"github.com/gowest-sim/gowest/internal/dev/suite"
	"github.com/gowest-sim/gowest/internal/pool/work"
	"github.com/gowest-sim/gowest/internal/rare"
	"github.com/gowest-sim/gowest/internal/rare/sample"
)

func defaults(seed uint64) rare.Options {
	return rare.Options{Error: 0.1, Seed: seed, Pool: work.Local(2)}
}

// solve wants an answer that has met its error.
func solve(t *testing.T, q rare.Question, options rare.Options) rare.Answer {
	t.Helper()
	return solveBy(t, sample.Method{}, q, options)
}

// untwisted is pure weighted ensemble.
var untwisted = sample.Method{Untwisted: true}

func solveBy(t *testing.T, method sample.Method, q rare.Question, options rare.Options) rare.Answer {
	t.Helper()
	a, err := rare.Solve(t.Context(), method, q, options)
	if err != nil || a.Shortfall != nil || !(a.StdErr <= options.Error*a.Value) {
		t.Fatalf("seed %d: %v, short by %v, error %v", options.Seed, a.Estimate, a.Shortfall, err)
	}
	return a
}

func agrees(a rare.Answer, truth float64) bool { return math.Abs(a.Value-truth) <= 4*a.StdErr }
func covers(a rare.Answer, truth float64) bool { return a.Low <= truth && truth <= a.High }

func checkSuite(t *testing.T, method sample.Method, questions []suite.Known) {
	t.Helper()
	covered := 0
	for _, k := range questions {
		t.Run(k.Name, func(t *testing.T) {
			began := time.Now()
			a := solveBy(t, method, k.Question(t), defaults(1))
			t.Logf("| %s | %.4g | %v | %+.1f | %.2g | %.1f s", k.Name, k.Truth, a.Estimate,
				(a.Value-k.Truth)/a.StdErr, a.Cost.Simulated, time.Since(began).Seconds())
			if !agrees(a, k.Truth) {
				t.Errorf("got %v, want %g", a.Estimate, k.Truth)
			}
			if covers(a, k.Truth) {
				covered++
			}
		})
	}
	t.Logf("%d of %d intervals cover the truth", covered, len(questions))
	if 4*covered < 3*len(questions) {
		t.Error("that is fewer than three in four")
	}
}

func TestUntwistedAnswersAreRight(t *testing.T) {
	checkSuite(t, untwisted, suite.Named(
		"futile-tail", "futile-by", "schlogl-tail", "schlogl-mfpt", "schlogl-steady-high",
		"switch-mfpt", "switch-both", "burst-at", "feedback-either", "epidemic-mfpt", "outbreak-survives", "moran-fixes",
		"cascade-at", "driven-at", "poisson-usual", "poisson-soon", "promoter-mfpt", "twohit-by", "hidden-at", "stiff-at"))
}

func TestPlantedBiasIsSeen(t *testing.T) {
	k := suite.Named("burst-at")[0]
	q := k.Question(t)
	var err error
	q.Network, err = model.Load("../testdata/burst.net", model.Options{Set: map[string]float64{"k_p": 2.1}})
	if err != nil {
		t.Fatal(err)
	}
	if a := solve(t, q, defaults(1)); agrees(a, k.Truth) {
		t.Errorf("a rate 5%% too high gives %v, which passes for %g", a.Estimate, k.Truth)
	}
}

func TestOneSeedGivesOneAnswer(t *testing.T) {
	for _, k := range suite.Named("futile-by", "poisson-usual") {
		q, options := k.Question(t), defaults(7)
		first := solve(t, q, options)
		options.Pool = work.Local(5)
		if again := solve(t, q, options); !reflect.DeepEqual(first, again) {
			t.Errorf("%s: 2 workers give %+v, and 5 give %+v", k.Name, first, again)
		}
		if other := solve(t, q, defaults(8)); other.Value == first.Value {
			t.Errorf("%s: two seeds give %g", k.Name, first.Value)
		}
	}
}

func TestSmallerErrorIsMet(t *testing.T) {
	k, options := suite.Named("poisson-common")[0], defaults(1)
	options.Error = 0.01
	if a := solve(t, k.Question(t), options); !agrees(a, k.Truth) {
		t.Errorf("got %v, want %g", a.Estimate, k.Truth)
	}
}

// A condition that is flat until it holds gives the pilots nothing to climb but the species and the hint.
func TestConditionWithoutASlope(t *testing.T) {
	k := suite.Known{Model: "poisson.net", Kind: rare.At, Condition: "floor(X/28) >= 1", Time: 3}
	k.Truth = suite.PoissonTail(10*(1-math.Exp(-3)), 28)
	for _, hints := range [][]string{nil, {"-X"}} {
		q := k.Question(t)
		q.Hints = hints
		if a := solve(t, q, defaults(1)); !agrees(a, k.Truth) {
			t.Errorf("with hints %q: got %v, want %g", hints, a.Estimate, k.Truth)
		}
	}
}

func TestSimulatedTimeIsNeverPassed(t *testing.T) {
	k := suite.Named("futile-by")[0]
	for _, limit := range []float64{1, 2e4, 4e5, 2e6} {
		options := defaults(1)
		options.Error, options.MaxSimulated = 0.001, limit
		a, err := rare.Solve(t.Context(), sample.Method{}, k.Question(t), options)
		if err != nil || a.Shortfall != rare.ErrSimulatedTime || a.Cost.Simulated > limit {
			t.Errorf("limit %g: spent %g, short by %v, error %v", limit, a.Cost.Simulated, a.Shortfall, err)
		}
		if limit >= 4e5 && (!agrees(a, k.Truth) || a.Cost.Simulated < 0.8*limit) {
			t.Errorf("limit %g: spent %g on %v, want %g", limit, a.Cost.Simulated, a.Estimate, k.Truth)
		}
	}
}

func TestInterruptionKeepsWhatIsKnown(t *testing.T) {
	k, options := suite.Named("futile-by")[0], defaults(1)
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	options.Error = 0.01
	options.Progress = func(p rare.Progress) {
		if p.Stage == "production" && p.Done == 15 {
			cancel()
		}
	}
	a, err := rare.Solve(ctx, sample.Method{}, k.Question(t), options)
	if !errors.Is(err, context.Canceled) || a.Shortfall == nil || !agrees(a, k.Truth) {
		t.Errorf("got %v, short by %v, error %v", a.Estimate, a.Shortfall, err)
	}
}

func TestQuestionsWithoutAnOrdinaryAnswer(t *testing.T) {
	nan := math.NaN()
	for name, test := range map[string]struct {
		model      string
		kind       rare.Kind
		condition  string
		time, want float64
		shortfall  rare.Reason
		refusal    string
	}{
		"conserved":           {"futile", rare.At, "S1 > 200", 10, nan, rare.Unreachable, ""},
		"between counts":      {"poisson.net", rare.By, "X == 20.5", 1, nan, rare.NeverReached, ""},
		"true at the start":   {"poisson.net", rare.By, "X == 0", 1, 1, "", ""},
		"time zero":           {"poisson.net", rare.At, "X > 0", 0, 0, "", ""},
		"no passage":          {"poisson.net", rare.MFPT, "X == 0", 0, nan, "", "already holds"},
		"dies out first":      {"outbreak.net", rare.MFPT, "I >= 30", 0, nan, "", "infinite"},
		"dies out in the end": {"epidemic.net", rare.Steady, "I >= 70", 0, 0, rare.Absorbed, ""},
		"no steady state":     {"driven.net", rare.Steady, "X > 5", 0, nan, "", "depends on time"},
		"unknown name":        {"futile", rare.At, "S3 > 5", 1, nan, "", "no observable"},
	} {
		t.Run(name, func(t *testing.T) {
			q := suite.Known{Model: test.model, Kind: test.kind, Condition: test.condition, Time: test.time}.Question(t)
			a, err := rare.Solve(t.Context(), sample.Method{}, q, defaults(1))
			if (err != nil) != (test.refusal != "") || err != nil && !strings.Contains(err.Error(), test.refusal) {
				t.Errorf("error %v, want %q", err, test.refusal)
			}
			if (a.Shortfall != nil) != (test.shortfall != "") || a.Shortfall != nil && a.Shortfall.Reason != test.shortfall {
				t.Errorf("short by %v, want %q", a.Shortfall, test.shortfall)
			}
			if a.Value != test.want && !(math.IsNaN(a.Value) && math.IsNaN(test.want)) {
				t.Errorf("got %g, want %g", a.Value, test.want)
			}
		})
	}
}

// Every stage reports its progress, so this stops a solution at the start of each, and
// after its first and second piece of work.
func TestStopAtEveryStage(t *testing.T) {
	for _, k := range suite.Named("poisson-common", "schlogl-mfpt", "poisson-usual", "poisson-soon") {
		type moment struct {
			stage string
			done  float64
		}
		var moments []moment
		q, options := k.Question(t), defaults(1)
		options.Error, options.Pool = 0.3, work.Local(1)
		options.Progress = func(p rare.Progress) {
			if now := (moment{p.Stage, p.Done}); p.Done <= 2 && !slices.Contains(moments, now) {
				moments = append(moments, now)
			}
		}
		solve(t, q, options)
		for _, stop := range moments {
			ctx, cancel := context.WithCancel(t.Context())
			options.Progress = func(p rare.Progress) {
				if stop == (moment{p.Stage, p.Done}) {
					cancel()
				}
			}
			a, err := rare.Solve(ctx, sample.Method{}, q, options)
			if !errors.Is(err, context.Canceled) || a.Shortfall == nil {
				t.Errorf("%s, stopped at %v: short by %v, error %v", k.Name, stop, a.Shortfall, err)
			}
			cancel()
		}
	}
}
