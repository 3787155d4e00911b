package auto

import (
	"math"
	"slices"

	"github.com/gowest-sim/gowest/internal/base/flat"
	"github.com/gowest-sim/gowest/internal/base/fmath"
	"github.com/gowest-sim/gowest/internal/base/rng"
	"github.com/gowest-sim/gowest/internal/chem/expr"
	"github.com/gowest-sim/gowest/internal/chem/network"
	"github.com/gowest-sim/gowest/internal/rare/guide"
	"github.com/gowest-sim/gowest/internal/sim/inprocess"
	"github.com/gowest-sim/gowest/internal/we"
	"github.com/gowest-sim/gowest/internal/we/resample"
)

// forcer samples reactions that are too rare to wait for, without bias.
//
// Splitting cannot help with one rare reaction, since nothing tells beforehand
// which walker will fire it. But a trigger can be seen as a Poisson stream of
// chances, at the constant rate High − Low, each taken as far as the propensity
// reaches into the layer. That stream does not depend on the state, so a walker
// can be split by it beforehand. Most of its weight meets no chance, and
// follows the hushed network. A twin has the small weight of meeting some.
type forcer struct {
	we.Resampler
	run           *run
	net           *network.Network
	whole, hushed inprocess.Advance
	timed         bool
	rate          float64 // of all the triggers' chances

	twins, lastTwins twins // of the iteration that was last planned, and of the one before

	able, saved, arrival, legArrival []float64
	sources, target, legTarget       []int32
}

// twins come after an iteration's ordinary segments, one troop after another.
type twins struct {
	first  int
	troops []troop
	odds   []float64 // of each twin: its weight over that of the walker that it was split from
	fired  []int     // by each twin: the reaction last forced, or -1
}

// troop is some twins that meet the same chances at the same moments, and so make one batch.
type troop struct {
	from, to int // its segments
	chances  []chance
	rest     float64 // of the segment, after the last
}

type chance struct {
	guide.Trigger
	wait float64 // since the one before
}

// twinShares is the number of twins for each ordinary walker that meet one
// chance, two, and so on. One rare firing may enable the next within a segment.
// The last kind follows the whole network after its chances, which makes the sum exact.
var twinShares = [...]float64{0.16, 0.06, 0.02, 0.01}

// hush returns a network without the triggers' part of the propensities.
func hush(net *network.Network, triggers []guide.Trigger) *network.Network {
	hushed := *net
	hushed.Reactions = slices.Clone(net.Reactions)
	for _, trigger := range triggers { // the highest layer comes last
		r := &net.Reactions[trigger.Reaction]
		law, combinations := r.Law, expr.Number(1)
		if law == nil {
			law = expr.Number(1)
		}
		for i, species := range r.Factors {
			count := expr.New(expr.Sub, expr.At(species), expr.Number(float64(r.Repeats(i))))
			combinations = expr.New(expr.Mul, combinations, expr.New(expr.Max, count, expr.Number(1)))
		}
		excess := expr.New(expr.Sub, law, expr.New(expr.Div, expr.Number(trigger.High/r.Constant), combinations))
		hushed.Reactions[trigger.Reaction].Law = expr.New(expr.Max, excess, expr.Number(0))
	}
	return &hushed
}

func newForcer(r *run, ordinary we.Resampler, whole, hushed inprocess.Advance) *forcer {
	f := &forcer{Resampler: ordinary, run: r, net: r.setup.Network, whole: whole, hushed: hushed}
	for _, trigger := range r.triggers {
		f.rate += trigger.High - trigger.Low
	}
	f.timed = f.net.UsesTime() || r.condition.UsesTime()
	return f
}

// lastOdds returns guide.Step.Odds for a segment of the iteration before the one that is planned.
func (f *forcer) lastOdds(segment int) float64 {
	if f == nil || segment < f.lastTwins.first {
		return 0
	}
	return f.lastTwins.odds[segment-f.lastTwins.first]
}

// firedBy returns the reaction that a segment was made to fire, or -1. The next iteration must not be planned yet.
func (f *forcer) firedBy(segment int) int {
	if segment < f.twins.first {
		return -1
	}
	return f.twins.fired[segment-f.twins.first]
}

// reach returns the probability that a trigger's chance is taken in a state.
func (f *forcer) reach(trigger guide.Trigger, state []float64) float64 {
	return min(max((f.net.Reactions[trigger.Reaction].Propensity(state)-trigger.Low)/(trigger.High-trigger.Low), 0), 1)
}

