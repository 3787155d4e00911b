package tune

import (
	"context"
	"math"

	"github.com/gowest-sim/gowest/internal/base/tuning"
	"github.com/gowest-sim/gowest/internal/rare"
	"github.com/gowest-sim/gowest/internal/rare/infer"
	"github.com/gowest-sim/gowest/internal/rare/replicate"
)

// LearnedTwist is the outcome of a trial of the twist that follows the learned importance function.
type LearnedTwist struct {
	// Trial is what its runs have found.
	Trial infer.Inference
	// Pays is set if it takes less work than splitting, and its weights are not heavy-tailed.
	Pays bool

	knowledge
	table    *replicate.TiltTable
	walkers  float64 // in the trial
	segments float64 // of one replicate of the trial
}

// LearnTwist fits a twist to the importance function of a question about a time, and tries it. It does
// neither if that would take more than a small share of the work that splitting has left.
func (t Tuning) LearnTwist(ctx context.Context) (LearnedTwist, error) {
	net, iterations, splitting := t.question.Network, float64(t.grid.iterations), t.Work()
	prices := replicate.PricesOf(net).Times(tuning.SplitSegmentFactor)
	perWalker := t.expectedCost((tuning.SurveyRounds*tuning.SurveyReplicates + tuning.TwistReplicates) * iterations)
	affordable := tuning.TiltShare * min(splitting/prices.Of(perWalker), t.budget.Left()/perWalker.Simulated)
	g := LearnedTwist{knowledge: t.knowledge, walkers: math.Floor(min(affordable, tuning.MostTrialWalkers))}
	g.table = &replicate.TiltTable{
		Function: t.fit.Function, Floor: tuning.TiltFloor * t.Provisional.Value,
		Centres: make([]float64, t.grid.iterations),
	}
	// A forced reaction is rarer than a bounded tilt can mend.
	suits := t.fit.Function != nil && len(t.dynamics.Forced) == 0 && len(net.Species) <= tuning.MostLearnedSpecies
	if !suits || !(g.walkers >= tuning.FewestLearnedWalkers && g.table.Floor > 0) {
		return g, nil
	}
	g.segments = g.walkers * iterations
	var visits []replicate.Visit
	for range tuning.SurveyRounds { // the first is untwisted, and strays from the paths that matter
		survey := g.batch(g.walkers)
		survey.Samples = math.Inf(1)
		if t.budget.Fill(ctx, survey, tuning.SurveyReplicates, t.budget.Left()*tuning.RoundShare, "surveying") != nil {
			return g, ctx.Err()
		}
		visits = visits[:0]
		for _, result := range survey.Results {
			visits = append(visits, result.Visits...)
		}
		g.table = fitTilts(*g.table, net, visits, t.question.Kind == rare.At)
	}
	trial := g.batch(g.walkers)
	// A twist may drive the counts or rates where the model never goes, which is no fault of the model.
	if t.budget.Fill(ctx, trial, tuning.TwistReplicates, t.budget.Left()*tuning.RoundShare, "guiding") != nil {
		return g, ctx.Err()
	}
	g.Trial, g.segments = infer.Batch(trial), float64(trial.Cost.Segments)/tuning.TwistReplicates
	walkers, count := g.size()
	work := prices.Of(trial.Cost) * (walkers / g.walkers) * float64(count) / tuning.TwistReplicates
	g.Pays = g.Trial.Variance() < tuning.DriftVariance && tuning.TiltGain*work < splitting
	t.budget.Logf("twist by the importance function: %.0f walkers, %v; variance %.3g, and %.2g of splitting's work",
		g.walkers, g.Trial.Estimate, g.Trial.Variance(), work/splitting)
	return g, nil
}

// size returns the walkers and replicates that the error needs.
func (g LearnedTwist) size() (walkers float64, replicates int) {
	variance, wanted := tuning.ModelCaution*g.Trial.Variance()*g.walkers, g.budget.Error
	if !(variance > 0) {
		return g.walkers, tuning.LeastReplicates
	}
	walkers = divide(variance*g.segments/g.walkers, wanted).each * g.walkers / g.segments
	affordable := tuning.Affordable * g.budget.Left() / tuning.LeastReplicates / g.question.Time
	walkers = math.Ceil(max(min(walkers, affordable), g.walkers))
	return walkers, replicatesFor(tuning.Margin * variance / walkers / (wanted * wanted))
}

// Design returns an empty batch for production, and how many replicates the error needs.
func (g LearnedTwist) Design() (*replicate.Batch, int) {
	walkers, count := g.size()
	return g.batch(walkers), count
}

func (g LearnedTwist) batch(walkers float64) *replicate.Batch {
	streams := g.budget.NewStreams()
	return &replicate.Batch{Expected: walkers * g.question.Time, Design: replicate.Design{
		Question: replicate.Encode(g.question), Scheme: replicate.Twisted, TiltTable: g.table, Strength: 1,
		Tau: g.grid.tau, Walkers: walkers, Iterations: g.grid.iterations,
		Seed: streams.Seed, Phase: streams.Phase,
	}}
}
