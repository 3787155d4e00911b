package sample_test

import (
	"context"
	"fmt"
	"math"
	"os"
	"testing"
	"time"

	"github.com/gowest-sim/gowest/internal/dev/suite"
	"github.com/gowest-sim/gowest/internal/dev/testenv"
	"github.com/gowest-sim/gowest/internal/rare"
	"github.com/gowest-sim/gowest/internal/rare/sample"
)

// askRandom samples a random question, within a time unless that is 0. Being far off without a shortfall is a failure.
func askRandom(t *testing.T, seed uint64, limit time.Duration) (answered, covered bool) {
	t.Helper()
	k, err := suite.Random(t.Context(), seed, t.TempDir())
	if err != nil {
		t.Fatal(err)
	}
	ctx, began := t.Context(), time.Now()
	if limit > 0 {
		var cancel context.CancelFunc
		ctx, cancel = context.WithTimeout(ctx, limit)
		defer cancel()
	}
	a, err := rare.Solve(ctx, sample.Method{}, k.Question(t), defaults(seed))
	answered = err == nil && a.Shortfall == nil
	off := math.Abs(a.Value-k.Truth) / a.StdErr
	t.Logf("%s, kind %d, %s, time %g: %.4g; got %v in %.1f s, %.1f errors off, covering: %t; short by %v, error %v",
		k.Name, k.Kind, k.Condition, k.Time, k.Truth, a.Estimate, time.Since(began).Seconds(), off,
		covers(a, k.Truth), a.Shortfall, err)
	// The master equation itself is right to about eight digits.
	if answered && !(off <= 5) && !(math.Abs(a.Value/k.Truth-1) < 1e-6) {
		text, _ := os.ReadFile(k.Model)
		t.Errorf("%s is confidently wrong:\n%s", k.Name, text)
	}
	return answered, answered && covers(a, k.Truth)
}

// GOWEST_SEEDS=FIRST:COUNT picks other questions, and GOWEST_SECONDS gives each another time.
func TestLiveRandomQuestions(t *testing.T) {
	testenv.Live(t)
	first, count, seconds := uint64(4_000_000), uint64(1000), 30
	_, _ = fmt.Sscanf(os.Getenv("GOWEST_SEEDS"), "%d:%d", &first, &count) // unset, they keep these values
	_, _ = fmt.Sscan(os.Getenv("GOWEST_SECONDS"), &seconds)
	var answers, covering float64
	for seed := range count {
		answered, covered := askRandom(t, first+seed, time.Duration(seconds)*time.Second)
		if answered {
			answers++
		}
		if covered {
			covering++
		}
	}
	t.Logf("%g of %d are answered within %d s, and %.1f%% of their intervals cover the truth",
		answers, count, seconds, 100*covering/answers)
	if answers < 0.97*float64(count) || covering < 0.91*answers || covering > 0.99*answers {
		t.Error("at least 97% must be answered, and 91% to 99% must cover")
	}
}

func TestRandomQuestions(t *testing.T) {
	for seed := range uint64(10) {
		if answered, _ := askRandom(t, seed, 0); !answered {
			t.Errorf("question %d is not answered", seed)
		}
	}
}

// Each of these hides a share of the probability from one twist: early arrivals by a rare burst,
// which a wide window of arrival undersamples, or a second route through an open gate.
func TestNoShareOfTheProbabilityIsLeftInAHeavyTail(t *testing.T) {
	for _, number := range []uint64{2_000_581, 2_000_541, 2_000_700, 3_000_220, 4_000_420} {
		k, err := suite.Random(t.Context(), number, t.TempDir())
		if err != nil {
			t.Fatal(err)
		}
		for seed := range uint64(4) {
			a, err := rare.Solve(t.Context(), sample.Method{}, k.Question(t), defaults(seed))
			if err != nil || a.Shortfall != nil || !(math.Abs(a.Value-k.Truth) <= 4*a.StdErr) {
				t.Errorf("%s at seed %d gives %v, not %.4g (%v, %v)", k.Name, seed, a.Estimate, k.Truth, a.Shortfall, err)
			}
		}
	}
}
