package auto

import (
	"context"
	"errors"
	"fmt"
	"math"

	"github.com/gowest-sim/gowest/internal/rare/guide"
)

// The size of production.
const (
	leastReplicates = 24
	manyReplicates  = 96 // beyond this they grow larger before they grow more numerous
	mostReplicates  = 4000
	mostWalkers     = 200_000
	// A replicate's relative variance is kept below this, so that their mean is nearly normal.
	replicateVariance = 0.2
	// margin is spent beyond the expected need, so that a second helping, which
	// depends on the results and so could bias them, is seldom needed.
	margin = 1.25
)

const errUnrelaxed = shortfall("the runs had not reached a steady state, so the estimate may be far off; " +
	"the model may have none, or one that it nears very slowly")

// produce runs the replicates from which the answer comes.
func (s *solver) produce(ctx context.Context, variance float64) error {
	b := &batch{}
	count := 0
	if s.forecast.HalfLife > 0 {
		b.plan, count = s.plainPlan()
	} else {
		b.plan, count = s.productionPlan(variance)
	}
	if s.Folder != nil {
		if err := s.Folder.begin(ctx, s.Question, &b.plan); err != nil {
			return err
		}
	}
	for {
		s.logf("production: %d replicates of %.0f walkers, %d + %d iterations", count, b.Walkers, b.Relaxation, b.Iterations)
		err := s.runBatch(ctx, b, count, s.left(), "production")
		s.adopt(b, false)
		achieved := b.variance() / float64(len(b.results))
		met := achieved <= s.Error*s.Error
		switch {
		case err != nil && !isShortfall(err) && ctx.Err() == nil:
			return err
		case b.drifts() && err != nil:
			return shortfall(budgetName(ctx) + ", and " + string(errUnrelaxed))
		case b.drifts():
			return errUnrelaxed
		case met && (err == nil || len(b.results) >= leastReplicates/2 && !errors.Is(ctx.Err(), context.Canceled)):
			return nil
		case err != nil:
			return err
		case math.IsNaN(achieved) && count >= 4*leastReplicates:
			return errLost
		case count == mostReplicates:
			return shortfall(fmt.Sprintf("%d replicates were not enough; if some coordinate leads to the condition, give it with --pcoord", count))
		case math.IsNaN(achieved):
			count *= 4
		default: // one outlier overstates the need
			count = int(math.Ceil(float64(count) * min(2, margin*achieved/(s.Error*s.Error))))
		}
		count = min(count, mostReplicates)
	}
}

func budgetName(ctx context.Context) string {
	if ctx.Err() != nil {
		return "the time ran out"
	}
	return string(errSimulated)
}

// productionPlan divides the segments that the error needs among replicates, walkers and iterations.
func (s *solver) productionPlan(variance float64) (p plan, count int) {
	p = s.basePlan()
	needed := margin * variance / (s.Error * s.Error)
	affordable := 0.8 * s.left() / s.tau
	// A replicate stays small enough that a short budget of wall time completes some.
	least := variance / replicateVariance
	each := min(max(least, needed/manyReplicates), max(16*least, needed/(mostReplicates/4)))
	if !s.Kind.Finite() { // long runs spend less of their time relaxing
		each = min(max(least, needed/leastReplicates), max(each, 12*float64(p.Relaxation)*s.leastWalkers()))
		measured := min(max(each/s.leastWalkers(), 2*float64(p.Relaxation)), 12*float64(p.Relaxation))
		p.Iterations = 2 * int(math.Ceil(measured/2))
		affordable *= float64(p.Iterations) / float64(p.Iterations+p.Relaxation)
	}
	each = min(each, affordable/leastReplicates)
	p.Walkers = min(max(s.leastWalkers(), each/float64(p.Iterations)), mostWalkers)
	return p, replicatesFor(needed / (p.Walkers * float64(p.Iterations)))
}

func replicatesFor(need float64) int {
	return int(min(max(math.Ceil(need), leastReplicates), mostReplicates))
}

