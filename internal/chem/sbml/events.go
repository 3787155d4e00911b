package sbml

import (
	"fmt"
	"slices"

	"github.com/gowest-sim/gowest/internal/chem/expr"
	"github.com/gowest-sim/gowest/internal/chem/network"
)

// assignments returns those of an event that have a formula. The others have no effect.
func assignments(event *element) []*element {
	return slices.DeleteFunc(event.list("listOfEventAssignments"), func(e *element) bool {
		return e.child("math").first() == nil
	})
}

// attachEvents marks what events change, which must have a place in the state.
func (r *reader) attachEvents() error {
	for _, event := range r.model.list("listOfEvents") {
		for _, assignment := range assignments(event) {
			s, err := r.find(assignment, assignment.attribute("variable"),
				compartmentKind, speciesKind, parameterKind, stoichiometryKind)
			if err != nil {
				return err
			}
			if s.rule != nil {
				return assignment.fault("drop one of the two", "both an event and an assignment rule decide %s", s.label)
			}
			s.byEvent = true
		}
	}
	return nil
}

func (r *reader) readEvents() error {
	for i, e := range r.model.list("listOfEvents") {
		trigger := e.child("trigger")
		if trigger.child("math").first() == nil {
			continue // it never fires
		}
		// Level 2 lacks these attributes, and behaves as if they were true.
		event := network.Event{Name: e.id(), InitialValue: trigger.flag("initialValue", true),
			Persistent: trigger.flag("persistent", true), UseTriggerValues: e.flag("useValuesFromTriggerTime", true)}
		if event.Name == "" {
			event.Name = fmt.Sprint(i + 1)
		}
		if err := r.readEvent(e, &event); err != nil {
			return err
		}
		r.net.Events = append(r.net.Events, event)
	}
	return nil
}

func (r *reader) readEvent(e *element, event *network.Event) error {
	var delay *expr.Node
	for _, part := range []struct {
		name string
		into **expr.Node
	}{{"delay", &delay}, {"trigger", &event.Trigger}, {"priority", &event.Priority}} {
		if holder := e.child(part.name); holder.child("math").first() != nil {
			var err error
			*part.into, err = r.formula(holder, scope{when: duringRun})
			if err != nil {
				return err
			}
		}
	}
	if delay != nil && !delay.Is(0) {
		return e.child("delay").fault("put the delay into the trigger if that is a time, or model it as a chain of reactions",
			"the event %s has a delay, which is not supported", event.Name)
	}
	for _, assignment := range assignments(e) {
		s := r.symbols[assignment.attribute("variable")]
		value, err := r.formula(assignment, scope{when: duringRun})
		if err == nil && s.kind == speciesKind {
			value, err = r.assignedCount(e, assignment, s, value)
		} else if err == nil {
			value = r.keepWhole(value)
		}
		if err != nil {
			return err
		}
		event.Assignments = append(event.Assignments, network.Assignment{Slot: s.slot, Value: value})
	}
	return nil
}

// assignedCount converts the value that an event gives a species to its count.
func (r *reader) assignedCount(event, assignment *element, s *symbol, value *expr.Node) (*expr.Node, error) {
	count, err := r.toMolecules(s, value)
	if err != nil {
		return nil, err
	}
	divisor, _ := r.divisor(s, duringRun)
	for _, other := range assignments(event) {
		if slices.Contains(divisor.Slots(), r.symbols[other.attribute("variable")].slot) {
			return nil, assignment.fault("use two events, or give the species hasOnlySubstanceUnits",
				"one event sets both the concentration of %s and the size of its compartment, which leaves its count ambiguous",
				s.label)
		}
	}
	if s.isFixed() {
		return count, nil
	}
	if count.Op == expr.Const {
		rounded, err := r.round(assignment, s, count.Value)
		return expr.Number(rounded), err
	}
	if r.scaled {
		return expr.New(expr.Floor, expr.New(expr.Add, count, expr.Number(0.5))), nil
	}
	return count, nil // a fraction stops the run
}
