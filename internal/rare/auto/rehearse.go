package auto

import (
	"context"
	"fmt"
	"math"
)

// The size of a rehearsal.
const (
	rehearsed      = 10 // replicates
	mostRehearsals = 8
	mostGrowth     = 5 // from one to the next
	// A replicate with a larger relative variance is so skewed that a few say little.
	rehearsedVariance = 0.3
	// Rehearsals go on while they have cost less than this share of what production will.
	rehearsalShare = 0.1
)

// rehearse runs rounds of guided replicates, learning from each. It returns the
// relative variance × measured segments that production should expect.
func (s *solver) rehearse(ctx context.Context) (float64, error) {
	variance, failures := 2*s.forecast.Variance, 0
	s.calibrate()
	for n := range mostRehearsals {
		if s.forecast.HalfLife > 0 || s.hurried() {
			break
		}
		b := &batch{plan: s.rehearsalPlan(variance)}
		segments := b.Walkers * float64(b.Iterations)
		err := s.runBatch(ctx, b, rehearsed, s.left()/3, fmt.Sprint("rehearsal ", n+1))
		if s.adopt(b, true); err != nil && !isShortfall(err) {
			return 0, err
		}
		if len(b.results) < rehearsed {
			break
		}
		measured := b.variance()
		s.logf("rehearsal %d: %.0f walkers, %d segments, %v, variance %.3g", n+1, b.Walkers, b.cost.Segments, b.estimate(), measured*segments)
		if measured < 2*rehearsedVariance && b.drifts() {
			s.relaxation = 2 * b.Relaxation
		}
		basins := len(s.forecast.Basins)
		if err := s.learnFrom(b); err != nil {
			return 0, err
		}
		if math.IsNaN(measured) { // the condition was not met
			if failures++; failures == 4 {
				return 0, errLost
			}
			measured = 4 * rehearsedVariance
		}
		// A few skewed replicates usually understate their variance, so the forecast has a say.
		variance = max(min(measured, 4*rehearsedVariance)*segments, min(1.3*s.forecast.Variance, 3*measured*segments))
		learnedEnough := float64(s.spent.Segments) > rehearsalShare*variance/(s.Error*s.Error) || n >= 2
		// Ladders learn nothing from another round.
		telling := measured < 3*rehearsedVariance || measured < 6*rehearsedVariance && s.mix.Ladders > 0.9 && failures == 0
		if telling && learnedEnough && len(s.forecast.Basins) <= basins {
			return max(measured*segments, variance), nil
		}
		variance = min(variance, mostGrowth*rehearsedVariance*segments)
	}
	return variance, nil
}

// basePlan has all of a plan but its size.
func (s *solver) basePlan() plan {
	p := plan{
		Network: s.Network.Encode(), Source: s.Network.Source, Kind: s.Kind, Condition: s.Condition, Hints: s.Hints,
		Guide: s.guide, Narrow: s.narrow, Finale: s.finale, Mix: s.mix, Triggers: s.triggers, Depth: s.depth + 3, Tau: s.tau, Iterations: s.iterations, Seed: s.Seed, Phase: s.nextPhase(),
	}
	if !s.Kind.Finite() {
		p.Relaxation = s.relaxing()
	}
	return p
}

// relaxing returns the iterations to leave out of a steady state. The coarse model forgets faster than the real one.
func (s *solver) relaxing() int { return max(s.relaxation, 16, s.forecast.Relaxation*4/3) }

// leastWalkers is enough for a few in each level between the start and the condition.
func (s *solver) leastWalkers() float64 {
	depth := s.depth
	if s.Kind.Finite() {
		return max(8, (32+3*depth)*min(1, 256/float64(s.iterations)))
	}
	return (64 + 4*depth) * float64(len(s.guide.Starts))
}

func (s *solver) rehearsalPlan(variance float64) plan {
	p := s.basePlan()
	if p.Broad, p.Mix.Ladders = true, max(p.Mix.Ladders, 0.3); !s.Kind.Finite() {
		p.Iterations = 2 * ((p.Relaxation + 1) / 2)
	}
	p.Walkers = min(max(s.leastWalkers(), variance/rehearsedVariance/float64(p.Iterations)), mostWalkers)
	return p
}
