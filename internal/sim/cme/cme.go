// Package cme solves a network's chemical master equation, on a set of states
// that it widens until the truncation error is a hundred-millionth of the
// answer. No step subtracts, so tails keep their relative accuracy down to about
// 1e-270. Every question starts from the network's initial state, and takes
// expressions that the network has bound.
package cme

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/gowest-sim/gowest/internal/chem/expr"
	"github.com/gowest-sim/gowest/internal/chem/network"
)

// An Answer is a probability or a time.
type Answer struct {
	Value float64
	// Truncation is the error from leaving states out, in the units of Value; 0
	// if none was. At or by a time it is a bound: the truth lies between Value and
	// Value + Truncation. Otherwise it is an estimate.
	Truncation float64
	// States is the number of states solved for.
	States int
	// Search is that for far basins, in a steady state or a passage.
	Search Search
}

// Resolved reports whether Value is more than a lower bound on a probability that is too small to compute.
func (a Answer) Resolved() bool { return a.Value >= a.Truncation }

// probability returns the answer for a solution. Terms near the end of float64's range are
// dropped and leave no leak, so a result down there is uncertain by that much.
func probability(value float64, at *snapshot) Answer {
	answer := Answer{Value: value, Truncation: at.leak, States: len(at.p), Search: at.search}
	if value < smallest/tolerance && !at.impossible {
		answer.Truncation = max(at.leak, smallest)
	}
	return answer
}

type watchKey struct{}

// Watch returns a context under which a solution tells how many states it has come to.
func Watch(ctx context.Context, states func(count int)) context.Context {
	return context.WithValue(ctx, watchKey{}, states)
}

// At returns the probability that a condition holds at a time.
func At(ctx context.Context, net *network.Network, condition *expr.Node, time float64) (Answer, error) {
	s, err := explore(ctx, net, condition, time, false)
	if err != nil {
		return Answer{}, err
	}
	at, err := s.distribution(ctx, time, func(at *snapshot) float64 { return goalFor(s.chance(at)) })
	if err != nil {
		return Answer{}, err
	}
	at.impossible = at.impossible || time == 0
	return probability(s.chance(at), at), nil
}

// Steady returns the probability that a condition holds in the steady state.
func Steady(ctx context.Context, net *network.Network, condition *expr.Node) (Answer, error) {
	return At(ctx, net, condition, math.Inf(1))
}

// By returns the probability that a condition has held at some moment up to a time.
func By(ctx context.Context, net *network.Network, condition *expr.Node, time float64) (Answer, error) {
	if condition.Eval(net.Initial()) != 0 {
		return Answer{Value: 1, States: 1}, nil
	}
	at, err := arrivals(ctx, net, condition, time, 1)
	if err != nil {
		return Answer{}, err
	}
	at.impossible = time == 0
	return probability(min(at.arrived[0], 1), at), nil
}

// MFPT returns the mean time until a condition first holds.
func MFPT(ctx context.Context, net *network.Network, condition *expr.Node) (Answer, error) {
	s, err := explore(ctx, net, condition, math.Inf(1), true)
	if err != nil {
		return Answer{}, err
	}
	return s.passage(ctx)
}

// Flux returns the mean flux, per unit time, in each iteration of a run that
// recycles: what meets the condition waits for its iteration's end, and then
// starts again. The error is small beside the mean over all iterations.
func Flux(
	ctx context.Context, net *network.Network, condition *expr.Node, tau float64, iterations int,
) ([]float64, error) {
	at, err := arrivals(ctx, net, condition, tau, iterations)
	if err != nil {
		return nil, err
	}
	flux := slices.Clone(at.arrived)
	for n := range flux {
		for earlier := range n {
			flux[n] += flux[earlier] * at.arrived[n-1-earlier]
		}
	}
	floats.Scale(1/tau, flux)
	return flux, nil
}

// An Outcome is one combination of the values of some expressions.
type Outcome struct {
	Values      []float64
	Probability float64
}

// Distribution returns the joint distribution of expressions at a time, or with
// +Inf in the steady state, in rising order of their values. The probabilities'
// errors add up to no more than about within.
func Distribution(ctx context.Context, net *network.Network, of []*expr.Node, time, within float64) ([]Outcome, error) {
	s, err := explore(ctx, net, expr.Number(1), time, false, of...)
	if err != nil {
		return nil, err
	}
	at, err := s.distribution(ctx, time, func(*snapshot) float64 { return max(within, smallest) })
	if err != nil {
		return nil, err
	}
	return s.outcomes(at, of), nil
}

func (s *space) outcomes(at *snapshot, of []*expr.Node) (merged []Outcome) {
	each := make([]Outcome, len(at.p))
	for member, p := range at.p {
		row := s.load(s.offset(s.states[member]))
		each[member].Probability = p
		for _, node := range of {
			each[member].Values = append(each[member].Values, node.Eval(row))
		}
	}
	byValues := func(a, b Outcome) int { return slices.CompareFunc(a.Values, b.Values, cmp.Compare) }
	slices.SortStableFunc(each, byValues)
	for _, outcome := range each {
		if last := len(merged) - 1; last >= 0 && byValues(merged[last], outcome) == 0 {
			merged[last].Probability += outcome.Probability
		} else {
			merged = append(merged, outcome)
		}
	}
	return merged
}

// explore returns a first space for a question up to a time, if it makes sense to ask.
func explore(
	ctx context.Context, net *network.Network, condition *expr.Node,
	time float64, absorbing bool, observed ...*expr.Node,
) (*space, error) {
	if !(time >= 0) {
		return nil, fmt.Errorf("the time is %v; it must be 0 or more", time)
	}
	sys, err := newSystem(net, condition, observed...)
	if err != nil {
		return nil, err
	}
	if absorbing && condition.Eval(sys.start) != 0 {
		return nil, errors.New("the condition already holds in the initial state, so there is no passage to time")
	}
	sys.meter = newMeter(ctx)
	s, err := newSpace(sys, absorbing)
	if err != nil {
		return nil, err
	}
	path, err := s.wander(ctx, time)
	if err == nil && math.IsInf(time, 1) && !absorbing {
		err = s.refuseGrowth(path)
	}
	if err == nil && !s.anyMet {
		err = sys.reach(ctx)
	}
	return s, err
}

func (s *space) distribution(ctx context.Context, time float64, goal func(*snapshot) float64) (*snapshot, error) {
	if math.IsInf(time, 1) {
		return s.settle(ctx, goal)
	}
	return s.evolve(ctx, time, 1, goal)
}

func arrivals(
	ctx context.Context, net *network.Network, condition *expr.Node, interval float64, intervals int,
) (*snapshot, error) {
	if math.IsInf(interval, 1) {
		return nil, errors.New("the time must be finite")
	}
	s, err := explore(ctx, net, condition, interval*float64(intervals), true)
	if err != nil {
		return nil, err
	}
	return s.evolve(ctx, interval, intervals, func(at *snapshot) float64 { return goalFor(floats.Sum(at.arrived)) })
}
