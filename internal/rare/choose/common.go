package choose

import (
	"context"
	"math"

	"github.com/gowest-sim/gowest/internal/base/tuning"
	"github.com/gowest-sim/gowest/internal/rare"
	"github.com/gowest-sim/gowest/internal/rare/brute"
	"github.com/gowest-sim/gowest/internal/rare/replicate"
)

// plainFirst is a sampler that first tries plain runs, since for a common event they can be done before any pilot is.
// A steady state or a mean time can hang on a state that no plain run visits. There they serve only if the
// model's structure shows no such state, or the master equation has given the mean time.
type plainFirst struct {
	sampler rare.Method
	solved  *rare.Exact // nil unless a solution can be trusted
}

// Answer implements rare.Method.
func (m plainFirst) Answer(ctx context.Context, q rare.Question, options rare.Options) (rare.Answer, error) {
	// Hints and a limit on simulated time are meant for the sampler.
	if q.Kind.Finite() && q.Time == 0 || len(q.Hints) > 0 || options.MaxSimulated > 0 {
		return m.sampler.Answer(ctx, q, options)
	}
	if q.Kind == rare.Steady { // a solution does not tell how long plain runs take to forget their start
		m.solved = nil
	}
	needed, length := m.timeThatPays(ctx, q, options)
	if needed == 0 {
		return m.sampler.Answer(ctx, q, options)
	}
	var screened screening
	if !q.Kind.Finite() && m.solved == nil {
		screened = screen(ctx, q, options, length)
	}
	if screened.hidden != "" {
		options.Logf("the event is common, but plain runs could be misled: %s", screened.hidden)
		return m.sampler.Answer(ctx, q, options)
	}
	options.Logf("the event is common, so plain runs will do")
	limited := options
	limited.MaxSimulated = tuning.PlainOverrun * needed
	answer, err := brute.Method{}.Answer(ctx, q, limited)
	if err != nil && ctx.Err() == nil {
		wasted := answer.Cost
		answer, err = m.sampler.Answer(ctx, q, options)
		answer.Cost.Add(wasted)
		return answer, err
	}
	if err == nil && !q.Kind.Finite() {
		answer.Checks, answer.Notes = screened.checks, screened.notes
	}
	return asSampling(answer, q), err
}

// asSampling describes plain runs as an ensemble that is never resampled.
func asSampling(answer rare.Answer, q rare.Question) rare.Answer {
	if answer.Plain == nil {
		return answer
	}
	runs := answer.Plain.Runs
	answer.Plain, answer.Sampling = nil, &rare.Sampling{
		Replicates: runs, Walkers: 1, Tau: q.Time, Iterations: 1, Strata: 1,
		Cost: answer.Cost, BruteForce: answer.Cost.Simulated, BruteForceRatio: 1,
	}
	if !q.Kind.Finite() {
		answer.Sampling.Tau = answer.Cost.Simulated / float64(max(runs, 1))
	}
	return answer
}

// timeThatPays returns the simulated time that plain runs need, or 0 unless they are cheaper than tuning.
// It also returns how long each run would be.
func (m plainFirst) timeThatPays(ctx context.Context, q rare.Question, options rare.Options) (needed, length float64) {
	pace := plainWork(ctx, q, options)
	if math.IsNaN(pace) {
		return 0, 0
	}
	if q.Kind.Finite() {
		return q.Time * runsThatPay(ctx, q, options, pace), q.Time
	}
	var work float64
	if m.solved != nil {
		work = bruteWork(ctx, q, options, m.solved)
	} else if seen := tryPlain(ctx, q, options, tuning.TrialWork/pace); seen.HasError() {
		ratio := seen.RelativeError() / options.Error
		work, length = seen.Cost.Simulated*pace*max(1, ratio*ratio), seen.Value
	}
	if !(work > 0 && work < tuning.LittlePlainWork && pace > 0) {
		return 0, 0
	}
	needed = max(work, brute.LeastSteadyReactions*replicate.PricesOf(q.Network).Reaction) / pace
	if q.Kind == rare.Steady {
		length = needed / brute.SteadyRuns
	}
	return needed, length
}

// runsThatPay returns how many plain runs to a time the error needs, or 0 unless they are cheaper than tuning.
func runsThatPay(ctx context.Context, q rare.Question, options rare.Options, pace float64) float64 {
	each := float64(q.Time*pace) + replicate.PricesOf(q.Network).Segment
	runs := max(tuning.LeastTrialRuns, math.Floor(tuning.TrialWork/each))
	trial := tryPlain(ctx, q, options, runs*q.Time)
	if math.IsNaN(trial.Value) {
		return 0
	}
	needed := max(tuning.FewPlainRuns/10, (1-trial.Value)/trial.Value/options.Error/options.Error)
	if needed > tuning.FewPlainRuns && needed*each > tuning.LittlePlainWork ||
		options.WorkLimit > 0 && needed*each > tuning.PlainOverrun*options.WorkLimit {
		return 0
	}
	return needed
}

// tryPlain makes a short trial, on streams of its own so that its luck does not enter the answer.
func tryPlain(ctx context.Context, q rare.Question, options rare.Options, simulated float64) rare.Answer {
	trial, _ := brute.Method{}.Answer(ctx, q, rare.Options{ // a fault will show again in sampling
		Error: tuning.TrialError, MaxSimulated: simulated, Seed: ^options.Seed, Pool: options.Pool,
	})
	if trial.Plain == nil || trial.Plain.Events < tuning.LeastTrialEvents {
		return rare.NoAnswer()
	}
	return trial
}
