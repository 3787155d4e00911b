// Package sample answers a question by weighted ensemble (Huber and Kim, Biophys. J. 70, 97;
// for reaction networks, Donovan et al., J. Chem. Phys. 139, 115105), with no settings from the user.
//
//	question → tune → design → replicates → infer → answer
//
// Package tune finds a twist, or learns an importance function and a τ from pilot runs, and gives a design.
// Package replicate runs that design, and package infer draws the estimate from the results.
// Only these last replicates enter the answer, so tuning can cost variance, but adds no bias.
//
// Every decision rests on counts and simulated time, never on the wall clock,
// so one seed gives one answer on any number of workers.
package sample

import (
	"context"
	"errors"
	"fmt"
	"math"

	"github.com/gowest-sim/gowest/internal/base/stats"
	"github.com/gowest-sim/gowest/internal/base/tuning"
	"github.com/gowest-sim/gowest/internal/chem/reach"
	"github.com/gowest-sim/gowest/internal/rare"
	"github.com/gowest-sim/gowest/internal/rare/replicate"
	"github.com/gowest-sim/gowest/internal/rare/tune"
)

// Method is the rare.Method of weighted ensemble.
type Method struct {
	// Untwisted keeps to the plain dynamics. So does a Keeper, whose runs must have weights that add up to 1.
	Untwisted bool
	Keeper    Keeper // may be nil
}

// Keeper stores the runs from which an answer comes.
type Keeper interface {
	// Begin drops the runs of any earlier design, and says where those of this one go.
	Begin(ctx context.Context, q rare.Question, design *replicate.Design) (replicate.Archive, error)
	// Keep says how many of the design's replicates count so far.
	Keep(replicates int)
}

// Answer implements rare.Method.
func (m Method) Answer(ctx context.Context, q rare.Question, options rare.Options) (rare.Answer, error) {
	dynamics, err := replicate.Compile(q, nil)
	if err != nil {
		return rare.NoAnswer(), err
	}
	value, err := withoutSimulation(q, dynamics)
	if err != nil {
		return rare.NoAnswer(), err
	}
	if !math.IsNaN(value) {
		return rare.Answer{Estimate: stats.Certain(value)}, nil
	}
	s := solution{Method: m, question: q, dynamics: dynamics, budget: replicate.NewBudget(q.Network, options)}
	solve := s.steady
	switch {
	case !s.mayTwist() && !q.Kind.Finite():
		solve = s.untwistedSteady
	case !s.mayTwist():
		solve = s.untwisted
	case q.Kind.Finite():
		solve = s.toTime
	}
	answer, err := solve(ctx)
	answer.Cost, answer.Work, answer.Checks = s.budget.Spent, s.budget.Work(), s.budget.Checks
	answer.Notes = append(answer.Notes, s.budget.Notes...)
	return answer, err
}

// solution is the answering of one question.
type solution struct {
	Method
	question rare.Question
	dynamics *replicate.Dynamics
	budget   *replicate.Budget
	starts   [][]float64 // of the last design's basins
}

func (s *solution) mayTwist() bool { return !s.Untwisted && s.Keeper == nil }

// untwisted answers a question about a time by pure weighted ensemble.
func (s *solution) untwisted(ctx context.Context) (rare.Answer, error) {
	answer, err := s.split(ctx)
	if err != nil {
		return answer, err
	}
	return s.checkEarlier(ctx, answer)
}

// split answers by a learned importance function, under the plain dynamics unless a twist along it pays.
func (s *solution) split(ctx context.Context) (rare.Answer, error) {
	tuned, err := tune.Explore(ctx, s.question, s.dynamics, s.budget)
	return s.splitAs(ctx, tuned, err)
}

// splitAs goes on from an exploration, and from the error with which that ended.
func (s *solution) splitAs(ctx context.Context, tuned tune.Tuning, err error) (rare.Answer, error) {
	if err == nil {
		tuned, err = tuned.Refine(ctx)
	}
	if err == nil && s.mayTwist() && s.question.Kind.Finite() {
		if answer, err := s.byLearnedTwist(ctx, tuned); !errors.Is(err, errNoTwist) {
			return answer, err
		}
	}
	answer := tuned.Provisional
	for attempt := 1; err == nil; attempt++ {
		answer, err = s.produce(ctx, tuned, answer)
		if !errors.Is(err, errUnrelaxed) || attempt == tuning.MostRelaxations {
			break
		}
		tuned, err = tuned.RelaxLonger(ctx, answer)
		answer = tuned.Provisional
	}
	if unforced := tuned.Unforced(); len(unforced) > 0 {
		text := fmt.Sprintf("%s is too rare to be sampled, so what follows from it may be missing from the answer",
			s.question.Network.Describe(unforced[0]))
		answer.Notes = append(answer.Notes, rare.Note{Reason: rare.Unsampled, Text: text})
	}
	return answer, err
}

// withoutSimulation returns the answer of a question that needs none, and else NaN.
func withoutSimulation(q rare.Question, d *replicate.Dynamics) (float64, error) {
	start := q.Network.Initial()
	holds := d.Condition.Eval(start) != 0
	eventful := len(q.Network.Events) > 0 // an event may change the state at time 0
	atOnce := q.Kind.Finite() && q.Time == 0
	switch {
	case !q.Kind.Finite() && (q.Network.UsesTime() || d.Condition.UsesTime()):
		return 0, rare.Refuse(rare.DependsOnTime, "the model or the condition depends on time, so there is no steady state")
	case holds && (q.Kind == rare.By && !eventful || d.Space.Frozen(start)):
		return 1, nil
	case atOnce && eventful:
		return 0, rare.Refuse(rare.EventsAtStart, "events may change the model's state at time 0")
	case atOnce:
		return d.Condition.Eval(start), nil
	}
	why := reach.Unreachable(q.Network, [][]float64{start}, d.Condition)
	if why == "" && d.Space.Frozen(start) {
		why = "no reaction that changes its species can ever fire"
	}
	if why != "" {
		return 0, rare.FallShort(rare.Unreachable, "the condition was never reached, and is unreachable: %s", why)
	}
	return math.NaN(), nil
}
