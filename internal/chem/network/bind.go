package network

import (
	"fmt"

	"github.com/gowest-sim/gowest/internal/chem/expr"
)

// Bind reads a user's expression in the model's observables, functions,
// variables, parameters and species, in that order of precedence, and time.
// It refuses what is nearly always a slip, such as X == 5 || 6.
func (n *Network) Bind(text string) (*expr.Node, error) {
	parsed, err := expr.Syntax{RefuseSlips: true, Resolve: n.Resolve}.Parse(text)
	if err != nil {
		return nil, err
	}
	return parsed.Bind(n.Resolve)
}

// BindCondition is Bind for an expression that must be true or false.
func (n *Network) BindCondition(text string) (*expr.Node, error) {
	node, err := n.Bind(text)
	if err != nil {
		return nil, err
	}
	if !node.IsCondition() && (node.Op != expr.Const || node.Value != 0 && node.Value != 1) {
		return nil, fmt.Errorf("%q is not a condition; compare it with something, in quotes, as in '%s > 10'", text, text)
	}
	return node, nil
}
