package we

import "github.com/gowest-sim/gowest/internal/base/flat"

// Walkers is the ensemble between two iterations: walker i stands at the end
// of segment i or, once it has been recycled, at its new initial state.
type Walkers struct {
	Iteration int // that has just ended; 0 before the first
	Weight    []float64
	Pcoord    []float64 // walkers × Dims
	Restarted []int32   // the walkers that stand at initial states, in rising order

	shape   Shape
	state   []float64
	initial []InitialState // of each of Restarted
	origin  []int32        // of each walker: an index into initial, or -1; empty if none restarted
}

// Len returns the number of walkers.
func (w *Walkers) Len() int { return len(w.Weight) }

// Row returns a walker's state, which must not be changed.
func (w *Walkers) Row(walker int) []float64 {
	if len(w.origin) > 0 && w.origin[walker] >= 0 {
		return w.initial[w.origin[walker]].State
	}
	return w.state[walker*w.shape.Width:][:w.shape.Width]
}

// Point returns a walker's coordinate.
func (w *Walkers) Point(walker int) []float64 { return w.Pcoord[walker*w.shape.Dims:][:w.shape.Dims] }

// Initial returns the state at which the walker Restarted[i] stands.
func (w *Walkers) Initial(i int) *InitialState { return &w.initial[i] }

func (w *Walkers) load(done *Iteration) {
	w.Iteration, w.shape, w.Weight, w.state = done.Number, done.Shape, done.Weight, done.State
	w.Pcoord = done.Column(done.Points-1, w.Pcoord)
	w.Restarted, w.initial, w.origin = w.Restarted[:0], w.initial[:0], w.origin[:0]
}

func (w *Walkers) restart(walker int, state InitialState) {
	w.Restarted = append(w.Restarted, int32(walker))
	w.initial = append(w.initial, state)
}

// moveRestarted puts the restarted walkers at their initial states.
func (w *Walkers) moveRestarted() {
	if len(w.Restarted) == 0 {
		return
	}
	w.origin = flat.Filled(w.origin, w.Len(), -1)
	for i, walker := range w.Restarted {
		w.origin[walker] = int32(i)
		copy(w.Point(int(walker)), w.initial[i].Pcoord)
	}
}
