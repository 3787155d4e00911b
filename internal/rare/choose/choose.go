// Package choose answers a question by sampling and by the master equation, each where counted work says that it pays.
package choose

import (
	"context"
	"errors"
	"fmt"
	"math"

	"github.com/gowest-sim/gowest/internal/base/fmath"
	"github.com/gowest-sim/gowest/internal/base/tuning"
	"github.com/gowest-sim/gowest/internal/rare"
	"github.com/gowest-sim/gowest/internal/rare/exact"
)

// Cheapest is the rare.Method that solves the master equation if that is cheap, and else samples.
// Sampling in turn falls back to plain runs.
type Cheapest struct{ Sampler rare.Method }

// Answer implements rare.Method.
func (m Cheapest) Answer(ctx context.Context, q rare.Question, options rare.Options) (rare.Answer, error) {
	first := solve(ctx, q, options, tuning.CheapExactWork)
	if first.trusted() || first.final(ctx) {
		return first.Answer, first.err
	}
	sampled, err := first.sample(ctx, plainFirst{sampler: m.Sampler}, q, options)
	if first.tooLarge() && ctx.Err() == nil && rare.IsShortfall(err) && !errors.Is(err, rare.ErrSimulatedTime) {
		first = solve(ctx, q, options, tuning.LastResortWork)
	}
	return first.judge(sampled, err)
}

// Checked is the rare.Method that samples, and also solves the master equation if that is cheap.
// If sampling falls short or disagrees, the solution is the answer.
type Checked struct {
	Sampler rare.Method
	// Unhurried lets sampling take its time although the answer is known, because its runs are wanted.
	Unhurried bool
}

// Answer implements rare.Method.
func (m Checked) Answer(ctx context.Context, q rare.Question, options rare.Options) (rare.Answer, error) {
	solved := solve(ctx, q, options, tuning.CheapExactWork)
	if solved.final(ctx) {
		return solved.Answer, solved.err
	}
	if m.Unhurried {
		return solved.judge(solved.sample(ctx, m.Sampler, q, options))
	}
	sampler := plainFirst{sampler: m.Sampler}
	if solved.trusted() {
		sampler.solved = solved.Exact
		work := tuning.BruteShare * bruteWork(ctx, q, options, solved.Exact)
		options.WorkLimit = min(max(work, tuning.LeastSamplingWork), tuning.MostSamplingWork)
	}
	return solved.judge(solved.sample(ctx, sampler, q, options))
}

// A solution is what came of the master equation.
type solution struct {
	rare.Answer
	err error
}

func solve(ctx context.Context, q rare.Question, options rare.Options, work float64) (s solution) {
	s.Answer, s.err = exact.Method{MostWork: work}.Answer(ctx, q, options)
	if s.err != nil {
		options.Logf("the master equation is not used: %v", s.err)
	} else {
		options.Logf("the master equation gives %.7g, on %d states", s.Value, s.Exact.States)
	}
	return s
}

// trusted reports whether the solution may overrule sampling.
func (s solution) trusted() bool { return s.err == nil && !s.Exact.CutShort }

func (s solution) refused(reason rare.Reason) bool {
	var refusal *rare.Refusal
	return errors.As(s.err, &refusal) && refusal.Reason == reason
}

func (s solution) tooLarge() bool { return s.refused(rare.TooLarge) }

// final reports whether sampling could add nothing: the time is up, or there is no answer.
func (s solution) final(ctx context.Context) bool {
	return ctx.Err() != nil || s.refused(rare.Infinite) || s.refused(rare.Unbounded)
}

// beyondReach reports whether the condition is impossible, or too rare for a float64.
func (s solution) beyondReach() bool {
	var short *rare.Shortfall
	return s.refused(rare.Unreachable) || errors.As(s.err, &short) && short.Reason == rare.Underflow
}

// sample does not search long for what the solution puts beyond reach.
func (s solution) sample(
	ctx context.Context, sampler rare.Method, q rare.Question, options rare.Options,
) (rare.Answer, error) {
	if !s.beyondReach() {
		return sampler.Answer(ctx, q, options)
	}
	options.WorkLimit = tuning.MostSamplingWork
	answer, err := sampler.Answer(ctx, q, options)
	switch {
	case !errors.Is(err, rare.ErrOutworked):
		return answer, err
	case s.refused(rare.Unreachable):
		return answer, rare.FallShort(rare.Unreachable, "the condition was never reached, and is unreachable: %v", s.err)
	}
	return answer, s.err
}

const checkName = "master equation"

// judge holds a sampled answer, and the error with which sampling ended, against the solution.
func (s solution) judge(answer rare.Answer, err error) (rare.Answer, error) {
	if math.IsNaN(s.Value) || isFault(err) {
		return answer, err
	}
	outcome, seen := s.compare(answer)
	if !s.trusted() && outcome != rare.Agrees {
		answer.Checks = append(answer.Checks, rare.Check{
			Name: checkName, Outcome: rare.Inconclusive, Text: seen + ", but may have missed a far basin",
		})
		if outcome == rare.Disagrees {
			text := fmt.Sprintf("the master equation %s; its search for far basins was cut short, so sampling stands", seen)
			answer.Notes = append(answer.Notes, rare.Note{Reason: rare.Disagreement, Text: text})
		}
		return answer, err
	}
	answer.Checks = append(answer.Checks, rare.Check{Name: checkName, Outcome: outcome, Text: seen})
	answer.Exact = s.Exact
	if !s.trusted() || err == nil && outcome != rare.Disagrees {
		return answer, err
	}
	var why string
	switch {
	case err == nil:
		why = fmt.Sprintf("sampling disagrees with it, and gives %v", answer.Estimate)
	case errors.Is(err, rare.ErrOutworked):
		why = "sampling would take long, and was stopped"
	case errors.Is(err, context.DeadlineExceeded):
		why = fmt.Sprintf("sampling fell short (%v)", rare.ErrWallTime)
	default:
		why = fmt.Sprintf("sampling fell short (%v)", err)
	}
	// Sampling's own notes are about an estimate that is no longer the answer.
	answer.Notes = []rare.Note{{Reason: rare.Overruled, Text: "the answer is that of the master equation, since " + why}}
	answer.Estimate, answer.Solved = s.Estimate, true
	if errors.Is(err, context.Canceled) {
		return answer, err
	}
	return answer, nil
}

// isFault reports whether sampling ended for a cause that an exact answer must not hide.
func isFault(err error) bool {
	if refusal := (*rare.Refusal)(nil); errors.As(err, &refusal) {
		return refusal.Reason == rare.BadHint
	}
	return err != nil && !rare.IsShortfall(err) &&
		!errors.Is(err, context.DeadlineExceeded) && !errors.Is(err, context.Canceled)
}

func (s solution) compare(sampled rare.Answer) (outcome rare.Outcome, seen string) {
	seen = fmt.Sprintf("gives %.7g", s.Value)
	if !sampled.HasError() && sampled.StdErr != 0 {
		return rare.Inconclusive, seen
	}
	const rounding = 1e-6
	errorsOff := math.Abs(fmath.Log(sampled.Value/s.Value)) / max(sampled.RelativeError(), rounding)
	if sampled.Value == s.Value || errorsOff <= tuning.DisagreeingErrors {
		return rare.Agrees, seen
	}
	return rare.Disagrees, fmt.Sprintf("%s, where sampling gives %v", seen, sampled.Estimate)
}
