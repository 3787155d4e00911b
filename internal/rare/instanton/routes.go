package instanton

import (
	"slices"

	"github.com/gowest-sim/gowest/internal/base/tuning"
	"github.com/gowest-sim/gowest/internal/chem/expr"
)

// search returns the converged trajectory of least action from several starts.
func (p *problem) search(near *Path) (*trajectory, error) {
	best := p.stretched(near)
	if p.kept != nil && near == nil {
		best = p.kept.clone()
		best.firstSteps = best.steps()
	}
	if best != nil && p.converge(best, true) != nil {
		best = nil
	}
	small := len(p.species) <= tuning.RouteSpecies
	if best != nil && (!small || len(p.pairs) == 0 || p.kept != nil) {
		return best, nil
	}
	mean, err := p.meanPath()
	if err != nil {
		return nil, err
	}
	direct := mean.clone()
	err = p.converge(direct, true)
	direct.firstSteps, mean.firstSteps = direct.steps(), direct.steps()
	if err == nil && (best == nil || direct.action < 1.02*best.action) {
		best = direct
	}
	if best == nil {
		return nil, err
	}
	if small && best.action > 1 {
		best = p.bestRoute(mean, best)
	}
	return best, nil
}

func (t *trajectory) clone() *trajectory { return t.halved(func(int) bool { return false }) }

// stretched fits a path for another time to this one, mostly by its long steps. It returns nil if the path is no guide.
func (p *problem) stretched(near *Path) *trajectory {
	if near == nil || near.system != p.system || near.Action == 0 || len(p.timed) > 0 ||
		len(near.found.multipliers) != len(p.goal) || near.found.steps() > 2*near.found.firstSteps {
		return nil
	}
	old, t := near.found, near.found.clone()
	total := old.times[old.steps()]
	if total > 4*p.time || p.time > 4*total {
		return nil
	}
	// A step of length h becomes h·(1 + k·h), or h/(1 + k·h).
	lay := func(k float64) (overshoots bool) {
		for n := range old.steps() {
			h := old.length(n)
			factor := 1 + k*h
			if p.time < total {
				factor = 1 / factor
			}
			t.times[n+1] = t.times[n] + h*factor
		}
		return (t.times[t.steps()] > p.time) == (p.time >= total)
	}
	low, high := 0.0, 16*float64(old.steps())/total
	for range 60 {
		if k := (low + high) / 2; lay(k) {
			high = k
		} else {
			low = k
		}
	}
	scale := p.time / t.times[t.steps()]
	for n := range t.times {
		t.times[n] *= scale
	}
	t.times[t.steps()] = p.time
	return t
}

// bestRoute looks for a cheaper path through each nonlinear reaction that moves the goal. Such a rate may be deaf to
// small changes, so that the path that grows out of the mean never uses it.
func (p *problem) bestRoute(mean, best *trajectory) *trajectory {
	goal, check, before := p.goal, p.check, p.solver.work
	defer func() { p.goal, p.check, p.enough = goal, check, 0 }()
	p.check = func() error {
		if p.solver.work-before > tuning.RouteWork {
			return errTooLong
		}
		return check()
	}
	final := best.momentum[best.steps()]
	for j := range p.reactions {
		r := &p.reactions[j]
		if r.pairs == 0 && (r.law == nil || len(r.inputs) == 0) || r.along(final) == 0 || p.check() != nil {
			continue
		}
		favour := p.favour(r, mean.x[mean.steps()], r.along(final))
		var other *trajectory
		for _, share := range tuning.RouteActionShares {
			if other == nil && p.check() == nil {
				other = p.route(mean.clone(), goal, favour, share, best.action)
			}
		}
		if other == nil {
			continue
		}
		p.noteFork(favour, best, other)
		if other.action < 0.98*best.action {
			best = other
		}
	}
	return best
}

// favour returns the sum of a reaction's inputs, each with the sign that moves its rate in the given direction.
func (p *problem) favour(r *reaction, x []float64, direction float64) *expr.Node {
	var terms []expr.Term
	for _, i := range r.inputs {
		slope := 1.0
		if r.law != nil {
			slope = derivative(r.law, i).Eval(p.at(x, p.time))
		}
		weight := 1.0
		if (slope < 0) != (direction < 0) {
			weight = -1
		}
		terms = append(terms, expr.Term{Slot: i, Weight: weight})
	}
	return expr.Sum(terms)
}

// route raises a function of the final state as far as a share of the given action allows, holds it there on the way to
// the goal, and lets go. It returns nil if that fails.
func (p *problem) route(t *trajectory, goal []constraint, raised *expr.Node, share, action float64) *trajectory {
	const unreachable = 1e30
	kept := 1 - 0.3*share*share // a short push overshoots less
	start := raised.Eval(p.at(t.x[t.steps()], p.time))
	atLeast := func(level float64) constraint { return newConstraint(minus(raised, expr.Number(level)), raised) }
	p.goal, p.enough, t.multipliers = []constraint{atLeast(unreachable)}, share*action, []float64{0}
	if p.converge(t, true) != nil {
		return nil
	}
	// An unfinished iteration may have gone beyond what is possible.
	level := start + kept*(raised.Eval(p.at(t.x[t.steps()], p.time))-start)
	p.goal, p.enough = append(slices.Clone(goal), atLeast(level)), 3*action
	t.multipliers = append(make([]float64, len(goal)), t.multipliers[0])
	if p.converge(t, true) != nil || t.action > p.enough {
		return nil
	}
	p.goal, p.enough, t.multipliers = goal, 0, t.multipliers[:len(goal)]
	if p.converge(t, true) != nil {
		return nil
	}
	return t
}
