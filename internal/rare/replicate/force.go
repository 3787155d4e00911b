package replicate

import (
	"math"
	"slices"

	"github.com/gowest-sim/gowest/internal/base/flat"
	"github.com/gowest-sim/gowest/internal/base/fmath"
	"github.com/gowest-sim/gowest/internal/base/rng"
	"github.com/gowest-sim/gowest/internal/base/tuning"
	"github.com/gowest-sim/gowest/internal/chem/expr"
	"github.com/gowest-sim/gowest/internal/chem/network"
	"github.com/gowest-sim/gowest/internal/rare/features"
	"github.com/gowest-sim/gowest/internal/we"
	"github.com/gowest-sim/gowest/internal/we/resample"
)

// forcer samples reactions that are too rare to wait for, without bias.
//
// Splitting cannot help with one rare reaction, since nothing tells beforehand
// which walker will fire it. But a forced transition can be seen as a Poisson stream
// of chances, at the constant rate High − Low, each taken as far as the propensity
// reaches into that layer (thinning; Lewis and Shedler, Nav. Res. Logist. Q. 26, 403).
// That stream does not depend on the state, so a walker can be split by it
// beforehand. Most of its weight meets no chance, and follows the rest of the
// network. A forced copy has the small weight of meeting some.
type forcer struct {
	we.Resampler
	*Simulator
	run         *Run
	net         *network.Network
	transitions []features.ForcedTransition
	timed       bool
	rate        float64 // of all the transitions' chances

	copies, lastCopies copies // of the iteration that was last planned, and of the one before

	favour, saved, arrival, legArrival []float64
	sources, target, legTarget         []int32
}

// copies come after an iteration's ordinary segments, one batch after another.
type copies struct {
	first   int
	batches []copyBatch
	odds    []float64 // of each copy: its weight over that of the walker that it was split from
	fired   []int     // by each copy: the reaction last forced, or -1
}

// copyBatch is some forced copies that meet the same chances at the same moments.
type copyBatch struct {
	from, to int // its segments
	chances  []chance
	rest     float64 // of the segment, after the last
}

type chance struct {
	features.ForcedTransition
	wait float64 // since the one before
}

// mostChances is how many a copy meets in one segment, since one rare firing may enable the next.
// A copy that has met that many then follows the whole network, which makes the sum exact.
const mostChances = len(tuning.ForcedCopies)

// without returns a network that lacks the forced part of the propensities.
func without(net *network.Network, forced []features.ForcedTransition) *network.Network {
	rest := *net
	rest.Reactions = slices.Clone(net.Reactions)
	for _, transition := range forced { // the highest layer comes last
		r := &net.Reactions[transition.Reaction]
		law, combinations := r.Law, expr.Number(1)
		if law == nil {
			law = expr.Number(1)
		}
		for i, species := range r.Factors {
			count := expr.New(expr.Sub, expr.At(species), expr.Number(float64(r.Repeats(i))))
			combinations = expr.New(expr.Mul, combinations, expr.New(expr.Max, count, expr.Number(1)))
		}
		layers := expr.New(expr.Div, expr.Number(transition.High/r.Constant), combinations)
		rest.Reactions[transition.Reaction].Law = expr.New(expr.Max, expr.New(expr.Sub, law, layers), expr.Number(0))
	}
	return &rest
}

func newForcer(run *Run, simulator *Simulator) *forcer {
	d := run.dynamics
	f := &forcer{Resampler: run.Resampler, Simulator: simulator, run: run, net: d.setup.Network, transitions: d.Forced}
	for _, transition := range f.transitions {
		f.rate += transition.High - transition.Low
	}
	f.timed = f.net.UsesTime() || d.Condition.UsesTime()
	return f
}

// lastOdds returns msm.Step.Odds for a segment of the iteration before the one that is planned.
func (f *forcer) lastOdds(segment int) float64 {
	if f == nil || segment < f.lastCopies.first {
		return 0
	}
	return f.lastCopies.odds[segment-f.lastCopies.first]
}

func (f *forcer) firedBy(segment int) int {
	if f == nil || segment < f.copies.first {
		return -1
	}
	return f.copies.fired[segment-f.copies.first]
}

// reach returns the probability that a transition's chance is taken in a state.
func (f *forcer) reach(transition features.ForcedTransition, state []float64) float64 {
	propensity := f.net.Reactions[transition.Reaction].Propensity(state)
	return min(max((propensity-transition.Low)/(transition.High-transition.Low), 0), 1)
}

