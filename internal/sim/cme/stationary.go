package cme

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
)

// exits returns each frontier state's chance of being the exit, given the times
// spent in the members, with extra added to every rate that leads there.
func (s *space) exits(times []float64, extra float64) []float64 {
	chances := make([]float64, len(s.member))
	for member, time := range times {
		states, rates := s.moves.edges(member)
		for e, state := range states {
			if s.leaks(state) {
				chances[state] += time * (rates[e] + extra)
			}
		}
	}
	return chances
}

// scoreLeaks scores the frontier by what leaks there, and returns the sum.
func (s *space) scoreLeaks(leaks []float64) float64 {
	for state, leak := range leaks {
		s.score[state] = math.Log(leak)
	}
	return floats.Sum(leaks)
}

func (s *space) describeMember(member trap) string { return s.describe(s.offset(s.states[member])) }

// passage returns the mean time from the start to an absorbing state, and the
// chance of leaving the space before.
func (s *space) passage(ctx context.Context) (Answer, error) {
	var last Answer
	search, err := s.truncateWidely(ctx, func() (round, error) {
		times, operations, err := s.sojourns(ctx, outside, 0)
		if at := trap(0); errors.As(err, &at) {
			return round{}, fmt.Errorf("%w, or above %.0e: "+
				"the system can reach %s, and from there never meets the condition",
				ErrInfinite, 1/smallest, s.describeMember(at))
		} else if err != nil {
			return round{}, err
		}
		leak := s.scoreLeaks(s.exits(times[0], 0))
		mean := floats.Sum(times[0])
		last = Answer{Value: mean, Truncation: leak * mean, States: len(s.states)}
		return round{leak, tolerance, leak <= tolerance && s.curious(leak, operations)}, nil
	})
	last.Search = search
	return last, err
}

// settle returns the steady state: the times spent in the members between two
// visits to one of them, the root.
func (s *space) settle(ctx context.Context, goal func(*snapshot) float64) (*snapshot, error) {
	var last *snapshot
	var root int32
	search, err := s.truncateWidely(ctx, func() (round, error) {
		times, operations, err := s.cycle(ctx, &root)
		if err != nil {
			return round{}, err
		}
		cycle, approach := times[0], times[1]
		period := floats.Sum(cycle)
		// The error counts the cycles that leak, the share of time next to the
		// frontier, and what leaks on its way to the root and may settle elsewhere.
		leaks := s.exits(cycle, 1/period)
		floats.Add(leaks, s.exits(approach, 0))
		floats.Scale(1/period, cycle)
		last = &snapshot{p: cycle, leak: s.scoreLeaks(leaks)}
		last.impossible = last.leak == 0 && !s.mayMeet(root) && !s.mayLeak(root)
		wanted := goal(last)
		return round{last.leak, wanted, last.leak <= wanted && s.curious(last.leak, operations)}, nil
	})
	if err != nil {
		return nil, err
	}
	last.search = search
	return last, nil
}

// cycle returns the times spent in the members until the root is reached, from
// the root and from the start. It moves the root to a member that is about the
// likeliest, which keeps the times in range and finds a closed class if there is one.
func (s *space) cycle(ctx context.Context, root *int32) (times [][]float64, operations float64, err error) {
	const attempts = 16
	var traps []trap
	for moved := false; ; {
		times, operations, err = s.sojourns(ctx, *root, *root, 0)
		if at := trap(0); errors.As(err, &at) {
			if slices.Contains(traps, at) || len(traps) == attempts {
				return nil, 0, fmt.Errorf("%w: "+
					"the system can reach both (%s) and (%s), and neither leads to the other",
					ErrSeveralEnds, s.describeMember(trap(*root)), s.describeMember(at))
			}
			traps, *root, moved = append(traps, at), int32(at), true
			continue
		} else if err != nil {
			return nil, 0, err
		}
		likeliest := int32(floats.MaxIdx(times[0]))
		if moved || times[0][likeliest] < 10*times[0][*root] {
			return times, operations, nil
		}
		*root, moved = likeliest, true
	}
}

// mayMeet reports whether a path leads from a member to the condition.
func (s *space) mayMeet(member int32) bool {
	return s.leadsTo(member, func(state int32) bool { return s.met[state] })
}

// mayLeak reports whether a path leads from a member out of the space.
func (s *space) mayLeak(member int32) bool { return s.leadsTo(member, s.leaks) }

func (s *space) leadsTo(member int32, wanted func(state int32) bool) bool {
	seen := make([]bool, len(s.member))
	stack := []int32{s.states[member]}
	for len(stack) > 0 {
		state := stack[len(stack)-1]
		stack = stack[:len(stack)-1]
		if wanted(state) {
			return true
		}
		if seen[state] || s.member[state] == outside {
			continue
		}
		seen[state] = true
		next, _ := s.moves.edges(int(s.member[state]))
		stack = append(stack, next...)
	}
	return false
}
