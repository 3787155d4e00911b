// Package brute answers questions about a network by plain simulation, the
// baseline that weighted ensemble is measured against. One seed gives one
// answer on any pool, unless a deadline cuts it short.
//
// The runs are independent and exact (Gillespie, J. Phys. Chem. 81, 2340). A probability
// at or by a time is a binomial share of them; a steady probability is their mean share
// of time; and a first-passage time is their mean time of arrival.
package brute

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"
	"time"

	"github.com/gowest-sim/gowest/internal/base/rng"
	"github.com/gowest-sim/gowest/internal/base/stats"
	"github.com/gowest-sim/gowest/internal/chem/expr"
	"github.com/gowest-sim/gowest/internal/chem/network"
	"github.com/gowest-sim/gowest/internal/rare"
	"github.com/gowest-sim/gowest/internal/sim/ssa"
	"github.com/gowest-sim/gowest/internal/sim/ssapool"
)

// Method answers by plain simulation. It stops at whichever comes first: the error wanted,
// the most simulated time, or the deadline of its context. With an error of 0, a budget is spent in full.
type Method struct{}

// Answer implements rare.Method. With no event seen, the value is NaN and one end of the interval is a bound.
func (Method) Answer(ctx context.Context, question rare.Question, options rare.Options) (rare.Answer, error) {
	condition, err := question.Bind()
	if err != nil {
		return rare.NoAnswer(), err
	}
	return solve(ctx, question, condition, options)
}

func solve(
	ctx context.Context, question rare.Question, condition *expr.Node, options rare.Options,
) (rare.Answer, error) {
	t, err := newTrial(question, condition, options)
	if err != nil {
		return rare.NoAnswer(), err
	}
	t.deadline, _ = ctx.Deadline()
	var r result
	switch question.Kind {
	case rare.Steady:
		r, err = t.steady(ctx)
	case rare.MFPT:
		r, err = t.passage(ctx)
	default:
		r, err = t.count(ctx, question.Time)
	}
	return t.answer(r), r.shortfall(err)
}

// A result is a probability or a mean time, as far as it is known.
type result struct {
	stats.Estimate
	met          bool   // the error wanted is reached
	events, runs int    // of the runs, so many met the condition
	note         string // what the figures assume
}

// shortfall says why the result is not all that was asked, given what ended the simulation.
func (r result) shortfall(err error) error {
	spent := errors.Is(err, rare.ErrSimulatedTime) || errors.Is(err, context.DeadlineExceeded)
	switch {
	case r.met, err != nil && !spent:
		return err
	case r.events == 0:
		return rare.FallShort(rare.TooRare, "the budget ran out, and the condition was never reached")
	case err == nil:
		return rare.FallShort(rare.Static, "the runs no longer change, so more of them would not lower the error")
	}
	return err
}

// A trial is the simulation for one question.
type trial struct {
	rare.Options
	net             *network.Network
	condition       *expr.Node
	stops           bool // a run ends when it meets the condition
	engine          *ssapool.Engine
	began, deadline time.Time

	batches   uint64
	simulated float64
	fired     int64
}

// Sizes depend on reactions fired, never on time or the pool, to stay repeatable.
const (
	batchReactions = 5e7     // a batch stops growing here, so that a budget wastes little
	batchValues    = 1 << 22 // the most state values in a batch
)

func newTrial(question rare.Question, condition *expr.Node, options rare.Options) (*trial, error) {
	t := &trial{
		Options: options, net: question.Network, condition: condition,
		stops: question.Kind.Stops(), began: time.Now(),
	}
	if t.MaxSimulated <= 0 {
		t.MaxSimulated = math.Inf(1)
	}
	watch := ssa.Options{Observed: []*expr.Node{condition}}
	if t.stops {
		watch = ssa.Options{Targets: []*expr.Node{condition}}
	}
	var err error
	t.engine, err = ssapool.New(options.Pool, t.net, watch)
	return t, err
}

func (t *trial) mostWalkers() int { return max(1, batchValues/t.net.Width()) }

// left returns the simulated time that may still be spent.
func (t *trial) left() float64 { return t.MaxSimulated - t.simulated }

func (t *trial) fresh(walkers int) []float64 { return slices.Repeat(t.net.Initial(), walkers) }

// advance runs a batch on streams of its own, and returns the reactions fired.
// A batch that the end of ctx cuts short is lost.
func (t *trial) advance(ctx context.Context, batch *ssa.Batch) (int64, error) {
	if err := ctx.Err(); err != nil {
		return 0, err
	}
	t.batches++
	walkers := len(batch.State) / t.net.Width()
	batch.Stream = rng.NewKey(t.Seed, 0, rng.Dynamics, t.batches)
	batch.Target, batch.Arrival = make([]int32, walkers), make([]float64, walkers)
	fired, err := t.engine.Advance(ctx, batch)
	if err != nil {
		return 0, err
	}
	t.fired += fired
	for _, duration := range batch.Arrival {
		t.simulated += duration
	}
	return fired, nil
}

// report tells how far the trial has come toward the first of its limits.
func (t *trial) report(r result) {
	share := t.simulated / t.MaxSimulated
	if r.StdErr > 0 {
		root := t.Error * r.Value / r.StdErr
		share = max(share, root*root)
	}
	if t.deadline.After(t.began) {
		share = max(share, float64(time.Since(t.began))/float64(t.deadline.Sub(t.began)))
	}
	note := fmt.Sprintf("%d events", r.events)
	if r.events == 1 {
		note = "1 event"
	}
	t.Report(rare.Progress{Stage: "brute force", Done: min(share, 1), Total: 1, Note: note})
}

// answer adds the cost to a result.
func (t *trial) answer(r result) rare.Answer {
	answer := rare.Answer{
		Estimate: r.Estimate,
		Cost:     rare.Cost{Simulated: t.simulated, Reactions: t.fired},
		Plain:    &rare.Plain{Events: r.events, Runs: r.runs},
	}
	if r.note != "" {
		answer.Notes = []rare.Note{{Reason: rare.Assumption, Text: r.note}}
	}
	return answer
}

// totalRate returns the rate at which anything happens in a state.
func (t *trial) totalRate(row []float64) (total float64) {
	for j := range t.net.Reactions {
		total += t.net.Reactions[j].Propensity(row)
	}
	return total
}

// firstDuration is about the time of one reaction.
func (t *trial) firstDuration() float64 {
	if rate := t.totalRate(t.net.Initial()); rate > 0 && !math.IsInf(rate, 1) {
		// A power of two keeps clocks exact, and is the same on every CPU.
		_, exponent := math.Frexp(rate)
		return math.Ldexp(1, -exponent)
	}
	return 1
}

// longest is a time after which nothing more is expected to happen.
const longest = 1e200

// binomial returns a probability from independent runs.
func binomial(events, runs int) result {
	r := result{Estimate: stats.Binomial(events, runs), events: events, runs: runs}
	if runs == 0 {
		r.note = "The budget ended before any run did."
	} else if events == 0 {
		r.note = fmt.Sprintf("None of %d runs met the condition, which gives only a bound.", runs)
	}
	return r
}
