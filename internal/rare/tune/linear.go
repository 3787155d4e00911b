package tune

import (
	"slices"

	"github.com/gowest-sim/gowest/internal/chem/expr"
	"github.com/gowest-sim/gowest/internal/chem/network"
)

// firstOrder reports whether each molecule of a network lives on its own: every
// reaction's rate is in proportion to one count at most, and it consumes no other.
func firstOrder(net *network.Network) bool {
	for _, reaction := range net.Reactions {
		factors := slices.DeleteFunc(slices.Clone(reaction.Factors), func(s int) bool { return net.Species[s].Fixed })
		if len(factors) > 1 || reaction.Law != nil && len(reaction.Law.Slots()) > 0 {
			return false
		}
		for _, change := range reaction.Changes {
			if change.Delta < 0 && (change.Delta != -1 || !slices.Contains(factors, change.Species)) {
				return false
			}
		}
	}
	return len(net.Events) == 0
}

// linearCondition reports whether a condition only compares weighted sums of counts.
func linearCondition(node *expr.Node) bool {
	switch node.Op {
	case expr.Const, expr.Slot, expr.Linear:
		return true
	case expr.Mul:
		if node.Args[0].Op != expr.Const && node.Args[1].Op != expr.Const {
			return false
		}
	case expr.Add, expr.Sub, expr.Neg:
	default:
		if !node.IsCondition() {
			return false
		}
	}
	return !slices.ContainsFunc(node.Args, func(arg *expr.Node) bool { return !linearCondition(arg) })
}

// gated reports whether some reaction is switched by other species: through a rate law that reads counts,
// or by two catalysts together. An event can then come about with the gate open or shut. A twist follows one
// of those routes, and may miss a tenth of the probability on the other, which no rough check would show.
func gated(net *network.Network) bool {
	return slices.ContainsFunc(net.Reactions, func(r network.Reaction) bool {
		catalysts := slices.DeleteFunc(slices.Clone(r.Factors), func(species int) bool {
			changed := slices.ContainsFunc(r.Changes, func(c network.Change) bool { return c.Species == species })
			return changed || net.Species[species].Fixed
		})
		return len(catalysts) > 1 || r.Law != nil && len(r.Law.Slots()) > 0
	})
}
