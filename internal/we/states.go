package we

import (
	"context"
	"sort"

	"github.com/gowest-sim/gowest/internal/base/flat"
)

// BasisState is a state from which trajectories begin. A start state is one
// that serves the first iteration only; its ID follows those of the basis states.
type BasisState struct {
	ID          int64
	Label       string
	Probability float64
	Auxref      string
	Start       bool

	Pcoord []float64 // Dims values
	State  []float64 // Width values
}

// The kinds of initial state, with WESTPA's codes.
const (
	FromBasis uint8 = 1 // a basis state, as it is
	Generated uint8 = 2 // made from a basis state by the Generator
	Restart   uint8 = 3 // the end of a segment of another run
	FromStart uint8 = 4 // a start state
)

// InitialState is the beginning of one trajectory.
type InitialState struct {
	ID          int64
	Kind        uint8
	IterCreated int
	IterUsed    int         // 0 if no segment starts from it
	Basis       *BasisState // nil only for a Restart

	Pcoord []float64 // both may be shared with the basis state: replace them, do not write to them
	State  []float64
}

// Measurer finds the coordinates of basis and start states.
type Measurer interface {
	// Measure sets Pcoord, and State if there is one, for each of states.
	Measure(ctx context.Context, states []BasisState) error
}

// Generator makes initial states that differ from their basis states.
type Generator interface {
	// Generate replaces Pcoord, and State if there is one, for each of states.
	Generate(ctx context.Context, states []InitialState) error
}

// newInitial gives the next ID to a state that begins at basis.
func (l *Loop) newInitial(basis *BasisState, created, used int) InitialState {
	state := InitialState{ID: l.NextInitial, Kind: FromBasis, IterCreated: created, IterUsed: used,
		Basis: basis, Pcoord: basis.Pcoord, State: basis.State}
	if basis.Start {
		state.Kind = FromStart
	} else if l.Generator != nil {
		state.Kind = Generated
	}
	l.NextInitial++
	return state
}

func (l *Loop) generate(ctx context.Context, states []InitialState) error {
	if l.Generator == nil || len(states) == 0 {
		return nil
	}
	return l.Generator.Generate(ctx, states)
}

// basisTable draws basis states by their probabilities.
type basisTable struct{ cumulative []float64 }

func (t *basisTable) load(basis []BasisState) {
	t.cumulative = flat.Sized(t.cumulative, len(basis))
	sum := 0.0
	for i := range basis {
		sum += basis[i].Probability
		t.cumulative[i] = sum
	}
}

func (t *basisTable) draw(uniform float64) int {
	last := len(t.cumulative) - 1
	mark := uniform * t.cumulative[last]
	return sort.Search(last, func(i int) bool { return t.cumulative[i] > mark })
}
