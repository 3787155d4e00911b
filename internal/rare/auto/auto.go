// Package auto answers a question about a reaction network by weighted
// ensemble, with no settings from the user. It works in four stages:
//
//  1. probe.go runs plain trajectories for a first τ.
//  2. explore.go pushes walkers outward until they meet the condition, learns a
//     guide from their segments (package guide), and tunes τ.
//  3. rehearse.go runs a few guided replicates, which improve the guide and
//     show how many walkers the answer needs.
//  4. produce.go runs independent replicates, whose number and size are fixed
//     beforehand. Only they enter the answer.
//
// Every decision rests on counts and simulated time, never on the wall clock,
// so one seed gives one answer on any number of workers.
package auto

import (
	"context"
	"errors"
	"fmt"
	"math"

	"github.com/gowest-sim/gowest/analysis"
	"github.com/gowest-sim/gowest/internal/base/fmath"
	"github.com/gowest-sim/gowest/internal/chem/network"
	"github.com/gowest-sim/gowest/internal/chem/reach"
	"github.com/gowest-sim/gowest/internal/pool/work"
	"github.com/gowest-sim/gowest/internal/rare/guide"
)

// Question is what the user asks, from the network's initial state.
type Question struct {
	Network   *network.Network
	Kind      guide.Kind
	Condition string
	Time      float64  // of At and By
	Hints     []string // coordinates that may help
}

// Options say how hard to try. A deadline on the context is a budget in wall time.
type Options struct {
	Error        float64 // the relative standard error to reach
	MaxSimulated float64 // 0 for no limit
	Seed         uint64
	Pool         work.Pool
	Folder       *Folder // keeps the runs; may be nil

	// Progress is told how far a stage has come. It may be nil.
	Progress func(stage string, done, total int, note string)
	// Log is told of each decision. It may be nil.
	Log func(line string)
}

// Answer is what is known at the end.
type Answer struct {
	// Estimate has a Value of NaN if nothing is known.
	analysis.Estimate
	// Shortfall says why the error was not met, and is empty if it was.
	Shortfall string

	Cost       Cost    // of everything
	Pilots     Cost    // the part that does not enter the estimate
	BruteForce float64 // the simulated time that plain runs would need for the same error; NaN if unknown
	Design     Design
}

// Cost counts dynamics.
type Cost struct {
	Simulated           float64
	Segments, Reactions int64
}

func (c *Cost) add(more Cost) {
	*c = Cost{c.Simulated + more.Simulated, c.Segments + more.Segments, c.Reactions + more.Reactions}
}

// Design describes the runs from which the estimate comes.
type Design struct {
	Replicates int
	Tau        float64
	Iterations int // of each run, relaxation included
	Relaxation int // iterations left out at the start of a steady-state run
	Walkers    int // in a replicate's mean iteration
	Basins     int // runs in each replicate of a steady state
}

// shortfall ends a solution early, with whatever is known.
type shortfall string

func (s shortfall) Error() string { return string(s) }

func isShortfall(err error) bool { return errors.As(err, new(shortfall)) }

const errSimulated = shortfall("the budget of simulated time ran out")

// solver holds what has been learned so far.
type solver struct {
	Question
	Options
	*dynamics

	tau        float64
	forgetting float64 // the time in which plain trajectories forget their start
	iterations int     // up to the time in question
	samples    *guide.Samples
	chart      *guide.Chart
	guide      *guide.Guide
	forecast   guide.Forecast
	narrow     *guide.Guide // may be nil
	finale     *finale      // may be nil
	mix        mix
	depth      float64 // minus the logarithm of the probability or flux, as far as is known
	relaxation int     // at least, whatever the forecast says
	unforced   []int   // reactions that are too rare to wait for, and are not forced

	phase  uint64 // counts the uses of random streams
	spent  Cost
	answer Answer
}

