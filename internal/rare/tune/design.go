package tune

import (
	"math"

	"github.com/gowest-sim/gowest/internal/base/tuning"
	"github.com/gowest-sim/gowest/internal/rare"
	"github.com/gowest-sim/gowest/internal/rare/replicate"
	"github.com/gowest-sim/gowest/internal/we/allocate"
)

// doubt compares the depths by the Markov state model and by the runs. It goes from 0 to 1.
func doubt(modelled, measured float64, resolved bool) float64 {
	disagreement := tuning.CoarseDisagreement
	if resolved {
		disagreement = tuning.Disagreement
	}
	return min(max((math.Abs(measured-modelled)-tuning.Agreement)/(disagreement-tuning.Agreement), 0), 1)
}

// quantileShare returns the share of the walkers that quantile bins place. The importance
// function is trusted as far as its own estimate agrees with what the runs have measured.
func (k *knowledge) quantileShare() float64 {
	return tuning.LeastQuantileShare + tuning.DoubtedQuantileShare*doubt(depthOf(k.fit.Estimate), k.depth, k.fit.Resolved)
}

// allocation shares out the walkers. A broad one is for runs that also have to learn.
func (t *Tuning) allocation(broad bool) replicate.Allocation {
	quantiles, ahead, now := t.quantiles, tuning.AheadShare, tuning.NowShare
	if broad {
		quantiles = max(quantiles, tuning.TuningQuantileShare)
	}
	if t.terminal != nil {
		ahead, now = tuning.RefinedAheadShare, tuning.RefinedNowShare
	}
	return replicate.Allocation{
		Rule: allocate.MixtureRule{}, Crossings: t.crossings(),
		Function: t.fit.Function, Share: 1 - quantiles, Broad: broad,
		AheadShare: ahead * quantiles, NowShare: now * quantiles, Depth: t.depth + tuning.DepthMargin,
	}
}

// baseDesign has all of a design but its walkers.
func (t *Tuning) baseDesign(broad bool) replicate.Design {
	streams := t.budget.NewStreams()
	d := replicate.Design{
		Question: replicate.Encode(t.question), Tau: t.grid.tau,
		Allocation: t.allocation(broad), Forced: t.dynamics.Forced, Terminal: t.terminal,
		Seed: streams.Seed, Phase: streams.Phase,
	}
	t.regime.shape(&t.knowledge, &d)
	return d
}

// sized returns an empty batch whose replicates have about so many measured segments.
func (t *Tuning) sized(d replicate.Design, segments float64) *replicate.Batch {
	d.Walkers = min(max(t.regime.leastWalkers(&t.knowledge), segments/float64(d.Iterations)), tuning.MostWalkers)
	return &replicate.Batch{Design: d, Expected: d.Walkers * float64(d.Relaxation+d.Iterations) * d.Tau}
}

func (t *Tuning) tuningBatch() *replicate.Batch {
	batch := t.sized(t.baseDesign(true), t.variance/tuning.TuningVariance)
	batch.Samples = t.samples.Room()
	return batch
}

// segments divides up the measured segments of production.
type segments struct {
	needed, affordable float64 // in all
	least, each        float64 // in one replicate
}

// divide keeps a replicate small enough that a short budget of wall time completes some.
func divide(variance, wanted float64) segments {
	s := segments{needed: tuning.Margin * variance / (wanted * wanted), least: variance / tuning.ReplicateVariance}
	largest := max(tuning.LargestGrowth*s.least, s.needed/(tuning.MostReplicates/4))
	s.each = min(max(s.least, s.needed/tuning.ManyReplicates), largest)
	return s
}

// Design returns an empty batch for production, and how many replicates the error needs.
func (t Tuning) Design() (batch *replicate.Batch, count int) {
	d := t.baseDesign(false)
	if t.fit.MoreBasins {
		t.budget.Note(rare.Capped, "the model has more than %d long-lived basins, and runs start from only that many; "+
			"the others may be weighed wrongly", len(t.fit.Basins))
	}
	if t.fit.HalfLife > 0 {
		return t.plain(d)
	}
	s := divide(t.variance, t.budget.Error)
	s.affordable = tuning.Affordable * t.budget.Left() / t.grid.tau
	s = t.regime.lengthen(&t.knowledge, &d, s)
	batch = t.sized(d, min(s.each, s.affordable/tuning.LeastReplicates))
	return batch, replicatesFor(s.needed / (batch.Walkers * float64(batch.Iterations)))
}

// plain is for a passage so common that every trajectory is followed to its end.
func (t *Tuning) plain(base replicate.Design) (batch *replicate.Batch, count int) {
	halfLife, flux := float64(t.fit.HalfLife), t.fit.Estimate
	// The times' relative variance is at most a few times the half-life over their mean.
	variance := max(1, 2*halfLife*flux)
	needed := tuning.Margin * variance / (t.budget.Error * t.budget.Error)
	d := replicate.Design{
		Question: base.Question, Scheme: replicate.Plain, Seed: base.Seed, Phase: base.Phase,
		Tau:        powerOfTwo(t.grid.tau * halfLife / tuning.StepsPerHalfLife),
		Iterations: tuning.PlainPatience * tuning.StepsPerHalfLife,
		Walkers:    math.Ceil(min(max(tuning.PlainWalkers*variance, needed/tuning.ManyReplicates), tuning.MostWalkers)),
	}
	return &replicate.Batch{Design: d, Expected: d.Walkers * (t.grid.tau/flux + d.Tau)}, replicatesFor(needed / d.Walkers)
}

func replicatesFor(need float64) int {
	return int(min(max(math.Ceil(need), tuning.LeastReplicates), tuning.MostReplicates))
}