// Resample adds twins to the ordinary plan.
func (f *forcer) Resample(e resample.Ensemble, key rng.Key, plan *resample.Plan) error {
	if err := f.Resampler.Resample(e, key, plan); err != nil {
		return err
	}
	spare := f.lastTwins
	f.twins, f.lastTwins = twins{len(plan.From), spare.troops[:0], spare.odds[:0], spare.fired[:0]}, f.twins
	f.saved = append(f.saved[:0], plan.Weight...)
	f.sources = append(f.sources[:0], 0)
	for i, count := range plan.NSources {
		f.sources = append(f.sources, f.sources[i]+count)
	}
	random := key.Stream(1)
	// A small ensemble still gets a twin or two for each trigger.
	walkers := max(float64(f.twins.first)/float64(len(f.run.triggers)), 10)
	for _, trigger := range f.run.triggers {
		f.favour(trigger, plan)
		for more, share := range twinShares {
			troop, likelihood := f.drawChances(trigger, more, &random)
			troop.from = len(plan.From)
			f.addTwins(share*walkers, likelihood, random.Float64(), plan)
			if troop.to = len(plan.From); troop.to > troop.from {
				f.twins.troops = append(f.twins.troops, troop)
			}
		}
	}
	if len(plan.From) > e.Limit {
		return resample.TooManyError(e.Limit)
	}
	return nil
}

// favour sets the share of a trigger's twins that each ordinary walker should have: half
// by weight, and half evenly, since the walkers are already placed by their worth.
func (f *forcer) favour(trigger guide.Trigger, plan *resample.Plan) {
	const unable = 0.1 // a propensity may rise during the segment
	walkers, weights := f.run.Walkers(), f.saved
	f.able = flat.Filled(f.able, len(weights), 0)
	var count, weight float64
	for i, from := range plan.From[:len(weights)] {
		if !f.run.stopped.has(int(from)) {
			f.able[i] = unable + math.Sqrt(f.reach(trigger, walkers.Row(int(from))))
			count, weight = count+f.able[i], weight+float64(f.able[i]*weights[i])
		}
	}
	for i, able := range f.able {
		if able > 0 {
			f.able[i] = able * (1/count + weights[i]/weight) / 2
		}
	}
}

// drawChances returns a troop that meets a chance of one trigger and then some
// more, of any; and the probability that it stands for.
func (f *forcer) drawChances(trigger guide.Trigger, more int, random *rng.Stream) (t troop, likelihood float64) {
	triggers, tau := f.run.triggers, f.run.tau
	t.rest, likelihood = tau, 1
	for range 1 + more {
		if len(t.chances) > 0 {
			trigger = triggers[int(random.Float64()*float64(len(triggers)))]
			likelihood *= float64(len(triggers))
		}
		some := -math.Expm1(-f.rate * t.rest)
		likelihood *= some * (trigger.High - trigger.Low) / f.rate
		// Rounding the wait as τ is rounded lets the legs add up to it exactly.
		wait := min(tau-(tau+math.Log1p(-some*random.Float64())/f.rate), t.rest)
		t.chances, t.rest = append(t.chances, chance{trigger, wait}), t.rest-wait
	}
	if len(t.chances) < len(twinShares) {
		likelihood *= fmath.Exp(-f.rate * t.rest)
	}
	return t, likelihood
}

// addTwins draws about so many twins, systematically. Each weighs more by as much as it was unlikely to be drawn.
func (f *forcer) addTwins(wanted, likelihood, offset float64, plan *resample.Plan) {
	least := 4 * float64(len(twinShares)*len(f.run.triggers)) * likelihood // leaves every walker half its weight
	for i, share := range f.able {
		if share == 0 {
			continue
		}
		expected := max(float64(wanted*share), least)
		for offset += expected; offset >= 1; offset-- {
			odds := likelihood / expected
			if weight := float64(f.saved[i] * odds); weight > lightest {
				f.addTwin(i, weight, plan)
				f.twins.odds, f.twins.fired = append(f.twins.odds, odds), append(f.twins.fired, -1)
			}
		}
	}
}

func (f *forcer) addTwin(sibling int, weight float64, plan *resample.Plan) {
	plan.Weight[sibling] -= weight
	plan.Weight, plan.From = append(plan.Weight, weight), append(plan.From, plan.From[sibling])
	if plan.Genealogy {
		plan.NSources = append(plan.NSources, plan.NSources[sibling])
		plan.Sources = append(plan.Sources, plan.Sources[f.sources[sibling]:f.sources[sibling+1]]...)
	}
}
