package bngl

import (
	"slices"
	"strings"
)

// statement is a line without its comment, joined with its continuations.
type statement struct {
	text string
	line int // of its start
}

func statements(text string) []statement {
	var list []statement
	var joined strings.Builder
	number, start := 0, 1
	for line := range strings.Lines(text + "\n\n") {
		number++
		line, _, _ = strings.Cut(line, "#")
		line, continued := strings.CutSuffix(strings.TrimRight(line, " \t\n"), `\`)
		joined.WriteString(line)
		if continued {
			continue
		}
		if whole := strings.TrimSpace(joined.String()); whole != "" {
			list = append(list, statement{whole, start})
		}
		joined.Reset()
		start = number + 1
	}
	return list
}

// blockEdge recognises "begin NAME" and "end NAME".
func blockEdge(text string) (edge, name string) {
	words := strings.Fields(text)
	if len(words) < 2 || words[0] != "begin" && words[0] != "end" {
		return "", ""
	}
	return words[0], strings.Join(words[1:], " ")
}

func isNameByte(b byte) bool {
	return b == '_' || '0' <= b && b <= '9' || 'a' <= b && b <= 'z' || 'A' <= b && b <= 'Z'
}

func mentions(text, name string) bool {
	return slices.Contains(strings.FieldsFunc(text, func(r rune) bool { return r > 127 || !isNameByte(byte(r)) }), name)
}

// cutName splits off the name that text starts with, which may be empty.
func cutName(text string) (name, rest string) {
	end := 0
	for end < len(text) && isNameByte(text[end]) {
		end++
	}
	return text[:end], strings.TrimSpace(text[end:])
}

// skipLabel drops the index or "label:" that may open an entry of a block.
func skipLabel(text string) string {
	name, rest := cutName(text)
	if after, labelled := strings.CutPrefix(rest, ":"); labelled {
		return strings.TrimSpace(after)
	}
	if name != "" && strings.Trim(name, "0123456789") == "" {
		return rest
	}
	return text
}

// parseAction splits "name(arguments);".
func parseAction(text string) (name, arguments string, ok bool) {
	name, rest := cutName(strings.TrimSuffix(text, ";"))
	if name == "" || !strings.HasPrefix(rest, "(") || !strings.HasSuffix(rest, ")") {
		return "", "", false
	}
	return name, strings.TrimSpace(rest[1 : len(rest)-1]), true
}

// findCall returns the span of the first whole call of a function, or -1.
func findCall(text, function string) (start, end int) {
	for from := 0; ; from = start + len(function) {
		offset := strings.Index(text[from:], function)
		if offset < 0 {
			return -1, -1
		}
		start = from + offset
		rest := strings.TrimLeft(text[start+len(function):], " \t")
		if start > 0 && isNameByte(text[start-1]) || !strings.HasPrefix(rest, "(") {
			continue
		}
		end = nextAtTop(rest[1:], ')')
		if end < 0 {
			return -1, -1
		}
		return start, len(text) - len(rest) + end + 2
	}
}

// nextAtTop finds a byte outside all brackets and quotes, or returns -1.
func nextAtTop(text string, wanted byte) int {
	depth, quote := 0, byte(0)
	for i := range len(text) {
		switch b := text[i]; {
		case quote != 0:
			if b == quote {
				quote = 0
			}
		case b == wanted && depth == 0:
			return i
		case b == '"' || b == '\'':
			quote = b
		case b == '(' || b == '[' || b == '{':
			depth++
		case b == ')' || b == ']' || b == '}':
			depth--
		}
	}
	return -1
}

// splitList splits at the commas outside brackets and quotes.
func splitList(text string) []string {
	var items []string
	for text = strings.TrimSpace(text); text != ""; {
		end := nextAtTop(text, ',')
		if end < 0 {
			return append(items, text)
		}
		items = append(items, strings.TrimSpace(text[:end]))
		text = strings.TrimSpace(text[end+1:])
	}
	return items
}

type option struct{ key, value string }

// parseOptions reads a Perl hash such as {max_iter=>3,max_stoich=>{A=>2}}.
func parseOptions(text string) (options []option, ok bool) {
	if text == "" {
		return nil, true
	}
	if !strings.HasPrefix(text, "{") || !strings.HasSuffix(text, "}") {
		return nil, false
	}
	for _, item := range splitList(text[1 : len(text)-1]) {
		key, value, paired := strings.Cut(item, "=>")
		if !paired && item != "" {
			return nil, false
		}
		if paired {
			options = append(options, option{unquote(key), strings.TrimSpace(value)})
		}
	}
	return options, true
}

func unquote(text string) string { return strings.Trim(strings.TrimSpace(text), `"'`) }

// isPlain tells whether text is a mere name or number. BNG2.pl evaluates the
// arguments of actions as Perl, so nothing else is handed on.
func isPlain(text string) bool {
	for i := range len(text) {
		if !isNameByte(text[i]) && !strings.Contains(".+- ", text[i:i+1]) {
			return false
		}
	}
	return text != ""
}
