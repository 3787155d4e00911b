package tune

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"slices"

	"github.com/gowest-sim/gowest/internal/base/fmath"
	"github.com/gowest-sim/gowest/internal/base/tuning"
	"github.com/gowest-sim/gowest/internal/chem/expr"
	"github.com/gowest-sim/gowest/internal/chem/network"
	"github.com/gowest-sim/gowest/internal/rare"
	"github.com/gowest-sim/gowest/internal/rare/infer"
	"github.com/gowest-sim/gowest/internal/rare/replicate"
)

// Twisting is the outcome of tuning twisted runs, for a question about a time.
type Twisting struct {
	// Provisional is the answer of the last tuning runs.
	Provisional rare.Answer
	// Doubt says why the twist cannot be trusted, and is empty if it can.
	Doubt string
	// Strength multiplies the most likely path's twist. With 0 the runs are plain.
	Strength float64
	// Bound is the probability by large deviations, which leaves out a factor below 1.
	Bound float64
	// Directions are coordinates along which the likeliest path leads.
	Directions [][]float64

	question     rare.Question
	budget       *replicate.Budget
	prices       replicate.Prices
	alternatives []*expr.Node
	model        strataModel
	pathWork     float64
	forked       bool    // some alternative was divided between two routes
	linear       bool    // see firstOrder
	excess       float64 // the measured variance over the model's
}

// Twist tunes twisted runs along the most likely paths of the rate equations.
func Twist(ctx context.Context, q rare.Question, d *replicate.Dynamics, budget *replicate.Budget) (Twisting, error) {
	t := Twisting{Provisional: rare.NoAnswer(), question: q, budget: budget, prices: replicate.PricesOf(q.Network)}
	routes, alternatives, err := findRoutes(ctx, q, d, budget)
	if err != nil {
		t.Doubt = err.Error()
		return t, ctx.Err()
	}
	for _, r := range routes {
		t.Bound += fmath.Exp(-r.depth)
	}
	t.alternatives, t.Strength, t.excess = alternatives, 1, 1
	t.forked = slices.ContainsFunc(routes, func(r route) bool { return r.forked })
	t.pathWork = pathWork(routes, q.Network)
	t.Directions = directions(routes)
	t.linear = firstOrder(q.Network) && linearCondition(d.Condition)
	idle := idlerFor(q, t.linear, t.Bound)
	t.model = modelOf(routes, 1, q.Network, idle)
	budget.Logf("%d most likely paths suggest a probability below %.3g", len(routes), t.Bound)
	if t.Bound > fmath.Exp(-tuning.PlainAction) {
		return t.Plain(min(t.Bound, 1) / 2).tune(ctx)
	}
	best, err := t.tune(ctx)
	if err == nil && best.Doubt == "" && best.pathVariance() > tuning.PoorTwistVariance {
		t.Strength, t.model = tuning.WeakerTwist, modelOf(routes, tuning.WeakerTwist, q.Network, idle)
		t, err = t.tune(ctx)
		if t.Work() < best.Work() {
			best = t
		}
	}
	return best, err
}

// pathWork returns the work of one plain trajectory along the longest route.
func pathWork(routes []route, net *network.Network) (work float64) {
	longest := slices.MaxFunc(routes, func(a, b route) int { return cmp.Compare(endOf(a.path), endOf(b.path)) })
	segment := replicate.PricesOf(net).Segment
	for _, step := range modelOf([]route{longest}, 0, net, idler{})[0].work {
		work += step - segment
	}
	return max(work, 0) + segment
}

// pathVariance returns the relative variance that the work of one trajectory, with its steps, buys.
func (t Twisting) pathVariance() float64 {
	need := t.model.need()
	return t.excess * need * need / (t.pathWork + float64(len(t.model[0].Steps))*t.prices.Segment)
}

// Bounded reports whether the weights of the twisted runs have a bound not far above the estimate, so that
// they can hide no other route. In a first-order network, exp(λ(t)·x) solves the backward equation exactly.
// Every path to a linear condition then weighs at most the estimate by large deviations, whichever way it went.
func (t Twisting) Bounded() bool {
	return t.linear && t.Strength == 1 && t.Bound < tuning.BoundedRatio*t.Provisional.Value
}

// Plain returns the twist of strength 0, for an event of about some probability.
func (t Twisting) Plain(probability float64) Twisting {
	t.model = plainModel(t.question.Time, probability, t.pathWork)
	t.alternatives, t.Strength, t.excess = nil, 0, 1
	return t
}

