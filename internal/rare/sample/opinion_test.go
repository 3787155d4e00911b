package sample

import (
	"errors"
	"math"
	"testing"

	"github.com/gowest-sim/gowest/internal/base/stats"
	"github.com/gowest-sim/gowest/internal/rare"
	"github.com/gowest-sim/gowest/internal/rare/replicate"
)

func within(value, share float64) stats.Estimate { return stats.OnLogarithm(value, share*value, 23) }

func TestAnAnswerIsHeldAgainstASecondOpinion(t *testing.T) {
	for name, test := range map[string]struct {
		kind          rare.Kind
		answer, found stats.Estimate
		outcome       rare.Outcome
		want          float64
	}{
		"alike":                    {rare.At, within(1e-9, 0.1), within(1.3e-9, 0.1), rare.Agrees, 1e-9},
		"the check finds less":     {rare.At, within(1e-9, 0.1), within(1e-12, 0.1), rare.Inconclusive, 1e-9},
		"the check finds more":     {rare.At, within(1e-9, 0.1), within(4e-9, 0.1), rare.Disagrees, 4e-9},
		"far more, but noisily":    {rare.At, within(1e-9, 0.1), within(4e-8, 1), rare.Disagrees, 4e-8},
		"a faster rate":            {rare.MFPT, within(1e9, 0.1), within(4e-9, 0.1), rare.Disagrees, 2.5e8},
		"a slower rate is no news": {rare.MFPT, within(1e9, 0.1), within(1e-11, 0.1), rare.Inconclusive, 1e9},
	} {
		s := solution{question: rare.Question{Kind: test.kind}, budget: new(replicate.Budget)}
		other := opinion{name: "twisting", estimate: test.found, glimpse: test.found.Value}
		got, err := s.settle(t.Context(), rare.Answer{Estimate: test.answer}, nil, other)
		var short *rare.Shortfall
		if errors.As(err, &short) != (test.outcome == rare.Disagrees) || s.budget.Checks[0].Outcome != test.outcome {
			t.Errorf("%s: the checks are %v, and the error %v", name, s.budget.Checks, err)
		}
		spans := got.Low <= min(test.want, test.answer.Value) && got.High >= max(test.want, test.answer.Value)
		if math.Abs(got.Value/test.want-1) > 1e-9 || !spans {
			t.Errorf("%s: got %+v, want %g in an interval that spans both", name, got.Estimate, test.want)
		}
	}
}
