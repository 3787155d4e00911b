package replicate

import (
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