// Solve answers a question. If a budget ends, or the condition is never met,
// the answer has a Shortfall and the error is nil. If ctx is cancelled, the
// answer so far comes with the error.
func Solve(ctx context.Context, question Question, options Options) (Answer, error) {
	s := &solver{Question: question, Options: options}
	s.answer = Answer{Estimate: unknown(math.NaN()), BruteForce: math.NaN()}
	err := s.solve(ctx)
	var short shortfall
	switch {
	case errors.As(err, &short):
		s.answer.Shortfall, err = string(short), nil
	case err != nil && errors.Is(ctx.Err(), context.DeadlineExceeded):
		s.answer.Shortfall, err = "the budget of wall time ran out", nil
	case err != nil && ctx.Err() != nil:
		s.answer.Shortfall = "it was interrupted"
	}
	if len(s.unforced) > 0 {
		s.answer.Note = fmt.Sprintf("%s is too rare to be sampled, so what follows from it may be missing from the answer; "+
			"to see whether it matters, raise its rate with --set", s.Network.Describe(s.unforced[0]))
	}
	if s.answer.Cost = s.spent; s.answer.Design.Replicates == 0 {
		s.answer.Pilots = s.spent
	}
	return s.answer, err
}

func (s *solver) solve(ctx context.Context) (err error) {
	if s.dynamics, err = newDynamics(s.Question, nil); err != nil {
		return err
	}
	if done, err := s.settleAtOnce(); done || err != nil {
		return err
	}
	if err := s.probe(ctx); err != nil {
		return err
	}
	if err := s.explore(ctx); err != nil {
		return err
	}
	if s.forecast.Resolved || s.forecast.Stiff { // it is then surer than the few pilots' weights
		s.depth = -fmath.Log(s.forecast.Estimate)
	}
	if err := s.planFinale(ctx); err != nil {
		return err
	}
	const attempts = 4
	for range attempts {
		size, err := s.rehearse(ctx)
		if err != nil {
			return err
		}
		if err = s.produce(ctx, size); !errors.Is(err, errUnrelaxed) {
			return err
		}
		s.relaxation = 3 * s.answer.Design.Relaxation
		s.logf("the runs had not relaxed; starting again with %d iterations for that", s.relaxation)
	}
	return errUnrelaxed
}

// settleAtOnce deals with the questions that need no simulation.
func (s *solver) settleAtOnce() (done bool, err error) {
	start := s.Network.Initial()
	holds := s.condition.Eval(start) != 0
	eventful := len(s.Network.Events) > 0 // an event may change the state at time 0
	switch {
	case !s.Kind.Finite() && (s.Network.UsesTime() || s.condition.UsesTime()):
		return false, errors.New("the model or the condition depends on time, so there is no steady state; " +
			"ask gowest prob about a time, with --at or --by")
	case holds && s.Kind == guide.Passage:
		return false, errors.New("the condition already holds in the initial state, so there is no passage to time")
	case holds && (s.Kind == guide.By && !eventful || s.space.Frozen(start)):
		s.answer.Estimate = certain(1)
		return true, nil
	case s.Kind.Finite() && s.Time == 0:
		if eventful {
			return false, errors.New("events may change the model's state at time 0; ask about a later time")
		}
		s.answer.Estimate = certain(s.condition.Eval(start))
		return true, nil
	}
	why := reach.Unreachable(s.Network, [][]float64{start}, s.condition)
	if why == "" && s.space.Frozen(start) {
		why = "no reaction that changes its species can ever fire"
	}
	if why != "" {
		return false, shortfall("the condition was never reached, and is unreachable: " + why)
	}
	return false, nil
}

// left returns the simulated time that remains.
func (s *solver) left() float64 {
	if s.MaxSimulated == 0 {
		return math.Inf(1)
	}
	return s.MaxSimulated - s.spent.Simulated
}

// nextPhase returns a number that no random stream has used yet.
func (s *solver) nextPhase() uint64 {
	s.phase++
	return s.phase
}

func (s *solver) logf(format string, args ...any) {
	if s.Log != nil {
		s.Log(fmt.Sprintf(format, args...))
	}
}

func (s *solver) progress(stage, unit string, done, total int) {
	if s.Progress != nil {
		s.Progress(stage, done, total, fmt.Sprintf("%d of %d %s", done, total, unit))
	}
}
