package ssa

import (
	"context"
	"fmt"
	"math"
	"math/bits"
	"slices"
)

const (
	// checkPeriod is the number of steps between looks at the context.
	checkPeriod = 1 << 16
	// firstForecast is the number of steps in one segment after which, and at
	// every doubling, the walker's future is forecast.
	firstForecast = 1 << 20
	// maxFirings is a day or more of computing for one segment of one walker.
	maxFirings = 1e13
)

// checkProgress ends a walker that was cancelled or would never finish. steps is a multiple of checkPeriod.
func (w *Worker) checkProgress(ctx context.Context, state []float64, elapsed float64, steps int64) error {
	if err := ctx.Err(); err != nil {
		return err
	}
	if steps < firstForecast || bits.OnesCount64(uint64(steps)) != 1 || len(w.net.Events) > 0 {
		return nil
	}
	// A forecast may cost about a tenth of the work done so far.
	return w.forecast(state, elapsed, int(min(steps/int64(32*len(w.net.Reactions)+1), 5000)))
}

// forecast follows the rate equations from a state, which are a good guide at
// large counts, and refuses a segment that they show to explode. To reach the
// largest count by firing would take years.
func (w *Worker) forecast(state []float64, elapsed float64, steps int) error {
	now, middle := slices.Clone(state), make([]float64, len(state))
	drift, loss := make([]float64, len(state)), make([]float64, len(state))
	clock, left, firings := len(state)-1, w.batch.Duration-elapsed, 0.0
	if w.agenda == nil {
		now[clock] += elapsed
	}
	longest := left / 100
	for ; steps > 0 && left > 0; steps-- {
		busiest, total := w.meanField(now, drift, loss)
		step := min(left, longest)
		for i, count := range now[:len(w.net.Species)] {
			step = min(step, 0.05*(count+20)/math.Abs(drift[i]), 0.5*(count+20)/loss[i])
		}
		firings += total * step
		stuck := len(w.options.Targets) == 0 && total*left > maxFirings*1e5
		if firings > maxFirings || stuck {
			return w.net.ReactionError(busiest,
				fmt.Sprintf("runs away: the network explodes, and one trajectory would need more than %g firings", maxFirings),
				"check its rates and units, or simulate a shorter time")
		}
		moveBy(middle, now, drift, step/2)
		w.meanField(middle, drift, loss)
		moveBy(now, now, drift, step)
		left -= step
		for _, target := range w.options.Targets {
			if target.Eval(now) != 0 {
				return nil
			}
		}
	}
	return nil
}

// meanField fills in each slot's net rate of change and its rate of loss.
func (w *Worker) meanField(state, drift, loss []float64) (busiest int, total float64) {
	clear(drift)
	clear(loss)
	drift[len(drift)-1] = 1
	highest := 0.0
	for j := range w.net.Reactions {
		reaction := &w.net.Reactions[j]
		rate := float64(reaction.Propensity(state) * w.twist.scale(j).rate)
		if !(rate > 0 && isRate(rate)) {
			continue
		}
		total += rate
		if rate > highest {
			busiest, highest = j, rate
		}
		for _, change := range reaction.Changes {
			drift[change.Species] += rate * change.Delta
			loss[change.Species] += rate * max(-change.Delta, 0)
		}
	}
	return busiest, total
}

func moveBy(to, from, drift []float64, step float64) {
	for i, value := range from {
		to[i] = value
		if drift[i] != 0 {
			to[i] = max(value+drift[i]*step, 0)
		}
	}
}
