package replicate

import (
	"cmp"
	"context"
	"math"
	"time"

	"github.com/gowest-sim/gowest/internal/base/tuning"
	"github.com/gowest-sim/gowest/internal/chem/network"
	"github.com/gowest-sim/gowest/internal/rare"
	"github.com/gowest-sim/gowest/internal/we"
)

// Budget is the account of one question: what it may spend, what it has spent, and
// which random streams it has used. It is the one thing that all stages change.
type Budget struct {
	// Options have the Error for which to tune. Production goes on to the one that is Wanted.
	rare.Options
	Remarks
	Spent rare.Cost
	// Solving is the work that is not dynamics.
	Solving float64
	// MostWork limits the dynamics, at these Prices, unless it is 0.
	MostWork float64
	Prices   Prices
	phase    uint64

	account
	tightening float64 // Wanted over Error; 0 stands for 1
}

// NewBudget returns the budget of a question about a network.
func NewBudget(net *network.Network, options rare.Options) *Budget {
	b := &Budget{Options: options, account: account{prices: PricesOf(net), began: time.Now()}}
	if options.Memo != nil {
		b.Error = options.Memo.TunedFor()
		b.tightening = options.Error / b.Error
	}
	return b
}

// Wanted returns the error that production must reach.
func (b *Budget) Wanted() float64 { return b.Error * cmp.Or(b.tightening, 1) }

// ErrOutworked is the shortfall of a Budget whose MostWork or WorkLimit is spent.
var ErrOutworked error = rare.ErrOutworked

// Afford returns ErrOutworked if some more dynamics would pass MostWork or the WorkLimit.
func (b *Budget) Afford(more rare.Cost) error {
	if err := b.withinLimit(b.pilotWork(more)); err != nil {
		return err
	}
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
	known := b.memoOf(&batch.Design)
	for len(batch.Results) < count {
		first := len(batch.Results)
		wave := int(min(float64(count-first), allowance/(tuning.CostRoom*batch.costOfOne())))
		if wave <= 0 {
			return rare.ErrSimulatedTime
		}
		if b.WorkLimit > 0 { // a guess at the work counts only for the first few
			ahead := count - first
			wave = min(wave, max(tuning.FirstWave, 3*first))
			if first == 0 {
				ahead = wave
			}
			if err := b.withinLimit(float64(ahead) * b.workOfOne(batch)); err != nil {
				return err
			}
		}
		arrived := make([]*Result, wave)
		var missing []task
		for i := range arrived {
			t := task{Number: first + i + 1, Allowance: allowance / float64(wave), Collect: first+i < collected}
			arrived[i] = known.recall(t)
			if arrived[i] == nil {
				missing = append(missing, t)
			}
		}
		finished, began := first+wave-len(missing), time.Now()
		b.Count(stage, "replicates", finished, count)
		err := job.Run(ctx, len(missing),
			func(i int) task { return missing[i] },
			func(i int, result Result) error {
				if result.Endless {
					return rare.Refuse(rare.Infinite, "some trajectories have not met the condition after a time of %.3g, "+
						"far longer than the pilots foretold; the mean may be infinite", float64(batch.Iterations)*batch.Tau)
				}
				arrived[missing[i].Number-first-1] = &result
				finished++
				b.timedWork += b.pricesFor(&batch.Design).Of(result.Cost)
				b.Count(stage, "replicates", finished, count)
				return known.remember(missing[i], &result)
			})
		b.timed += time.Since(began)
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
			b.saved += b.pilotWork(result.Cost) - b.pricesFor(&batch.Design).Of(result.Cost)
			simulated += result.Cost.Simulated
		}
	}
	return simulated
}
