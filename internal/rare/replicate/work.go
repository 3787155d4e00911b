package replicate

import (
	"math"
	"time"

	"github.com/gowest-sim/gowest/internal/base/tuning"
	"github.com/gowest-sim/gowest/internal/chem/network"
	"github.com/gowest-sim/gowest/internal/rare"
)

// Prices turn counts into work, so that methods can be compared without a clock.
// The unit is about a nanosecond of one core. They depend on the network alone.
type Prices struct{ Reaction, Segment float64 }

// PricesOf returns the prices of a twisted or plain run.
func PricesOf(net *network.Network) Prices {
	reactions := float64(len(net.Reactions))
	prices := Prices{
		Reaction: tuning.LaneReactionWork + tuning.LaneWorkPerReaction*reactions,
		Segment:  tuning.SegmentWork + tuning.SegmentWorkPerSpecies*float64(net.Width()),
	}
	if reactions > tuning.MostLaneReactions || len(net.Events) > 0 || net.UsesTime() {
		prices.Reaction = tuning.ScalarReactionWork
	}
	return prices
}

// Times returns the prices of segments that cost so many times as much.
func (p Prices) Times(factor float64) Prices { return Prices{p.Reaction, factor * p.Segment} }

// Of returns the work that a cost stands for.
func (p Prices) Of(cost rare.Cost) float64 {
	return float64(p.Reaction*float64(cost.Reactions)) + float64(p.Segment*float64(cost.Segments))
}

// An account counts all the work of a question.
type account struct {
	prices    Prices
	saved     float64 // by the segments of replicates, which cost less than those of pilots
	outworked bool    // the WorkLimit has refused something, and now refuses all

	// The clock serves only to tell the user how long to wait.
	began     time.Time
	timed     time.Duration // in replicates that were really run,
	timedWork float64       // and their work
}

func (a *account) pilotWork(cost rare.Cost) float64 {
	return a.prices.Times(tuning.PilotSegmentFactor).Of(cost)
}

func (a *account) pricesFor(design *Design) Prices {
	if design.Scheme == Twisted {
		return a.prices
	}
	return a.prices.Times(tuning.SplitSegmentFactor)
}

// Work returns all the work so far.
func (b *Budget) Work() float64 { return b.pilotWork(b.Spent) - b.saved + b.Solving }

func (b *Budget) withinLimit(more float64) error {
	b.outworked = b.outworked || b.WorkLimit > 0 && b.Work()+more > b.WorkLimit
	if b.outworked {
		return ErrOutworked
	}
	return nil
}

// workOfOne returns the work that one more replicate of a batch should take.
func (b *Budget) workOfOne(batch *Batch) float64 {
	prices := b.pricesFor(&batch.Design)
	if len(batch.Results) > 0 {
		return prices.Of(batch.Cost) / float64(len(batch.Results))
	}
	if !(b.Spent.Simulated > 0 && batch.Tau > 0) {
		return 0
	}
	segments := batch.Expected / batch.Tau
	reactions := batch.Expected / b.Spent.Simulated * float64(b.Spent.Reactions)
	return float64(prices.Reaction*reactions) + float64(prices.Segment*segments)
}

// Foretell says how long it will take until a batch has count replicates, at the pace so far.
func (b *Budget) Foretell(batch *Batch, count int) {
	if b.Forecast == nil {
		return
	}
	known := b.memoOf(&batch.Design)
	missing := 0.0
	for number := len(batch.Results) + 1; number <= count; number++ {
		if known.recall(task{Number: number, Allowance: b.Left()}) == nil {
			missing++
		}
	}
	// Replicates share the workers as production will, but a few quick ones show little.
	pace := float64(time.Since(b.began)) / b.Work()
	if b.timedWork > 0 {
		pace = min(pace, float64(b.timed)/b.timedWork)
	}
	share := min(1, b.Left()/(missing*batch.costOfOne()))
	wait := share * missing * b.workOfOne(batch)
	if b.WorkLimit > 0 && b.Work()+wait > b.WorkLimit {
		return
	}
	wait *= pace
	if wait < math.MaxInt64 {
		b.Forecast(time.Duration(wait))
	}
}
