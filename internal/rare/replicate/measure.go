package replicate

import (
	"context"
	"math"
	"slices"

	"github.com/gowest-sim/gowest/internal/base/tuning"
	"github.com/gowest-sim/gowest/internal/we/msm"
)

// reachTime measures the weight in the condition at the time in question.
func (r *replicate) reachTime(ctx context.Context, run *Run) error {
	window := 0
	if r.Terminal != nil {
		window = r.Terminal.Window
	}
	if err := run.Repeat(ctx, r.Iterations-window); err != nil {
		return err
	}
	if r.Terminal == nil {
		r.result.Value = min(run.Inside(), 1)
		return nil
	}
	inside, err := r.refiner.inside(ctx, run, r.Walkers*float64(r.Iterations))
	if err != nil {
		return err
	}
	r.result.Value = min(inside, 1)
	return run.Repeat(ctx, window) // so that a kept run reaches the time in question
}

// timePassage measures the mean time that plain trajectories take to arrive.
func (r *replicate) timePassage(ctx context.Context, run *Run) error {
	for moving := true; moving; moving = slices.Contains(run.stopper.now, false) {
		if run.Current().Number > r.Iterations {
			r.result.Endless = true
			return nil
		}
		if _, err := run.Advance(ctx); err != nil {
			return err
		}
	}
	r.result.Value = run.stopper.waited
	return nil
}

// tallySteady lets a run relax, and tallies each of its stretches.
func (r *replicate) tallySteady(ctx context.Context, run *Run) error {
	if err := run.Repeat(ctx, r.Relaxation-r.Relaxation/4); err != nil {
		return err
	}
	for stretch, iterations := range [Stretches]int{r.Relaxation / 4, r.Iterations / 2, r.Iterations / 2} {
		tally, err := r.tally(ctx, run, iterations)
		if err != nil {
			return err
		}
		r.result.Tallies[stretch] = append(r.result.Tallies[stretch], tally)
	}
	return nil
}

// tally returns the means over the next iterations.
func (r *replicate) tally(ctx context.Context, run *Run, iterations int) (mean msm.Tally, err error) {
	var sum msm.Tally
	before := r.weightByBasin(run)
	for n := range iterations {
		if r.Terminal != nil && n%tuning.RefinementPeriod == 0 {
			period := float64(min(tuning.RefinementPeriod, iterations-n))
			inside, err := r.refiner.inside(ctx, run, r.binner.walkers*period)
			if err != nil {
				return mean, err
			}
			sum.Inside += float64(period * inside)
		}
		done, err := run.Advance(ctx)
		if err != nil {
			return mean, err
		}
		if r.Scheme == Stationary && r.Terminal == nil {
			sum.Inside += run.Inside()
		}
		for _, recycled := range run.Current().Recyclings {
			sum.Inside += recycled.Weight
			sum.Idle += float64(recycled.Weight * math.Max(0, r.Tau-done.Arrival[recycled.Segment]))
		}
	}
	for basin, weight := range r.weightByBasin(run) {
		sum.Gain[basin] = weight - before[basin]
	}
	mean.Add(1/float64(iterations), sum)
	return mean, nil
}

// weightByBasin adds up the ensemble at the end of the last iteration.
func (r *replicate) weightByBasin(run *Run) (weights [msm.MaxBasins]float64) {
	walkers, scorer := run.Walkers(), r.binner.scorer
	for i, weight := range walkers.Weight {
		weights[scorer.Score(0, walkers.Row(i)).Basin] += weight
	}
	return weights
}
