package brute

import (
	"context"
	"fmt"

	"gonum.org/v1/gonum/floats"

	"github.com/gowest-sim/gowest/internal/base/stats"
	"github.com/gowest-sim/gowest/internal/rare"
	"github.com/gowest-sim/gowest/internal/sim/ssa"
)

// passage estimates the mean time until a condition first holds. It follows cohorts
// of runs until all have arrived, which assumes nothing about the times. If the
// budget ends during the first, it uses the estimator for censored times.
func (t *trial) passage(ctx context.Context) (result, error) {
	const fewest = 64 // fills the vector lanes, and gives a spread to believe
	var arrived stats.Moments
	var r result
	timeless := !t.net.UsesTime() && !t.condition.UsesTime()
	for size := fewest; !r.met; {
		c := cohort{trial: t, size: min(size, t.mostWalkers()), timeless: timeless}
		err := c.follow(ctx, func() {
			if arrived.Count() == 0 {
				r = c.censored()
			}
			t.report(r)
		})
		if err != nil {
			// A later cohort that is cut short is left out: it holds only the quick runs.
			return r, err
		}
		arrived.Add(c.times...)
		r = result{Estimate: arrived.Estimate(), events: arrived.Count(), runs: arrived.Count()}
		r.Low = max(0, r.Low)
		r.met = r.StdErr <= t.Error*r.Value && t.Error > 0
		t.report(r)
		size = max(fewest, int(min(float64(arrived.Count())/4, t.left()/r.Value/2)))
	}
	return r, nil
}

// A cohort is runs that start together.
type cohort struct {
	*trial
	size     int
	timeless bool      // a run with no reaction left is stuck for good
	times    []float64 // of those that have arrived
	now      float64
}

// follow advances the cohort, in stretches that grow, until all have arrived.
func (c *cohort) follow(ctx context.Context, progress func()) error {
	width, state := c.net.Width(), c.fresh(c.size)
	for duration := c.firstDuration(); len(state) > 0; {
		progress()
		if c.now > longest || c.timeless && c.totalRate(state[:width]) == 0 {
			return rare.Refuse(rare.Infinite, "the mean first-passage time is infinite: "+
				"a run came to rest by time %.3g, without meeting the condition", c.now)
		}
		batch := ssa.Batch{State: state, Duration: min(duration, c.left()/float64(len(state)/width))}
		if batch.Duration <= 1e-9*c.now {
			return rare.ErrSimulatedTime
		}
		fired, err := c.advance(ctx, &batch)
		if err != nil {
			return err
		}
		state = state[:0]
		for i, target := range batch.Target {
			if target != 0 {
				c.times = append(c.times, c.now+batch.Arrival[i])
			} else {
				state = append(state, batch.State[i*width:][:width]...)
			}
		}
		c.now += batch.Duration
		if fired < batchReactions/2 {
			duration *= 2
		}
	}
	return nil
}

// censored estimates the mean while some runs are still under way, assuming exponential times.
func (c *cohort) censored() result {
	arrivals := len(c.times)
	spent := floats.Sum(c.times) + float64(c.size-arrivals)*c.now
	r := result{Estimate: stats.CensoredExponential(arrivals, spent), events: arrivals, runs: c.size}
	if arrivals == 0 {
		r.note = fmt.Sprintf("None of %d runs arrived by time %.3g, "+
			"which gives only a bound, and one that assumes exponential times.", c.size, c.now)
	} else {
		r.note = fmt.Sprintf("Only %d of %d runs arrived by time %.3g, "+
			"so the estimate assumes exponential times, as for a rare event.", arrivals, c.size, c.now)
	}
	return r
}
