package replicate

import (
	"context"

	"github.com/gowest-sim/gowest/internal/chem/expr"
	"github.com/gowest-sim/gowest/internal/rare"
	"github.com/gowest-sim/gowest/internal/rare/features"
	"github.com/gowest-sim/gowest/internal/sim/inprocess"
	"github.com/gowest-sim/gowest/internal/sim/ssa"
	"github.com/gowest-sim/gowest/internal/we"
)

// Dynamics is a question, compiled. Runs only read it.
type Dynamics struct {
	Condition *expr.Node
	Space     *features.Space
	Engine    *ssa.Engine
	Forced    []features.ForcedTransition

	setup    inprocess.Setup
	holds    *expr.Program // the condition
	unforced *ssa.Engine   // without the forced transitions; nil if there are none
}

// Compile prepares a question. Its runs record the given coordinate, which plays no part in them.
func Compile(q rare.Question, pcoord []string) (*Dynamics, error) {
	condition, err := q.Bind()
	if err != nil {
		return nil, err
	}
	hints, err := bindAll(q, q.Hints)
	if err != nil {
		return nil, err
	}
	for _, weights := range q.Directions {
		hints = append(hints, weightedSum(weights))
	}
	setup := inprocess.Setup{Network: q.Network, Names: pcoord}
	setup.Pcoord, err = bindAll(q, pcoord)
	if err != nil {
		return nil, err
	}
	if q.Kind.Stops() {
		setup.Targets = []*expr.Node{condition}
	}
	d := &Dynamics{
		Condition: condition, Space: features.NewSpace(q.Network, condition, hints),
		setup: setup, holds: expr.Compile(condition),
	}
	d.Engine, err = ssa.Compile(q.Network, setup.Options())
	return d, err
}

func bindAll(q rare.Question, texts []string) ([]*expr.Node, error) {
	nodes := make([]*expr.Node, len(texts))
	for i, text := range texts {
		node, err := q.Network.Bind(text)
		if err != nil {
			return nil, rare.Refuse(rare.BadHint, "%v", err)
		}
		nodes[i] = node
	}
	return nodes, nil
}

func weightedSum(weights []float64) *expr.Node {
	sum := &expr.Node{Op: expr.Linear}
	for species, weight := range weights {
		if weight != 0 {
			sum.Terms = append(sum.Terms, expr.Term{Slot: species, Weight: weight})
		}
	}
	return sum
}

// Forcing returns the same dynamics, for runs that force the given transitions.
func (d Dynamics) Forcing(forced []features.ForcedTransition) (*Dynamics, error) {
	d.Forced, d.unforced = forced, nil
	var err error
	if len(forced) > 0 {
		d.unforced, err = ssa.Compile(without(d.setup.Network, forced), d.setup.Options())
	}
	return &d, err
}

// Simulator advances batches under the whole network and, if transitions are forced, under the rest of it.
type Simulator struct {
	whole, unforced inprocess.Advance
	twister         *twister // made on first use
}

// NewSimulator returns one that works on the caller's goroutine, with scratch memory of its own.
func (d *Dynamics) NewSimulator() *Simulator {
	return d.simulator(func(engine *ssa.Engine) inprocess.Advance { return engine.NewWorker().Advance })
}

// SharedSimulator returns one that shares each batch among some goroutines.
func (d *Dynamics) SharedSimulator(goroutines int) *Simulator {
	return d.simulator(func(engine *ssa.Engine) inprocess.Advance {
		return func(ctx context.Context, batch *ssa.Batch) (int64, error) {
			return engine.Advance(ctx, batch, goroutines)
		}
	})
}

func (d *Dynamics) simulator(on func(*ssa.Engine) inprocess.Advance) *Simulator {
	s := &Simulator{whole: on(d.Engine)}
	if d.unforced != nil {
		s.unforced = on(d.unforced)
	}
	return s
}

// basis returns a state as the only one from which trajectories begin.
func (d *Dynamics) basis(state []float64) []we.BasisState {
	basis := we.BasisState{Label: "initial", Probability: 1, State: state}
	for _, node := range d.setup.Pcoord {
		basis.Pcoord = append(basis.Pcoord, node.Eval(state))
	}
	return []we.BasisState{basis}
}