// Resample adds forced copies to the ordinary plan.
func (f *forcer) Resample(e resample.Ensemble, key rng.Key, plan *resample.Plan) error {
	if err := f.Resampler.Resample(e, key, plan); err != nil {
		return err
	}
	spare := f.lastCopies
	f.lastCopies = f.copies
	f.copies = copies{len(plan.From), spare.batches[:0], spare.odds[:0], spare.fired[:0]}
	f.saved = append(f.saved[:0], plan.Weight...)
	f.sources = append(f.sources[:0], 0)
	for i, count := range plan.NSources {
		f.sources = append(f.sources, f.sources[i]+count)
	}
	random, tau := key.Stream(1), f.run.tau(e.Iteration)
	walkers := max(float64(f.copies.first)/float64(len(f.transitions)), tuning.LeastForcedWalkers)
	for _, transition := range f.transitions {
		f.setFavour(transition, e.Walkers, plan)
		for more, share := range tuning.ForcedCopies {
			batch, likelihood := f.drawChances(transition, more, tau, &random)
			batch.from = len(plan.From)
			f.addCopies(share*walkers, likelihood, random.Float64(), plan)
			batch.to = len(plan.From)
			if batch.to > batch.from {
				f.copies.batches = append(f.copies.batches, batch)
			}
		}
	}
	if len(plan.From) > e.Limit {
		return resample.TooManyError(e.Limit)
	}
	return nil
}

// setFavour sets the share of a transition's copies that each ordinary walker should have: half
// by weight, and half evenly, since the walkers are already placed by their importance.
func (f *forcer) setFavour(transition features.ForcedTransition, walkers resample.Walkers, plan *resample.Plan) {
	weights := f.saved
	f.favour = flat.Filled(f.favour, len(weights), 0)
	var count, weight float64
	for i, from := range plan.From[:len(weights)] {
		if !f.run.Stopped(int(from)) {
			f.favour[i] = tuning.UnableShare + math.Sqrt(f.reach(transition, walkers.Row(int(from))))
			count += f.favour[i]
			weight += float64(f.favour[i] * weights[i])
		}
	}
	for i, able := range f.favour {
		if able > 0 {
			f.favour[i] = able * (1/count + weights[i]/weight) / 2
		}
	}
}

// drawChances returns a batch that meets a chance of one transition and then some
// more, of any; and the probability that it stands for.
func (f *forcer) drawChances(
	transition features.ForcedTransition, more int, tau float64, random *rng.Stream,
) (batch copyBatch, likelihood float64) {
	batch.rest, likelihood = tau, 1
	for range 1 + more {
		if len(batch.chances) > 0 {
			transition = f.transitions[int(random.Float64()*float64(len(f.transitions)))]
			likelihood *= float64(len(f.transitions))
		}
		some := -math.Expm1(-f.rate * batch.rest)
		likelihood *= some * (transition.High - transition.Low) / f.rate
		// Rounding the wait as τ is rounded lets the legs add up to it exactly.
		wait := min(tau-(tau+math.Log1p(-some*random.Float64())/f.rate), batch.rest)
		batch.chances = append(batch.chances, chance{transition, wait})
		batch.rest -= wait
	}
	if len(batch.chances) < mostChances {
		likelihood *= fmath.Exp(-f.rate * batch.rest)
	}
	return batch, likelihood
}

// addCopies draws about so many, systematically. Each weighs more by as much as it was unlikely to be drawn.
func (f *forcer) addCopies(wanted, likelihood, offset float64, plan *resample.Plan) {
	least := 4 * float64(mostChances*len(f.transitions)) * likelihood // leaves every walker half its weight
	for i, share := range f.favour {
		if share == 0 {
			continue
		}
		expected := max(float64(wanted*share), least)
		for offset += expected; offset >= 1; offset-- {
			odds := likelihood / expected
			if weight := float64(f.saved[i] * odds); weight > resample.Lightest {
				f.addCopy(i, weight, odds, plan)
			}
		}
	}
}

func (f *forcer) addCopy(sibling int, weight, odds float64, plan *resample.Plan) {
	plan.Weight[sibling] -= weight
	plan.Weight = append(plan.Weight, weight)
	plan.From = append(plan.From, plan.From[sibling])
	if plan.Genealogy {
		plan.NSources = append(plan.NSources, plan.NSources[sibling])
		plan.Sources = append(plan.Sources, plan.Sources[f.sources[sibling]:f.sources[sibling+1]]...)
	}
	f.copies.odds = append(f.copies.odds, odds)
	f.copies.fired = append(f.copies.fired, -1)
}
