package main

import (
	"fmt"
	"io"
	"strconv"
	"text/tabwriter"

	"github.com/urfave/cli/v2"

	"github.com/gowest-sim/gowest/internal/chem/network"
)

// A listing is one part of a model's description: things by name, each with a remark.
type listing struct {
	key, title string
	items      []listed
}

type listed struct {
	Name string `json:"name"`
	// SBMLName is what the file calls it for people; Name is then its id.
	SBMLName string `json:"sbml_name,omitempty"`
	// Value is the value at the start, or a reaction's propensity. It is nil if not finite.
	Value *float64 `json:"value,omitempty"`
	Note  string   `json:"note,omitempty"`
	text  string
}

func (l *listing) add(name string, value float64, note string) {
	item := listed{Name: name, Note: note, text: strconv.FormatFloat(value, 'g', 10, 64)}
	if value-value == 0 {
		item.Value = &value
	}
	l.items = append(l.items, item)
}

// describeModel prints what a model holds, so that users know what they can name.
func describeModel(c *cli.Context, nameOrPath string) error {
	net, err := loadModel(c, nameOrPath)
	if err != nil {
		return err
	}
	listings := listModel(net)
	if !c.Bool("json") {
		return printListings(stdout, net, listings)
	}
	described := map[string]any{"model": net.Source, "depends_on_time": net.UsesTime()}
	if net.Reading != "" {
		described["reading"] = net.Reading
	}
	for _, l := range listings {
		described[l.key] = append([]listed{}, l.items...)
	}
	return printJSON(described)
}

// listModel puts the long lists first, so that the names that users need stay on the screen.
func listModel(net *network.Network) []listing {
	start := net.Initial()
	species := listing{key: "species", title: "Species, with their initial counts"}
	for _, s := range net.Species {
		species.add(s.Name, s.Initial, map[bool]string{true: "fixed"}[s.Fixed])
	}
	reactions := listing{key: "reactions", title: "Reactions, with their initial propensities"}
	for j, reaction := range net.Reactions {
		note := fmt.Sprintf("%s  (mass action, %.10g)", net.Equation(j), reaction.Constant)
		if reaction.Law != nil {
			note = net.Equation(j) + "  (rate law)"
		}
		reactions.add(reaction.Name, reaction.Propensity(start), note)
	}
	events := listing{key: "events", title: "Events"}
	for _, event := range net.Events {
		events.items = append(events.items,
			listed{Name: event.Name, Note: map[bool]string{true: "on time", false: "on state"}[event.Trigger.UsesTime()]})
	}
	parameters := listing{key: "parameters", title: "Parameters, for --set and for conditions"}
	for _, parameter := range net.Parameters {
		parameters.add(parameter.Name, parameter.Value, "")
	}
	for _, variable := range net.Variables {
		parameters.add(variable.Name, variable.Value, "changed by events")
	}
	functions := listing{key: "functions", title: "Functions, for conditions and coordinates, with their initial values"}
	for _, function := range net.Functions {
		functions.add(function.Name, function.Value.Eval(start), "")
	}
	observables := listing{
		key: "observables", title: "Observables, for conditions and coordinates, with their initial values",
	}
	for _, observable := range net.Observables {
		observables.add(observable.Name, observable.Value.Eval(start), "")
	}
	listings := []listing{species, reactions, events, parameters, functions, observables}
	for _, l := range listings {
		for i, item := range l.items {
			l.items[i].SBMLName = net.Names[item.Name]
		}
	}
	return listings
}

func printListings(to io.Writer, net *network.Network, listings []listing) error {
	table := tabwriter.NewWriter(to, 0, 0, 2, ' ', 0)
	for _, l := range listings {
		if len(l.items) == 0 {
			continue
		}
		fmt.Fprintf(table, "%s:\n", l.title)
		for _, item := range l.items {
			line := "  " + printable(net.Label(item.Name)) + "\t" + item.text
			if item.Note != "" {
				line += "\t" + printable(item.Note)
			}
			fmt.Fprintln(table, line)
		}
		fmt.Fprintln(table)
	}
	fmt.Fprintf(table, "%s: %d species, %s, %s, %s\n",
		net.Source, len(net.Species), counted(len(net.Reactions), "reaction"),
		counted(len(net.Observables), "observable"), counted(len(net.Parameters)+len(net.Variables), "parameter"))
	if net.Reading != "" {
		fmt.Fprintln(table, printable(net.Reading))
	}
	if net.UsesTime() {
		fmt.Fprintln(table, "It depends on time, so it has no steady state and cannot be recycled.")
	}
	return table.Flush()
}
