// Package brute answers questions about a network by plain simulation, the
// baseline that weighted ensemble is measured against. One seed gives one
// answer on any pool, unless a budget of wall time cuts it short.
package brute

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"
	"time"

	"gonum.org/v1/gonum/stat/distuv"

	"github.com/gowest-sim/gowest/internal/base/rng"
	"github.com/gowest-sim/gowest/internal/chem/network"
	"github.com/gowest-sim/gowest/internal/pool/work"
	"github.com/gowest-sim/gowest/internal/sim/ssa"
	"github.com/gowest-sim/gowest/internal/sim/ssapool"
)

// Options say where to simulate, and when to stop: at whichever limit comes first.
type Options struct {
	Pool work.Pool
	Seed uint64
	// Error is the relative standard error to reach. With 0, a budget is spent in full.
	Error float64
	// Budget is wall time and MaxSimulated is model time. 0 is no limit.
	Budget       time.Duration
	MaxSimulated float64
	// Progress, if not nil, hears the result so far.
	Progress func(Result)
}

// A Result is a probability or a mean time. With no event seen, Estimate and
// StdErr are NaN, and one end of the interval is a 95% bound.
type Result struct {
	Estimate, StdErr float64
	Low, High        float64 // the 95% interval
	// Met reports whether the error was reached before a budget ran out.
	Met bool
	// Events is the number of runs, out of Runs, that met the condition.
	Events, Runs int
	// All the dynamics spent.
	SimulatedTime float64
	Reactions     int64
	// Note is what the figures assume, as a sentence for the user. It may be empty.
	Note string
}

// A trial is the simulation for one question.
type trial struct {
	Options
	net      *network.Network
	engine   *ssapool.Engine
	deadline time.Time

	batches   uint64
	simulated float64
	fired     int64
}

// Sizes depend on reactions fired, never on time or the pool, to stay repeatable.
const (
	batchReactions = 5e7     // a batch stops growing here, so that a budget wastes little
	batchValues    = 1 << 22 // the most state values in a batch
)

var errSpent = errors.New("the budget is spent")

func newTrial(net *network.Network, watch ssa.Options, options Options) (*trial, error) {
	t := &trial{Options: options, net: net}
	if options.Budget > 0 {
		t.deadline = time.Now().Add(options.Budget)
	}
	if t.MaxSimulated <= 0 {
		t.MaxSimulated = math.Inf(1)
	}
	var err error
	t.engine, err = ssapool.New(options.Pool, net, watch)
	return t, err
}

func (t *trial) mostWalkers() int { return max(1, batchValues/t.net.Width()) }

// left returns the simulated time that may still be spent.
func (t *trial) left() float64 { return t.MaxSimulated - t.simulated }

func (t *trial) fresh(walkers int) []float64 { return slices.Repeat(t.net.Initial(), walkers) }

// advance runs a batch on streams of its own, and returns the reactions fired.
// A batch that the wall time cuts short is lost, with errSpent.
func (t *trial) advance(parent context.Context, batch *ssa.Batch) (int64, error) {
	ctx := parent
	if !t.deadline.IsZero() {
		var cancel context.CancelFunc
		ctx, cancel = context.WithDeadline(parent, t.deadline)
		defer cancel()
	}
	t.batches++
	walkers := len(batch.State) / t.net.Width()
	batch.Stream = rng.NewKey(t.Seed, 0, rng.Dynamics, t.batches)
	batch.Target, batch.Arrival = make([]int32, walkers), make([]float64, walkers)
	fired, err := int64(0), ctx.Err()
	if err == nil {
		fired, err = t.engine.Advance(ctx, batch)
	}
	if errors.Is(err, context.DeadlineExceeded) && parent.Err() == nil {
		return 0, errSpent
	} else if err != nil {
		return 0, err
	}
	t.fired += fired
	for _, duration := range batch.Arrival {
		t.simulated += duration
	}
	return fired, nil
}

// report adds the cost to a result, and passes it on as progress.
func (t *trial) report(r Result) Result {
	r.SimulatedTime, r.Reactions = t.simulated, t.fired
	if t.Progress != nil {
		t.Progress(r)
	}
	return r
}

// end returns the last result. An interruption is an error, but keeps what is known.
func (t *trial) end(r Result, err error) (Result, error) {
	r.SimulatedTime, r.Reactions = t.simulated, t.fired
	if errors.Is(err, errSpent) {
		return r, nil
	}
	return r, err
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

// binomial returns a probability from independent runs, with the interval of Clopper and Pearson.
func binomial(events, runs int) Result {
	k, n := float64(events), float64(runs)
	r := Result{Estimate: k / n, StdErr: math.Sqrt(k*(n-k)/n) / n, High: 1, Events: events, Runs: runs}
	switch {
	case runs == 0:
		r.Note = "The budget ended before any run did."
	case events == 0:
		r.Estimate, r.StdErr, r.High = math.NaN(), math.NaN(), -math.Expm1(math.Log(0.05)/n)
		r.Note = fmt.Sprintf("None of %d runs met the condition, which gives only a bound.", runs)
	default:
		r.Low = distuv.Beta{Alpha: k, Beta: n - k + 1}.Quantile(0.025)
		if events < runs {
			r.High = distuv.Beta{Alpha: k + 1, Beta: n - k}.Quantile(0.975)
		}
	}
	return r
}

// mean returns the mean of n independent values from their sum and their squared
// deviations, with Student's interval.
func mean(sum, squares float64, n int) Result {
	count := float64(n)
	r := Result{Estimate: sum / count, StdErr: math.Sqrt(squares / (count - 1) / count)}
	margin := r.StdErr * distuv.StudentsT{Sigma: 1, Nu: count - 1}.Quantile(0.975)
	r.Low, r.High = max(0, r.Estimate-margin), r.Estimate+margin
	return r
}
