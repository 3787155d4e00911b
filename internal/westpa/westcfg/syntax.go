package westcfg

import (
	"fmt"
	"regexp"
	"slices"
	"sort"
	"strings"

	"github.com/gowest-sim/gowest/internal/base/textfile"
)

// yaml.v3 names the line where the enclosing block starts, or none. The line at
// fault is found by asking it about the beginnings of the text.

var (
	errorPrefix = regexp.MustCompile(`^yaml: (line \d+: )?`)
	// inert matches comments and quoted text, whose brackets do not count.
	inert = regexp.MustCompile(`(?m)(^|\s)#.*|"[^"\n]*"|'[^'\n]*'`)
)

// remedies go by a part of yaml.v3's message.
var remedies = [][2]string{
	{"expected key", "line it up with the keys beside it, and put nothing after a closing quote or bracket"},
	{"expected '-'", "line it up with the items or keys beside it"},
	{"expected ':'", "write key: value, with a space after the colon"},
	{"expected ','", "put commas between the items, close every bracket, and quote an item that holds brackets"},
	{"mapping values", "check the indentation and the colons of this key and the one above, " +
		"and quote a value that holds a colon"},
	{"unknown anchor", "define it above with &, or quote a value that starts with *"},
	{"escape", "use single quotes around a backslash"},
	{"control characters", "delete the invisible character"},
	{"", "check the indentation and brackets, and quote a value that holds a colon or starts with a symbol"},
}

// syntaxError explains why decode failed on a text.
func syntaxError(path, text string, failure error) error {
	lines := slices.Collect(strings.Lines(text))
	cause := errorPrefix.ReplaceAllString(failure.Error(), "")
	line := firstFailing(lines, failure)
	remedy := remedies[slices.IndexFunc(remedies, func(r [2]string) bool { return strings.Contains(cause, r[0]) })][1]
	if start, what := leftOpen(lines, line); what != "" {
		line, cause, remedy = start, "a "+what+" that opens here is not closed", "close it"
	}
	return &textfile.Error{File: path, Line: line, Cause: fmt.Sprintf("not valid YAML: %.200s", cause), Remedy: remedy}
}

func errorIn(lines []string, suffix string) string {
	if _, _, err := decode(strings.Join(lines, "") + suffix); err != nil {
		return err.Error()
	}
	return ""
}

// firstFailing returns the first line by which the failure is certain. Lines that
// are merely cut off inside brackets fail in another way once a comma follows.
func firstFailing(lines []string, failure error) int {
	return 1 + sort.Search(len(lines)-1, func(i int) bool {
		return errorIn(lines[:i+1], "") == failure.Error() && errorIn(lines[:i+1], ",") == failure.Error()
	})
}

// leftOpen finds a quote or bracket that is never closed, and so swallows the lines
// down to the failing one. It opens after the last line at which the text could end.
func leftOpen(lines []string, failing int) (line int, what string) {
	const effort = 4 * maxFileSize // bytes to parse
	earliest := max(1, failing-effort/len(strings.Join(lines, "")))
	line = failing
	for line > earliest && errorIn(lines[:line-1], "") != "" {
		line--
	}
	rest := inert.ReplaceAllString(strings.Join(lines[line-1:], ""), "")
	switch alone := errorIn(lines[:line], ""); {
	case strings.Contains(alone, "unexpected end of stream"):
		return line, "quote"
	case !strings.Contains(alone, "expected ','") && !strings.Contains(alone, "expected node content"):
		return line, ""
	case strings.Count(rest, "[") > strings.Count(rest, "]"):
		return line, "["
	case strings.Count(rest, "{") > strings.Count(rest, "}"):
		return line, "{"
	}
	return line, ""
}
