package sbml

import (
	"maps"
	"math"
	"path"
	"slices"
	"strconv"
	"strings"

	"github.com/gowest-sim/gowest/internal/base/suggest"
	"github.com/gowest-sim/gowest/internal/chem/expr"
)

// maxSteps limits the MathML elements of a model, with its functions written out.
const maxSteps = 10_000_000

// scope is where a formula stands.
type scope struct {
	when      moment
	reaction  *element // whose own parameters hide the model's
	arguments map[string]*expr.Node
}

func (e *element) first() *element {
	if e == nil || len(e.children) == 0 {
		return nil
	}
	return e.children[0]
}

// formula reads the <math> in an element.
func (r *reader) formula(holder *element, in scope) (*expr.Node, error) {
	math := holder.child("math")
	if math == nil || len(math.children) != 1 {
		return nil, holder.fault("", "<%s> needs <math> with one formula", holder.name)
	}
	return r.node(math.first(), in)
}

func (r *reader) node(e *element, in scope) (*expr.Node, error) {
	r.steps++
	r.depth++
	defer func() { r.depth-- }()
	if r.steps > maxSteps || r.depth > expr.MaxDepth {
		return nil, e.fault("simplify it, and check that no function calls itself",
			"with its functions written out, the model exceeds the limit of %d operations, nested %d deep",
			maxSteps, expr.MaxDepth)
	}
	node, err := r.convert(e, in)
	if err != nil {
		return nil, err
	}
	if err := node.Check(); err != nil {
		return nil, e.fault("", "%v", err)
	}
	return node, nil
}

func (r *reader) nodes(elements []*element, in scope) ([]*expr.Node, error) {
	nodes := make([]*expr.Node, len(elements))
	for i, e := range elements {
		var err error
		nodes[i], err = r.node(e, in)
		if err != nil {
			return nil, err
		}
	}
	return nodes, nil
}

func (r *reader) convert(e *element, in scope) (*expr.Node, error) {
	switch e.name {
	case "cn":
		return literal(e)
	case "ci":
		return r.named(e, in)
	case "csymbol":
		return builtIn(e, in)
	case "piecewise":
		return r.piecewise(e, in)
	case "apply", "semantics", "degree", "logbase":
		if e.first() == nil {
			return nil, e.fault("", "<%s> is empty", e.name)
		}
		if e.name == "apply" {
			return r.apply(e.first(), e.children[1:], in)
		}
		return r.node(e.first(), in)
	}
	constants := map[string]float64{
		"true": 1, "false": 0, "pi": math.Pi, "exponentiale": math.E, "infinity": math.Inf(1), "notanumber": math.NaN(),
	}
	if value, known := constants[e.name]; known {
		return expr.Number(value), nil
	}
	return nil, e.fault("", "<%.40s> is not a value in SBML's MathML", e.name)
}

func literal(e *element) (*expr.Node, error) {
	first, second, twoParts := strings.Cut(e.text, "|")
	first, second = strings.TrimSpace(first), strings.TrimSpace(second)
	kind, base := e.attribute("type"), e.attribute("base")
	value, err := strconv.ParseFloat(first, 64)
	switch {
	case err != nil || !twoParts:
	case kind == "e-notation":
		// The mantissa may have an exponent of its own.
		var exponent int
		mantissa, own, _ := strings.Cut(strconv.FormatFloat(value, 'e', -1, 64), "e")
		shift, _ := strconv.Atoi(own)
		exponent, err = strconv.Atoi(second)
		if err == nil {
			value, err = strconv.ParseFloat(mantissa+"e"+strconv.Itoa(exponent+shift), 64)
		}
	case kind == "rational":
		var denominator float64
		denominator, err = strconv.ParseFloat(second, 64)
		value /= denominator
	default:
		err = strconv.ErrSyntax
	}
	if err != nil || base != "" && base != "10" {
		return nil, e.fault("write a decimal number such as 0.5 or 1e-3", "cannot read the number %.40q", e.text)
	}
	return expr.Number(value), nil
}

