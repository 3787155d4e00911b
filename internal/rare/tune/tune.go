// Package tune finds a design for a question, from pilot runs. It is heuristic, and
// may cost only variance: nothing that it measures enters the answer. Its stages are:
//
//  1. probe.go follows plain trajectories for a first τ, once stable.go has surveyed the rate equations.
//  2. explore.go pushes walkers outward until they meet the condition, and learns an
//     importance function from their segments. tau.go corrects τ on the way.
//  3. terminal.go plans a terminal refinement, if the last step is a leap.
//  4. runs.go makes tuning runs, which improve the function and measure the variance.
//  5. design.go turns all that into a design.
//
// Each stage takes what is known, and returns more. What differs between a question
// about a time and one about a steady state is behind the interface in regime.go.
// The numbers that steer it all are in package tuning.
package tune

import (
	"context"

	"github.com/gowest-sim/gowest/internal/base/fmath"
	"github.com/gowest-sim/gowest/internal/base/tuning"
	"github.com/gowest-sim/gowest/internal/rare"
	"github.com/gowest-sim/gowest/internal/rare/attractor"
	"github.com/gowest-sim/gowest/internal/rare/features"
	"github.com/gowest-sim/gowest/internal/rare/importance"
	"github.com/gowest-sim/gowest/internal/rare/replicate"
)

// knowledge is a question, and what has been learned about it so far.
type knowledge struct {
	question rare.Question
	regime   regime
	dynamics *replicate.Dynamics
	budget   *replicate.Budget
	done     <-chan struct{} // ends the solvers

	survey     attractor.Survey // of a steady state
	barriers   [][2][]float64   // pairs of its points that have a high one between them
	grid       grid
	forgetting float64           // the time in which plain trajectories forget their start
	samples    *features.Samples // segments of the grid's length
	fit        importance.Fit
	terminal   *replicate.Terminal // may be nil
	depth      float64             // minus the logarithm of the probability or flux, as far as is known
	relaxation int                 // iterations at least, whatever the fit says
	glimpse    float64             // the most weight that one pilot has found in the condition
	unforced   []int               // reactions that are too rare to wait for, and are not forced
}

// Tuning is the outcome of the pilots.
type Tuning struct {
	// Provisional is the answer of the last tuning runs. It serves if a budget ends before production has one.
	Provisional rare.Answer

	knowledge
	refined   bool
	quantiles float64 // the share of the walkers that quantile bins place
	variance  float64 // relative variance × measured segments, which production should expect
}

// Explore runs the pilots. What it returns beside an error still has a provisional answer.
func Explore(ctx context.Context, q rare.Question, d *replicate.Dynamics, budget *replicate.Budget) (Tuning, error) {
	k := knowledge{question: q, regime: regimeOf(q), dynamics: d, budget: budget, done: ctx.Done()}
	for _, stage := range []func(context.Context, knowledge) (knowledge, error){survey, probe, explore, planTerminal} {
		var err error
		k, err = stage(ctx, k)
		if ctx.Err() != nil { // what a solver left unfinished is no finding
			err = ctx.Err()
		}
		if err != nil {
			return Tuning{Provisional: provisional(err), knowledge: k}, err
		}
	}
	return Tuning{Provisional: rare.NoAnswer(), knowledge: k, variance: tuning.FirstCaution * k.fit.Variance}, nil
}

// Refine makes the tuning runs that a design needs, unless they have been made.
func (t Tuning) Refine(ctx context.Context) (Tuning, error) {
	if t.refined {
		return t, nil
	}
	return tuningRuns(ctx, t.knowledge, t.Provisional)
}

// Forecast returns the Markov state model's own estimate.
func (t Tuning) Forecast() float64 { return t.fit.Estimate }

// RelaxLonger tunes again after the runs of an answer had not relaxed.
func (t Tuning) RelaxLonger(ctx context.Context, answer rare.Answer) (Tuning, error) {
	t.relaxation = tuning.RelaxationGrowth * t.relaxing()
	if answer.Sampling != nil {
		t.relaxation = tuning.RelaxationGrowth * answer.Sampling.Relaxation
	}
	t.budget.Logf("the runs had not relaxed; starting again with %d iterations for that", t.relaxation)
	return tuningRuns(ctx, t.knowledge, answer)
}

// Unforced returns the reactions that are too rare to wait for, and that could not be forced.
func (t Tuning) Unforced() []int { return t.unforced }

// Glimpse returns the most weight that one pilot has found in the condition. Toward a time each is an
// unbiased estimate, and so is seldom many times too large, however noisy it is.
func (t Tuning) Glimpse() float64 { return t.glimpse }

// Work returns what production would take.
func (t Tuning) Work() float64 {
	segments := divide(t.variance, t.budget.Error).needed
	prices := replicate.PricesOf(t.question.Network).Times(tuning.SplitSegmentFactor)
	return prices.Of(t.expectedCost(segments))
}

// expectedCost returns that of so many segments, by the reactions that the pilots have fired.
func (k *knowledge) expectedCost(segments float64) rare.Cost {
	const most = 1e18
	spent, simulated := k.budget.Spent, segments*k.grid.tau
	reactions := simulated * float64(spent.Reactions) / spent.Simulated
	return rare.Cost{Simulated: simulated, Segments: int64(min(segments, most)), Reactions: int64(min(reactions, most))}
}

// hurried reports whether the pilots have used their part of the simulated time.
func (k *knowledge) hurried() bool {
	return k.budget.Spent.Simulated > k.budget.Left()*tuning.HurriedShare
}

// onGrid takes another grid, and forgets the samples, whose length no longer fits.
func (k *knowledge) onGrid(g grid) { k.grid, k.samples = g, new(features.Samples) }

func (k *knowledge) problem() importance.Problem {
	p := importance.Problem{
		Kind: k.question.Kind, Iterations: k.grid.horizon(),
		Tolerance: k.regime.expectedError(k) / 2, Forgetting: int(k.forgetting / k.grid.tau), Done: k.done,
	}
	if k.terminal != nil {
		p.Window = k.terminal.Window
	}
	return p
}

// learn fits features and an importance function to the samples.
func (k *knowledge) learn() importance.Fit {
	return importance.Learn(k.problem(), k.dynamics.Space, k.samples)
}

// featuresOnly fits features to the samples, and no importance function.
func (k *knowledge) featuresOnly() importance.Fit {
	return importance.FeaturesOnly(k.problem(), k.dynamics.Space, k.samples)
}

func depthOf(level float64) float64 { return -fmath.Log(level) }
