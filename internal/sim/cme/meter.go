package cme

import (
	"context"
	"fmt"
	"math"
)

// Counted work, in about nanoseconds of one core. One operation of uniformisation is the unit.
const (
	stateWork       = 200  // to admit a state,
	reactionWork    = 40   // and for each of its reactions,
	countWork       = 2    // and for each count of each state that those lead to
	orderingWork    = 1500 // for each state of an elimination
	eliminationWork = 0.3  // for each of its operations
)

type limitKey struct{}

// Limit returns a context under which a solution is given up, with ErrTooLarge, before it passes some counted work.
// The unit is about a nanosecond of one core. The work also bounds the states, since each costs some.
func Limit(ctx context.Context, work float64) context.Context {
	return context.WithValue(ctx, limitKey{}, work)
}

// A meter holds the work that a solution may still do.
type meter struct{ left float64 }

func newMeter(ctx context.Context) *meter {
	if work, limited := ctx.Value(limitKey{}).(float64); limited {
		return &meter{work}
	}
	return &meter{math.Inf(1)}
}

var errOutworked = fmt.Errorf("%w for the work that it was given", ErrTooLarge)

// spend counts work that is about to be done, or refuses it.
func (m *meter) spend(work float64) error {
	if work > m.left {
		return errOutworked
	}
	m.left -= work
	return nil
}
