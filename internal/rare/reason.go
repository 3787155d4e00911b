package rare

import (
	"errors"
	"fmt"
)

// Reason says why an answer fell short, was refused, or needs a note. The messages
// give the cause alone: what to try next depends on who asks, and is theirs to add.
type Reason string

// The reasons for a shortfall.
const (
	WallTime      Reason = "wall-time"      // the deadline passed
	SimulatedTime Reason = "simulated-time" // Options.MaxSimulated was spent
	Interrupted   Reason = "interrupted"
	Unreachable   Reason = "unreachable"   // it is proved that the condition cannot hold
	NeverReached  Reason = "never-reached" // no search found it
	TooRare       Reason = "too-rare"      // no plain run met it
	NotThen       Reason = "not-then"      // it held, but never at the time in question
	NotInTheEnd   Reason = "not-in-the-end"
	MayBeInfinite Reason = "may-be-infinite"
	Absorbed      Reason = "absorbed"
	Unrelaxed     Reason = "unrelaxed"
	TooNoisy      Reason = "too-noisy"    // the most replicates were not enough
	Static        Reason = "static"       // plain runs no longer change
	Disagreement  Reason = "disagreement" // a check has found what the answer lacks, and more search has not
	Underflow     Reason = "underflow"
)

// The reasons for a refusal.
const (
	DependsOnTime Reason = "depends-on-time"
	AlreadyHolds  Reason = "already-holds"
	EventsAtStart Reason = "events-at-start"
	Infinite      Reason = "infinite"
	SeveralEnds   Reason = "several-ends"
	TooLarge      Reason = "too-large"   // for the master equation
	Unsupported   Reason = "unsupported" // by the master equation
	NoSteadyState Reason = "no-steady-state"
	Unbounded     Reason = "unbounded" // counts grow for ever, so there is no steady state
	BadHint       Reason = "bad-hint"
)

// The reasons for a note.
const (
	Assumption Reason = "assumption"
	Capped     Reason = "capped"    // an internal limit was reached, and may have biased the answer
	Overruled  Reason = "overruled" // the master equation answers in place of sampling
	Unsaved    Reason = "unsaved"   // the checkpoint could not be written
	Unsampled  Reason = "unsampled" // a reaction is too rare to be sampled
)

// Shortfall ends a solution early, with whatever is known.
type Shortfall struct {
	Reason Reason
	Cause  string
}

func (s *Shortfall) Error() string { return s.Cause }

// FallShort returns a *Shortfall.
func FallShort(reason Reason, format string, args ...any) error {
	return &Shortfall{reason, fmt.Sprintf(format, args...)}
}

// IsShortfall reports whether an error is a *Shortfall.
func IsShortfall(err error) bool { return errors.As(err, new(*Shortfall)) }

// The shortfalls of a budget.
var (
	ErrWallTime      = &Shortfall{WallTime, "the budget of wall time ran out"}
	ErrSimulatedTime = &Shortfall{SimulatedTime, "the budget of simulated time ran out"}
	ErrOutworked     = &Shortfall{SimulatedTime, "the work that it was given ran out"}
)

// Refusal is the error of a question that has no answer, or none by this method.
type Refusal struct {
	Reason Reason
	Cause  string
}

func (r *Refusal) Error() string { return r.Cause }

// Refuse returns a *Refusal.
func Refuse(reason Reason, format string, args ...any) error {
	return &Refusal{reason, fmt.Sprintf(format, args...)}
}

// Note is something to know of an answer, which does not make it fall short.
type Note struct {
	Reason Reason
	Text   string
}
