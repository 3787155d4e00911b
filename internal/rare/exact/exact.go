// Package exact answers a question from the chemical master equation,
//
//	dp(x)/dt = Σⱼ aⱼ(x − νⱼ) p(x − νⱼ) − aⱼ(x) p(x),
//
// on a finite projection of its states (Munsky and Khammash, J. Chem. Phys. 124, 044104).
// Package cme does the solving.
package exact

import (
	"context"
	"errors"
	"fmt"
	"math"

	"github.com/gowest-sim/gowest/internal/base/stats"
	"github.com/gowest-sim/gowest/internal/rare"
	"github.com/gowest-sim/gowest/internal/sim/cme"
)

// Method is the rare.Method of the master equation.
type Method struct {
	// MostWork refuses a solution that takes more counted work, unless it is 0. See cme.Limit.
	MostWork float64
}

// Answer implements rare.Method.
func (m Method) Answer(ctx context.Context, q rare.Question, options rare.Options) (rare.Answer, error) {
	const stage = "master equation"
	options.Report(rare.Progress{Stage: stage})
	ctx = cme.Watch(ctx, func(states int) {
		options.Report(rare.Progress{Stage: stage, Note: fmt.Sprintf("%d states", states)})
	})
	if m.MostWork > 0 {
		ctx = cme.Limit(ctx, m.MostWork)
	}
	solved, err := solve(ctx, q)
	if err != nil {
		return rare.NoAnswer(), withReason(err)
	}
	answer := rare.Answer{
		Estimate: bounds(q.Kind, solved),
		Exact: &rare.Exact{
			Value: solved.Value, Truncation: solved.Truncation, States: solved.States, CutShort: solved.Search.CutShort,
		},
		Solved: true,
	}
	switch {
	case solved.Search.Basin != "":
		return answer, rare.FallShort(rare.Capped, "the system also stays near (%s), "+
			"behind a barrier too high to solve for, so the answer may be far off", solved.Search.Basin)
	case solved.Search.CutShort:
		const text = "the search for basins behind high barriers was cut short, and the answer assumes that there are none"
		answer.Notes = []rare.Note{{Reason: rare.Capped, Text: text}}
	}
	if solved.Resolved() {
		return answer, nil
	}
	answer.Estimate = stats.Estimate{Value: math.NaN(), StdErr: math.NaN(), High: answer.High}
	return answer, rare.FallShort(rare.Underflow,
		"the probability is below %.2g, which is too small to compute", answer.High)
}

func withReason(err error) error {
	for kind, reason := range map[error]rare.Reason{
		cme.ErrTooLarge: rare.TooLarge, cme.ErrUnsupported: rare.Unsupported, cme.ErrUnreachable: rare.Unreachable,
		cme.ErrInfinite: rare.Infinite, cme.ErrSeveralEnds: rare.NoSteadyState, cme.ErrUnbounded: rare.Unbounded,
	} {
		if errors.Is(err, kind) {
			return rare.Refuse(reason, "%v", err)
		}
	}
	return err
}

func solve(ctx context.Context, q rare.Question) (cme.Answer, error) {
	condition, err := q.Bind()
	if err != nil {
		return cme.Answer{}, err
	}
	switch q.Kind {
	case rare.At:
		return cme.At(ctx, q.Network, condition, q.Time)
	case rare.By:
		return cme.By(ctx, q.Network, condition, q.Time)
	case rare.Steady:
		return cme.Steady(ctx, q.Network, condition)
	}
	return cme.MFPT(ctx, q.Network, condition)
}

// bounds gives the truncation error as an interval.
func bounds(kind rare.Kind, solved cme.Answer) stats.Estimate {
	e := stats.Estimate{Value: solved.Value, Low: solved.Value, High: solved.Value + solved.Truncation}
	if !kind.Finite() { // the error may then have either sign
		e.Low = max(0, solved.Value-solved.Truncation)
	}
	if kind != rare.MFPT {
		e.High = max(solved.Value, min(e.High, 1))
	}
	return e
}
