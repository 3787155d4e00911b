package ask

import (
	"math"

	"github.com/gowest-sim/gowest/internal/rare"
)

// Answer is what is known of a probability or a time. What is not known is NaN.
type Answer struct {
	Estimate, StdErr float64
	// Low and High are the 95% interval or, for the master equation, the bounds of its
	// truncation. They may give a bound where there is no estimate.
	Low, High float64

	// Shortfall says why the error that was asked for is not met. It is nil if it is.
	Shortfall *Remark
	// Notes say what the figures assume, or may have missed.
	Notes []Remark

	Cost Cost
	// One of these describes the work, once a method has something to tell.
	Sampling *Sampling
	Exact    *Solution
	Brute    *PlainRuns
}

// Met reports whether the estimate has the error that was asked for.
func (a Answer) Met() bool { return a.Shortfall == nil && !math.IsNaN(a.Estimate) }

// Cost counts dynamics.
type Cost struct {
	Simulated           float64 // model time
	Segments, Reactions int64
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
	// A Twist without strata followed a learned importance function. Strata with a Twist of 0 were plain runs.
	Strata int
	Twist  float64
	Cost   Cost // of these runs; the rest went into tuning
	// BruteForce is the model time that plain runs would need for the same error.
	BruteForce float64
}

// Solution describes a solution of the master equation.
type Solution struct {
	Truncation float64 // the error from leaving states out
	States     int
}

// PlainRuns describes plain simulation.
type PlainRuns struct {
	Events, Runs int // of the Runs, Events met the condition
}

// Reason is a stable name for why an answer fell short, needs a note or was refused.
// There are more than are named here, and later releases may add some.
type Reason string

// The reasons that a caller can act on.
const (
	WallTime      Reason = "wall-time"      // the deadline passed
	SimulatedTime Reason = "simulated-time" // MaxSimulated was spent
	Interrupted   Reason = "interrupted"    // the context was cancelled
	Unreachable   Reason = "unreachable"    // it is proved that the condition cannot hold
	NeverReached  Reason = "never-reached"  // sampling did not find it; a hint may help
	TooRare       Reason = "too-rare"       // for plain simulation
	TooLarge      Reason = "too-large"      // for the master equation
	Unrelaxed     Reason = "unrelaxed"      // the runs had not reached a steady state
	Infinite      Reason = "infinite"       // the mean first-passage time
)

// Remark is something to know of an answer.
type Remark struct {
	Reason Reason
	Text   string // for people; its wording may change
}

// Refusal is the error of a question that has no answer, or none by the method.
type Refusal struct {
	Reason Reason
	Cause  string
}

func (r *Refusal) Error() string { return r.Cause }

func answerOf(a rare.Answer) Answer {
	answer := Answer{
		Estimate: a.Value, StdErr: a.StdErr, Low: a.Low, High: a.High,
		Cost: Cost(a.Cost), Exact: (*Solution)(a.Exact), Brute: (*PlainRuns)(a.Plain),
	}
	if a.Shortfall != nil {
		answer.Shortfall = &Remark{Reason(a.Shortfall.Reason), a.Shortfall.Cause}
	}
	for _, note := range a.Notes {
		answer.Notes = append(answer.Notes, Remark{Reason(note.Reason), note.Text})
	}
	if s := a.Sampling; s != nil {
		answer.Sampling = &Sampling{
			Replicates: s.Replicates, Tau: s.Tau, Iterations: s.Iterations, Relaxation: s.Relaxation,
			Walkers: s.Walkers, Basins: s.Basins, Strata: s.Strata, Twist: s.Twist,
			Cost: Cost(s.Cost), BruteForce: s.BruteForce,
		}
	}
	return answer
}
