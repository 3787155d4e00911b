package cme

import (
	"context"
	"errors"
	"fmt"
	"math"
)

// A round is the outcome of solving on a space as it stands.
type round struct {
	leak float64 // the truncation error
	goal float64 // the leak that would be small enough
	// curious asks for a wider space, if one can be had, although the goal is met.
	curious bool
}

// passable reports whether a round will do when a limit allows no other: its
// leak is a few digits above the goal, or is minute where the answer is 0.
func (r round) passable() bool {
	return r.leak <= 1e4*r.goal || r.goal == smallest && r.leak < 1e-30
}

// A solver solves on the members, and scores the frontier by what leaked there.
type solver func() (round, error)

// firstMembers is the size of the first space, and the least that a round adds.
const firstMembers = 256

// truncate widens the space, where most leaks, until solve meets its goal (the
// finite state projection of Munsky and Khammash, J. Chem. Phys. 124, 044104).
// The last solution that succeeded is the one to use.
func (s *space) truncate(ctx context.Context, solve solver) error {
	last, floor := round{leak: 1}, math.Inf(-1)
	for first := true; ; first = false {
		before := len(s.states)
		err := s.grow(ctx, max(firstMembers, before/2), floor)
		if err == nil && !first && len(s.states) == before {
			return nil // nothing leaks that a float64 can hold
		}
		if tell, watched := ctx.Value(watchKey{}).(func(int)); watched {
			tell(len(s.states))
		}
		var next round
		if err == nil {
			next, err = solve()
		}
		if errors.Is(err, ErrTooLarge) && last.passable() {
			return nil
		} else if err != nil {
			return err
		}
		last = next
		if last.leak <= last.goal && !last.curious {
			return nil
		}
		// Frontier states that matter much less than the goal, all together, stay out.
		frontier := float64(len(s.member) - len(s.states))
		floor = math.Log(last.goal/frontier) + math.Log(tolerance)
		if last.curious {
			floor = math.Log(negligible)
		}
	}
}

// goalFor returns the leak that a probability can bear.
func goalFor(probability float64) float64 { return max(tolerance*probability, smallest) }

// reach refuses a condition that no state meets, by a search that solves nothing.
// If it runs out of room, that proves nothing, and is no error.
func (sys *system) reach(ctx context.Context) error {
	const hopeless = -1200 // a score well below float64's range
	s, err := newSpace(sys, true)
	if err != nil {
		return err
	}
	for !s.anyMet {
		before := len(s.states)
		if err := s.grow(ctx, max(firstMembers, before/4), hopeless); s.anyMet || errors.Is(err, ErrTooLarge) {
			return nil
		} else if err != nil {
			return err
		}
		if len(s.states) == len(s.member) {
			return fmt.Errorf("%w: none of the %d states that can be reached meets it; check the condition",
				ErrUnreachable, len(s.states))
		}
		if len(s.states) == before {
			return fmt.Errorf("%w, or is far less likely than %.0e: "+
				"none of the %d likeliest states meets it; check the condition", ErrUnreachable, smallest, before)
		}
	}
	return nil
}
