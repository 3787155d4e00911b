package ssa

import (
	"math"

	"github.com/gowest-sim/gowest/internal/base/rng"
	"github.com/gowest-sim/gowest/internal/chem/network"
)

// maxCascade limits the events that may trigger one another at one instant.
const maxCascade = 100_000

// events fires a network's events as SBML defines them.
type events struct {
	model *network.Network
	row   []float64
	// By event: its trigger's last value, and its executions that have yet to happen.
	held    []bool
	pending []executions
	// rise is what the segment's assignments have added to λ·x, under a twist.
	twist *Twist
	rise  float64
}

// executions is a queue, since an event may be triggered again before its turn comes.
type executions struct {
	count int
	// values has the assignments' values for each execution, oldest first, if they are those of the trigger's time.
	values []float64
}

func (q *executions) clear() { q.count, q.values = 0, q.values[:0] }

// add works out an event's assignments in a state.
func (q *executions) add(event *network.Event, state []float64) {
	for _, assignment := range event.Assignments {
		q.values = append(q.values, assignment.Value.Eval(state))
	}
}

// take removes the next execution and returns its values, which hold until the next add.
func (q *executions) take(event *network.Event, state []float64, stream *rng.Stream) []float64 {
	width := len(event.Assignments)
	if !event.UseTriggerValues {
		q.add(event, state)
	} else if event.Priority != nil && q.count > 1 {
		// They share one priority, so they too are drawn by lot.
		drawn := q.values[int(stream.Float64()*float64(q.count))*width:]
		for k := range width {
			q.values[k], drawn[k] = drawn[k], q.values[k]
		}
	}
	values := q.values[:width]
	q.count--
	if len(q.values) == width {
		q.values = q.values[:0]
	} else {
		q.values = q.values[width:]
	}
	return values
}

func newEvents(net *network.Network, state []float64) events {
	count := len(net.Events)
	return events{model: net, row: state, held: make([]bool, count), pending: make([]executions, count)}
}

// begin recalls the triggers. Every segment settles its events before it ends,
// so after time 0 the state alone gives their last values.
func (e *events) begin(twist *Twist) {
	e.twist, e.rise = twist, 0
	for i, event := range e.model.Events {
		e.pending[i].clear()
		e.held[i] = event.InitialValue
		if e.row[len(e.row)-1] > 0 {
			e.held[i] = event.Trigger.Eval(e.row) != 0
		}
	}
}

// settle fires events until none is due, and reports whether any fired.
func (e *events) settle(stream *rng.Stream) (bool, error) {
	for fired := 0; ; fired++ {
		e.noteTriggers()
		next := e.mostUrgent(stream)
		switch {
		case next < 0:
			return fired > 0, nil
		case fired == maxCascade:
			return true, e.model.Errorf("event %s fires without end at t = %g; its events trigger one another",
				e.model.Events[next].Name, e.row[len(e.row)-1])
		}
		if err := e.fire(next, stream); err != nil {
			return true, err
		}
	}
}

func (e *events) noteTriggers() {
	for i := range e.model.Events {
		event := &e.model.Events[i]
		holds := event.Trigger.Eval(e.row) != 0
		if holds && !e.held[i] {
			e.pending[i].count++
			if event.UseTriggerValues {
				e.pending[i].add(event, e.row)
			}
		} else if !holds && !event.Persistent {
			e.pending[i].clear()
		}
		e.held[i] = holds
	}
}

// mostUrgent returns the due event of highest priority, or −1. Executions of equal
// priority are drawn by lot; events without one come last, in the model's order.
func (e *events) mostUrgent(stream *rng.Stream) int {
	best, highest, ties := -1, math.Inf(-1), 0.0
	for i := range e.pending {
		due := float64(e.pending[i].count)
		if due == 0 {
			continue
		}
		if best < 0 {
			best = i
		}
		if node := e.model.Events[i].Priority; node != nil {
			switch priority := node.Eval(e.row); {
			case priority > highest:
				best, highest, ties = i, priority, due
			case priority == highest:
				ties += due
				if stream.Float64()*ties < due {
					best = i
				}
			}
		}
	}
	return best
}

func (e *events) fire(i int, stream *rng.Stream) error {
	event := &e.model.Events[i]
	values := e.pending[i].take(event, e.row, stream)
	for k, assignment := range event.Assignments {
		value := values[k]
		if assignment.Slot < len(e.model.Species) {
			// Concentrations times volumes are whole only to rounding.
			count := math.Abs(math.Round(value))
			if !network.IsCount(count) || math.Abs(value-count) > 1e-9*max(count, 1) {
				return e.model.Errorf("event %s sets %s to %g at t = %g; "+
					"a count must be a whole number and not negative: use floor() or max()",
					event.Name, e.model.Species[assignment.Slot].Name, value, e.row[len(e.row)-1])
			}
			value = count
			e.rise += float64(e.twist.lambda(assignment.Slot) * (count - e.row[assignment.Slot]))
		}
		e.row[assignment.Slot] = value
	}
	return nil
}
