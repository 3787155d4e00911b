package westcfg

import (
	"fmt"
	"os"
	"path/filepath"
	"strings"
)

// Template is a path with Python format fields, such as
// $WEST_SIM_ROOT/traj_segs/{segment.n_iter:06d}. The zero Template is unset.
type Template struct {
	text  string
	parts []templatePart
	root  string // stands for $WEST_SIM_ROOT
}

// templatePart is literal text, and then a field unless it is the last part.
type templatePart struct {
	literal string
	field   string
	format  format
}

// Fields gives templates their values by full name: "n_iter", "segment.seg_id",
// "basis_state.auxref". A value is an int, an int64, a float64, a string or nil (None).
// A key "$NAME" gives that environment variable a value.
type Fields map[string]any

// ParseTemplate reads a template in which $WEST_SIM_ROOT stands for root.
func ParseTemplate(text, root string) (Template, error) {
	t := Template{text: text, root: root}
	var literal strings.Builder
	for rest := text; rest != ""; {
		switch {
		case strings.HasPrefix(rest, "{{"), strings.HasPrefix(rest, "}}"):
			literal.WriteByte(rest[0])
			rest = rest[2:]
		case rest[0] == '}':
			return Template{}, fmt.Errorf("%q has a } without a {", text)
		case rest[0] == '{':
			inside, after, closed := strings.Cut(rest[1:], "}")
			if !closed {
				return Template{}, fmt.Errorf("%q has a { without a }", text)
			}
			rest = after
			if strings.HasSuffix(literal.String(), "$") && isVariableName(inside) && inside != "n_iter" {
				literal.WriteString("{" + inside + "}") // ${NAME}, on which WESTPA fails
				continue
			}
			field, spec, _ := strings.Cut(inside, ":")
			format, err := parseFormat(spec)
			if err != nil || field == "" {
				return Template{}, fmt.Errorf("%q has the field {%s}, which is not of a form such as {segment.n_iter:06d}",
					text, inside)
			}
			t.parts = append(t.parts, templatePart{literal.String(), strings.TrimSuffix(field, "!s"), format})
			literal.Reset()
		default:
			literal.WriteByte(rest[0])
			rest = rest[1:]
		}
	}
	t.parts = append(t.parts, templatePart{literal: literal.String()})
	return t, nil
}

// String returns the template as it was written.
func (t Template) String() string { return t.text }

// IsZero reports whether the template is unset.
func (t Template) IsZero() bool { return t.text == "" }

// Fields lists the names of the template's fields.
func (t Template) Fields() []string {
	var names []string
	for _, part := range t.parts {
		if part.field != "" {
			names = append(names, part.field)
		}
	}
	return names
}

// Expand fills in the fields, then $VARIABLES and ~, and cleans the path, in
// WESTPA's order. A relative path stays relative, and the zero Template gives "".
func (t Template) Expand(fields Fields) (string, error) {
	if t.IsZero() {
		return "", nil
	}
	var path strings.Builder
	for _, part := range t.parts {
		path.WriteString(part.literal)
		if part.field == "" {
			continue
		}
		value, ok := fields[part.field]
		if !ok {
			return "", fmt.Errorf("%s: {%s} has no value here", t.text, part.field)
		}
		text, err := part.format.apply(value)
		if err != nil {
			return "", fmt.Errorf("%s: {%s} %w", t.text, part.field, err)
		}
		path.WriteString(text)
	}
	return expandPath(path.String(), t.root, fields), nil
}

// MarshalBinary lets a template travel to a worker.
func (t Template) MarshalBinary() ([]byte, error) { return []byte(t.root + "\x00" + t.text), nil }

// UnmarshalBinary undoes MarshalBinary.
func (t *Template) UnmarshalBinary(data []byte) (err error) {
	root, text, _ := strings.Cut(string(data), "\x00")
	*t, err = ParseTemplate(text, root)
	if err != nil {
		*t = literalTemplate(text, root)
	}
	return nil
}

// literalTemplate holds text that is never expanded, and so may have any braces.
func literalTemplate(text, root string) Template {
	return Template{text: text, parts: []templatePart{{literal: text}}, root: root}
}

func expandPath(path, root string, fields Fields) string {
	return filepath.Clean(expandHome(expandVariables(path, root, fields)))
}

// expandVariables leaves unset variables as they are, as Python does.
func expandVariables(text, root string, fields Fields) string {
	var out strings.Builder
	for {
		before, after, found := strings.Cut(text, "$")
		out.WriteString(before)
		if !found {
			return out.String()
		}
		length := len(after) - len(strings.TrimLeftFunc(after, isNameRune))
		name := after[:length]
		if end := strings.IndexByte(after, '}'); strings.HasPrefix(after, "{") && end > 0 {
			name, length = after[1:end], end+1
		}
		value, set := os.LookupEnv(name)
		switch given, isGiven := fields["$"+name].(string); {
		case isGiven:
			value = given
		case name == "WEST_SIM_ROOT" && root != "":
			value = root
		case !set:
			value = "$" + after[:length]
		}
		out.WriteString(value)
		text = after[length:]
	}
}

func isNameRune(r rune) bool {
	return r == '_' || r >= '0' && r <= '9' || r >= 'a' && r <= 'z' || r >= 'A' && r <= 'Z'
}

func isVariableName(text string) bool {
	return text != "" && strings.TrimLeftFunc(text, isNameRune) == ""
}

func expandHome(path string) string {
	if !strings.HasPrefix(path, "~") {
		return path
	}
	name, rest, _ := strings.Cut(path[1:], "/")
	if home := homeOf(name); home != "" {
		return home + "/" + rest
	}
	return path
}

// homeOf reads /etc/passwd itself, since os/user would bring cgo into runseg.
func homeOf(name string) string {
	if name == "" {
		return os.Getenv("HOME")
	}
	accounts, _ := os.ReadFile("/etc/passwd")
	for line := range strings.Lines(string(accounts)) {
		if fields := strings.Split(line, ":"); len(fields) > 5 && fields[0] == name {
			return fields[5]
		}
	}
	return ""
}
