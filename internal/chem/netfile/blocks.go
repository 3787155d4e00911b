package netfile

import (
	"fmt"
	"slices"
	"strings"

	"github.com/gowest-sim/gowest/internal/base/suggest"
)

// An entry is a line that says something, joined with its continuations.
type entry struct {
	text, comment string
	line          int
}

// scanner walks over the entries of a text.
type scanner struct {
	rest string
	line int // the last one read
}

func (s *scanner) next() (e entry, found bool) {
	for e.text == "" && s.rest != "" {
		e.text, e.comment = s.nextLine()
		e.line = s.line
		if strings.HasSuffix(e.text, `\`) {
			s.join(&e)
		}
		e.text = strings.TrimSpace(e.text)
	}
	return e, e.text != ""
}

func (s *scanner) nextLine() (text, comment string) {
	s.line++
	text, s.rest = cutByte(s.rest, '\n')
	text, comment = cutByte(text, '#')
	return strings.TrimRight(text, " \t"), comment
}

func (s *scanner) join(e *entry) {
	var joined strings.Builder
	for text, continued := e.text, true; continued; {
		text, continued = strings.CutSuffix(text, `\`)
		joined.WriteString(text)
		if continued {
			for text = ""; text == "" && s.rest != ""; {
				text, e.comment = s.nextLine()
			}
		}
	}
	e.text = joined.String()
}

func cutByte(text string, separator byte) (before, after string) {
	if i := strings.IndexByte(text, separator); i >= 0 {
		return text[:i], text[i+1:]
	}
	return text, ""
}

// A block is the text between "begin NAME" and "end NAME", each time that they occur.
type block struct {
	spans []scanner
	lines int
}

func (b *block) entries(yield func(entry) bool) {
	for _, span := range b.spans {
		for e, found := span.next(); found; e, found = span.next() {
			if !yield(e) {
				return
			}
		}
	}
}

type blocks struct{ parameters, species, reactions, functions, groups, compartments block }

// named returns the block of a name, or nil for one that simulation does not need.
func (f *blocks) named(name string) *block {
	return map[string]*block{
		"parameters": &f.parameters, "species": &f.species, "seed species": &f.species, "reactions": &f.reactions,
		"functions": &f.functions, "groups": &f.groups, "compartments": &f.compartments,
	}[name]
}

var blockNames = []string{"parameters", "species", "reactions", "functions", "groups", "molecule types", "observables",
	"reaction rules", "energy patterns", "reactions text", "population types", "population maps", "actions", "protocol"}

// blockEdge recognises "begin NAME" and "end NAME".
func blockEdge(text string) (edge, name string) {
	if text[0] != 'b' && text[0] != 'e' {
		return "", ""
	}
	edge, name = cutField(text)
	if edge != "begin" && edge != "end" {
		return "", ""
	}
	return edge, strings.Join(strings.Fields(strings.ReplaceAll(name, "_", " ")), " ")
}

func (r *reader) splitBlocks(text string) (*blocks, error) {
	file, s := &blocks{}, scanner{rest: text}
	for e, found := s.next(); found; e, found = s.next() {
		r.line = e.line
		edge, name := blockEdge(e.text)
		switch {
		case name == "model", edge == "" && isAction(e.text):
		case edge != "begin":
			return nil, fmt.Errorf("%.60q stands outside every block; put it in one, or make it a comment with #", e.text)
		default:
			if err := r.takeBlock(&s, file.named(name), name); err != nil {
				return nil, err
			}
		}
	}
	if file.reactions.spans == nil {
		r.line = 0
		return nil, fmt.Errorf("it has no reactions block; " +
			"a .net file needs species and reactions, so check that it is whole")
	}
	return file, nil
}

// isAction tells a line such as substanceUnits("Number"); of older files.
func isAction(text string) bool {
	return strings.Contains(text, "(") && strings.HasSuffix(strings.TrimSuffix(text, ";"), ")")
}

// takeBlock moves past the block that has just begun, and adds it to into.
func (r *reader) takeBlock(s *scanner, into *block, name string) error {
	span := *s
	for {
		before := *s
		e, found := s.next()
		if !found {
			return fmt.Errorf("begin %.40s has no end %.40[1]s; the file may have been cut short", name)
		}
		edge, other := blockEdge(e.text)
		switch {
		case edge == "":
			continue
		case edge == "begin" || other != name:
			r.line = e.line
			return fmt.Errorf("%.60q stands inside the block %.40s; close that first with end %.40[2]s", e.text, name)
		case into != nil:
			span.rest = span.rest[:len(span.rest)-len(before.rest)]
			into.spans = append(into.spans, span)
			into.lines += before.line - span.line
		case !slices.Contains(blockNames, name):
			r.warn(fmt.Sprintf("the block %.40q is unknown and is skipped; %s", name, suggest.Remedy(name, blockNames)))
		}
		return nil
	}
}

// cutField splits off the first field of a text that starts with one.
func cutField(text string) (field, rest string) {
	end := 0
	for end < len(text) && text[end] != ' ' && text[end] != '\t' {
		end++
	}
	next := end
	for next < len(text) && (text[next] == ' ' || text[next] == '\t') {
		next++
	}
	return text[:end], text[next:]
}

// cutMember splits a list at its first comma outside brackets, since the names of species hold commas.
func cutMember(list string) (member, rest string) {
	depth := 0
	for i := range len(list) {
		switch list[i] {
		case '(':
			depth++
		case ')':
			depth--
		case ',':
			if depth == 0 {
				return list[:i], list[i+1:]
			}
		}
	}
	return list, ""
}

// cutDefinition splits "[index] name[()] [=] body".
func cutDefinition(text string) (name, body string) {
	if first, rest := cutField(text); rest != "" {
		if _, numbered := parseIndex(first); numbered {
			text = rest
		}
	}
	end := strings.IndexAny(text, " \t=")
	if end < 0 {
		end = len(text)
	}
	body = strings.TrimPrefix(strings.TrimSpace(text[end:]), "=")
	return strings.TrimSuffix(text[:end], "()"), strings.TrimSpace(body)
}

func parseIndex(text string) (index int, ok bool) {
	for i := range len(text) {
		if text[i] < '0' || text[i] > '9' {
			return 0, false
		}
		index = 10*index + int(text[i]-'0')
	}
	return index, text != "" && len(text) < 10
}
