package cme

import (
	"context"
	"fmt"
	"math"
)

// Counted work, in about nanoseconds of one core. One operation of uniformisation is the unit.
const (
	stateWork       = 200 // to admit a state,
	reactionWork    = 40  // and for each of its reactions,
	countWork       = 2   // and for each count of each state that those lead to
	storingWork     = 400 // to store a state that is new,
	storedCountWork = 24  // and for each of its counts
	orderingWork    = 400 // for each state and each move of an elimination
	eliminationWork = 0.3 // for each of its operations
)

const limitedRoom = 0.1

type limitKey struct{}

// Limit returns a context under which a solution is given up, with ErrTooLarge, before it passes some counted work.
// The unit is about a nanosecond of one core. It also keeps to a tenth of the usual memory.
func Limit(ctx context.Context, work float64) context.Context {
	return context.WithValue(ctx, limitKey{}, work)
}

// A meter holds the work that a solution may still do.
type meter struct {
	left float64
	room float64 // its share of the limits on size
}

func newMeter(ctx context.Context) *meter {
	if work, limited := ctx.Value(limitKey{}).(float64); limited {
		return &meter{work, min(room(), limitedRoom)}
	}
	return &meter{math.Inf(1), room()}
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
