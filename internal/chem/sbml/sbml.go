// Package sbml reads SBML Levels 2 and 3 as a stochastic reaction network: an
// amount becomes a count, and a kinetic law is the whole propensity. What has no
// exact meaning in such a network is refused by name.
package sbml

import (
	"errors"

	"github.com/gowest-sim/gowest/internal/base/textfile"
	"github.com/gowest-sim/gowest/internal/chem/expr"
	"github.com/gowest-sim/gowest/internal/chem/network"
)

// Options adjust how a model is read.
type Options struct {
	// Set replaces a parameter's value, a compartment's size or a species'
	// initial amount. A reaction's own parameter is named REACTION.PARAMETER.
	Set map[string]float64
	// CountPairs reads k·S·S, for a reaction of two S, as k·S·(S−1).
	CountPairs bool
	// Substance is Declared, Counts, or "" to decide from the file.
	Substance string
	Warn      func(string)
}

type reader struct {
	Options
	net       *network.Network
	model     *element
	level     string
	symbols   map[string]*symbol
	order     []*symbol
	functions map[string]*element

	converts bool                      // the units are read as declared
	scaled   bool                      // and some of them are not one molecule
	crowded  bool                      // and even the least of the file's numbers is then too many
	whole    map[*expr.Node]*expr.Node // what keepWhole has made of a formula

	steps  int // of reading MathML, towards maxSteps
	depth  int // towards expr.MaxDepth
	pairs  int // the laws of the kind k·S·S
	warned map[string]bool
}

// Read returns the network in the text of an SBML file. path is for messages.
func Read(path, text string, options Options) (*network.Network, error) {
	r := newReader(path, options)
	err := r.read(text)
	if located := (*textfile.Error)(nil); errors.As(err, &located) {
		located.File = path
	}
	if err != nil {
		return nil, err
	}
	return r.net, r.net.Validate()
}

func newReader(path string, options Options) *reader {
	return &reader{
		Options: options, net: &network.Network{Source: path}, symbols: map[string]*symbol{},
		functions: map[string]*element{}, whole: map[*expr.Node]*expr.Node{}, warned: map[string]bool{},
	}
}

func (r *reader) read(text string) error {
	root, err := parseXML(text)
	if err != nil {
		return err
	}
	if err := r.checkDocument(root); err != nil {
		return err
	}
	for _, step := range []func() error{
		r.declare, r.noteNames, r.attachRules, r.attachEvents, r.attachOverrides,
		r.chooseUnits, r.layOut, r.readReactions, r.readEvents, r.publishNames,
	} {
		if err := step(); err != nil {
			return err
		}
	}
	for _, constraint := range r.model.list("listOfConstraints") {
		r.warnOnce("constraint", constraint.fault("ask for the probability of breaking one with gowest prob",
			"constraints are not checked"))
	}
	return nil
}

// warnOnce passes on the first warning of each kind.
func (r *reader) warnOnce(kind string, warning *textfile.Error) {
	if !r.warned[kind] {
		r.warned[kind] = true
		warning.File = r.net.Source
		r.Warn(warning.Error())
	}
}

func (r *reader) checkDocument(root *element) error {
	r.level, r.model = root.attribute("level"), root.child("model")
	if r.level != "2" && r.level != "3" {
		return root.fault("convert it to Level 2 or 3, for instance with libSBML",
			"SBML Level %.10q is not supported", r.level)
	}
	if r.model == nil {
		return root.fault("", "the document holds no <model>")
	}
	return checkPackages(root)
}
