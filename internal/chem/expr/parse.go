package expr

import (
	"cmp"
	"fmt"
	"math"
	"strconv"
	"strings"
)

// maxNesting limits brackets, signs and powers inside one another.
const maxNesting = 1000

// Syntax adapts the parser to where the text comes from.
type Syntax struct {
	// Warn hears of text that is valid but may not mean what its author thought.
	Warn func(message string)
	// ReadTable loads the points of tfun('file', …). Without it, such tables are refused.
	ReadTable func(file string) (x, y []float64, err error)
	// RefuseSlips refuses `1 < X < 5`, which muParser reads as `(1 < X) < 5`, and
	// the other slips of slips.go. It is for what users type, not for model files.
	RefuseSlips bool
	// Resolve lets RefuseSlips tell a count from a function that is true or false.
	// Without it, any name may stand for a truth.
	Resolve func(name string) (*Node, error)
}

// Parse reads an expression with the zero Syntax.
func Parse(text string) (*Node, error) { return Syntax{}.Parse(text) }

// Parse reads an expression by the rules of muParser, which is what BioNetGen
// simulates. Tightest first: ^ (from the right), signs and !, * /, + -,
// comparisons, &&, ||, ?:. `name()` is the same as `name`, and time and _pi
// are names like any other: see Builtin.
func (s Syntax) Parse(text string) (*Node, error) {
	p := parser{Syntax: s, text: text, next: scan(text, 0)}
	node := p.ternary().Node
	if p.next.kind != endToken {
		p.unexpected("an operator")
	}
	if p.err != nil {
		return nil, p.err
	}
	return node, node.Check()
}

// parser keeps its first error and then sees only the end of the text.
type parser struct {
	Syntax
	text    string
	next    token
	end     int // of the last token taken
	nesting int
	err     error
}

// phrase is a parsed part of the text, with what the folded Node no longer tells.
type phrase struct {
	*Node
	text string
	// literal tells that it holds only numbers and two-sided operators, so that muParser folds it.
	literal bool
	// logical tells that it is a comparison, or made by &&, || or !.
	logical bool
	// negated is the operand of a ! that opens the phrase, outside brackets.
	negated *phrase
	// comparison is the last one that && and || join here.
	comparison *comparison
	// bare is the first operand of && or || here that is a quantity, not a truth.
	bare string
}

// since returns the text taken from an offset on.
func (p *parser) since(start int) string { return p.text[start:max(start, p.end)] }

func (p *parser) fail(format string, args ...any) *Node {
	if p.err == nil {
		p.err = fmt.Errorf("cannot read %q: %s", excerpt(p.text, p.next.start), fmt.Sprintf(format, args...))
	}
	p.next = token{endToken, "", len(p.text)}
	return Number(0)
}

func excerpt(text string, around int) string {
	const reach = 60
	if len(text) > around+reach {
		text = text[:around+reach] + "..."
	}
	if around > reach {
		text = "..." + text[around-reach:]
	}
	return text
}

var misspelt = map[string]string{
	"=": "==", "=>": ">=", "=<": "<=", "=!": "!=", "<>": "!=", "===": "==", "!==": "!=", ">>": ">", "<<": "<",
	"&": "&&", "|": "||", "and": "&&", "or": "||", "AND": "&&", "OR": "||",
	"≥": ">=", "≤": "<=", "≠": "!=", "−": "-", "×": "*",
}

func (p *parser) unexpected(wanted string) *Node {
	if p.next.kind == endToken {
		return p.fail("it ends where %s should follow", wanted)
	}
	if meant, known := misspelt[p.next.text]; known {
		return p.fail("%q is not an operator; did you mean %s?", p.next.text, meant)
	}
	return p.fail("found %.40q at character %d, where %s should be", p.next.text, p.next.start+1, wanted)
}

func (p *parser) take() token {
	taken := p.next
	p.end = taken.start + len(taken.text)
	p.next = scan(p.text, p.end)
	return taken
}

func (p *parser) accept(symbol string) bool {
	if p.next.text != symbol {
		return false
	}
	p.take()
	return true
}

func (p *parser) expect(symbol string) {
	if !p.accept(symbol) {
		p.unexpected(strconv.Quote(symbol))
	}
}

// nested runs parse one level deeper.
func (p *parser) nested(parse func() phrase) phrase {
	if p.nesting >= maxNesting {
		return phrase{Node: p.fail("it is nested more than %d deep; simplify it", maxNesting)}
	}
	p.nesting++
	node := parse()
	p.nesting--
	return node
}

func (p *parser) ternary() phrase {
	start := p.next.start
	condition := p.binary(orLevel)
	if !p.accept("?") {
		return condition
	}
	then := p.nested(p.ternary)
	p.expect(":")
	otherwise := p.nested(p.ternary)
	return phrase{Node: New(If, condition.Node, then.Node, otherwise.Node), text: p.since(start)}
}

