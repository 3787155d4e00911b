package replicate

import (
	"context"
	"math"

	"github.com/gowest-sim/gowest/internal/base/tuning"
	"github.com/gowest-sim/gowest/internal/rare"
	"github.com/gowest-sim/gowest/internal/we"
)

// Budget is the account of one question: what it may spend, what it has spent, and
// which random streams it has used. It is the one thing that all stages change.
type Budget struct {
	rare.Options
	Remarks
	Spent rare.Cost
	// Solving is the work that is not dynamics.
	Solving float64
	// MostWork limits the dynamics, at these Prices, unless it is 0.
	MostWork float64
	Prices   Prices
	phase    uint64
}

// ErrOutworked is the shortfall of a Budget whose MostWork is spent.
var ErrOutworked = rare.FallShort(rare.SimulatedTime, "the work that it was given ran out")

// Afford returns ErrOutworked if some more dynamics would pass MostWork.
func (b *Budget) Afford(more rare.Cost) error {
	more.Add(b.Spent)
	if b.MostWork > 0 && b.Prices.Of(more) > b.MostWork {
		return ErrOutworked
	}
	return nil
}

// Left returns the simulated time that remains.
func (b *Budget) Left() float64 {
	if b.MaxSimulated == 0 {
		return math.Inf(1)
	}
	return b.MaxSimulated - b.Spent.Simulated
}

// NewStreams returns random streams that nothing has used yet.
func (b *Budget) NewStreams() we.Streams {
	b.phase++
	return we.Streams{Seed: b.Seed, Phase: b.phase}
}

// Batch is a design and the replicates that have run by it, in order.
type Batch struct {
	Design
	Results []Result
	Cost    rare.Cost // of the results

	// Expected is the simulated time of one replicate, until some have run.
	Expected float64
	// Samples is about how many segments should come back as samples.
	Samples float64
}

func (b *Batch) costOfOne() float64 {
	if len(b.Results) > 0 {
		return b.Cost.Simulated / float64(len(b.Results))
	}
	return b.Expected
}

// Fill runs replicates until a batch has count of them, in waves that cannot
// spend more than the allowance of simulated time.
func (b *Budget) Fill(ctx context.Context, batch *Batch, count int, allowance float64, stage string) error {
	job := replicates.On(b.Pool, batch.Design)
	collected := 0
	if batch.Samples > 0 {
		collected = int(min(max(1, batch.Samples*batch.Tau/batch.costOfOne()), float64(count)))
	}
	for len(batch.Results) < count {
		first := len(batch.Results)
		wave := int(min(float64(count-first), allowance/(tuning.CostRoom*batch.costOfOne())))
		if wave <= 0 {
			return rare.ErrSimulatedTime
		}
		each, arrived, finished := allowance/float64(wave), make([]*Result, wave), first
		b.Count(stage, "replicates", finished, count)
		err := job.Run(ctx, wave,
			func(i int) task { return task{Number: first + i + 1, Allowance: each, Collect: first+i < collected} },
			func(i int, result Result) error {
				if result.Endless {
					return rare.Refuse(rare.Infinite, "some trajectories have not met the condition after a time of %.3g, "+
						"far longer than the pilots foretold; the mean may be infinite", float64(batch.Iterations)*batch.Tau)
				}
				arrived[i] = &result
				finished++
				b.Count(stage, "replicates", finished, count)
				return nil
			})
		allowance -= b.accept(batch, arrived)
		if err != nil {
			return err
		}
		if len(batch.Results) < first+wave {
			return rare.ErrSimulatedTime
		}
	}
	return nil
}

// accept counts the cost of a wave, and returns its simulated time. It keeps the
// results up to the first that is missing: those that end early are no fair sample.
func (b *Budget) accept(batch *Batch, arrived []*Result) (simulated float64) {
	whole := true
	for _, result := range arrived {
		whole = whole && result != nil && !result.Cut
		if whole {
			batch.Results = append(batch.Results, *result)
			batch.Cost.Add(result.Cost)
		}
		if result != nil {
			b.Spent.Add(result.Cost)
			simulated += result.Cost.Simulated
		}
	}
	return simulated
}
