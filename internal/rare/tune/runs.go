package tune

import (
	"context"
	"fmt"
	"math"

	"github.com/gowest-sim/gowest/internal/base/tuning"
	"github.com/gowest-sim/gowest/internal/rare"
	"github.com/gowest-sim/gowest/internal/rare/infer"
	"github.com/gowest-sim/gowest/internal/rare/replicate"
)

// tuningRuns runs rounds of a few replicates, learning from each, until it knows what variance to expect.
func tuningRuns(ctx context.Context, k knowledge, earlier rare.Answer) (Tuning, error) {
	t := Tuning{
		Provisional: earlier, knowledge: k, refined: true,
		quantiles: k.quantileShare(), variance: tuning.FirstCaution * k.fit.Variance,
	}
	lost := 0
	for n := 0; n < tuning.MostTuningRounds && t.fit.HalfLife == 0 && !t.hurried(); n++ {
		batch := t.tuningBatch()
		if err := t.budget.Afford(t.expectedCost(tuning.TuningReplicates * batch.Expected / batch.Tau)); err != nil {
			return t, err
		}
		allowance := t.budget.Left() * tuning.RoundShare
		err := t.budget.Fill(ctx, batch, tuning.TuningReplicates, allowance, fmt.Sprint("tuning ", n+1))
		inference := infer.Batch(batch)
		t.Provisional = infer.Latest(t.Provisional, batch, inference)
		if err != nil && !rare.IsShortfall(err) {
			return t, err
		}
		if len(batch.Results) < tuning.TuningReplicates {
			break
		}
		round := tuningRound{measured: inference.Variance(), segments: batch.Walkers * float64(batch.Iterations)}
		t.budget.Logf("tuning %d: %.0f walkers, %d segments, %v, variance %.3g",
			n+1, batch.Walkers, batch.Cost.Segments, inference.Estimate, round.measured*round.segments)
		if round.measured < tuning.DriftVariance && inference.Drifts {
			t.relaxation = tuning.TuningRelaxationGrowth * batch.Relaxation
		}
		basins := len(t.fit.Basins)
		t.knowledge, err = learnFrom(t.knowledge, batch, inference.Level)
		if err != nil {
			return t, err
		}
		t.quantiles = t.quantileShare()
		if math.IsNaN(round.measured) { // the condition was not met
			round.measured = tuning.WorstVariance
			lost++
		}
		if lost == tuning.MostLostRounds {
			return t, ErrLost
		}
		round.modelled, round.unguided = t.fit.Variance, t.quantiles > tuning.QuantilesAlone && lost == 0
		t.variance = round.expected()
		production := t.variance / (t.budget.Error * t.budget.Error)
		learned := float64(t.budget.Spent.Segments) > tuning.TuningShare*production || n+1 >= tuning.EnoughTuningRounds
		if round.telling() && learned && len(t.fit.Basins) <= basins {
			t.variance = max(round.measured*round.segments, t.variance)
			break
		}
		t.variance = min(t.variance, tuning.MostGrowth*tuning.TuningVariance*round.segments)
	}
	return t, nil
}

// tuningRound is what a round of tuning runs says about the variance.
type tuningRound struct {
	measured float64 // the relative variance of one replicate
	segments float64 // measured in each
	modelled float64 // relative variance × segments, by the Markov state model
	unguided bool    // quantile bins placed nearly all the walkers
}

// expected returns the relative variance × segments. A few skewed replicates
// usually understate their variance, so the model has a say.
func (r tuningRound) expected() float64 {
	byModel := min(tuning.ModelCaution*r.modelled, tuning.ModelSay*r.measured*r.segments)
	return max(min(r.measured, tuning.WorstVariance)*r.segments, byModel)
}

// telling reports whether the replicates were so little skewed that production can be sized by them.
func (r tuningRound) telling() bool {
	return r.measured < tuning.TellingVariance || r.unguided && r.measured < 2*tuning.TellingVariance
}

// learnFrom adds a batch's samples, and the level that it measured. It keeps the old fit if the new one is of no use.
func learnFrom(k knowledge, batch *replicate.Batch, level float64) (knowledge, error) {
	for i := range batch.Results {
		samples := batch.Results[i].Samples
		if samples == nil {
			continue
		}
		k.samples.Admit(samples)
		batch.Results[i].Samples = nil
	}
	if _, err := k.regime.endings(&k); err != nil {
		return k, err
	}
	if level > 0 {
		k.depth = depthOf(level)
	} else {
		k.depth = min(k.depth*tuning.LostDepthFactor+tuning.LostDepthStep, tuning.MostDepth)
	}
	learned := k
	learned.fit = k.learn()
	k.budget.Logf("%v", learned.fit)
	if !learned.leads() {
		return k, nil
	}
	return learned, nil
}
