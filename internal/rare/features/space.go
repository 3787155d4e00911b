package features

import (
	"math"
	"slices"

	"github.com/gowest-sim/gowest/internal/base/tuning"
	"github.com/gowest-sim/gowest/internal/chem/expr"
	"github.com/gowest-sim/gowest/internal/chem/network"
)

// Space is the part of a model's state that bears on a condition. It describes
// a state by a vector: the condition's truth, its terms, the hints, and then
// the counts of the species that can affect it.
type Space struct {
	// Timed reports whether the clock bears on the condition.
	Timed bool
	// Ungated counts the reactions whose species must move together, and that there was no room to give a hint.
	Ungated int

	net       *network.Network
	logic     clause
	terms     []*expr.Node // one for each comparison, falling as it comes to hold
	hints     int          // an expert's, and then those from the model's structure
	expert    bool         // whether there are any of the first
	read      []bool       // by slot: whether the condition reads it
	slots     []int
	reactions []reaction
	movers    []*network.Reaction // that change a slot which the condition reads
	assigned  bool                // whether an event assigns to one of slots
	program   *expr.Program
}

// reaction is one that changes a slot of the space.
type reaction struct {
	*network.Reaction
	index    int // in the network
	lawSlots []int
}

// firstTerm is the place of the first term in a vector, after the truth.
const firstTerm = 1

// NewSpace analyses a bound condition. Hints are coordinates that an expert suggests.
func NewSpace(net *network.Network, condition *expr.Node, hints []*expr.Node) *Space {
	s := &Space{net: net, expert: len(hints) > 0, Timed: condition.UsesTime(), read: make([]bool, net.Width())}
	s.logic = s.parse(condition, false)
	for _, slot := range condition.Slots() {
		s.read[slot] = true
	}
	s.findInfluences()
	hints = slices.Concat(hints, s.structuralHints())
	s.hints = len(hints)
	s.program = expr.Compile(slices.Concat([]*expr.Node{condition}, s.terms, hints)...)
	return s
}

// findInfluences follows reactions and events back from the slots that the condition reads.
func (s *Space) findInfluences() {
	matters := slices.Clone(s.read)
	grown := true
	note := func(slots []int) {
		for _, slot := range slots {
			matters[slot] = true
		}
		grown = true
	}
	noteExpression := func(node *expr.Node) {
		if node != nil {
			note(node.Slots())
			s.Timed = s.Timed || node.UsesTime()
		}
	}
	changeMatters := func(c network.Change) bool { return matters[c.Species] }
	assignmentMatters := func(a network.Assignment) bool { return matters[a.Slot] }
	reactionSeen, eventSeen := make([]bool, len(s.net.Reactions)), make([]bool, len(s.net.Events))
	for grown {
		grown = false
		for j := range s.net.Reactions {
			r := &s.net.Reactions[j]
			if reactionSeen[j] || !slices.ContainsFunc(r.Changes, changeMatters) {
				continue
			}
			reactionSeen[j] = true
			note(r.Factors)
			noteExpression(r.Law)
			s.reactions = append(s.reactions, newReaction(r, j))
			if slices.ContainsFunc(r.Changes, func(c network.Change) bool { return s.read[c.Species] }) {
				s.movers = append(s.movers, r)
			}
		}
		for j, event := range s.net.Events {
			if eventSeen[j] || !slices.ContainsFunc(event.Assignments, assignmentMatters) {
				continue
			}
			eventSeen[j], s.assigned = true, true
			noteExpression(event.Trigger)
			for _, assignment := range event.Assignments {
				noteExpression(assignment.Value)
			}
		}
	}
	for slot, kept := range matters {
		if kept && (slot >= len(s.net.Species) || !s.net.Species[slot].Fixed || s.assigned) {
			s.slots = append(s.slots, slot)
		}
	}
}

func newReaction(r *network.Reaction, index int) reaction {
	if r.Law == nil {
		return reaction{Reaction: r, index: index}
	}
	return reaction{r, index, r.Law.Slots()}
}

