package sample

import (
	"context"

	"github.com/gowest-sim/gowest/internal/rare"
	"github.com/gowest-sim/gowest/internal/rare/slow"
)

// bySlowStates answers from the states of slow and frozen species, or returns slow.ErrUnsuited.
func (s *solution) bySlowStates(ctx context.Context) (rare.Answer, error) {
	return slow.Answer(ctx, s.question, s.dynamics, s.budget, Method{Untwisted: s.Untwisted})
}
