package netfile

import (
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/gowest-sim/gowest/internal/chem/network"
)

func (r *reader) readReaction(e entry) error {
	index, rest := cutField(e.text)
	from, rest := cutField(rest)
	to, rateText := cutField(rest)
	if _, numbered := parseIndex(index); !numbered || rateText == "" {
		return errors.New("this reaction lacks a field; write: index reactants products rate, with 0 for no species")
	}
	reactants, products, err := r.readSides(from, to)
	if err != nil {
		return err
	}
	rate, err := r.rateOf(rateText)
	if err != nil {
		return err
	}
	if len(r.Set) > 0 {
		_, conversion, _ := strings.Cut(e.comment, "unit_conversion=")
		if err := r.checkVolume(conversion); err != nil {
			return err
		}
	}
	reaction := network.Reaction{Name: index, Line: e.line, Constant: rate.constant, Factors: reactants, Law: rate.law}
	// BioNetGen writes the rule's name directly after the #.
	if rule, _ := cutField(e.comment); rule != "" {
		reaction.Name = rule
	}
	if rate.kind != "" {
		clamps, err := rate.apply(&reaction)
		if err != nil {
			return err
		}
		if clamps {
			return r.addClamped(reaction, reactants, products)
		}
	}
	r.add(reaction, reactants, products)
	return nil
}

// readSides returns the reactants, and the products in a list that the next call reuses.
func (r *reader) readSides(from, to string) (reactants, products []int, err error) {
	r.scratch, err = r.appendSpecies(r.scratch[:0], from)
	if err != nil {
		return nil, nil, err
	}
	reactants = keep(&r.factors, r.scratch)
	r.scratch, err = r.appendSpecies(r.scratch[:0], to)
	return reactants, r.scratch, err
}

func (r *reader) appendSpecies(positions []int, list string) ([]int, error) {
	if strings.HasSuffix(list, ",") {
		return nil, fmt.Errorf("the list %.80q ends in a comma; write it without spaces, as in 1,2", list)
	}
	for list != "" {
		var member string
		member, list = cutMember(list)
		if member == "0" {
			continue
		}
		position, err := r.speciesAt(member)
		if err != nil {
			return nil, err
		}
		positions = append(positions, position)
		if len(positions) > network.MaxOrder {
			return nil, fmt.Errorf("one side of this reaction lists more than the limit of %d molecules", network.MaxOrder)
		}
	}
	return positions, nil
}

// keep copies a short list into the end of a shared store.
func keep[T any](store *[]T, list []T) []T {
	if len(list) == 0 {
		return nil
	}
	if cap(*store)-len(*store) < len(list) {
		*store = make([]T, 0, max(len(list), min(2*cap(*store), 2048), 32))
	}
	*store = append(*store, list...)
	return slices.Clip((*store)[len(*store)-len(list):])
}

// add appends a reaction that takes and makes the given molecules.
func (r *reader) add(reaction network.Reaction, taken, made []int) {
	changes := make([]network.Change, 0, 8)
	for _, species := range taken {
		changes = addChange(changes, species, -1)
	}
	for _, species := range made {
		changes = addChange(changes, species, 1)
	}
	changes = slices.DeleteFunc(changes, func(c network.Change) bool {
		return c.Delta == 0 || r.net.Species[c.Species].Fixed
	})
	reaction.Changes = keep(&r.changes, changes)
	r.net.Reactions = append(r.net.Reactions, reaction)
}

func addChange(changes []network.Change, species int, delta float64) []network.Change {
	for i := range changes {
		if changes[i].Species == species {
			changes[i].Delta += delta
			return changes
		}
	}
	return append(changes, network.Change{Species: species, Delta: delta})
}