// Frozen reports whether it is certain that the condition can never change again from a state.
func (s *Space) Frozen(state []float64) bool {
	if s.Timed || s.assigned {
		return false
	}
	for _, r := range s.movers { // the usual case, found without allocating
		if r.Propensity(state) != 0 {
			return false
		}
	}
	moves, rises := make([]bool, len(state)), make([]bool, len(state))
	live := make([]bool, len(s.reactions))
	for grown := true; grown; {
		grown = false
		for j, r := range s.reactions {
			if live[j] || !r.mayFire(state, moves, rises) {
				continue
			}
			live[j], grown = true, true
			for _, change := range r.Changes {
				if s.read[change.Species] {
					return false
				}
				moves[change.Species] = true
				rises[change.Species] = rises[change.Species] || change.Delta > 0
			}
		}
	}
	return true
}

func (r reaction) mayFire(state []float64, moves, rises []bool) bool {
	for i, species := range r.Factors {
		if state[species] <= float64(r.Repeats(i)) && !rises[species] {
			return false
		}
	}
	if r.Constant == 0 {
		return false
	}
	moving := func(slot int) bool { return moves[slot] }
	return r.Law == nil || r.Law.Eval(state) != 0 || slices.ContainsFunc(r.lawSlots, moving)
}

// Lively returns a state that shows the model's pace: the given one or, if that
// only waits for a reaction that sets off far faster ones, the state after it.
func (s *Space) Lively(state []float64) []float64 { return s.Livelier(state, tuning.LivelyFactor) }

// Livelier returns the fastest state that one reaction leads to, if that is some factor faster, and else the given one.
func (s *Space) Livelier(state []float64, factor float64) []float64 {
	pace := func(state []float64) (total float64) {
		for _, r := range s.reactions {
			total += max(r.Propensity(state), 0)
		}
		return total
	}
	liveliest, best := state, factor*pace(state)
	for _, r := range s.reactions {
		if !(r.Propensity(state) > 0) {
			continue
		}
		next := slices.Clone(state)
		for _, change := range r.Changes {
			next[change.Species] = max(next[change.Species]+change.Delta, 0)
		}
		if rate := pace(next); rate > best {
			liveliest, best = next, rate
		}
	}
	return liveliest
}

func (s *Space) firstHint() int { return firstTerm + len(s.terms) }
func (s *Space) firstSlot() int { return s.firstHint() + s.hints }

// Size returns the length of a vector.
func (s *Space) Size() int { return s.firstSlot() + len(s.slots) }

// Slots returns the places in a state that bear on the condition, and whether
// they and the clock alone decide its vector. A hint may read others.
func (s *Space) Slots() (slots []int, alone bool) { return s.slots, !s.expert }

// Reader turns states into vectors. Each goroutine needs its own.
type Reader struct {
	space             *Space
	registers, vector []float64
}

// NewReader returns a reader for the space.
func (s *Space) NewReader() *Reader {
	return &Reader{s, s.program.Registers(), make([]float64, s.Size())}
}

// Vector describes a state.
type Vector []float64

// Holds reports whether the condition holds.
func (v Vector) Holds() bool { return v[0] != 0 }

// Read returns a state's vector, which is valid until the next call.
func (r *Reader) Read(state []float64) Vector {
	const largest = 1e15
	first := r.space.firstSlot()
	r.space.program.Eval(state, r.registers, r.vector)
	for i := firstTerm; i < first; i++ {
		// A ratio of counts may be 0/0 or 1/0, which would spoil every sum that it enters.
		if !(math.Abs(r.vector[i]) < largest) {
			r.vector[i] = 0
		}
	}
	counts := r.vector[first:]
	for i, slot := range r.space.slots {
		counts[i] = state[slot]
	}
	return r.vector
}

// Displacements returns, for each species that matters, the mean square of its
// change between two batches of states. There is always at least one value.
func (s *Space) Displacements(before, after []float64) []float64 {
	width := s.net.Width()
	squares := make([]float64, max(1, len(s.slots)))
	for row := 0; row < len(before); row += width {
		for i, slot := range s.slots {
			change := after[row+slot] - before[row+slot]
			squares[i] += change * change * float64(width) / float64(len(before))
		}
	}
	return squares
}
