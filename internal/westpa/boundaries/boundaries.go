// Package boundaries evaluates the Python in which WESTPA's users write the edges of bins, without running any.
package boundaries

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"
	"text/scanner"

	"github.com/gowest-sim/gowest/internal/we/bins"
)

// Limits on a boundary string.
const (
	maxNesting = 50
	maxWork    = 40 * bins.MaxBins // numbers made, in all steps together
)

// Parse reads one dimension's edges from the Python that WESTPA would
// evaluate, such as "list(np.arange(0, 5, 0.5)) + [inf]". It knows arithmetic,
// lists, comprehensions, slices and numpy's usual ways to make and join ranges.
func Parse(text string) ([]float64, error) {
	result, err := evaluate(text)
	if err == nil {
		var edges []float64
		edges, err = result.numbers()
		if err == nil {
			return edges, nil
		}
	}
	return nil, fmt.Errorf("cannot read the boundaries %.80q: %w", text, err)
}

// ParseGrid reads a list of such lists, one for each dimension; a flat list is one dimension.
func ParseGrid(text string) ([][]float64, error) {
	result, err := evaluate(text)
	if edges, flatErr := result.numbers(); err == nil && flatErr == nil {
		return [][]float64{edges}, nil
	}
	grid := make([][]float64, len(result.items))
	for dim := 0; dim < len(grid) && err == nil; dim++ {
		grid[dim], err = result.items[dim].numbers()
	}
	if err != nil {
		return nil, fmt.Errorf("cannot read the boundaries %.80q: %w", text, err)
	}
	return grid, nil
}

// term computes a part of the expression. A comprehension computes its body many times.
type term func() (operand, error)

// parser keeps its first error, after which it sees only the end of the text.
type parser struct {
	scanner   scanner.Scanner
	token     rune
	text      string
	err       error
	depth     int
	work      int
	variables map[string]operand
}

func evaluate(text string) (operand, error) {
	p := &parser{variables: map[string]operand{}}
	p.scanner.Init(strings.NewReader(text))
	p.scanner.Mode = scanner.ScanIdents | scanner.ScanFloats
	p.scanner.Error = func(_ *scanner.Scanner, message string) { p.fail(errors.New(message)) }
	p.next()
	whole := p.sequence("", false)
	if p.token != scanner.EOF {
		p.unexpected()
	}
	if p.err != nil {
		return operand{}, p.err
	}
	return whole()
}

func (p *parser) fail(err error) {
	if p.err == nil {
		p.err = err
	}
	p.token, p.text = scanner.EOF, ""
}

func (p *parser) unexpected() {
	if p.token == scanner.EOF {
		p.fail(errors.New("it ends too soon"))
	}
	p.fail(fmt.Errorf("%q was not expected", p.text))
}

func (p *parser) next() {
	token := p.scanner.Scan()
	if p.err != nil {
		return
	}
	p.token, p.text = token, p.scanner.TokenText()
	if (token == '*' || token == '/') && p.scanner.Peek() == token {
		p.text += string(p.scanner.Next())
	}
}

func (p *parser) accept(text string) bool {
	if p.text != text || text == "" {
		return false
	}
	p.next()
	return true
}

func (p *parser) expect(text string) {
	if !p.accept(text) && p.text != text {
		p.unexpected()
	}
}

// metered counts what a step makes against the limit.
func (p *parser) metered(step term) term {
	return func() (operand, error) {
		result, err := step()
		p.work += 1 + len(result.items)
		if p.work > maxWork && err == nil {
			err = bins.ErrTooMany
		}
		return result, err
	}
}

// sequence reads items up to a closing bracket. Without isList, a lone item is itself.
func (p *parser) sequence(closing string, isList bool) term {
	var parts []term
	for p.text != closing && p.token != scanner.EOF {
		starred := p.accept("*")
		item := p.sum()
		if len(parts) == 0 && p.accept("for") {
			defer p.expect(closing)
			return p.comprehension(item)
		}
		comma := p.accept(",")
		if len(parts) == 0 && !comma && !isList {
			p.expect(closing)
			return item
		}
		if !starred {
			item = apply(func(v []operand) (operand, error) { return operand{kind: list, items: v}, nil }, item)
		}
		parts = append(parts, item)
		if !comma {
			break
		}
	}
	p.expect(closing)
	return p.metered(apply(func(v []operand) (operand, error) { return join(list, v) }, parts...))
}

func (p *parser) comprehension(body term) term {
	name := p.text
	p.next()
	p.expect("in")
	return apply(func(source []operand) (operand, error) {
		result := operand{kind: list}
		for _, item := range source[0].items {
			p.variables[name] = item
			made, err := body()
			if err != nil {
				return result, err
			}
			result.items = append(result.items, made)
		}
		return result, nil
	}, p.sum())
}

// apply computes terms, and then a function of their values.
func apply(function func([]operand) (operand, error), terms ...term) term {
	return func() (operand, error) {
		values := make([]operand, len(terms))
		for i, term := range terms {
			var err error
			values[i], err = term()
			if err != nil {
				return operand{}, err
			}
		}
		return function(values)
	}
}

