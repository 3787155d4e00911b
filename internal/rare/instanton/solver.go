// Package instanton finds the most likely path of a reaction network from its initial state to a condition at a
// given time, and turns it into a schedule of twists.
//
// With rates aⱼ and changes νⱼ, large-deviation theory has the Hamiltonian H(x, λ) = Σ aⱼ(x)·(exp(λ·νⱼ) − 1). The
// path of least action ∫(λ·dx/dt − H)dt into the set where every gₖ(x) ≥ 0 solves
//
//	dx/dt = ∂H/∂λ, from the initial state;    dλ/dt = −∂H/∂x, back from λ(T) = Σ θₖ∇gₖ,
//
// where θₖ ≥ 0, and is 0 unless gₖ is. It is the mean path under the twisted rates bⱼ = aⱼ·exp(λ·νⱼ), and its action
// is about −ln P. See Shwartz and Weiss, Large Deviations for Performance Analysis (1995), and Dykman, Mori, Ross and
// Hunt, J. Chem. Phys. 100, 5735 (1994); for numerical methods, Grafke and Vanden-Eijnden, Chaos 29, 063118 (2019).
//
// The equations are taken in symplectic Euler steps, which are implicit for x forward and for λ backward, so stiff
// reactions do no harm. Newton's method solves for all steps at once (newton.go, linear.go), while the threshold moves
// out from the end of the plain rate equations, and steps are halved where they err (grid.go). Richardson's
// extrapolation from a grid twice as fine removes the error of first order. A path steers sampling and no more: an
// error in it costs variance, while the likelihood ratio stays exact.
package instanton

import (
	"context"
	"errors"
	"fmt"
	"slices"

	"github.com/gowest-sim/gowest/internal/base/fmath"
	"github.com/gowest-sim/gowest/internal/chem/expr"
	"github.com/gowest-sim/gowest/internal/chem/network"
)

var (
	errNoPath   = errors.New("no path of the rate equations leads to the condition")
	errDiverged = errors.New("the search for the most likely path did not converge")
	errTooLong  = errors.New("the most likely path takes too much work to find")
)

// Solver finds paths in one network. It is for one goroutine at a time.
type Solver struct {
	net       *network.Network
	slots     []*expr.Node // the value of each slot that never changes, and else the slot itself
	reactions []reaction   // those that can fire
	changers  [][]int      // by species: the reactions that change it
	systems   map[string]*system
	work      int64
}

// NewSolver refuses a network with events.
func NewSolver(net *network.Network) (*Solver, error) {
	if len(net.Events) > 0 {
		return nil, errors.New("the most likely path is not defined for a model with events")
	}
	s := &Solver{net: net, changers: make([][]int, len(net.Species)), systems: map[string]*system{}}
	for _, value := range net.Initial()[:net.Width()-1] {
		s.slots = append(s.slots, expr.Number(value))
	}
	live := liveReactions(net)
	for j, r := range live {
		for _, c := range r.Changes {
			s.slots[c.Species] = expr.At(c.Species)
			s.changers[c.Species] = append(s.changers[c.Species], j)
		}
	}
	for _, r := range live {
		s.reactions = append(s.reactions, s.translate(r))
	}
	return s, nil
}

// liveReactions leaves out those with a factor that can never be there.
func liveReactions(net *network.Network) (live []*network.Reaction) {
	present, taken := net.Initial(), make([]bool, len(net.Reactions))
	for before := -1; before < len(live); {
		before = len(live)
		for j := range net.Reactions {
			r := &net.Reactions[j]
			if taken[j] || r.Constant == 0 || r.Combinations(present) == 0 {
				continue
			}
			taken[j], live = true, append(live, r)
			for _, c := range r.Changes {
				if c.Delta > 0 {
					present[c.Species] = network.MaxOrder
				}
			}
		}
	}
	return live
}

