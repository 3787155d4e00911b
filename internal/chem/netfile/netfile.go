// Package netfile reads BioNetGen's .net files, with the meaning that
// BioNetGen's run_network gives them in a stochastic simulation.
package netfile

import (
	"errors"
	"fmt"
	"math"
	"strconv"
	"strings"

	"github.com/gowest-sim/gowest/internal/base/textfile"
	"github.com/gowest-sim/gowest/internal/chem/expr"
	"github.com/gowest-sim/gowest/internal/chem/network"
)

// Options adjust how a file is read.
type Options struct {
	// Set replaces the values of parameters, before anything is computed from
	// them. Other names in it are ignored.
	Set  map[string]float64
	Warn func(string)
	// Attachment returns the text of a table file that the model names.
	Attachment func(name string) (string, error)
}

type reader struct {
	Options
	net     *network.Network
	line    int // of the entry being read
	names   map[string]*symbol
	species map[string]int
	rates   map[string]*rate
	// The user hears once of amounts that are rounded, and of parameters whose formula is lost.
	rounded, evaluated bool

	// All reactions cut their lists from these, which spares an allocation each.
	factors []int
	changes []network.Change
	scratch []int
}

// Read returns the network in the text of a .net file. path is for messages.
func Read(path, text string, options Options) (*network.Network, error) {
	r := &reader{
		Options: options, net: &network.Network{Source: path}, names: map[string]*symbol{}, rates: map[string]*rate{},
	}
	file, err := r.splitBlocks(text)
	if err != nil {
		return nil, r.locate(err)
	}
	r.species = make(map[string]int, file.species.lines)
	r.net.Species = make([]network.Species, 0, file.species.lines)
	r.net.Reactions = make([]network.Reaction, 0, min(file.reactions.lines, len(text)/len("1 0 1 k\n")))
	for _, step := range []struct {
		block *block
		read  func(entry) error
	}{
		{&file.parameters, r.declare}, {&file.groups, r.declareGroup}, {&file.functions, r.declare},
		{&file.parameters, r.readParameter}, {&file.species, r.readSpecies}, {&file.groups, r.readGroup},
		{&file.functions, r.readFunction}, {&file.compartments, r.checkCompartment}, {&file.reactions, r.readReaction},
	} {
		for e := range step.block.entries {
			r.line = e.line
			if err := step.read(e); err != nil {
				return nil, r.locate(err)
			}
		}
	}
	if len(r.net.Species) == 0 {
		return nil, r.net.Errorf("the model has no species; list them between begin species and end species")
	}
	r.warnOfIdleOverrides()
	return r.net, r.net.Validate()
}

func (r *reader) locate(err error) error {
	if located := (*textfile.Error)(nil); errors.As(err, &located) {
		return err
	}
	return &textfile.Error{File: r.net.Source, Line: r.line, Cause: err.Error()}
}

func (r *reader) warn(message string) { r.Warn(r.locate(errors.New(message)).Error()) }

func (r *reader) readSpecies(e entry) error {
	number := len(r.net.Species) + 1
	pattern, amount := cutField(e.text)
	if index, numbered := parseIndex(pattern); numbered {
		if index != number {
			return fmt.Errorf("species %d stands where species %d should; number them 1, 2, 3 and so on", index, number)
		}
		pattern, amount = cutField(amount)
	}
	name := strings.ReplaceAll(pattern, "$", "")
	if name == "" {
		return errors.New("this species has no name; write: index pattern amount")
	}
	if earlier, repeated := r.species[name]; repeated {
		return fmt.Errorf("%.80s is already species %d; list it once", name, earlier+1)
	}
	count, err := r.count(name, amount)
	r.species[name] = number - 1
	r.net.Species = append(r.net.Species, network.Species{Name: name, Initial: count, Fixed: name != pattern})
	return err
}

// count rounds an amount as run_network does.
func (r *reader) count(species, amount string) (float64, error) {
	if amount == "" || amount == "0" {
		return 0, nil
	}
	value, err := r.constant(amount)
	if err != nil {
		return 0, err
	}
	count := math.Floor(value + 0.5)
	if !network.IsCount(count) {
		return 0, fmt.Errorf("species %.80s starts at %g; an amount is a count of molecules, from 0 to %.4g",
			species, value, float64(network.MaxCount))
	}
	if !r.rounded && math.Abs(count-value) > 0.1*math.Abs(value) {
		r.rounded = true
		r.warn(fmt.Sprintf("the amount %g of %.80s is rounded to %g; amounts are counts of molecules, not concentrations",
			value, species, count))
	}
	return count, nil
}

// speciesAt returns the position of a species given by number or by name.
func (r *reader) speciesAt(text string) (int, error) {
	if number, numbered := parseIndex(text); numbered {
		if number < 1 || number > len(r.net.Species) {
			return 0, fmt.Errorf("there is no species %d; the species block lists %d", number, len(r.net.Species))
		}
		return number - 1, nil
	}
	if position, named := r.species[strings.ReplaceAll(text, "$", "")]; named {
		return position, nil
	}
	return 0, fmt.Errorf("%.80q is not a species; list species by number, with commas and no spaces between them", text)
}

func (r *reader) readGroup(e entry) error {
	name, members := cutDefinition(e.text)
	terms := make([]expr.Term, 0, strings.Count(members, ",")+1)
	for members != "" {
		var member string
		member, members = cutMember(members)
		term := expr.Term{Weight: 1}
		var err error
		if weight, species, weighted := strings.Cut(member, "*"); weighted {
			term.Weight, err = strconv.ParseFloat(strings.TrimSpace(weight), 64)
			if err != nil || math.IsNaN(term.Weight-term.Weight) {
				return fmt.Errorf("the weight in %.40q is not a number; write members as in 1,2*3", member)
			}
			member = species
		}
		term.Slot, err = r.speciesAt(strings.TrimSpace(member))
		if err != nil {
			return err
		}
		terms = append(terms, term)
	}
	value := expr.Sum(terms)
	if s := r.names[name]; s.namesake == 0 {
		s.value = value
	}
	r.net.Observables = append(r.net.Observables, network.Formula{Name: name, Value: value})
	return nil
}