func (p *parser) sum() term { return p.chain(p.product, "+", "-") }

func (p *parser) product() term { return p.chain(p.signed, "*", "/", "//") }

func (p *parser) chain(operand func() term, operators ...string) term {
	left := operand()
	for length := 0; slices.Contains(operators, p.text); length++ {
		if length > maxNesting*maxNesting {
			p.fail(errors.New("it is too long"))
		}
		left = p.binary(left, operand)
	}
	return left
}

func (p *parser) binary(left term, right func() term) term {
	operator := p.text
	p.next()
	return p.metered(apply(func(v []operand) (operand, error) { return arithmetic(operator, v[0], v[1]) }, left, right()))
}

func (p *parser) signed() term {
	defer func() { p.depth-- }()
	p.depth++
	if p.depth > maxNesting {
		p.fail(fmt.Errorf("it is nested more than the limit of %d deep", maxNesting))
	}
	if p.text == "-" || p.text == "+" {
		return p.binary(constant(0), p.signed)
	}
	base := p.atom()
	for length := 0; p.text == "[" || p.text == "."; length++ {
		if length > maxNesting {
			p.fail(errors.New("it is too long"))
		}
		base = p.suffix(base)
	}
	if p.text == "**" {
		return p.binary(base, p.signed)
	}
	return base
}

func constant(x float64) term { return func() (operand, error) { return operand{value: x}, nil } }

func (p *parser) atom() term {
	switch {
	case p.accept("("):
		return p.sequence(")", false)
	case p.accept("["):
		return p.sequence("]", true)
	case p.token == scanner.Ident:
		return p.metered(p.named())
	case p.token == '\'' || p.token == '"':
		p.readQuoted()
	case p.token != scanner.Int && p.token != scanner.Float:
		p.unexpected()
	}
	x, err := strconv.ParseFloat(strings.TrimSpace(p.text), 64)
	if err != nil {
		p.unexpected()
	}
	p.next()
	return p.metered(constant(x))
}

// readQuoted makes a string, such as 'inf', the current token's text.
func (p *parser) readQuoted() {
	var text strings.Builder
	for char := p.scanner.Next(); char != p.token && char != scanner.EOF; char = p.scanner.Next() {
		text.WriteRune(char)
	}
	p.text = text.String()
}

// named reads a constant, a variable or a call, with or without its module.
func (p *parser) named() term {
	name := p.text
	p.next()
	if (name == "np" || name == "numpy" || name == "math") && p.accept(".") {
		name = p.text
		p.next()
	}
	switch {
	case p.accept("("):
		return p.call(name)
	case name == "r_" && p.accept("["):
		return apply(func(v []operand) (operand, error) { return flatten(v[0].items) }, p.sequence("]", true))
	}
	return func() (operand, error) {
		if variable, ok := p.variables[name]; ok {
			return variable, nil
		}
		constants := map[string]float64{
			"inf": math.Inf(1), "Inf": math.Inf(1), "pi": math.Pi, "e": math.E, "True": 1, "False": 0,
		}
		x, ok := constants[name]
		if !ok {
			return operand{}, fmt.Errorf("%s is not known", name)
		}
		return operand{value: x}, nil
	}
}

func (p *parser) call(name string) term {
	function, err := functionNamed(name)
	if err != nil {
		p.fail(err)
	}
	var keywords []string
	var arguments []term
	for p.text != ")" && p.token != scanner.EOF {
		keyword := ""
		if p.token == scanner.Ident && p.peek() == '=' {
			keyword = p.text
			p.next()
			p.next()
		}
		argument := p.sum()
		if p.accept("for") {
			argument = p.comprehension(argument)
		}
		keywords = append(keywords, keyword)
		arguments = append(arguments, argument)
		if !p.accept(",") {
			break
		}
	}
	p.expect(")")
	return apply(func(v []operand) (operand, error) { return function.call(name, keywords, v) }, arguments...)
}

func (p *parser) peek() rune {
	for p.scanner.Peek() == ' ' {
		p.scanner.Next()
	}
	return p.scanner.Peek()
}

// suffix reads .tolist() or a slice.
func (p *parser) suffix(base term) term {
	if p.accept(".") {
		for _, text := range []string{"tolist", "(", ")"} {
			p.expect(text)
		}
		return p.metered(apply(func(v []operand) (operand, error) { return join(list, v) }, base))
	}
	p.expect("[")
	terms := []term{base, constant(math.NaN()), constant(math.NaN()), constant(1)}
	for i := 1; i < len(terms); i++ {
		if p.text != ":" && p.text != "]" {
			terms[i] = p.sum()
		}
		if i == 1 {
			p.expect(":")
		} else if !p.accept(":") {
			break
		}
	}
	p.expect("]")
	sliced := func(v []operand) (operand, error) { return slice(v[0], v[1].value, v[2].value, v[3].value) }
	return p.metered(apply(sliced, terms...))
}
