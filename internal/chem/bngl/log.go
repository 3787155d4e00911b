package bngl

import (
	"fmt"
	"slices"
	"strings"

	"github.com/gowest-sim/gowest/internal/base/textfile"
)

// maxNotes limits how many of BioNetGen's warnings are passed on.
const maxNotes = 10

// A note is a remark on a line of one of the job's files.
type note struct {
	part, line int // line is 0 if unknown
	text       string
}

// locate names the user's file in place of the copy.
func (j *job) locate(n note) *textfile.Error {
	if n.part < 0 || n.part >= len(j.parts) {
		n.part = 0
	}
	p := j.parts[n.part]
	// What lies beyond the user's statements is our own generate_network.
	if len(p.statements) == 0 || n.line > p.statements[len(p.statements)-1].line {
		n.line = 0
	}
	// BioNetGen notices an undefined name only later, so its line is of no use.
	if before, undefined := strings.CutSuffix(n.text, "' is referenced but not defined"); undefined {
		name := before[strings.LastIndexByte(before, '\'')+1:]
		if i := slices.IndexFunc(p.statements, func(s statement) bool { return mentions(s.text, name) }); i >= 0 {
			n.line = p.statements[i].line
		}
		if strings.Contains(name, "__FREE") {
			n.text += "; the file is a template for fitting, so write a value in the place of each __FREE name"
		}
	}
	return &textfile.Error{File: p.path, Line: n.line, Cause: j.restoreCalls(n.text)}
}

// log is what BNG2.pl printed.
type log struct {
	errors, warnings               []note
	iterations, species, reactions int
	growing                        bool // the last iteration made new species
	last                           string
}

func readLog(output string) log {
	var l log
	var open *note      // the message that the next lines may continue
	reading := []int{0} // the files that are open, since messages do not name theirs
	for line := range strings.Lines(output) {
		text := strings.TrimSpace(line)
		kind, message, _ := strings.Cut(text, ":")
		var part int
		if _, err := fmt.Sscanf(text, "Reading from file part%d", &part); err == nil {
			reading = append(reading, part)
		} else if strings.HasPrefix(text, "Finished processing") && len(reading) > 1 {
			reading = reading[:len(reading)-1]
		}
		switch {
		case text == "":
			continue
		case kind == "ABORT" || kind == "ERROR":
			l.errors = append(l.errors, note{part: reading[len(reading)-1], text: strings.TrimSpace(message)})
			open = &l.errors[len(l.errors)-1]
		case kind == "WARNING":
			l.warnings = append(l.warnings, note{part: reading[len(reading)-1], text: strings.TrimSpace(message)})
			open = &l.warnings[len(l.warnings)-1]
		case l.readIteration(text) || isProgress(text):
			open = nil
		case open != nil && strings.HasPrefix(text, "at line "):
			_, _ = fmt.Sscanf(text, "at line %d", &open.line) // else the line stays unknown
			open = nil
		case open != nil && len(open.text) < 500:
			open.text += " " + text
		}
		l.last = text
	}
	return l
}

func isProgress(text string) bool {
	routine := []string{
		"Read ", "Reading ", "ACTION", "Cumulative ", "Adding ", "Warning: ", "Wrote ", "Finished ", "CPU TIME", "Use of ",
	}
	return slices.ContainsFunc(routine, func(start string) bool { return strings.HasPrefix(text, start) })
}

func (l *log) readIteration(text string) bool {
	var iteration, species, reactions int
	if _, err := fmt.Sscanf(text, "Iteration %d: %d species %d", &iteration, &species, &reactions); err != nil {
		return false
	}
	l.growing = iteration > 0 && species > l.species
	l.iterations, l.species, l.reactions = iteration, species, reactions
	return true
}

// failure is BioNetGen's first error, or else whatever is known.
func (l *log) failure(err error) note {
	if len(l.errors) == 0 {
		return note{text: fmt.Sprintf("BioNetGen failed (%v): %s", err, l.last)}
	}
	first := l.errors[0]
	first.text = "BioNetGen says: " + first.text
	return first
}

// notes are the warnings worth passing on after a success.
func (l *log) notes() []note {
	var notes []note
	if l.growing {
		notes = append(notes, note{text: fmt.Sprintf(
			"the network was cut off by max_iter after %d iterations, at %d species, so its newest species have no reactions; "+
				"raise max_iter in generate_network, or bound the complexes with max_stoich",
			l.iterations, l.species)})
	}
	for _, n := range slices.Concat(l.errors, l.warnings) {
		n.text = "BioNetGen says: " + n.text
		if len(notes) < maxNotes && !slices.Contains(notes, n) {
			notes = append(notes, n)
		}
	}
	return notes
}
