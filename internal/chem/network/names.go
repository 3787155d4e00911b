package network

import (
	"fmt"
	"slices"
	"strings"
	"unicode"

	"github.com/gowest-sim/gowest/internal/base/suggest"
	"github.com/gowest-sim/gowest/internal/base/textfile"
	"github.com/gowest-sim/gowest/internal/chem/expr"
)

// Resolve returns what a name means to a user of the model. An id comes before an SBML name.
func (n *Network) Resolve(name string) (*expr.Node, error) {
	if node := n.byID(name); node != nil {
		return node, nil
	}
	var changing, constant []string
	for _, formula := range slices.Concat(n.Observables, n.Functions) {
		changing = append(changing, formula.Name)
	}
	for _, variable := range n.Variables {
		if !slices.Contains(changing, variable.Name) {
			changing = append(changing, variable.Name)
		}
	}
	for _, parameter := range n.Parameters {
		constant = append(constant, parameter.Name)
	}
	switch id, err := n.IDOf(name, slices.Concat(changing, constant)); {
	case err != nil:
		return nil, err
	case id != "":
		return n.byID(id), nil
	}
	return nil, fmt.Errorf("the model has no observable %.80q; %s", name, suggest.Remedy(name, n.WithNames(changing)))
}

func (n *Network) byID(id string) *expr.Node {
	for _, formulas := range [][]Formula{n.Observables, n.Functions} {
		for _, formula := range formulas {
			if formula.Name == id {
				return formula.Value
			}
		}
	}
	for i, variable := range n.Variables {
		if variable.Name == id {
			return expr.At(len(n.Species) + i)
		}
	}
	for _, parameter := range n.Parameters {
		if parameter.Name == id {
			return expr.Number(parameter.Value)
		}
	}
	for i, species := range n.Species {
		if strings.TrimSuffix(species.Name, "()") == id {
			return expr.At(i)
		}
	}
	return expr.Builtin(id)
}

// IDOf returns the one of some ids that has an SBML name, or "" if none has.
func (n *Network) IDOf(name string, ids []string) (string, error) {
	var found []string
	for _, id := range ids {
		if own := n.Names[id]; own != "" && (own == name || spell(own) == name) {
			found = append(found, id)
		}
	}
	if len(found) > 1 {
		return "", fmt.Errorf("%.80q is the name of %s; use one of these ids", name, strings.Join(found, " and of "))
	}
	return strings.Join(found, ""), nil
}

// WithNames returns some ids, and then their SBML names as an expression can hold them.
func (n *Network) WithNames(ids []string) []string {
	known := slices.Clone(ids)
	for _, id := range ids {
		if name := spell(n.Names[id]); name != "" && !slices.Contains(known, name) {
			known = append(known, name)
		}
	}
	return known
}

// spell writes a name with an underscore for each character that an expression
// cannot hold in one. None is dropped, since ERK* is not ERK.
func spell(name string) string {
	return strings.Map(func(r rune) rune {
		if unicode.IsLetter(r) || unicode.IsDigit(r) {
			return r
		}
		return '_'
	}, name)
}

// Label returns an id with its SBML name beside it, if it has one.
func (n *Network) Label(id string) string {
	if name := n.Names[id]; name != "" {
		return id + " (" + name + ")"
	}
	return id
}

// Equation writes reaction j as `A + B -> C`.
func (n *Network) Equation(j int) string {
	reaction := &n.Reactions[j]
	var order []int
	before, after := map[int]float64{}, map[int]float64{}
	note := func(species int) {
		if _, seen := before[species]; !seen {
			order = append(order, species)
			before[species] = 0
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
