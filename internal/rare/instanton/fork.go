package instanton

import (
	"math"
	"slices"

	"github.com/gowest-sim/gowest/internal/base/tuning"
	"github.com/gowest-sim/gowest/internal/chem/expr"
)

// One twist follows one route, and leaves what comes by another in a heavy tail. So where a second route
// matters, the goal is divided at a level of its gate that lies between the ends of the two.

// fork is a second route, and the comparison that holds on its side.
type fork struct {
	route  *trajectory
	side   comparison
	action float64 // of the less likely of the two
}

// noteFork keeps the fork of the likeliest two routes that end far apart along a gate, and both matter.
func (p *problem) noteFork(gate *expr.Node, first, second *trajectory) {
	// The root of a Poisson count has a deviation of a half, whatever its mean.
	root := func(t *trajectory) float64 {
		level := gate.Eval(p.at(t.x[t.steps()], p.time))
		return math.Copysign(math.Sqrt(math.Abs(level)), level)
	}
	action := max(first.action, second.action)
	if root(second)-root(first) < 0.5 || math.Abs(first.action-second.action) > tuning.RivalAction ||
		p.fork != nil && p.fork.action < action {
		return
	}
	var terms []expr.Term
	for _, slot := range gate.Slots() {
		terms = append(terms, expr.Term{Slot: p.species[slot], Weight: derivative(gate, slot).Value})
	}
	middle := (root(first) + root(second)) / 2
	level := math.Floor(middle*math.Abs(middle)) + 0.5
	p.fork = &fork{second, comparison{high: expr.Sum(terms), low: expr.Number(level)}, action}
}

// Forks divides a path's goal in two if a second route leads to it, and otherwise returns nil.
// The paths to the second part keep to that route.
func (path *Path) Forks(goal Alternative) []Alternative {
	if path.fork == nil {
		return nil
	}
	side := path.fork.side
	rest := comparison{side.low, side.high, true}
	return []Alternative{
		{Holds: expr.New(expr.And, goal.Holds, rest.node()), comparisons: append(slices.Clone(goal.comparisons), rest)},
		{Holds: expr.New(expr.And, goal.Holds, side.node()), comparisons: goal.comparisons, kept: path.fork.route},
	}
}
