package network

import (
	"fmt"
	"math"
	"slices"

	"github.com/gowest-sim/gowest/internal/chem/expr"
)

const (
	// MaxCount is the largest count. It leaves a float64 room to count on exactly until it is checked.
	MaxCount = 1 << 52
	// MaxOrder is the largest number of factors of a reaction.
	MaxOrder = 1000
)

// IsCount reports whether x is a whole number from 0 to MaxCount.
func IsCount(x float64) bool { return x >= 0 && x <= MaxCount && x == math.Floor(x) }

// Validate checks what the simulators take for granted. Every reader ends with it.
func (n *Network) Validate() error {
	for _, species := range n.Species {
		if !IsCount(species.Initial) {
			return n.Errorf("species %s starts at %g; a count is a whole number from 0 to %.4g",
				species.Name, species.Initial, float64(MaxCount))
		}
	}
	for j := range n.Reactions {
		if err := n.validateReaction(j); err != nil {
			return err
		}
	}
	for _, event := range n.Events {
		for _, assignment := range event.Assignments {
			if assignment.Slot < 0 || assignment.Slot >= n.Width()-1 {
				return n.Errorf("event %s assigns to something that does not exist", event.Name)
			}
		}
	}
	nodes := n.dynamicExpressions()
	for _, formula := range slices.Concat(n.Observables, n.Functions) {
		nodes = append(nodes, formula.Value)
	}
	for _, node := range nodes {
		if err := n.validateExpression(node); err != nil {
			return err
		}
	}
	return nil
}

func (n *Network) validateReaction(j int) error {
	reaction := &n.Reactions[j]
	unknown := func(species int) bool { return species < 0 || species >= len(n.Species) }
	if slices.ContainsFunc(reaction.Factors, unknown) ||
		slices.ContainsFunc(reaction.Changes, func(change Change) bool { return unknown(change.Species) }) {
		return n.Errorf("reaction %d names a species that does not exist", j+1)
	}
	if len(reaction.Factors) > MaxOrder {
		return n.ReactionError(j, fmt.Sprintf("has more than %d reactants", MaxOrder), "write its rate as a function")
	}
	if !(reaction.Constant >= 0 && reaction.Constant <= math.MaxFloat64) {
		return n.ReactionError(j, fmt.Sprintf("has the rate constant %g", reaction.Constant),
			"a rate must be finite and not negative")
	}
	for _, change := range reaction.Changes {
		if !IsCount(math.Abs(change.Delta)) {
			return n.ReactionError(j, fmt.Sprintf("changes a count by %g", change.Delta),
				"stoichiometries must be whole numbers")
		}
	}
	return nil
}

func (n *Network) validateExpression(node *expr.Node) error {
	if node == nil {
		return n.Errorf("an expression is missing")
	}
	if err := node.Check(); err != nil {
		return n.Errorf("%v", err)
	}
	var err error
	outside := func(slot int) bool { return slot < 0 || slot >= n.Width()-1 }
	node.Walk(func(part *expr.Node) {
		switch {
		case part.Op == expr.Name:
			err = n.Errorf("the name %s is not defined", part.Name)
		case part.Op == expr.Slot && outside(part.Slot),
			slices.ContainsFunc(part.Terms, func(term expr.Term) bool { return outside(term.Slot) }):
			err = n.Errorf("an expression names a species that does not exist")
		}
	})
	return err
}
