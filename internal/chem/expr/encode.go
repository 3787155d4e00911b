package expr

import (
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"
)

// MarshalText writes a bound expression in postfix form, such as `#156 #1 $2 + /`:
// # is a number, $ a slot, and linear and tfun carry their data after colons.
func (n *Node) MarshalText() ([]byte, error) { return n.appendText(nil)[1:], nil }

func (n *Node) appendText(text []byte) []byte {
	for _, arg := range n.Args {
		text = arg.appendText(text)
	}
	switch n.Op {
	case Const:
		return fmt.Appendf(text, " #%v", n.Value)
	case Slot:
		return fmt.Appendf(text, " $%d", n.Slot)
	}
	text = append(append(text, ' '), n.Op.String()...)
	for _, term := range n.Terms {
		text = fmt.Appendf(text, ":%d:%v", term.Slot, term.Weight)
	}
	if n.Table != nil {
		text = fmt.Appendf(text, ":%v", truth(n.Table.Step))
		for i, x := range n.Table.X {
			text = fmt.Appendf(text, ":%v:%v", x, n.Table.Y[i])
		}
	}
	return text
}

var errDamaged = errors.New("a stored expression is damaged, or comes from a newer gowest")

// UnmarshalText reads what MarshalText wrote.
func (n *Node) UnmarshalText(text []byte) error {
	var stack []*Node
	for word := range strings.FieldsSeq(string(text)) {
		op, data, err := splitWord(word)
		rest := len(stack) - op.Arity()
		if err != nil || rest < 0 {
			return errDamaged
		}
		node := restore(op, data, slices.Clone(stack[rest:]))
		if node == nil || node.Check() != nil {
			return errDamaged
		}
		stack = append(stack[:rest], node)
	}
	if len(stack) != 1 {
		return errDamaged
	}
	*n = *stack[0]
	return nil
}

func splitWord(word string) (Op, []float64, error) {
	switch word[0] {
	case '#':
		word = "const:" + word[1:]
	case '$':
		word = "slot:" + word[1:]
	}
	fields := strings.Split(word, ":")
	op := slices.Index(opNames[:], fields[0])
	if op < 0 {
		return Const, nil, errDamaged
	}
	data := make([]float64, len(fields)-1)
	for i, field := range fields[1:] {
		var err error
		data[i], err = strconv.ParseFloat(field, 64)
		if err != nil {
			return Const, nil, err
		}
	}
	return Op(op), data, nil
}

// restore returns nil if the data do not suit the operator.
func restore(op Op, data []float64, args []*Node) *Node {
	switch {
	case op == Const && len(data) == 1:
		return Number(data[0])
	case op == Slot && len(data) == 1:
		return At(int(data[0]))
	case op == Time:
		return Clock()
	case op == Linear && len(data)%2 == 0:
		var terms []Term
		for pair := range slices.Chunk(data, 2) {
			terms = append(terms, Term{int(pair[0]), pair[1]})
		}
		return Sum(terms)
	case op == Lookup && len(data)%2 == 1:
		var x, y []float64
		for pair := range slices.Chunk(data[1:], 2) {
			x = append(x, pair[0])
			y = append(y, pair[1])
		}
		if table, err := NewTable(x, y, data[0] != 0); err == nil {
			return table.Of(args[0])
		}
	case op >= Add && op != Lookup:
		return New(op, args...)
	}
	return nil
}
