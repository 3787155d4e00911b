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
	// Checks are the second opinions that were sought.
	Checks []Check

	// Method is the one from which the estimate comes: WE, Exact or Brute.
	Method Method
	Cost   Cost
	// One of these describes the work, once a method has something to tell.
	// Where the master equation has checked sampling, both do.
	Sampling *Sampling
	Exact    *Solution
	Brute    *PlainRuns
}

// Met reports whether the estimate has the error that was asked for.
func (a Answer) Met() bool { return a.Shortfall == nil && !math.IsNaN(a.Estimate) }

// Check is a comparison of an answer with something that does not share its blind spot.
type Check struct {
	Name    string // a few words that stay the same, such as "master equation"
	Outcome Outcome
	Text    string // what was seen; its wording may change
}

// Outcome is what a check says of a sampled estimate.
type Outcome string

// The outcomes.
const (
	Agrees       Outcome = "agrees"
	Disagrees    Outcome = "disagrees"
	Inconclusive Outcome = "inconclusive"
)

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
	// BruteForceRatio is the counted work that they would need, over all that sampling did.
	BruteForceRatio float64
}

// Solution describes a solution of the master equation.
type Solution struct {
	Value      float64
	Truncation float64 // the error from leaving states out
	States     int
	CutShort   bool // the search for basins behind high barriers did not rule them out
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
	Unbounded     Reason = "unbounded"      // counts grow for ever, so there is no steady state
	Disagreement  Reason = "disagreement"   // a check has found what the answer lacks
	Capped        Reason = "capped"         // an internal limit was reached, and may have biased the answer
	Overruled     Reason = "overruled"      // the master equation answers in place of sampling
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

func answerOf(a rare.Answer, asked Method) Answer {
	answer := Answer{
		Estimate: a.Value, StdErr: a.StdErr, Low: a.Low, High: a.High,
		Cost: Cost(a.Cost), Exact: (*Solution)(a.Exact), Brute: (*PlainRuns)(a.Plain),
	}
	switch {
	case a.Solved:
		answer.Method = Exact
	case asked == Default || asked == Auto:
		answer.Method = WE
	default:
		answer.Method = asked
	}
	for _, check := range a.Checks {
		answer.Checks = append(answer.Checks, Check{check.Name, Outcome(check.Outcome), check.Text})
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
			Cost: Cost(s.Cost), BruteForce: s.BruteForce, BruteForceRatio: s.BruteForceRatio,
		}
	}
	return answer
}
