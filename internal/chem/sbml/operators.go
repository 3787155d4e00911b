package sbml

import (
	"slices"
	"strings"

	"github.com/gowest-sim/gowest/internal/chem/expr"
)

// operate applies a MathML operator. It returns nil if there is none of that name for so many arguments.
func operate(name string, args []*expr.Node) *expr.Node {
	if node := operateOnAny(name, args); node != nil {
		return node
	}
	switch len(args) {
	case 1:
		return operateOnOne(name, args[0])
	case 2:
		return operateOnTwo(name, args[0], args[1])
	}
	return nil
}

func operateOnAny(name string, args []*expr.Node) *expr.Node {
	switch name {
	case "plus":
		return join(expr.Add, 0, args)
	case "times":
		return join(expr.Mul, 1, args)
	case "and":
		return join(expr.And, 1, truths(args))
	case "or":
		return join(expr.Or, 0, truths(args))
	case "xor":
		return join(expr.NotEqual, 0, truths(args))
	case "min", "max":
		if len(args) > 0 {
			return expr.Chain(map[string]expr.Op{"min": expr.Min, "max": expr.Max}[name], args...)
		}
	case "lt", "leq", "gt", "geq", "eq", "neq":
		op := map[string]expr.Op{"lt": expr.Less, "leq": expr.LessEq, "gt": expr.Greater,
			"geq": expr.GreaterEq, "eq": expr.Equal, "neq": expr.NotEqual}[name]
		var links []*expr.Node
		for i := 1; i < len(args); i++ {
			links = append(links, expr.New(op, args[i-1], args[i]))
		}
		return join(expr.And, 1, links)
	}
	return nil
}

func join(op expr.Op, empty float64, args []*expr.Node) *expr.Node {
	if len(args) == 0 {
		return expr.Number(empty)
	}
	return expr.Chain(op, args...)
}

// truths turns numbers into 0 or 1.
func truths(args []*expr.Node) []*expr.Node {
	args = slices.Clone(args)
	for i, arg := range args {
		if !arg.IsCondition() {
			args[i] = expr.New(expr.NotEqual, arg, expr.Number(0))
		}
	}
	return args
}

func operateOnOne(name string, x *expr.Node) *expr.Node {
	plain := map[string]expr.Op{
		"minus": expr.Neg, "not": expr.Not, "abs": expr.Abs, "floor": expr.Floor,
		"ceiling": expr.Ceil, "factorial": expr.Factorial,
		"root": expr.Sqrt, "exp": expr.Exp, "ln": expr.Ln, "log": expr.Log10,
		"sin": expr.Sin, "cos": expr.Cos, "tan": expr.Tan, "arcsin": expr.Asin, "arccos": expr.Acos, "arctan": expr.Atan,
		"sinh": expr.Sinh, "cosh": expr.Cosh, "tanh": expr.Tanh, "arcsinh": expr.Asinh,
		"arccosh": expr.Acosh, "arctanh": expr.Atanh,
	}
	if op, known := plain[name]; known {
		return expr.New(op, x)
	}
	reciprocals := map[string]string{
		"sec": "cos", "csc": "sin", "cot": "tan", "sech": "cosh", "csch": "sinh", "coth": "tanh",
	}
	name, inverse := strings.CutPrefix(name, "arc")
	switch partner, known := reciprocals[name]; {
	case !known:
		return nil
	case inverse:
		return expr.New(plain["arc"+partner], over(expr.Number(1), x))
	default:
		return over(expr.Number(1), expr.New(plain[partner], x))
	}
}

func operateOnTwo(name string, a, b *expr.Node) *expr.Node {
	switch name {
	case "minus":
		return expr.New(expr.Sub, a, b)
	case "divide":
		return over(a, b)
	case "power":
		return expr.New(expr.Pow, a, b)
	case "root":
		return expr.New(expr.Pow, b, over(expr.Number(1), a))
	case "log":
		if a.Is(2) {
			return expr.New(expr.Log2, b)
		}
		return over(expr.New(expr.Log10, b), expr.New(expr.Log10, a))
	case "implies":
		return expr.New(expr.Or, expr.New(expr.Not, a), b)
	case "quotient":
		return truncate(over(a, b))
	case "rem":
		return expr.New(expr.Sub, a, times(b, truncate(over(a, b))))
	}
	return nil
}

func truncate(x *expr.Node) *expr.Node {
	return expr.New(expr.If, expr.New(expr.Less, x, expr.Number(0)), expr.New(expr.Ceil, x), expr.New(expr.Floor, x))
}

// times and over leave out a factor of 1, which most compartments are.
func times(a, b *expr.Node) *expr.Node {
	switch {
	case a.Is(1):
		return b
	case b.Is(1):
		return a
	}
	return expr.New(expr.Mul, a, b)
}

func over(a, b *expr.Node) *expr.Node {
	if b.Is(1) {
		return a
	}
	return expr.New(expr.Div, a, b)
}
