package brute

import (
	"context"
	"errors"
	"fmt"
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/gowest-sim/gowest/internal/chem/expr"
	"github.com/gowest-sim/gowest/internal/chem/network"
	"github.com/gowest-sim/gowest/internal/sim/ssa"
)

// MFPT estimates the mean time until a condition first holds. It follows cohorts
// of runs until all have arrived, which assumes nothing about the times. If the
// budget ends during the first, it uses the estimator for censored times.
func MFPT(ctx context.Context, net *network.Network, condition *expr.Node, options Options) (Result, error) {
	if condition.Eval(net.Initial()) != 0 {
		return Result{}, errors.New("the condition already holds in the initial state, so there is no passage to time")
	}
	t, err := newTrial(net, ssa.Options{Targets: []*expr.Node{condition}}, options)
	if err != nil {
		return Result{}, err
	}
	const fewest = 64 // fills the vector lanes, and gives a spread to believe
	var arrived tally
	var r Result
	for size := fewest; !r.Met; {
		c := cohort{trial: t, size: min(size, t.mostWalkers()), timeless: !net.UsesTime() && !condition.UsesTime()}
		err := c.follow(ctx, func() {
			if arrived.count == 0 {
				r = c.censored()
			}
			t.report(r)
		})
		if err != nil {
			// A later cohort that is cut short is left out: it holds only the quick runs.
			return t.end(r, err)
		}
		arrived.add(c.times)
		r = mean(arrived.sum, arrived.squares, arrived.count)
		r.Events, r.Runs, r.Met = arrived.count, arrived.count, r.StdErr <= t.Error*r.Estimate && t.Error > 0
		t.report(r)
		size = max(fewest, int(min(float64(arrived.count)/4, t.left()/r.Estimate/2)))
	}
	return t.end(r, nil)
}

// A tally holds the sum of some values, and of their squared deviations.
type tally struct {
	count        int
	sum, squares float64
}

func (t *tally) add(values []float64) {
	for _, value := range values {
		if t.count > 0 {
			deviation := value - t.sum/float64(t.count)
			t.squares += deviation * deviation * float64(t.count) / float64(t.count+1)
		}
		t.count++
		t.sum += value
	}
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
			return fmt.Errorf("the mean first-passage time is infinite: a run came to rest by time %.3g, without meeting the condition; ask for the probability by a time instead", c.now)
		}
		batch := ssa.Batch{State: state, Duration: min(duration, c.left()/float64(len(state)/width))}
		if batch.Duration <= 1e-9*c.now {
			return errSpent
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

// censored is the maximum-likelihood estimate for exponential times: all the time
// that the runs have spent, over the number of arrivals.
func (c *cohort) censored() Result {
	n := float64(len(c.times))
	spent := floats.Sum(c.times) + (float64(c.size)-n)*c.now
	r := Result{Events: len(c.times), Runs: c.size}
	if n == 0 {
		r.Estimate, r.StdErr, r.Low, r.High = math.NaN(), math.NaN(), spent/-math.Log(0.05), math.Inf(1)
		r.Note = fmt.Sprintf("None of %d runs arrived by time %.3g, which gives only a bound, and one that assumes exponential times.", c.size, c.now)
		return r
	}
	r.Estimate, r.StdErr = spent/n, spent/n/math.Sqrt(n)
	r.Low = spent / distuv.Gamma{Alpha: n + 1, Beta: 1}.Quantile(0.975)
	r.High = spent / distuv.Gamma{Alpha: n, Beta: 1}.Quantile(0.025)
	r.Note = fmt.Sprintf("Only %d of %d runs arrived by time %.3g, so the estimate assumes exponential times, as for a rare event.", r.Events, c.size, c.now)
	return r
}
