package sample

import (
	"context"
	"errors"

	"github.com/gowest-sim/gowest/internal/rare"
	"github.com/gowest-sim/gowest/internal/rare/slow"
)

// bySlowStates answers from the states of slow and frozen species, or returns slow.ErrUnsuited.
func (s *solution) bySlowStates(ctx context.Context) (rare.Answer, error) {
	return slow.Answer(ctx, s.question, s.dynamics, s.budget, Method{Untwisted: s.Untwisted})
}

// untwistedSteady answers a question about a steady state or a first passage by pure weighted ensemble. Runs
// that are kept must be those of the whole model, so slow states can then only check their answer.
func (s *solution) untwistedSteady(ctx context.Context) (rare.Answer, error) {
	joined, err := s.bySlowStates(ctx)
	if errors.Is(err, slow.ErrUnsuited) {
		return s.split(ctx)
	}
	if err != nil || s.Keeper == nil {
		return joined, err
	}
	whole, err := s.split(ctx)
	if rare.IsShortfall(err) || ctx.Err() != nil {
		whole.Estimate = joined.Estimate
	}
	if err == nil && (exceeds(whole.Estimate, joined.Estimate) || exceeds(joined.Estimate, whole.Estimate)) {
		err = rare.FallShort(rare.Disagreement, "the runs that were kept give %v, but they have not weighed the states "+
			"of slow or frozen species rightly; the estimate comes from sampling those one by one", whole.Estimate)
		whole.Estimate = joined.Estimate
	}
	return whole, err
}
