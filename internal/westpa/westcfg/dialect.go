package westcfg

import (
	"regexp"
	"strings"

	"gopkg.in/yaml.v3"
)

// WESTPA reads with PyYAML on libyaml 0.2.5 or later, and yaml.v3 descends from an
// older libyaml. This file bridges what the two disagree on, and moves no line.

// These characters, which Unicode keeps for a program's own use, carry through
// yaml.v3 what it would take for syntax.
const (
	maskedQuestion = "\uFDD0"
	maskedSlash    = "\uFDD1" // the escape \/
	maskedNothing  = "\uFDD2" // the empty value of a tag
)

var (
	version = regexp.MustCompile(`(?m)^(%YAML[ \t]+1\.)2\b`)
	// A comma or a closing bracket ends a tag.
	closedTag = regexp.MustCompile(`(![\w-]*![\w/:.]+|!<[^\s>]+>)([,\]}])`)
	// Within brackets, a question mark is syntax only where a value starts.
	innerQuestion = regexp.MustCompile(`([^\s\[{,:?-] *)(\?+)`)
)

// adapt rewrites a text so that yaml.v3 reads it as WESTPA does.
func adapt(text string) string {
	text = version.ReplaceAllString(text, "${1}1")
	text = closedTag.ReplaceAllString(text, "$1 "+maskedNothing+"$2")
	text = strings.NewReplacer(`\\`, `\\`, `\/`, maskedSlash).Replace(text)
	return innerQuestion.ReplaceAllStringFunc(text, func(match string) string {
		return strings.ReplaceAll(match, "?", maskedQuestion)
	})
}

var unmask = strings.NewReplacer(maskedQuestion, "?", maskedSlash, `\/`, " "+maskedNothing, "", maskedNothing, "")

// plainTags maps the tags of Python's own types to YAML's.
var plainTags = map[string]string{
	"!!python/str": "!!str", "!!python/unicode": "!!str", "!!python/int": "!!int", "!!python/long": "!!int",
	"!!python/float": "!!float", "!!python/bool": "!!bool", "!!python/none": "!!null",
	"!!python/list": "!!seq", "!!python/tuple": "!!seq", "!!python/dict": "!!map",
}

// restore undoes adapt's masks in a tree, and gives it YAML's tags.
func restore(node *yaml.Node) {
	if node.Style&yaml.DoubleQuotedStyle != 0 {
		node.Value = strings.ReplaceAll(node.Value, maskedSlash, "/")
	}
	node.Value = unmask.Replace(node.Value)
	if plain, ok := plainTags[node.Tag]; ok {
		node.Tag = plain
	}
	for _, child := range node.Content {
		restore(child)
	}
}
