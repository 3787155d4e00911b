package auto

import (
	"context"
	"math"
	"slices"

	"github.com/gowest-sim/gowest/internal/expr"
	"github.com/gowest-sim/gowest/internal/flat"
	"github.com/gowest-sim/gowest/internal/guide"
	"github.com/gowest-sim/gowest/internal/inprocess"
	"github.com/gowest-sim/gowest/internal/network"
	"github.com/gowest-sim/gowest/internal/resample"
	"github.com/gowest-sim/gowest/internal/rng"
	"github.com/gowest-sim/gowest/internal/ssa"
	"github.com/gowest-sim/gowest/internal/we"
)

// forcer samples reactions that are too rare to wait for, without bias.
//
// Splitting cannot help with one rare reaction, since nothing tells beforehand
// which walker will fire it. But a trigger can be seen as a Poisson stream of
// chances, at the constant rate High − Low, each taken as far as the propensity
// reaches into the layer. That stream does not depend on the state, so a walker
// can be split by it beforehand. A twin, with the small weight of that case,
// meets its first chance at a random moment of the segment, and then follows the
// whole network. The rest of the weight meets none, and follows the hushed one.
type forcer struct {
	we.Resampler
	run           *run
	net           *network.Network
	triggers      []guide.Trigger
	whole, hushed inprocess.Advance
	timed         bool

	rate, chance float64 // that any trigger has a chance: in unit time; in a segment

	// These describe the segments of the iteration that was last planned.
	twins     twins
	lastTwins twins // and of the one before

	able, saved, arrival []float64
	sources              []int32
	target               []int32
}

// twins come after the ordinary segments, one trigger after another.
type twins struct {
	ends  []int     // of the ordinary segments, and then of each trigger's twins
	odds  []float64 // of each twin: its weight over that of the walker that it was split from
	fired []int     // by each twin: the reaction, or -1
}

// twinShare is the number of twins for each ordinary walker.
const twinShare = 0.25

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
	f := &forcer{Resampler: ordinary, run: r, net: r.setup.Network, triggers: r.triggers, whole: whole, hushed: hushed}
	for _, trigger := range f.triggers {
		f.rate += trigger.High - trigger.Low
	}
	f.chance, f.timed = -math.Expm1(-f.rate*r.tau), f.net.UsesTime() || r.condition.UsesTime()
	return f
}

// lastOdds returns guide.Step.Odds for a segment of the iteration before the one that is planned.
func (f *forcer) lastOdds(segment int) float64 {
	if f == nil || segment < f.lastTwins.ends[0] {
		return 0
	}
	return f.lastTwins.odds[segment-f.lastTwins.ends[0]]
}

// firedBy returns the reaction that a segment was made to fire, or -1. The next iteration must not be planned yet.
func (f *forcer) firedBy(segment int) int {
	if segment < f.twins.ends[0] {
		return -1
	}
	return f.twins.fired[segment-f.twins.ends[0]]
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
	f.twins, f.lastTwins = f.lastTwins, f.twins
	ordinary := len(plan.From)
	f.twins = twins{append(f.twins.ends[:0], ordinary), f.twins.odds[:0], f.twins.fired[:0]}
	f.saved = append(f.saved[:0], plan.Weight...)
	f.sources = append(f.sources[:0], 0)
	for i, count := range plan.NSources {
		f.sources = append(f.sources, f.sources[i]+count)
	}
	random := key.Stream(1)
	for _, trigger := range f.triggers {
		f.addTwins(trigger, random.Float64(), plan)
		f.twins.ends = append(f.twins.ends, len(plan.From))
	}
	if len(plan.From) > e.Limit {
		return resample.TooManyError(e.Limit)
	}
	return nil
}

// addTwins draws one trigger's twins systematically: half by weight, and half
// evenly from the walkers, which are already placed by their worth. A twin
// weighs more by as much as it was unlikely to be drawn.
func (f *forcer) addTwins(trigger guide.Trigger, offset float64, plan *resample.Plan) {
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
	layers := float64(len(f.triggers))
	wanted := max(2, twinShare*float64(len(weights))/layers)
	chance := f.chance * (trigger.High - trigger.Low) / f.rate
	for i, able := range f.able {
		if able == 0 {
			continue
		}
		// The second bound leaves every walker at least half its weight.
		expected := max(wanted*able*(1/count+weights[i]/weight)/2, 2*layers*chance)
		odds := chance / expected
		for offset += expected; offset >= 1; offset-- {
			if twin := float64(weights[i] * odds); twin > lightest {
				f.addTwin(i, twin, plan)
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

// advance is the inprocess.Advance of a run with twins.
func (f *forcer) advance(ctx context.Context, batch *ssa.Batch) (int64, error) {
	ordinary := f.run.engine.Slice(batch, 0, f.twins.ends[0])
	fired, err := f.hushed(ctx, &ordinary)
	for k := 0; k < len(f.triggers) && err == nil; k++ {
		part := f.run.engine.Slice(batch, f.twins.ends[k], f.twins.ends[k+1])
		if len(part.State) > 0 {
			var more int64
			more, err = f.advanceTwins(ctx, f.triggers[k], &part, batch.State[f.net.Width()-1])
			fired += more
		}
	}
	return fired, err
}

// advanceTwins runs one trigger's twins. They share the moment of their chance,
// so that they make one batch. Where the clock matters, it must come to end exactly.
func (f *forcer) advanceTwins(ctx context.Context, trigger guide.Trigger, part *ssa.Batch, end float64) (int64, error) {
	width := f.net.Width()
	count, random := len(part.State)/width, part.Stream.With(1).Stream(uint64(part.First))
	rest := f.run.tau + math.Log1p(-f.chance*random.Float64())/f.rate
	before := ssa.Batch{State: part.State, Stream: part.Stream.With(2), First: part.First, Duration: f.run.tau - max(rest, 0)}
	f.target, f.arrival = flat.Sized(f.target, count), flat.Sized(f.arrival, count)
	before.Target, before.Arrival = f.target, f.arrival
	fired, err := f.hushed(ctx, &before)
	if err != nil {
		return fired, err
	}
	for i := range count {
		if state := part.State[i*width:][:width]; f.target[i] == 0 && random.Float64() < f.reach(trigger, state) {
			if err := f.fire(trigger.Reaction, state); err != nil {
				return fired, err
			}
			f.twins.fired[part.First+i-f.twins.ends[0]], fired = trigger.Reaction, fired+1
		}
	}
	if part.Duration = max(rest, 0); f.timed {
		part.Duration = max(end-part.State[width-1], 0)
	}
	f.saved = append(f.saved[:0], part.Samples...)
	more, err := f.whole(ctx, part)
	f.joinLegs(part, before.Duration)
	return fired + more, err
}

func (f *forcer) fire(reaction int, state []float64) error {
	for _, change := range f.net.Reactions[reaction].Changes {
		if state[change.Species] += change.Delta; !network.IsCount(state[change.Species]) {
			return ssa.BadCount(f.net, reaction, change.Species, state[change.Species])
		}
	}
	return nil
}

// joinLegs makes the twins' first samples and arrivals those of the whole segment.
func (f *forcer) joinLegs(part *ssa.Batch, first float64) {
	samples := len(part.Samples) / len(f.target)
	for i, target := range f.target {
		copy(part.Samples[i*samples:][:samples/2], f.saved[i*samples:])
		if part.Target == nil {
			continue
		}
		if part.Arrival[i] += first; target != 0 {
			part.Target[i], part.Arrival[i] = target, f.arrival[i]
		}
	}
}
