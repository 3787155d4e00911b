package westcfg

import (
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"

	"gopkg.in/yaml.v3"

	"github.com/gowest-sim/gowest/internal/base/textfile"
)

// Limits on the file.
const (
	maxFileSize = 8 << 20
	maxValues   = 500_000 // with every alias counted as a copy
	maxNesting  = 200
)

// parse reads a text into a copy of blank, which holds only the file's name and place.
func parse(blank Config, saved string) (*Config, error) {
	if len(saved) > maxFileSize {
		cause := fmt.Sprintf("it is larger than the limit of %d MiB", maxFileSize>>20)
		return nil, &textfile.Error{File: blank.Path, Cause: cause}
	}
	text, tabLine := expandTabs(saved, 8)
	if tabLine > 0 {
		return parseTabbed(blank, saved, tabLine)
	}
	document, err := parseYAML(blank.Path, text)
	if err != nil {
		return nil, err
	}
	blank.Text = text
	return interpret(blank, document)
}

// parseTabbed reads a file that is indented with tabs, which YAML forbids because
// their width is unknown. Of the usual widths, those that put most keys in their
// proper sections must agree on what the file says.
func parseTabbed(blank Config, saved string, tabLine int) (*Config, error) {
	var best *Config
	var bestDocument *yaml.Node
	var lastErr error
	ambiguous := false
	for _, width := range []int{2, 4, 8} {
		text, _ := expandTabs(saved, width)
		document, err := parseYAML(blank.Path, text)
		var c *Config
		if err == nil {
			blank.Text = text
			c, err = interpret(blank, document)
		}
		switch {
		case err != nil:
			lastErr = err
		case best == nil || c.faults() < best.faults():
			best, bestDocument, ambiguous = c, document, false
		case c.faults() == best.faults() && !sameTree(document, bestDocument):
			ambiguous = true
		}
	}
	const remedy = "indent with spaces"
	if best == nil || ambiguous {
		cause := "tabs in the indentation leave the nesting unclear"
		return nil, errors.Join(&textfile.Error{File: blank.Path, Line: tabLine, Cause: cause, Remedy: remedy}, lastErr)
	}
	cause := "it is indented with tabs, which WESTPA's tools refuse"
	best.Warnings = append(best.Warnings, &textfile.Error{File: blank.Path, Line: tabLine, Cause: cause, Remedy: remedy})
	return best, nil
}

func (c *Config) faults() int { return len(c.problems) + len(c.Warnings) }

func sameTree(a, b *yaml.Node) bool {
	return a.Kind == b.Kind && a.Value == b.Value && slices.EqualFunc(a.Content, b.Content, sameTree)
}

// expandTabs drops blanks at the ends of lines, and turns the tabs of the
// indentation, which includes a list's dashes, into spaces. It also returns the
// first line on which they matter, or 0.
func expandTabs(text string, width int) (expanded string, tabLine int) {
	if !strings.Contains(text, "\t") {
		return text, 0
	}
	var out strings.Builder
	for i, line := range strings.Split(text, "\n") {
		line = strings.TrimRight(line, " \t")
		content := strings.TrimLeft(line, " \t-")
		column := 0
		for _, char := range line[:len(line)-len(content)] {
			piece := string(char)
			if char == '\t' {
				piece = strings.Repeat(" ", width-column%width)
				if tabLine == 0 && !strings.HasPrefix(content, "#") {
					tabLine = i + 1
				}
			}
			out.WriteString(piece)
			column += len(piece)
		}
		out.WriteString(content + "\n")
	}
	return out.String(), tabLine
}

func parseYAML(path, text string) (*yaml.Node, error) {
	text = adapt(text)
	first, second, err := decode(text)
	switch {
	case err != nil:
		return nil, syntaxError(path, text, err)
	case first.IsZero():
		return nil, &textfile.Error{File: path, Cause: "it is empty", Remedy: "`gowest new` writes a west.cfg"}
	case !second.IsZero() && second.Content[0].Tag != "!!null":
		return nil, &textfile.Error{File: path, Line: second.Line,
			Cause: "a second YAML document starts here", Remedy: "remove the ---"}
	}
	budget := maxValues
	if line, cause := checkSize(first.Content[0], 0, &budget); cause != "" {
		return nil, &textfile.Error{File: path, Line: line, Cause: cause}
	}
	restore(first)
	return first.Content[0], nil
}

// decode reads the first two documents of a text. One that is absent is zero.
func decode(text string) (first, second *yaml.Node, err error) {
	decoder := yaml.NewDecoder(strings.NewReader(text))
	first, second = &yaml.Node{}, &yaml.Node{}
	err = decoder.Decode(first)
	if err == nil {
		err = decoder.Decode(second)
	}
	if errors.Is(err, io.EOF) {
		err = nil
	}
	return first, second, err
}

// checkSize follows aliases, so that neither a cycle nor copies of copies get past it.
func checkSize(node *yaml.Node, depth int, budget *int) (line int, cause string) {
	*budget--
	if *budget < 0 {
		return node.Line, fmt.Sprintf("with its aliases expanded, the file holds more than the limit of %d values", maxValues)
	}
	if depth > maxNesting {
		return node.Line, fmt.Sprintf("values or aliases are nested more than the limit of %d deep", maxNesting)
	}
	if node.Kind == yaml.AliasNode {
		node = node.Alias
	}
	*budget -= len(node.Value) / 256 // a long text counts for several
	for _, child := range node.Content {
		line, cause = checkSize(child, depth+1, budget)
		if cause != "" {
			break
		}
	}
	return line, cause
}
