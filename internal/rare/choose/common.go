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
// Only a question about a time may trust them: a steady state or a mean time can hang on a state that none visits.
type plainFirst struct{ sampler rare.Method }

// Answer implements rare.Method.
func (m plainFirst) Answer(ctx context.Context, q rare.Question, options rare.Options) (rare.Answer, error) {
	// Hints and a limit on simulated time are meant for the sampler.
	if !q.Kind.Finite() || q.Time == 0 || len(q.Hints) > 0 || options.MaxSimulated > 0 {
		return m.sampler.Answer(ctx, q, options)
	}
	needed := plainRunsThatPay(ctx, q, options)
	if needed == 0 {
		return m.sampler.Answer(ctx, q, options)
	}
	options.Logf("the event is common, so about %.0f plain runs will do", needed)
	limited := options
	limited.MaxSimulated = tuning.PlainOverrun * needed * q.Time
	answer, err := brute.Method{}.Answer(ctx, q, limited)
	if err != nil && ctx.Err() == nil {
		return m.sampler.Answer(ctx, q, options)
	}
	if answer.Plain != nil {
		answer.Sampling = &rare.Sampling{
			Replicates: answer.Plain.Runs, Walkers: 1, Tau: q.Time, Iterations: 1, Strata: 1,
			Cost: answer.Cost, BruteForce: answer.Cost.Simulated, BruteForceRatio: 1,
		}
	}
	answer.Plain = nil
	return answer, err
}

// plainRunsThatPay returns how many plain runs the error needs, or 0 unless a trial shows them to be cheaper
// than tuning. The trial has streams of its own, so that its luck does not enter the answer.
func plainRunsThatPay(ctx context.Context, q rare.Question, options rare.Options) float64 {
	each := float64(q.Time*plainWork(ctx, q, options)) + replicate.PricesOf(q.Network).Segment
	if math.IsNaN(each) {
		return 0
	}
	runs := max(tuning.LeastTrialRuns, math.Floor(tuning.TrialWork/each))
	trial, _ := brute.Method{}.Answer(ctx, q, rare.Options{ // a fault will show again in sampling
		Error: tuning.TrialError, MaxSimulated: runs * q.Time, Seed: ^options.Seed, Pool: options.Pool,
	})
	if trial.Plain == nil || trial.Plain.Events < tuning.LeastTrialEvents {
		return 0
	}
	needed := max(tuning.FewPlainRuns/10, (1-trial.Value)/trial.Value/options.Error/options.Error)
	if needed > tuning.FewPlainRuns && needed*each > tuning.LittlePlainWork ||
		options.WorkLimit > 0 && needed*each > tuning.PlainOverrun*options.WorkLimit {
		return 0
	}
	return needed
}
