package cme

import (
	"context"
	"math"

	"gonum.org/v1/gonum/floats"
)

// A snapshot is the distribution over the members that a space had when it was taken.
type snapshot struct {
	p       []float64
	arrived []float64 // what absorbing states took in each interval
	leak    float64
	// impossible is set where a probability of 0 is known to be exact, and no underflow.
	impossible bool
	search     Search
}

// evolve returns the distribution after some intervals of equal length, with a
// leak within what goal allows for it.
func (s *space) evolve(
	ctx context.Context, interval float64, intervals int, goal func(*snapshot) float64,
) (*snapshot, error) {
	var last *snapshot
	err := s.truncate(ctx, func() (round, error) {
		c := newChain(s)
		p, arrived := c.begin(), make([]float64, intervals)
		for i := range arrived {
			var err error
			p, err = c.advance(ctx, p, interval)
			if err != nil {
				return round{}, err
			}
			arrived[i], p[c.members] = p[c.members], 0
		}
		for i, leaked := range c.leaked(p) {
			s.score[c.frontier[i]] = math.Log(leaked)
		}
		last = &snapshot{p: p[:c.members], arrived: arrived, leak: floats.Sum(c.leaked(p))}
		return round{leak: last.leak, goal: goal(last)}, nil
	})
	return last, err
}

// chance returns the probability of the members that meet the condition.
func (s *space) chance(at *snapshot) float64 {
	sum := 0.0
	for member, p := range at.p {
		if s.met[s.states[member]] {
			sum += p
		}
	}
	return min(sum, 1)
}