// translate takes what never changes into the constant, and everything into the law if there is one.
func (s *Solver) translate(from *network.Reaction) reaction {
	r := reaction{constant: from.Constant, changes: from.Changes}
	for p, i := range from.Factors {
		if slot := s.slots[i]; slot.Op == expr.Const {
			r.constant *= slot.Value - float64(from.Repeats(p))
		} else {
			r.factors = append(r.factors, i)
		}
	}
	r.inputs = r.factors
	if from.Law != nil {
		r.law = times(expr.Number(r.constant), from.Law)
		for _, i := range r.factors {
			r.law = times(r.law, s.slots[i])
		}
		r.inputs = s.moving(r.law)
	}
	return r
}

func (s *Solver) moving(n *expr.Node) []int {
	return slices.DeleteFunc(n.Slots(), func(slot int) bool { return s.slots[slot].Op == expr.Const })
}

// systemFor returns the species of a condition, with all that affect them.
func (s *Solver) systemFor(condition *expr.Node) *system {
	species, taken := []int(nil), make([]bool, len(s.net.Species))
	take := func(some []int) {
		for _, i := range some {
			if !taken[i] {
				taken[i], species = true, append(species, i)
			}
		}
	}
	take(s.moving(condition))
	for next := 0; next < len(species); next++ {
		for _, j := range s.changers[species[next]] {
			take(s.reactions[j].inputs)
		}
	}
	slices.Sort(species)
	key := fmt.Sprint(species)
	if s.systems[key] == nil {
		s.systems[key] = s.newSystem(species)
	}
	return s.systems[key]
}

// Work returns the work so far, in units of about 5 ns.
func (s *Solver) Work() int64 { return s.work }

// Solve returns the most likely path that is in the goal at the given time. It may start from near, which is nil or a
// path for a nearby time or alternative. It gives up when this call has done maxWork.
func (s *Solver) Solve(ctx context.Context, goal Alternative, time float64, near *Path, maxWork int64) (*Path, error) {
	if !(time > 0 && fmath.Finite(time)) {
		return nil, fmt.Errorf("the time of a path is %g; it must be finite and positive", time)
	}
	p := &problem{system: s.systemFor(goal.Holds), solver: s, time: time, kept: goal.kept}
	before := s.work
	p.check = func() error {
		if s.work-before > maxWork {
			return errTooLong
		}
		return ctx.Err()
	}
	if err := p.aimAt(goal); err != nil {
		return nil, err
	}
	found, err := p.search(near)
	if err != nil {
		return nil, err
	}
	return p.finish(found)
}

// problem is one call of Solve.
type problem struct {
	*system
	solver *Solver
	time   float64
	goal   []constraint
	kept   *trajectory  // see Alternative
	check  func() error // says when to give up
	enough float64      // if positive, the action at which to stop short of the goal

	fork   *fork   // nil unless a second route was found
	steps  []*step // of the trajectory that was last linearised
	spares []field
	trial  []float64
}

// constraint is a function of the final state that must not be negative.
type constraint struct {
	inputs []int
	program
}

func newConstraint(g *expr.Node, slopesOf *expr.Node) constraint {
	c := constraint{inputs: slopesOf.Slots()}
	nodes := []*expr.Node{g}
	for _, i := range c.inputs {
		nodes = append(nodes, derivative(slopesOf, i))
	}
	c.program = compile(nodes)
	return c
}

func (p *problem) aimAt(goal Alternative) error {
	for _, c := range goal.comparisons {
		difference := smooth(minus(c.high, c.low), p.slots, expr.Number(p.time))
		switch {
		case difference.Op != expr.Const:
			p.goal = append(p.goal, newConstraint(excess(difference, c.strict), difference))
		case !(difference.Value > 0 || difference.Value == 0 && !c.strict):
			return errNoPath
		}
	}
	return nil
}

func (p *problem) spend(workPerStep int64, steps int) { p.solver.work += workPerStep * int64(steps) }
