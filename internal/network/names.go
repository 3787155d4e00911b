package network

import (
	"fmt"
	"strings"

	"github.com/gowest-sim/gowest/internal/expr"
	"github.com/gowest-sim/gowest/internal/suggest"
	"github.com/gowest-sim/gowest/internal/textfile"
)

// Resolve returns what a name means to a user of the model.
func (n *Network) Resolve(name string) (*expr.Node, error) {
	var names []string
	for _, formulas := range [][]Formula{n.Observables, n.Functions} {
		for _, formula := range formulas {
			if formula.Name == name {
				return formula.Value, nil
			}
			names = append(names, formula.Name)
		}
	}
	for i, variable := range n.Variables {
		if variable.Name == name {
			return expr.At(len(n.Species) + i), nil
		}
		names = append(names, variable.Name)
	}
	for _, parameter := range n.Parameters {
		if parameter.Name == name {
			return expr.Number(parameter.Value), nil
		}
	}
	for i, species := range n.Species {
		if strings.TrimSuffix(species.Name, "()") == name {
			return expr.At(i), nil
		}
	}
	if node := expr.Builtin(name); node != nil {
		return node, nil
	}
	return nil, fmt.Errorf("the model has no observable %.80q; %s", name, suggest.Remedy(name, names))
}

// Equation writes reaction j as `A + B -> C`.
func (n *Network) Equation(j int) string {
	reaction := &n.Reactions[j]
	var order []int
	before, after := map[int]float64{}, map[int]float64{}
	note := func(species int) {
		if _, seen := before[species]; !seen {
			order, before[species] = append(order, species), 0
		}
	}
	for _, species := range reaction.Factors {
		note(species)
		before[species]++
		after[species]++
	}
	for _, change := range reaction.Changes {
		note(change.Species)
		before[change.Species] = max(before[change.Species], -change.Delta)
		after[change.Species] = before[change.Species] + change.Delta
	}
	return n.side(order, before) + " -> " + n.side(order, after)
}

func (n *Network) side(order []int, counts map[int]float64) string {
	var terms []string
	for _, species := range order {
		if name := n.Species[species].Name; counts[species] == 1 {
			terms = append(terms, name)
		} else if counts[species] > 0 {
			terms = append(terms, fmt.Sprintf("%g %s", counts[species], name))
		}
	}
	if len(terms) == 0 {
		return "0"
	}
	return strings.Join(terms, " + ")
}

// Describe names reaction j for a message.
func (n *Network) Describe(j int) string {
	if name := n.Reactions[j].Name; name != "" {
		return fmt.Sprintf("reaction %s (%s)", name, n.Equation(j))
	}
	return fmt.Sprintf("reaction %d (%s)", j+1, n.Equation(j))
}

// ReactionError blames reaction j: cause continues a sentence that starts with its name.
func (n *Network) ReactionError(j int, cause, remedy string) error {
	return &textfile.Error{File: n.source(), Line: n.Reactions[j].Line, Cause: n.Describe(j) + " " + cause, Remedy: remedy}
}

// Errorf reports a fault of the model as a whole.
func (n *Network) Errorf(format string, args ...any) error {
	return &textfile.Error{File: n.source(), Cause: fmt.Sprintf(format, args...)}
}

func (n *Network) source() string {
	if n.Source == "" {
		return "the model"
	}
	return n.Source
}