const (
	orLevel = 1 + iota
	andLevel
	compareLevel
	sumLevel
	productLevel
)

func infix(symbol string) (Op, int) {
	if symbol == "~=" {
		symbol = "!="
	}
	levels := [...]int{
		Or: orLevel, And: andLevel, Add: sumLevel, Sub: sumLevel, Mul: productLevel, Div: productLevel,
		Less: compareLevel, LessEq: compareLevel, Greater: compareLevel, GreaterEq: compareLevel,
		Equal: compareLevel, NotEqual: compareLevel,
	}
	for op := Add; op <= Or; op++ {
		if opNames[op] == symbol {
			return op, levels[op]
		}
	}
	return Const, 0
}

func (p *parser) binary(least int) phrase {
	start := p.next.start
	left, previous := p.unary(), 0
	for {
		op, level := infix(p.next.text)
		if level < least {
			return left
		}
		if level == compareLevel && previous == compareLevel && p.RefuseSlips {
			return phrase{Node: p.fail("comparisons do not chain; write a < X && X < b")}
		}
		p.take()
		right := p.binary(level + 1)
		left, previous = p.join(op, left, right, p.since(start)), level
	}
}

// join applies a two-sided operator.
func (p *parser) join(op Op, left, right phrase, text string) phrase {
	joined := phrase{text: text, literal: left.literal && right.literal, logical: op >= Less}
	switch {
	case op < Less:
		joined.negated = left.negated
	case op < And:
		joined.comparison = &comparison{op, left, right}
	default:
		joined.comparison = cmp.Or(right.comparison, left.comparison)
		joined.bare = cmp.Or(p.bareIn(left), p.bareIn(right))
	}
	if p.RefuseSlips {
		p.refuse(p.slipIn(op, left, right))
	}
	if joined.literal && op >= And {
		left.Node, right.Node = p.truncated(left), p.truncated(right)
	}
	joined.Node = New(op, left.Node, right.Node)
	return joined
}

// truncated is the truth of an operand of a && or || that muParser folds. It then
// casts both sides to integers, though elsewhere any number but 0 is true.
func (p *parser) truncated(operand phrase) *Node {
	if p.Warn != nil && operand.Op == Const && operand.Value != 0 && math.Abs(operand.Value) < 1 {
		p.Warn(fmt.Sprintf("%.40s counts as false when && or || joins it to a number, as in run_network, "+
			"while BNG2.pl takes it for true; write a comparison", operand.text))
	}
	return New(Not, New(Less, New(Abs, operand.Node), Number(1)))
}

func (p *parser) unary() phrase {
	start := p.next.start
	switch {
	case p.accept("+"):
		operand := p.nested(p.unary)
		return phrase{Node: operand.Node, text: p.since(start)}
	case p.accept("!"):
		operand := p.nested(p.unary)
		if p.RefuseSlips {
			p.refuse(slipInNot(operand))
		}
		return phrase{Node: New(Not, operand.Node), text: p.since(start), logical: true, negated: &operand}
	case p.accept("-"):
		after := scan(p.text, p.next.start+len(p.next.text)).text
		if p.next.kind == numberToken && (after == "^" || after == "**") && p.Warn != nil {
			p.Warn(fmt.Sprintf("-%[1]s^… is read as -(%[1]s^…), as run_network does, "+
				"while BNG2.pl means (-%[1]s)^…; add brackets", p.next.text))
		}
		operand := p.nested(p.unary)
		return phrase{Node: New(Neg, operand.Node), text: p.since(start)}
	}
	base := p.primary()
	base.text = p.since(start)
	if p.accept("^") || p.accept("**") {
		exponent := p.nested(p.unary)
		return p.join(Pow, base, exponent, p.since(start))
	}
	return base
}

func (p *parser) primary() phrase {
	switch {
	case p.next.kind == numberToken:
		value, err := strconv.ParseFloat(p.next.text, 64)
		if err != nil {
			return phrase{Node: p.fail("the number %.40s is too large", p.next.text)}
		}
		p.take()
		return phrase{Node: Number(value), literal: true}
	case p.next.kind == nameToken:
		name := p.take().text
		if strings.EqualFold(name, "not") && (p.next.kind == nameToken || p.next.text == "(") && p.RefuseSlips {
			return phrase{Node: p.fail("%q is not an operator; did you mean !(…)?", name)}
		}
		if !p.accept("(") || p.accept(")") {
			return phrase{Node: Named(name), literal: name == "_pi" || name == "_e"}
		}
		return p.nested(func() phrase { return phrase{Node: p.call(name)} })
	case p.accept("("):
		inner := p.nested(p.ternary)
		p.expect(")")
		inner.negated = nil
		return inner
	}
	return phrase{Node: p.unexpected("a number, a name or a bracket")}
}
