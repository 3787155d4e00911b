// Package network is a reaction network as the simulators see it, whatever file
// it came from: numbers and bound expressions, with nothing left to resolve.
//
// A walker's state is one row of Width() values: the species' counts, then the
// variables that events assign, then the clock.
package network

import (
	"slices"

	"github.com/gowest-sim/gowest/internal/chem/expr"
)

// Network is read-only once a reader has built and validated it.
type Network struct {
	// Source names the file in messages. It is not stored.
	Source    string     `json:"-"`
	Species   []Species  `json:"species"`
	Variables []Quantity `json:"variables,omitempty"`
	// Parameters can be named in conditions. Rates already hold their values.
	Parameters []Quantity `json:"parameters,omitempty"`
	// Observables are what simulate prints: BioNetGen's groups, or every SBML species.
	Observables []Formula `json:"observables,omitempty"`
	// Functions are further names for conditions and coordinates.
	Functions []Formula  `json:"functions,omitempty"`
	Reactions []Reaction `json:"reactions"`
	Events    []Event    `json:"events,omitempty"`
	// Names holds, by id, what an SBML file calls its parts for people.
	Names map[string]string `json:"names,omitempty"`
	// TimeUnit labels axes, where the model names one.
	TimeUnit string `json:"time_unit,omitempty"`
	// Reading says in a phrase how the file's units became counts. It is empty
	// if there was nothing to decide, and is not stored.
	Reading string `json:"-"`
}

// Species is a kind of molecule. No reaction changes a fixed one.
type Species struct {
	Name    string  `json:"name"`
	Initial float64 `json:"initial"`
	Fixed   bool    `json:"fixed,omitempty"`
}

// Quantity is a named number: a parameter, or a variable's initial value.
type Quantity struct {
	Name  string
	Value float64
}

// Formula is a named, bound expression.
type Formula struct {
	Name  string     `json:"name"`
	Value *expr.Node `json:"value"`
}

// Reaction fires at the propensity Constant × Law × the counts of its Factors.
// A species listed again counts one less each time, so A, A gives n(n−1). Where
// the factors give 0 the propensity is 0, whatever the law. A firing that makes
// a count negative is an error.
type Reaction struct {
	// Name and Line identify the reaction in messages. Line is not stored.
	Name     string     `json:"name,omitempty"`
	Line     int        `json:"-"`
	Constant float64    `json:"constant"`
	Factors  []int      `json:"factors,omitempty"`
	Law      *expr.Node `json:"law,omitempty"` // nil for mass action
	// Changes is the net effect: each species at most once, no fixed one, no zero.
	Changes []Change `json:"changes,omitempty"`
}

// Change adds a whole number to a count.
type Change struct {
	Species int     `json:"species"`
	Delta   float64 `json:"delta"`
}

// Event is an SBML event without delay: it fires when its trigger turns true.
type Event struct {
	Name    string     `json:"name"`
	Trigger *expr.Node `json:"trigger"`
	// InitialValue is the trigger's value just before time 0.
	InitialValue bool `json:"initial_value,omitempty"`
	// Persistent events fire even if a simultaneous one has made the trigger false again.
	Persistent bool `json:"persistent,omitempty"`
	// UseTriggerValues computes the assignments before any simultaneous event fires.
	UseTriggerValues bool `json:"use_trigger_values,omitempty"`
	// Priority orders simultaneous events, highest first and ties at random. It may be nil.
	Priority    *expr.Node   `json:"priority,omitempty"`
	Assignments []Assignment `json:"assignments,omitempty"`
}

// Assignment sets a slot: a species' count, or variable i at len(Species)+i.
type Assignment struct {
	Slot  int        `json:"slot"`
	Value *expr.Node `json:"value"`
}

// Width returns the length of a state row.
func (n *Network) Width() int { return len(n.Species) + len(n.Variables) + 1 }

// Initial returns the state row at time 0.
func (n *Network) Initial() []float64 {
	state := make([]float64, 0, n.Width())
	for _, species := range n.Species {
		state = append(state, species.Initial)
	}
	for _, variable := range n.Variables {
		state = append(state, variable.Value)
	}
	return append(state, 0)
}

// UsesTime reports whether a rate or an event reads the clock. Such a model has no steady state.
func (n *Network) UsesTime() bool {
	return slices.ContainsFunc(n.dynamicExpressions(), (*expr.Node).UsesTime)
}

// dynamicExpressions lists the expressions that decide how the state moves.
func (n *Network) dynamicExpressions() []*expr.Node {
	var nodes []*expr.Node
	for i := range n.Reactions {
		if law := n.Reactions[i].Law; law != nil {
			nodes = append(nodes, law)
		}
	}
	for _, event := range n.Events {
		nodes = append(nodes, event.Trigger)
		if event.Priority != nil {
			nodes = append(nodes, event.Priority)
		}
		for _, assignment := range event.Assignments {
			nodes = append(nodes, assignment.Value)
		}
	}
	return nodes
}

// Repeats returns how often factor i has already been listed.
func (r *Reaction) Repeats(i int) int {
	repeats := 0
	for _, earlier := range r.Factors[:i] {
		if earlier == r.Factors[i] {
			repeats++
		}
	}
	return repeats
}

// Combinations returns the product of the factors' counts.
func (r *Reaction) Combinations(state []float64) float64 {
	product := 1.0
	for i, species := range r.Factors {
		product *= max(state[species]-float64(r.Repeats(i)), 0)
	}
	return product
}

// Propensity returns the reaction's rate in a state. A law can make it negative or NaN.
func (r *Reaction) Propensity(state []float64) float64 {
	rate := float64(r.Constant * r.Combinations(state))
	if r.Law == nil || rate == 0 {
		return rate
	}
	return float64(rate * r.Law.Eval(state))
}
