package sbml

import (
	"maps"
	"math"
	"slices"

	"github.com/gowest-sim/gowest/internal/base/suggest"
	"github.com/gowest-sim/gowest/internal/chem/expr"
	"github.com/gowest-sim/gowest/internal/chem/network"
)

// The kinds of symbol, as messages name them.
const (
	compartmentKind   = "compartment"
	speciesKind       = "species"
	parameterKind     = "parameter"
	reactionKind      = "reaction"
	stoichiometryKind = "stoichiometry"
)

// A moment is when a formula is read: at time 0, where it is a number, or during the run.
type moment int

const (
	atStart moment = iota
	duringRun
)

// symbol is anything that a formula can name.
type symbol struct {
	*element
	label, kind string
	home        *symbol  // a species' compartment
	rule, start *element // its assignment rule and its initial assignment
	override    *float64
	molecules   float64 // in one unit of a species' amount
	byEvent     bool    // an event assigns to it
	used        bool
	slot        int // in the state row, or -1

	values [2]*expr.Node // by moment
	busy   [2]bool       // its value is being worked out
}

func (r *reader) add(e *element, label, kind string) (*symbol, error) {
	if e.id() == "" {
		return nil, e.fault("give it one", "this %s has no id", kind)
	}
	if earlier := r.symbols[label]; earlier != nil {
		return nil, e.fault("rename one of the two", "the id %.80s is also used on line %d", label, earlier.line)
	}
	s := &symbol{element: e, label: label, kind: kind, slot: -1, molecules: 1}
	r.symbols[label] = s
	r.order = append(r.order, s)
	return s, nil
}

func (r *reader) declare() error {
	for _, e := range r.model.list("listOfFunctionDefinitions") {
		r.functions[e.id()] = e
	}
	for _, list := range [][2]string{{"listOfCompartments", compartmentKind}, {"listOfSpecies", speciesKind},
		{"listOfParameters", parameterKind}, {"listOfReactions", reactionKind}} {
		for _, e := range r.model.list(list[0]) {
			s, err := r.add(e, e.id(), list[1])
			if err == nil && s.kind == speciesKind {
				s.home, err = r.find(e, e.attribute("compartment"), compartmentKind)
			} else if err == nil && s.kind == reactionKind {
				err = r.declareWithin(e)
			}
			if err != nil {
				return err
			}
		}
	}
	return nil
}

// declareWithin adds a reaction's own parameters and its named stoichiometries.
func (r *reader) declareWithin(reaction *element) error {
	law := reaction.child("kineticLaw")
	for _, e := range slices.Concat(law.list("listOfParameters"), law.list("listOfLocalParameters")) {
		if _, err := r.add(e, localName(reaction, e.id()), parameterKind); err != nil {
			return err
		}
	}
	for _, e := range slices.Concat(reaction.list("listOfReactants"), reaction.list("listOfProducts")) {
		if e.id() != "" && r.level == "3" {
			if _, err := r.add(e, e.id(), stoichiometryKind); err != nil {
				return err
			}
		}
	}
	return nil
}

func localName(reaction *element, id string) string { return reaction.id() + "." + id }

// find returns the symbol that an element names, which must be of one of the kinds.
func (r *reader) find(by *element, id string, kinds ...string) (*symbol, error) {
	if s := r.symbols[id]; s != nil && (kinds == nil || slices.Contains(kinds, s.kind)) {
		return s, nil
	}
	return nil, by.fault(suggest.Remedy(id, r.labels(kinds...)),
		"<%s> names %.80q, which the model does not define for that use", by.name, id)
}

func (r *reader) labels(kinds ...string) (labels []string) {
	for _, s := range r.order {
		if kinds == nil || slices.Contains(kinds, s.kind) {
			labels = append(labels, s.label)
		}
	}
	return labels
}

func (r *reader) ofKind(kind string) []*symbol {
	return slices.DeleteFunc(slices.Clone(r.order), func(s *symbol) bool { return s.kind != kind })
}

// noteNames keeps the names that say more than their ids.
func (r *reader) noteNames() error {
	for _, s := range r.order {
		if name := s.attribute("name"); name != "" && name != s.id() {
			if r.net.Names == nil {
				r.net.Names = map[string]string{}
			}
			r.net.Names[s.label] = name
		}
	}
	return nil
}

func (r *reader) attachRules() error {
	for _, e := range slices.Concat(r.model.list("listOfRules"), r.model.list("listOfInitialAssignments")) {
		id := e.attribute("variable") + e.attribute("symbol")
		switch {
		case e.name == "rateRule":
			return e.fault("write the change as reactions, or as an assignment rule in time",
				"the rate rule for %.80s is a differential equation, which has no exact meaning among discrete reactions", id)
		case e.name == "algebraicRule":
			return e.fault("solve it for one quantity and write that as an assignment rule",
				"an algebraic rule has no exact meaning among discrete reactions")
		case e.child("math").first() == nil:
			continue // Level 3 Version 2 allows this, and it has no effect
		}
		s, err := r.find(e, id, compartmentKind, speciesKind, parameterKind, stoichiometryKind)
		if err != nil {
			return err
		}
		place := &s.rule
		if e.name == "initialAssignment" {
			place = &s.start
		}
		if *place != nil {
			return e.fault("keep one of the two", "%s already has an <%s>, on line %d", id, e.name, (*place).line)
		}
		*place = e
	}
	return nil
}

