package expr

import (
	"math"
	"slices"
	"strings"

	"github.com/gowest-sim/gowest/internal/base/suggest"
)

// Builtin returns the meaning of a name that the model does not define itself, or nil.
func Builtin(name string) *Node {
	switch name {
	case "time", "t":
		return Clock()
	case "_pi":
		return Number(math.Pi)
	case "_e":
		return Number(math.E)
	case "_NA":
		return Number(6.02214076e23)
	}
	return nil
}

// call parses the arguments of a function, after its opening bracket.
func (p *parser) call(name string) *Node {
	if name == "tfun" {
		return p.table()
	}
	start := p.next.start
	args := p.list(")")
	if len(args) == 1 && p.RefuseSlips {
		p.refuse(slipInCall(name, strings.TrimSuffix(p.since(start), ")")))
	}
	switch name {
	case "min":
		return Chain(Min, args...)
	case "max":
		return Chain(Max, args...)
	case "sum":
		return Chain(Add, args...)
	case "avg":
		return New(Div, Chain(Add, args...), Number(float64(len(args))))
	}
	op, known := functionOp(name)
	if !known {
		names := append([]string{"min", "max", "sum", "avg", "log", "rint", "sign"}, opNames[Abs:]...)
		return p.fail("there is no function %.40s that takes arguments; %s", name, suggest.Remedy(name, names))
	}
	if len(args) != op.Arity() {
		return p.fail("%s takes %d argument(s), not %d", name, op.Arity(), len(args))
	}
	switch {
	case name == "rint":
		return New(Floor, New(Add, args[0], Number(0.5)))
	case name == "sign":
		return New(Sub, New(Greater, args[0], Number(0)), New(Less, args[0], Number(0)))
	case op == If && !args[0].IsCondition():
		args[0] = New(Greater, args[0], Number(0.5)) // run_network's idea of true
	}
	return New(op, args...)
}

// functionOp returns the operator of a function, or one with as many arguments.
func functionOp(name string) (Op, bool) {
	switch name {
	case "log":
		return Ln, true
	case "rint", "sign":
		return Floor, true
	}
	index := slices.Index(opNames[Abs:], name)
	return Abs + Op(max(index, 0)), index >= 0
}

func (p *parser) list(closing string) []*Node {
	items := []*Node{p.ternary().Node}
	for p.accept(",") {
		items = append(items, p.ternary().Node)
	}
	p.expect(closing)
	return items
}

// table parses tfun([x…], [y…], index) or tfun('file', index), with an optional method.
func (p *parser) table() *Node {
	x, y := p.points()
	index, step := Clock(), false
	for p.accept(",") {
		if p.next.text != "method" {
			index = p.ternary().Node
			continue
		}
		p.take()
		p.expect("=>")
		method := p.quoted()
		step = method == "step"
		if !step && method != "linear" {
			return p.fail("a table's method is \"linear\" or \"step\", not %.40q", method)
		}
	}
	p.expect(")")
	table, err := NewTable(x, y, step)
	if err != nil {
		return p.fail("%v", err)
	}
	return table.Of(index)
}

func (p *parser) points() (x, y []float64) {
	if p.next.kind != stringToken {
		x = p.numbers()
		p.expect(",")
		return x, p.numbers()
	}
	if p.ReadTable == nil {
		p.fail("a table cannot come from a file here; write its points as tfun([x1,x2],[y1,y2],index)")
		return nil, nil
	}
	x, y, err := p.ReadTable(p.quoted())
	if err != nil {
		p.fail("%v", err)
	}
	return x, y
}

func (p *parser) numbers() []float64 {
	p.expect("[")
	var values []float64
	for _, item := range p.list("]") {
		if item.Op != Const {
			p.fail("a table's points must be numbers")
		}
		values = append(values, item.Value)
	}
	return values
}

func (p *parser) quoted() string {
	if p.next.kind != stringToken {
		p.unexpected("text in quotes")
		return ""
	}
	text := p.take().text
	return text[1 : len(text)-1]
}
