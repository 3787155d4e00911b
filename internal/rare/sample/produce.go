package sample

import (
	"context"
	"errors"
	"math"

	"github.com/gowest-sim/gowest/internal/base/tuning"
	"github.com/gowest-sim/gowest/internal/rare"
	"github.com/gowest-sim/gowest/internal/rare/infer"
	"github.com/gowest-sim/gowest/internal/rare/replicate"
	"github.com/gowest-sim/gowest/internal/rare/tune"
)

var errUnrelaxed = rare.FallShort(rare.Unrelaxed, "the runs had not reached a steady state, so the estimate "+
	"may be far off; the model may have none, or one that it nears very slowly")

// designer is the outcome of tuning.
type designer interface {
	// Design returns an empty batch, and how many replicates the error needs.
	Design() (*replicate.Batch, int)
}

// produce runs the replicates from which the answer comes. Stopping as soon as the error looks small
// would favour low results, so their number is fixed beforehand, and raised only if the error is missed, or
// the tuning runs found clearly more. That shifts the mean by less than twice the square of the error.
func (s *solution) produce(ctx context.Context, tuned designer, earlier rare.Answer) (answer rare.Answer, err error) {
	answer = earlier
	batch, count := tuned.Design()
	s.starts = batch.Starts
	wanted := s.budget.Wanted()
	if ratio := s.budget.Error / wanted; ratio != 1 { // a checkpoint was begun with another error
		count = int(min(max(math.Ceil(float64(count)*ratio*ratio), tuning.LeastReplicates), tuning.MostReplicates))
	}
	if s.Keeper != nil {
		batch.Archive, err = s.Keeper.Begin(ctx, s.question, &batch.Design)
		if err != nil {
			return answer, err
		}
	}
	planned := count
	for err == nil && count > len(batch.Results) {
		s.budget.Logf("production: %d replicates of %.0f walkers, %d + %d iterations",
			count, batch.Walkers, batch.Relaxation, batch.Iterations)
		s.budget.Foretell(batch, count)
		err = s.budget.Fill(ctx, batch, count, s.budget.Left(), "production")
		if s.Keeper != nil {
			s.Keeper.Keep(len(batch.Results))
		}
		inference := infer.Batch(batch)
		answer = infer.Latest(answer, batch, inference)
		if err == nil && heavyTailed(batch, inference) {
			return answer, errHeavyTails
		}
		count, err = needed(ctx, inference, wanted, err)
		if err == nil && count == len(batch.Results) && count < 2*planned &&
			castsDoubt(s.level(earlier.Estimate), s.level(answer.Estimate)) {
			count = min(2*planned, tuning.MostReplicates)
		}
	}
	return answer, err
}

// needed returns how many replicates there should be, given what some show and the error that ended them, if any.
func needed(ctx context.Context, have infer.Inference, wanted float64, ended error) (int, error) {
	count := have.Replicates
	excess := have.Variance() / float64(count) / (wanted * wanted)
	enough := count >= tuning.LeastReplicates/2 && !errors.Is(ctx.Err(), context.Canceled)
	switch {
	case ended != nil && !rare.IsShortfall(ended) && ctx.Err() == nil:
		return 0, ended
	case have.Drifts && ctx.Err() != nil:
		return 0, rare.FallShort(rare.Unrelaxed, "the time ran out, and %v", errUnrelaxed)
	case have.Drifts && ended != nil:
		return 0, rare.FallShort(rare.Unrelaxed, "%v, and %v", ended, errUnrelaxed)
	case have.Drifts:
		return 0, errUnrelaxed
	case excess <= 1 && (ended == nil || enough):
		return count, nil
	case ended != nil:
		return 0, ended
	case math.IsNaN(excess) && count >= 4*tuning.LeastReplicates:
		return 0, tune.ErrLost
	case count == tuning.MostReplicates:
		return 0, rare.FallShort(rare.TooNoisy, "%d replicates were not enough", count)
	case math.IsNaN(excess):
		return min(4*count, tuning.MostReplicates), nil
	}
	growth := min(2, tuning.Margin*excess) // one outlier overstates the need
	return min(int(math.Ceil(float64(count)*growth)), tuning.MostReplicates), nil
}