func (r *reader) attachOverrides() error {
	for _, name := range slices.Sorted(maps.Keys(r.Set)) {
		s, err := r.settable(name)
		if err != nil {
			return err
		}
		if s.override != nil && *s.override != r.Set[name] {
			return s.fault("keep one", "%s is set to both %g and %g, by its id and its name",
				s.label, *s.override, r.Set[name])
		}
		s.override = new(r.Set[name])
	}
	return nil
}

// settable returns what an override means by an id or a name.
func (r *reader) settable(name string) (*symbol, error) {
	ids := r.labels(parameterKind, compartmentKind, speciesKind)
	if slices.Contains(ids, name) {
		return r.symbols[name], nil
	}
	switch id, err := r.net.IDOf(name, ids); {
	case err != nil:
		return nil, (&element{}).fault("", "%v", err)
	case id != "":
		return r.symbols[id], nil
	}
	remedy := suggest.Remedy(name, r.net.WithNames(ids))
	isLocal := func(s *symbol) bool { return s.id() == name && s.kind == parameterKind }
	if i := slices.IndexFunc(r.order, isLocal); i >= 0 {
		remedy = "a reaction's own parameter is named as in " + r.order[i].label
	}
	return nil, (&element{}).fault(remedy, "it has no parameter %.80q to set", name)
}

// value returns what a symbol means in a formula.
func (r *reader) value(s *symbol, when moment) (*expr.Node, error) {
	if s.values[when] != nil {
		return s.values[when], nil
	}
	if s.busy[when] {
		return nil, s.fault("break the circle of rules and assignments",
			"the %s %s is defined in terms of itself", s.kind, s.label)
	}
	s.busy[when] = true
	node, err := r.define(s, when)
	s.values[when], s.busy[when] = node, false
	return node, err
}

func (r *reader) define(s *symbol, when moment) (*expr.Node, error) {
	switch {
	case s.kind == reactionKind:
		law := s.child("kineticLaw")
		if law.child("math").first() == nil {
			return nil, s.fault("give it one, since its rate is unknown otherwise",
				"the reaction %s has no kinetic law", s.label)
		}
		return r.formula(law, scope{when: when, reaction: s.element})
	case s.rule != nil && (s.override == nil || when == duringRun):
		return r.ruleValue(s, when)
	case s.kind == speciesKind:
		return r.speciesValue(s, when)
	case when == duringRun && s.slot >= 0:
		return expr.At(s.slot), nil
	case when == duringRun:
		return r.value(s, atStart)
	case s.override != nil:
		return expr.Number(*s.override), nil
	case s.start != nil:
		return r.formula(s.start, scope{when: atStart})
	}
	return r.declaredValue(s)
}

func (r *reader) ruleValue(s *symbol, when moment) (*expr.Node, error) {
	node, err := r.formula(s.rule, scope{when: when})
	switch {
	case err != nil:
		return nil, err
	case s.override == nil:
		return asSum(node), nil
	case node.Op != expr.Const || s.kind == speciesKind:
		return nil, s.rule.fault("set a parameter of that rule instead",
			"%s cannot be set, since an assignment rule decides it throughout the run", s.label)
	}
	return expr.Number(*s.override), nil
}

func (s *symbol) valueAttribute() string {
	return map[string]string{compartmentKind: "size", parameterKind: "value", stoichiometryKind: "stoichiometry"}[s.kind]
}

func (s *symbol) hasValue() bool {
	_, declared := s.lookup(s.valueAttribute())
	return declared || s.rule != nil || s.start != nil || s.override != nil
}

func (r *reader) declaredValue(s *symbol) (*expr.Node, error) {
	value, declared, err := s.number(s.valueAttribute())
	switch {
	case declared || err != nil:
		return expr.Number(value), err
	case s.kind == parameterKind:
		return nil, s.fault("give it one, in the file or with --set", "the parameter %s has no value", s.label)
	}
	r.warnOnce(s.kind, s.fault("", "the %s %s has no value, and is taken as 1", s.kind, s.label))
	return expr.Number(1), nil
}

// publishNames lists what users can name: every species, and the sums of
// species that rules define, as observables, and other rules as functions.
func (r *reader) publishNames() error {
	for _, s := range r.order {
		if err := r.publish(s); err != nil {
			return err
		}
	}
	for _, s := range r.order {
		if s.override != nil && !s.used && s.kind != speciesKind {
			r.warnOnce("idle "+s.label, s.fault("", "setting %s changes nothing, since no formula uses it", s.label))
		}
	}
	return nil
}

func (r *reader) publish(s *symbol) error {
	if s.kind == speciesKind {
		count, err := r.count(s)
		if err != nil {
			return err
		}
		if count.Op == expr.Const && r.isWholeCount(count.Value) {
			count = expr.Number(math.Round(count.Value))
		}
		r.net.Observables = append(r.net.Observables, network.Formula{Name: s.label, Value: r.keepWhole(count)})
		return nil
	}
	if s.kind == reactionKind || s.slot >= 0 || !s.hasValue() ||
		s.kind == stoichiometryKind && s.rule == nil && s.start == nil {
		return nil
	}
	node, err := r.value(s, duringRun)
	if err != nil {
		return err
	}
	node = r.keepWhole(node)
	switch node.Op {
	case expr.Const:
		r.net.Parameters = append(r.net.Parameters, network.Quantity{Name: s.label, Value: node.Value})
	case expr.Slot, expr.Linear:
		r.net.Observables = append(r.net.Observables, network.Formula{Name: s.label, Value: node})
	default:
		r.net.Functions = append(r.net.Functions, network.Formula{Name: s.label, Value: node})
	}
	return nil
}