// plainPlan is for a passage so common that every trajectory is followed to its end.
func (s *solver) plainPlan() (p plan, count int) {
	const stepsPerHalfLife, patience = 8, 4000 // half-lives
	p = s.basePlan()
	halfLife := float64(s.forecast.HalfLife)
	p.Guide, p.Triggers, p.Relaxation, p.Iterations = nil, nil, 0, patience*stepsPerHalfLife
	p.Tau = powerOfTwo(s.tau * halfLife / stepsPerHalfLife)
	// The times' relative variance is at most a few times the half-life over their mean.
	variance := max(1, 2*halfLife*s.forecast.Estimate)
	needed := margin * variance / (s.Error * s.Error)
	p.Walkers = math.Ceil(min(max(16*variance, needed/manyReplicates), mostWalkers))
	return p, replicatesFor(needed / p.Walkers)
}

// expectedCost returns the simulated time of one replicate.
func (s *solver) expectedCost(b *batch) float64 {
	switch {
	case len(b.results) > 0:
		return b.cost.Simulated / float64(len(b.results))
	case b.Guide == nil:
		return b.Walkers * (s.tau/s.forecast.Estimate + b.Tau)
	}
	return b.Walkers * float64(b.Relaxation+b.Iterations) * b.Tau
}

// runBatch runs replicates until the batch has count of them, in waves that
// cannot spend more than the allowance of simulated time.
func (s *solver) runBatch(ctx context.Context, b *batch, count int, allowance float64, stage string) error {
	const room = 1.5 // for a replicate that costs more than expected
	job := replicates.On(s.Pool, b.plan)
	collected := 0
	if b.Broad {
		collected = max(1, int(s.samples.Room()*b.Tau/s.expectedCost(b)))
	}
	for len(b.results) < count {
		first := len(b.results)
		wave := int(min(float64(count-first), allowance/(room*s.expectedCost(b))))
		if wave <= 0 {
			return errSimulated
		}
		each, arrived := allowance/float64(wave), make([]*result, wave)
		finished := first
		s.progress(stage, "replicates", finished, count)
		err := job.Run(ctx, wave,
			func(i int) task { return task{Number: first + i + 1, Allowance: each, Collect: first+i < collected} },
			func(i int, r result) error {
				arrived[i], finished = &r, finished+1
				s.progress(stage, "replicates", finished, count)
				return nil
			})
		allowance -= s.accept(b, arrived)
		if err != nil {
			return err
		}
		if len(b.results) < first+wave {
			return errSimulated
		}
	}
	return nil
}

// accept counts the cost of a wave, and returns its simulated time. It keeps the
// results up to the first that is missing: those that end early are no fair sample.
func (s *solver) accept(b *batch, arrived []*result) (simulated float64) {
	whole := true
	for _, r := range arrived {
		if whole = whole && r != nil && !r.Cut; whole {
			b.results = append(b.results, *r)
			b.cost.add(r.Cost)
		}
		if r != nil {
			s.spent.add(r.Cost)
			simulated += r.Cost.Simulated
		}
	}
	return simulated
}

// adopt makes a batch the answer so far. A batch of a few replicates does not replace a better one.
func (s *solver) adopt(b *batch, rehearsal bool) {
	e, old := b.estimate(), s.answer.Estimate
	if !rehearsal && s.Folder != nil {
		s.Folder.kept = len(b.results)
	}
	if math.IsNaN(e.Value) || len(b.results) < rehearsed && old.HasError() {
		return
	}
	s.answer.Estimate = e
	s.answer.Design = Design{
		Replicates: len(b.results), Tau: b.Tau, Iterations: b.Relaxation + b.Iterations, Relaxation: b.Relaxation,
		Walkers: int(b.Walkers + 0.5), Basins: len(b.results[0].Tallies[0]),
	}
	if b.Guide == nil {
		s.answer.Design.Iterations = 0
	}
	s.answer.Pilots = Cost{s.spent.Simulated - b.cost.Simulated, s.spent.Segments - b.cost.Segments, s.spent.Reactions - b.cost.Reactions}
	s.answer.BruteForce = s.bruteForce(b, e.Value) / (e.StdErr / e.Value) / (e.StdErr / e.Value)
}

// bruteForce returns the relative variance × simulated time of plain trajectories.
func (s *solver) bruteForce(b *batch, value float64) float64 {
	switch {
	case s.Kind.Finite():
		return s.Time * (1 - value) / value
	case b.Guide == nil:
		return b.variance() * b.Walkers * value
	case s.Kind == guide.Passage:
		return value // the time to a rare event is exponential
	}
	// The coarse model knows how long a visit lasts, but is less sure how rare one is.
	return s.forecast.Plain * s.tau * s.forecast.Estimate / value
}
