package netfile

import (
	"fmt"
	"maps"
	"math"
	"slices"
	"strconv"
	"strings"
	"unicode"

	"github.com/gowest-sim/gowest/internal/base/suggest"
	"github.com/gowest-sim/gowest/internal/base/textfile"
	"github.com/gowest-sim/gowest/internal/chem/expr"
	"github.com/gowest-sim/gowest/internal/chem/network"
)

// symbol is a parameter, a group or a function.
type symbol struct {
	line  int
	value *expr.Node // nil until its line has been read
	used  bool
	// override names a parameter of Options.Set that the value depends on.
	override string
	// namesake is the line of a group that has this parameter's name, or 0.
	namesake int
	isGroup  bool
}

// declare notes every name first, so that the model's own t or time is never taken for the clock.
func (r *reader) declare(e entry) error {
	name, _ := cutDefinition(e.text)
	invalid := func(c rune) bool { return c != '_' && !unicode.IsLetter(c) && !unicode.IsDigit(c) }
	switch earlier := r.names[name]; {
	case strings.Contains(name, "("):
		return fmt.Errorf("the function %.80s takes arguments, which a network cannot; "+
			"generate the network with BNG2.pl, which expands them", name)
	case name == "" || strings.ContainsFunc(name, invalid) || strings.Trim(name, "0123456789") == "":
		return fmt.Errorf("%.80q is not a name; write: index name value", name)
	case earlier != nil:
		return fmt.Errorf("%.80s is also defined on line %d; rename one of the two", name, earlier.line)
	}
	r.names[name] = &symbol{line: e.line}
	return nil
}

// declareGroup lets a group have a parameter's name, as in older files. Rates and amounts then mean the parameter.
func (r *reader) declareGroup(e entry) error {
	name, _ := cutDefinition(e.text)
	if s := r.names[name]; s != nil && !s.isGroup && s.namesake == 0 {
		s.namesake = e.line
		return nil
	}
	err := r.declare(e)
	if err == nil {
		r.names[name].isGroup = true
	}
	return err
}

func (r *reader) readParameter(e entry) error {
	name, body := cutDefinition(e.text)
	if body == "" {
		return fmt.Errorf("the parameter %.80s has no value; write: index name value", name)
	}
	value, err := r.constant(body)
	if err != nil {
		return err
	}
	node := r.define(name, body, expr.Number(value))
	r.net.Parameters = append(r.net.Parameters, network.Quantity{Name: name, Value: node.Value})
	if _, err := strconv.ParseFloat(body, 64); err == nil && len(r.Set) > 0 && r.names[name].override == "" &&
		!r.evaluated && strings.Contains(e.comment, "ConstantExpression") {
		r.evaluated = true
		r.warn(fmt.Sprintf("this file has only the values of derived parameters such as %s, "+
			"so they do not follow the ones that are set; set them too, or give gowest the BNGL file", name))
	}
	return nil
}

// define gives a name its value, or its override if it is a constant and has one.
func (r *reader) define(name, body string, value *expr.Node) *expr.Node {
	s := r.names[name]
	if given, overridden := r.Set[name]; overridden && value.Op == expr.Const {
		s.value, s.override = expr.Number(given), name
	} else {
		s.value, s.override = value, r.overrideIn(body)
	}
	return s.value
}

func (r *reader) readFunction(e entry) error {
	name, body := cutDefinition(e.text)
	value, err := r.bindBy(body, func(name string) (*expr.Node, error) {
		if s := r.names[name]; s != nil && s.namesake != 0 {
			return nil, fmt.Errorf("%s is both a parameter (line %d) and a group (line %d); rename one of the two",
				name, s.line, s.namesake)
		}
		return r.resolve(name)
	})
	if err == nil {
		r.net.Functions = append(r.net.Functions, network.Formula{Name: name, Value: r.define(name, body, value)})
	}
	return err
}

func (r *reader) bind(text string) (*expr.Node, error) { return r.bindBy(text, r.resolve) }

func (r *reader) bindBy(text string, resolve func(string) (*expr.Node, error)) (*expr.Node, error) {
	parsed, err := expr.Syntax{Warn: r.warn, ReadTable: r.readTable}.Parse(text)
	if err != nil {
		return nil, err
	}
	return parsed.Bind(resolve)
}

func (r *reader) constant(text string) (float64, error) {
	node, err := r.bind(text)
	if err != nil {
		return 0, err
	}
	if node.Op != expr.Const {
		return 0, fmt.Errorf("%.80q changes during a run, but a constant is needed here; use numbers and parameters only",
			text)
	}
	return node.Value, nil
}

func (r *reader) resolve(name string) (*expr.Node, error) {
	s := r.names[name]
	switch {
	case s == nil && expr.Builtin(name) != nil:
		return expr.Builtin(name), nil
	case s == nil:
		return nil, fmt.Errorf("%.80s is not a parameter, a group or a function; %s",
			name, suggest.Remedy(name, slices.Sorted(maps.Keys(r.names))))
	case s.value == nil:
		return nil, fmt.Errorf("%.80s, defined on line %d, is not known yet here; "+
			"parameters and amounts may use earlier parameters, and functions also groups and earlier functions", name, s.line)
	}
	s.used = true
	return s.value, nil
}

// overrideIn returns an overridden parameter that an expression depends on, or "".
func (r *reader) overrideIn(text string) (override string) {
	if len(r.Set) == 0 {
		return ""
	}
	if parsed, err := expr.Parse(text); err == nil {
		parsed.Walk(func(part *expr.Node) {
			if s := r.names[part.Name]; s != nil && s.override != "" {
				override = s.override
			}
		})
	}
	return override
}

func (r *reader) checkCompartment(e entry) error {
	_, rest := cutDefinition(e.text)
	_, rest = cutField(rest)
	size, _ := cutField(rest)
	return r.checkVolume(size)
}

// checkVolume refuses to override a volume, which BioNetGen has already folded into the rates' factors.
func (r *reader) checkVolume(text string) error {
	if name := r.overrideIn(text); name != "" {
		return fmt.Errorf("%s cannot be set here: it decides a volume, which this network's rates already hold as numbers; "+
			"give gowest the BNGL file and set it there", name)
	}
	return nil
}

func (r *reader) warnOfIdleOverrides() {
	for _, parameter := range r.net.Parameters {
		if s := r.names[parameter.Name]; s.override == parameter.Name && !s.used {
			r.line = s.line
			r.warn(fmt.Sprintf("setting %s changes nothing, since no rate, amount or function uses it", parameter.Name))
		}
	}
}

// readTable reads the "x y" rows of a table file.
func (r *reader) readTable(name string) (x, y []float64, err error) {
	text, err := r.Attachment(name)
	if err != nil {
		return nil, nil, err
	}
	rows := block{spans: []scanner{{rest: text}}}
	for e := range rows.entries {
		first, second := cutField(e.text)
		a, errA := strconv.ParseFloat(first, 64)
		b, errB := strconv.ParseFloat(second, 64)
		if errA != nil || errB != nil || math.IsNaN(a+b) {
			return nil, nil, &textfile.Error{File: name, Line: e.line, Cause: fmt.Sprintf("%.40q is not two numbers", e.text),
				Remedy: "write x and y with a space between them, and start a header with #"}
		}
		x = append(x, a)
		y = append(y, b)
	}
	return x, y, nil
}
