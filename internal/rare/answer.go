package rare

import (
	"context"
	"errors"

	"github.com/gowest-sim/gowest/internal/base/stats"
)

// Answer is what is known at the end.
type Answer struct {
	// Estimate has a Value of NaN if nothing is known, or only the bound that its interval gives.
	stats.Estimate
	// Shortfall says why the error was not met, and is nil if it was. Solve sets it.
	Shortfall *Shortfall
	// Notes say what the figures assume, or may have missed.
	Notes []Note
	// Checks are the second opinions that were sought.
	Checks []Check
	Cost   Cost
	// Work is all that sampling did, in about nanoseconds of one core.
	Work float64

	// Each method fills in one of these, once it has something to tell. Sampling may be checked by Exact.
	Sampling *Sampling
	Exact    *Exact
	Plain    *Plain
	// Solved is set if the estimate is that of the master equation.
	Solved bool
}

// Check is a comparison of an answer with something that does not share its blind spot.
type Check struct {
	Name    string // a few words that stay the same, such as "plain runs"
	Outcome Outcome
	Text    string // what was seen
}

// Outcome is what a check says of an answer.
type Outcome string

// The outcomes.
const (
	Agrees       Outcome = "agrees"
	Disagrees    Outcome = "disagrees"
	Inconclusive Outcome = "inconclusive"
)

// NoAnswer returns the answer of a method that knows nothing yet.
func NoAnswer() Answer { return Answer{Estimate: stats.Unknown()} }

// Cost counts dynamics.
type Cost struct {
	Simulated           float64
	Segments, Reactions int64
}

// Add adds another cost.
func (c *Cost) Add(more Cost) {
	c.Simulated += more.Simulated
	c.Segments += more.Segments
	c.Reactions += more.Reactions
}

// Sampling describes the weighted ensemble runs from which an estimate comes.
type Sampling struct {
	Replicates int
	Tau        float64
	Iterations int // of each run, relaxation included; 0 if each walker was followed until it arrived
	Relaxation int // iterations left out at the start of a steady-state run
	Walkers    int // in a replicate's mean iteration
	Basins     int // runs in each replicate of a steady state
	// Strata counts the parts of the event that had twisted runs of their own, and Twist is their strength.
	// A Twist without strata followed the importance function. Strata with a Twist of 0 were plain runs.
	Strata int
	Twist  float64
	Cost   Cost // of these runs; the rest went into tuning
	// BruteForce is the simulated time that plain runs would need for the same error; NaN if unknown.
	BruteForce float64
	// BruteForceRatio is their work over that of this answer, pilots included; NaN or 0 if unknown.
	BruteForceRatio float64
}

// Exact describes a solution of the master equation.
type Exact struct {
	Value      float64
	Truncation float64 // the error from leaving states out
	States     int
	CutShort   bool // the search for far basins did not rule them out
}

// Plain describes plain runs.
type Plain struct {
	Events, Runs int // of the Runs, Events met the condition
}

// Solve answers a question by a method. An answer that falls short, also because a deadline
// on ctx has passed, is no error. If ctx is cancelled, the answer so far comes with the error.
func Solve(ctx context.Context, method Method, question Question, options Options) (Answer, error) {
	if _, err := question.Bind(); err != nil {
		return NoAnswer(), err
	}
	answer, err := method.Answer(ctx, question, options)
	switch {
	case err == nil, errors.As(err, &answer.Shortfall):
		return answer, nil
	case errors.Is(ctx.Err(), context.DeadlineExceeded):
		answer.Shortfall = ErrWallTime
		return answer, nil
	case ctx.Err() != nil:
		answer.Shortfall = &Shortfall{Interrupted, "it was interrupted"}
	}
	return answer, err
}
