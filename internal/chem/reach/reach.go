// Package reach proves, where that is quick, that a network can never meet a condition.
package reach

import (
	"encoding/binary"
	"fmt"
	"math"
	"slices"

	"github.com/gowest-sim/gowest/internal/chem/expr"
	"github.com/gowest-sim/gowest/internal/chem/network"
)

// searchEffort limits the search of a state space to some milliseconds. A
// target that is not proved unreachable within it gets the benefit of the doubt.
const searchEffort = 1_000_000

// Unreachable says why no state that follows from starts can meet a condition, or returns "".
func Unreachable(net *network.Network, starts [][]float64, condition *expr.Node) string {
	if len(net.Events) == 0 && !rangesOf(net, starts).allow(condition) {
		return "counts are never negative, and no reaction moves them the way that it needs"
	}
	if condition.UsesTime() {
		return "" // a search sees each state at one time only
	}
	holds := func(state []float64) bool { return condition.Eval(state) != 0 }
	if count, exhausted := Search(net, starts, holds); exhausted {
		return fmt.Sprintf("it holds in none of the %d states that the model can reach", count)
	}
	return ""
}

// Search reports whether it has seen every state that can be reached, none of them wanted.
// It does not move the clock, so wanted must not depend on time.
func Search(net *network.Network, starts [][]float64, wanted func(state []float64) bool) (count int, exhausted bool) {
	if len(net.Events) > 0 || net.UsesTime() {
		return 0, false
	}
	seen, effort := map[string]bool{}, 0
	var waiting [][]float64
	var key []byte
	visit := func(state []float64) {
		key, _ = binary.Append(key[:0], binary.LittleEndian, state[:len(net.Species)+len(net.Variables)])
		effort += 10 + len(state)
		if !seen[string(key)] {
			seen[string(key)] = true
			waiting = append(waiting, state)
		}
	}
	for _, start := range starts {
		visit(start)
	}
	for ; len(waiting) > 0; waiting = waiting[1:] {
		effort += len(net.Reactions)
		if effort > searchEffort || wanted(waiting[0]) {
			return len(seen), false
		}
		for j := range net.Reactions {
			if reaction := &net.Reactions[j]; reaction.Propensity(waiting[0]) != 0 && effort <= searchEffort {
				next := slices.Clone(waiting[0])
				for _, change := range reaction.Changes {
					next[change.Species] += change.Delta
				}
				visit(next)
			}
		}
	}
	return len(seen), effort <= searchEffort
}

// interval bounds a value from both sides.
type interval struct{ low, high float64 }

// ranges bounds each slot of the state.
type ranges []interval

func rangesOf(net *network.Network, starts [][]float64) ranges {
	r := slices.Repeat(ranges{{math.Inf(1), math.Inf(-1)}}, net.Width())
	for _, start := range starts {
		for slot, value := range start {
			r[slot] = interval{min(r[slot].low, value), max(r[slot].high, value)}
		}
	}
	for _, reaction := range net.Reactions {
		for _, change := range reaction.Changes {
			if reaction.Constant != 0 && change.Delta > 0 {
				r[change.Species].high = math.Inf(1)
			} else if reaction.Constant != 0 {
				r[change.Species].low = 0
			}
		}
	}
	return r
}

// allow is false only for a condition that cannot hold within the ranges.
func (r ranges) allow(condition *expr.Node) bool {
	if condition.Op == expr.Const {
		return condition.Value != 0
	}
	if len(condition.Args) != 2 {
		return true
	}
	left, right := r.of(condition.Args[0]), r.of(condition.Args[1])
	switch condition.Op {
	case expr.And:
		return r.allow(condition.Args[0]) && r.allow(condition.Args[1])
	case expr.Or:
		return r.allow(condition.Args[0]) || r.allow(condition.Args[1])
	case expr.Less:
		return left.low < right.high
	case expr.LessEq:
		return left.low <= right.high
	case expr.Greater:
		return left.high > right.low
	case expr.GreaterEq:
		return left.high >= right.low
	case expr.Equal:
		return left.low <= right.high && left.high >= right.low
	}
	return true
}

func (r ranges) of(node *expr.Node) interval {
	switch node.Op {
	case expr.Const:
		return interval{node.Value, node.Value}
	case expr.Slot:
		return r[node.Slot]
	case expr.Linear:
		var sum interval
		for _, term := range node.Terms {
			if term.Weight != 0 {
				a, b := term.Weight*r[term.Slot].low, term.Weight*r[term.Slot].high
				sum = interval{sum.low + min(a, b), sum.high + max(a, b)}
			}
		}
		return sum
	}
	return interval{math.Inf(-1), math.Inf(1)}
}
