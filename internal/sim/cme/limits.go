package cme

import (
	"errors"
	"fmt"

	"github.com/gowest-sim/gowest/internal/base/flat"
)

// The limits on one solution. Together they keep it to a few minutes and about 2 GB.
const (
	maxStates     = 5_000_000
	maxCounts     = 30_000_000 // states × species
	maxOperations = 1e11
	maxNumbers    = 2e8 // held at once by elimination
)

// tolerance is the truncation error sought, relative to the answer.
const tolerance = 1e-8

// The edge of float64's range, with room to spare.
const (
	smallest   = 1e-280 // probabilities below this are not resolved
	tiny       = 1e-290 // a rate below this counts as none
	negligible = 1e-300 // a term below this is dropped
)

// The kinds of question that have no exact answer here.
var (
	ErrTooLarge    = errors.New("the master equation is too large")
	ErrUnreachable = errors.New("the condition cannot be reached from the initial state")
	ErrInfinite    = errors.New("the mean first-passage time is infinite")
	ErrSeveralEnds = errors.New("there is no single steady state")
	ErrUnbounded   = errors.New("there is no steady state")
	ErrUnsupported = errors.New("the master equation takes no events and nothing that depends on time")
)

// unsupported is an ErrUnsupported that names its cause.
type unsupported struct{ error }

func (u unsupported) Unwrap() []error { return []error{u.error, ErrUnsupported} }

// room is the share of the limits on size that the process has memory for, with some to spare for garbage.
func room() float64 {
	const needed = 4 << 30
	return min(1, float64(flat.Memory())/needed)
}

func (sys *system) mostStates() int {
	return int(sys.meter.room * float64(min(maxStates, maxCounts/max(1, len(sys.varying)))))
}

func (sys *system) tooManyStates() error {
	return fmt.Errorf("%w: it needs more than the limit of %d states for %d species "+
		"(at most %d states, and %d counts in all, with 4 GB of memory)",
		ErrTooLarge, sys.mostStates(), len(sys.varying), maxStates, maxCounts)
}

func (sys *system) tooFar(species int) error {
	return fmt.Errorf("%w: %s moves further than the limit of %d from its initial count",
		ErrTooLarge, sys.net.Species[species].Name, maxOffset)
}

func tooMuchElimination(states int, operations, numbers float64) error {
	return fmt.Errorf("%w: solving for %d states takes %.1e operations and %.1e numbers, "+
		"where the limits are %.0e and %.0e",
		ErrTooLarge, states, operations, numbers, maxOperations, room()*maxNumbers)
}

func tooManySteps(states int, rate float64) error {
	return fmt.Errorf("%w: following %d states, with up to %.3g reactions per unit time, "+
		"for so long passes the limit of %.0e operations; ask about an earlier time or the steady state",
		ErrTooLarge, states, rate, maxOperations)
}