func (r *reader) named(e *element, in scope) (*expr.Node, error) {
	if argument := in.arguments[e.text]; argument != nil {
		return argument, nil
	}
	id := e.text
	if local := localName(in.reaction, id); r.symbols[local] != nil {
		id = local
	}
	s, err := r.find(e, id)
	if err != nil {
		return nil, err
	}
	s.used = true
	return r.value(s, in.when)
}

func builtIn(e *element, in scope) (*expr.Node, error) {
	switch name := path.Base(e.attribute("definitionURL")); {
	case name == "time" && in.when == atStart:
		return expr.Number(0), nil
	case name == "time":
		return expr.Clock(), nil
	case name == "avogadro":
		return expr.Number(avogadro), nil
	case name == "delay":
		return nil, e.fault("model the delay as a chain of reactions",
			"the delay function needs the past, which a walker does not keep")
	case name == "rateOf":
		return nil, e.fault("write out the rate that is meant", "rateOf is a derivative, which a count does not have")
	case strings.Contains(e.attribute("definitionURL"), "/distrib/"):
		return nil, unsupported(e, "the random draw "+name, "distrib")
	default:
		return nil, e.fault("", "the symbol %.80q is not part of core SBML", e.attribute("definitionURL"))
	}
}

func (r *reader) piecewise(e *element, in scope) (*expr.Node, error) {
	result := expr.Number(math.NaN())
	if otherwise := e.child("otherwise"); otherwise.first() != nil {
		var err error
		result, err = r.node(otherwise.first(), in)
		if err != nil {
			return nil, err
		}
	}
	for _, piece := range slices.Backward(e.children) {
		if piece.name == "otherwise" {
			continue
		}
		if piece.name != "piece" || len(piece.children) != 2 {
			return nil, piece.fault("", "<piecewise> takes <piece>s of a value and a condition")
		}
		parts, err := r.nodes(piece.children, in)
		if err != nil {
			return nil, err
		}
		result = expr.New(expr.If, parts[1], parts[0], result)
	}
	return result, nil
}

func (r *reader) apply(head *element, operands []*element, in scope) (*expr.Node, error) {
	if head.name == "csymbol" {
		if _, err := builtIn(head, in); err != nil {
			return nil, err
		}
	}
	// A root's degree and a logarithm's base go first, wherever they stand.
	if i := slices.IndexFunc(operands, func(e *element) bool { return e.name == "degree" || e.name == "logbase" }); i > 0 {
		operands = slices.Concat(operands[i:i+1], operands[:i], operands[i+1:])
	}
	args, err := r.nodes(operands, in)
	if err != nil {
		return nil, err
	}
	if head.name == "ci" {
		return r.call(head, args, in)
	}
	node := operate(head.name, args)
	switch {
	case node == nil:
		return nil, head.fault("", "SBML's MathML has no operator <%.40s> of %d argument(s)", head.name, len(args))
	case slices.Contains(jumps, head.name) && node.Check() == nil:
		return r.keepWhole(node), nil
	}
	return node, nil
}

// call writes out a function definition.
func (r *reader) call(head *element, args []*expr.Node, in scope) (*expr.Node, error) {
	definition := r.functions[head.text]
	if definition == nil {
		return nil, head.fault(suggest.Remedy(head.text, slices.Sorted(maps.Keys(r.functions))),
			"the function %.80q is not defined", head.text)
	}
	if note := definition.child("annotation"); note.child("distribution") != nil || note.child("symbols") != nil {
		return nil, head.fault("replace it by a formula",
			"the function %s stands for a random draw or a derivative, which is not supported", head.text)
	}
	lambda := definition.child("math").first()
	if lambda != nil && lambda.name == "semantics" {
		lambda = lambda.first()
	}
	if lambda.first() == nil || lambda.name != "lambda" {
		return nil, definition.fault("", "the function %s has no <lambda>", head.text)
	}
	last := len(lambda.children) - 1
	if len(args) != last {
		return nil, head.fault("", "the function %s takes %d argument(s), not %d", head.text, last, len(args))
	}
	inner := scope{when: in.when, arguments: map[string]*expr.Node{}}
	for i, bound := range lambda.children[:last] {
		if bound.child("ci") == nil {
			return nil, bound.fault("", "an argument of the function %s has no name", head.text)
		}
		inner.arguments[bound.child("ci").text] = args[i]
	}
	return r.node(lambda.children[last], inner)
}
