package bngl

import (
	"fmt"
	"regexp"
	"slices"
	"strings"

	"github.com/gowest-sim/gowest/internal/base/textfile"
)

// BNG2.pl takes an expression without observables for a constant, even if it calls time().

var (
	clockCall = regexp.MustCompile(`\btime\(\s*\)`)
	// lastClock is a time() that ends a rate. One elsewhere in a rule may be a molecule.
	lastClock = regexp.MustCompile(
		`[\s,](time\(\s*\))\s*($|,|(DeleteMolecules|MoveConnected|TotalRate|(in|ex)clude_(reactants|products))\b)`)
)

// hideClock lets time() be a rule's whole rate, where BNG2.pl would look for a parameter.
func (j *job) hideClock(rule string) string {
	for range strings.Count(rule, "time(") { // one by one, since two rates share a comma
		span := lastClock.FindStringSubmatchIndex(rule)
		if span == nil {
			break
		}
		rule = rule[:span[2]] + j.hide("time()") + rule[span[3]:]
	}
	return rule
}

// checkClock refuses time() in a parameter, which BNG2.pl may fold into other numbers.
func checkClock(p *part, block string, s statement) error {
	if block != "parameters" || !clockCall.MatchString(s.text) {
		return nil
	}
	name, _ := cutName(skipLabel(s.text))
	return &textfile.Error{File: p.path, Line: s.line,
		Cause:  fmt.Sprintf("the parameter %.80s uses time(), but a parameter is constant", name),
		Remedy: fmt.Sprintf("move it to the functions block, as %.80s()", name)}
}

// timedToFunctions moves the rates that depend on time from the parameters of a
// generated network to its functions.
func timedToFunctions(net string) string {
	before, parameters, rest := cutBlock(net, "parameters")
	var constants, functions, moved []string
	for _, entry := range parameters {
		name, value := cutName(entry)
		value, _, _ = strings.Cut(value, "#")
		derived := slices.ContainsFunc(moved, func(m string) bool { return mentions(value, m) })
		if derived || clockCall.MatchString(value) {
			moved = append(moved, name)
			functions = append(functions, name+"() "+strings.TrimSpace(value))
		} else {
			constants = append(constants, entry)
		}
	}
	if len(moved) == 0 {
		return net
	}
	between, declared, after := cutBlock(rest, "functions")
	return before + writeBlock("parameters", constants) + between +
		writeBlock("functions", append(functions, declared...)) + after
}

// cutBlock returns the entries of a block without their indices, and the text
// around it. An absent block counts as an empty one at the start.
func cutBlock(net, name string) (before string, entries []string, after string) {
	before, rest, found := strings.Cut(net, "begin "+name+"\n")
	if !found {
		return "", nil, net
	}
	body, after, _ := strings.Cut(rest, "end "+name+"\n")
	for line := range strings.Lines(body) {
		entries = append(entries, skipLabel(strings.TrimSpace(line)))
	}
	return before, entries, after
}

func writeBlock(name string, entries []string) string {
	var block strings.Builder
	for i, entry := range entries {
		fmt.Fprintf(&block, "%5d %s\n", i+1, entry)
	}
	return "begin " + name + "\n" + block.String() + "end " + name + "\n"
}