// Work returns what production would take, which is infinite for a twist in doubt.
func (t Twisting) Work() float64 {
	if t.Doubt != "" {
		return math.Inf(1)
	}
	return t.WorkFor(t.budget.Error)
}

// Gated reports whether a rate law reads the counts, so that an event can come about with that gate open or shut.
func (t Twisting) Gated() bool { return gated(t.question.Network) }

// Rival returns the work below which splitting should answer in its place. Where the network is
// gated, splitting is the safer of the two, and is preferred as long as it is quick; but not if the
// twist already follows several routes, of which splitting might find only one.
func (t Twisting) Rival() float64 {
	if t.Gated() && !t.forked {
		return max(t.Work(), tuning.GatedWork)
	}
	return t.Work()
}

// WorkFor returns what some relative error would take.
func (t Twisting) WorkFor(wanted float64) float64 {
	need := t.model.need() / wanted
	return tuning.Margin * t.excess * need * need
}

// tune runs rounds of a few replicates, until their spread tells what production will need.
func (t Twisting) tune(ctx context.Context) (Twisting, error) {
	t.Doubt = "the twisted runs are too skewed to tell their variance"
	size := max(t.WorkFor(1)/tuning.TwistVariance, tuning.LeastReplicateWork/4)
	var last float64
	for n := range tuning.MostTwistRounds {
		planned := t.model.allocate(size)
		batch := t.batch(planned)
		batch.Samples = math.Inf(1)
		allowance := t.budget.Left() * tuning.RoundShare
		err := t.budget.Fill(ctx, batch, tuning.TwistReplicates, allowance, fmt.Sprint("twisting ", n+1))
		inference := infer.Batch(batch)
		t.Provisional = infer.Latest(t.Provisional, batch, inference)
		if err != nil && ctx.Err() == nil { // a twist may drive the counts or rates where the model never goes
			t.Doubt, err = err.Error(), nil
		}
		if len(batch.Results) < tuning.TwistReplicates {
			return t, err
		}
		var effective float64
		t.model, effective = t.model.learn(batch.Results, t.prices)
		measured := inference.Variance()
		modelled := t.model.varianceOf(planned.strata)
		t.budget.Logf("twist %g, round %d: %.0f walkers, %v; variance %.3g, by the steps %.3g; effective share %.2f",
			t.Strength, n+1, planned.walkers, inference.Estimate, measured, modelled, effective)
		if !(measured < tuning.DriftVariance && modelled < 2*tuning.DriftVariance) {
			// More walkers must lower the variance, or else they only uncover more of a heavy tail.
			if effective < tuning.LeastEffectiveShare || n > 0 && !(measured < tuning.TwistProgress*last) {
				break
			}
			last = measured
			if math.IsNaN(last) {
				last = tuning.TwistReplicates
			}
			size = min(max(2*planned.work, t.WorkFor(1)/tuning.TwistVariance), tuning.TwistGrowth*planned.work)
			continue
		}
		// So few replicates often understate their variance.
		t.excess, t.Doubt = max(tuning.ModelCaution*measured/modelled, 1), ""
		if measured > tuning.UnexplainedVariance*modelled || effective < tuning.LeastEffectiveShare {
			t.Doubt = "the twist's weights are heavy-tailed"
		}
		break
	}
	return t, nil
}

func (t Twisting) batch(a allocation) *replicate.Batch {
	streams := t.budget.NewStreams()
	return &replicate.Batch{Expected: a.simulated, Design: replicate.Design{
		Question: replicate.Encode(t.question), Scheme: replicate.Twisted,
		Tau: t.question.Time / a.main, Walkers: a.walkers, Iterations: int(a.main),
		Strata: a.strata, Alternatives: replicate.EncodeAlternatives(t.alternatives), Strength: t.Strength,
		Seed: streams.Seed, Phase: streams.Phase,
	}}
}

// Design returns an empty batch for production, and how many replicates the error needs.
func (t Twisting) Design() (*replicate.Batch, int) { return t.DesignFor(t.budget.Error) }

// DesignFor is Design for another relative error.
func (t Twisting) DesignFor(wanted float64) (*replicate.Batch, int) {
	need := t.model.need()
	s := divide(t.excess*need*need, wanted)
	planned := t.model.allocate(max(s.each, tuning.LeastReplicateWork))
	affordable := tuning.Affordable * t.budget.Left() / tuning.LeastReplicates
	if planned.simulated > affordable {
		planned = t.model.allocate(planned.work * affordable / planned.simulated)
	}
	return t.batch(planned), replicatesFor(tuning.Margin * t.excess * planned.variance / (wanted * wanted))
}
