package cme

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/gowest-sim/gowest/internal/chem/expr"
	"github.com/gowest-sim/gowest/internal/chem/network"
)

// A system is the part of a network that can affect some expressions. Leaving
// the rest out is exact, and spares the states of waste that only piles up.
type system struct {
	net       *network.Network
	condition *expr.Node
	varying   []int // the species that matter and can change
	reactions []int // those that change one of them
	changes   [][]change
	meter     *meter

	start, row   []float64
	propensities []float64
	rise, fall   []float64 // how fast reactions raise and lower each varying species
}

// A change adds to a place in a state's offsets.
type change struct {
	place int
	delta int32
}

// maxOffset keeps an offset plus a change inside an int32.
const maxOffset = 1 << 29

func newSystem(net *network.Network, condition *expr.Node, observed ...*expr.Node) (*system, error) {
	asked := append([]*expr.Node{condition}, observed...)
	if err := refuse(net, asked); err != nil {
		return nil, err
	}
	sys := &system{net: net, condition: condition, start: net.Initial(), row: net.Initial()}
	matters := relevant(net, asked)
	places := map[int]int{}
	for j, reaction := range net.Reactions {
		var changes []change
		for _, c := range reaction.Changes {
			if !matters[c.Species] {
				continue
			}
			if math.Abs(c.Delta) > maxOffset {
				return nil, sys.tooFar(c.Species)
			}
			if _, known := places[c.Species]; !known {
				places[c.Species] = len(sys.varying)
				sys.varying = append(sys.varying, c.Species)
			}
			changes = append(changes, change{places[c.Species], int32(c.Delta)})
		}
		if changes != nil {
			sys.reactions = append(sys.reactions, j)
			sys.changes = append(sys.changes, changes)
		}
	}
	sys.propensities = make([]float64, len(sys.reactions))
	sys.rise, sys.fall = make([]float64, len(sys.varying)), make([]float64, len(sys.varying))
	return sys, nil
}

func refuse(net *network.Network, asked []*expr.Node) error {
	if len(net.Events) > 0 {
		event := net.Events[0].Name
		return unsupported{net.Errorf("the exact method cannot solve a model with events, such as %q", event)}
	}
	for j, reaction := range net.Reactions {
		if reaction.Law != nil && reaction.Law.UsesTime() {
			const cause = "has a rate that depends on time, which the exact method cannot solve"
			return unsupported{net.ReactionError(j, cause, "")}
		}
	}
	if slices.ContainsFunc(asked, (*expr.Node).UsesTime) {
		return unsupported{errors.New("the exact method cannot take a condition that depends on time")}
	}
	return nil
}

// relevant marks the slots that the expressions read, and in turn those that
// the reactions which change a marked one read or use up.
func relevant(net *network.Network, asked []*expr.Node) []bool {
	changers := make([][]int, net.Width())
	for j, reaction := range net.Reactions {
		for _, c := range reaction.Changes {
			changers[c.Species] = append(changers[c.Species], j)
		}
	}
	var pending []int
	for _, node := range asked {
		pending = append(pending, node.Slots()...)
	}
	marked := make([]bool, net.Width())
	for next := 0; next < len(pending); next++ {
		slot := pending[next]
		if marked[slot] {
			continue
		}
		marked[slot] = true
		for _, j := range changers[slot] {
			reaction := &net.Reactions[j]
			pending = append(pending, reaction.Factors...)
			if reaction.Law != nil {
				pending = append(pending, reaction.Law.Slots()...)
			}
			for _, c := range reaction.Changes {
				if c.Delta < 0 {
					pending = append(pending, c.Species)
				}
			}
		}
	}
	return marked
}

// load returns a state as a row, which holds until the next call.
func (sys *system) load(offset []int32) []float64 {
	for place, species := range sys.varying {
		sys.row[species] = sys.start[species] + float64(offset[place])
	}
	return sys.row
}

func (sys *system) meets(offset []int32) bool { return sys.condition.Eval(sys.load(offset)) != 0 }

// rates returns the propensities in a state, and notes what ease needs.
func (sys *system) rates(offset []int32) ([]float64, error) {
	row := sys.load(offset)
	clear(sys.rise)
	clear(sys.fall)
	for r, j := range sys.reactions {
		rate := sys.net.Reactions[j].Propensity(row)
		sys.propensities[r] = rate
		if rate == 0 {
			continue
		}
		if !(rate > 0 && rate < 1/tiny) {
			return nil, sys.net.ReactionError(j, fmt.Sprintf("has the rate %v when %s", rate, sys.describe(offset)),
				"a rate must be finite, and not negative, in every state that can be reached")
		}
		for _, c := range sys.changes[r] {
			species := sys.varying[c.place]
			if row[species]+float64(c.delta) < 0 {
				cause := fmt.Sprintf("would make %s negative when %s",
					sys.net.Species[species].Name, sys.describe(offset))
				return nil, sys.net.ReactionError(j, cause,
					"its rate must be 0 when too few molecules are left")
			}
			if next := offset[c.place] + c.delta; max(next, -next) > maxOffset {
				return nil, sys.tooFar(species)
			}
			sys.rise[c.place] += rate * float64(max(c.delta, 0))
			sys.fall[c.place] -= rate * float64(min(c.delta, 0))
		}
	}
	return sys.propensities, nil
}

// ease guesses how much less likely, if at all, the state after reaction r is
// than the one last given to rates. In a birth–death process it is about right.
func (sys *system) ease(r int) float64 {
	ease := 1.0
	for _, c := range sys.changes[r] {
		with, against := sys.rise[c.place], sys.fall[c.place]
		if c.delta < 0 {
			with, against = against, with
		}
		ease = min(ease, with/against)
	}
	return ease
}

// fire applies reaction r to a state, or with times -1 takes it back.
func (sys *system) fire(r int, offset []int32, times int32) {
	for _, c := range sys.changes[r] {
		offset[c.place] += times * c.delta
	}
}

func (sys *system) describe(offset []int32) string {
	const mostShown = 12
	row := sys.load(offset)
	var counts []string
	for _, species := range slices.Sorted(slices.Values(sys.varying)) {
		if len(counts) == mostShown {
			counts = append(counts, "…")
			break
		}
		if row[species] != 0 || len(sys.varying) <= mostShown {
			counts = append(counts, fmt.Sprintf("%s = %.0f", sys.net.Species[species].Name, row[species]))
		}
	}
	return strings.Join(counts, ", ")
}
