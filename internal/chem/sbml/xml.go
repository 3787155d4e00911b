package sbml

import (
	"encoding/xml"
	"errors"
	"fmt"
	"io"
	"slices"
	"strconv"
	"strings"

	"github.com/gowest-sim/gowest/internal/base/textfile"
)

// maxNesting limits how deep elements lie within each other.
const maxNesting = 1000

// element is a node of the document. A nil element is one that is absent: it
// has no attributes and no children.
type element struct {
	name, space string
	line        int
	attributes  []xml.Attr
	children    []*element
	text        string // a child's place in it is marked by "|"
}

// fault is a refusal of what an element says; Read adds the file's name.
func (e *element) fault(remedy, format string, args ...any) *textfile.Error {
	return &textfile.Error{Line: e.line, Cause: fmt.Sprintf(format, args...), Remedy: remedy}
}

func (e *element) lookup(name string) (value string, present bool) {
	if e != nil {
		for _, a := range e.attributes {
			if a.Name.Local == name && (a.Name.Space == "" || a.Name.Space == e.space) {
				return strings.TrimSpace(a.Value), true
			}
		}
	}
	return "", false
}

func (e *element) attribute(name string) string {
	value, _ := e.lookup(name)
	return value
}

func (e *element) id() string { return e.attribute("id") }

func (e *element) flag(name string, absent bool) bool {
	value, present := e.lookup(name)
	if !present {
		return absent
	}
	return isTrue(value)
}

func isTrue(value string) bool { return value == "true" || value == "1" }

// number returns a numeric attribute, if it is present.
func (e *element) number(name string) (value float64, present bool, err error) {
	text, present := e.lookup(name)
	if !present {
		return 0, false, nil
	}
	value, err = strconv.ParseFloat(text, 64)
	if err != nil {
		return 0, false, e.fault("write a number such as 0.5 or 1e-3",
			"%s of <%s> is %.40q, which is not a number", name, e.name, text)
	}
	return value, true, nil
}

func (e *element) child(name string) *element {
	if e != nil {
		for _, c := range e.children {
			if c.name == name {
				return c
			}
		}
	}
	return nil
}

// list returns the items of the child lists of a name, such as listOfSpecies.
func (e *element) list(name string) []*element {
	var items []*element
	if e != nil {
		for _, c := range e.children {
			if c.name == name && c.space == e.space {
				items = append(items, c.children...)
			}
		}
	}
	return items
}

var flagNames = []string{"constant", "boundaryCondition", "hasOnlySubstanceUnits", "reversible", "fast",
	"initialValue", "persistent", "useValuesFromTriggerTime", "required"}

// checkFlags keeps a misspelt truth value from being read as false.
func (e *element) checkFlags() error {
	for _, name := range flagNames {
		if value, present := e.lookup(name); present && !slices.Contains([]string{"true", "false", "1", "0"}, value) {
			return e.fault("write true or false", "%s of <%s> is %.40q", name, e.name, value)
		}
	}
	return nil
}

// parseXML returns the document's root, without its notes and annotations.
func parseXML(text string) (*element, error) {
	decoder := xml.NewDecoder(strings.NewReader(text))
	// The text is UTF-8 by now, whatever its declaration says.
	decoder.CharsetReader = func(_ string, input io.Reader) (io.Reader, error) { return input, nil }
	for {
		token, err := decoder.Token()
		if err != nil {
			return nil, syntaxFault(decoder, err)
		}
		if start, ok := token.(xml.StartElement); ok {
			return parseElement(decoder, start, 0)
		}
	}
}

func parseElement(decoder *xml.Decoder, start xml.StartElement, depth int) (*element, error) {
	e := &element{name: start.Name.Local, space: start.Name.Space, attributes: start.Attr}
	e.line, _ = decoder.InputPos()
	if depth == 0 && e.name != "sbml" {
		return nil, e.fault("export or download the model as SBML", "it is not SBML: its root is <%.40s>", e.name)
	}
	if depth > maxNesting {
		return nil, e.fault("", "elements are nested deeper than the limit of %d", maxNesting)
	}
	var text []byte
	for {
		token, err := decoder.Token()
		if err != nil {
			return nil, syntaxFault(decoder, err)
		}
		switch token := token.(type) {
		case xml.CharData:
			if e.name == "cn" || e.name == "ci" {
				text = append(text, token...)
			}
		case xml.StartElement:
			if token.Name.Local == "sep" {
				text = append(text, '|')
			}
			if err := e.parseChild(decoder, token, depth); err != nil {
				return nil, err
			}
		case xml.EndElement:
			e.text = strings.TrimSpace(string(text))
			return e, e.checkFlags()
		}
	}
}

func (e *element) parseChild(decoder *xml.Decoder, start xml.StartElement, depth int) error {
	// A function's annotation can say that its formula is only a stand-in.
	if e.name != "functionDefinition" &&
		slices.Contains([]string{"notes", "annotation", "annotation-xml", "message"}, start.Name.Local) {
		return syntaxFault(decoder, decoder.Skip())
	}
	child, err := parseElement(decoder, start, depth+1)
	e.children = append(e.children, child)
	return err
}

func syntaxFault(decoder *xml.Decoder, err error) error {
	if err == nil {
		return nil
	}
	line, _ := decoder.InputPos()
	cause := err.Error()
	if syntax := (*xml.SyntaxError)(nil); errors.As(err, &syntax) {
		cause = syntax.Msg
	}
	return &textfile.Error{
		Line: line, Cause: "it is not well-formed XML: " + cause, Remedy: "export the model again, or mend that line",
	}
}
