package expr

import (
	"math"

	"github.com/gowest-sim/gowest/internal/base/fmath"
)

// Op is the kind of a node. Files store its name, not its number.
type Op uint8

// The leaves, then the operators.
const (
	Const Op = iota
	Name
	Slot
	Time
	Linear

	Add
	Sub
	Mul
	Div
	Pow
	Min
	Max

	Less
	LessEq
	Greater
	GreaterEq
	Equal
	NotEqual
	And
	Or
	Not

	Neg
	Abs
	Sqrt
	Floor
	Ceil
	Exp
	Ln
	Log10
	Log2
	Sin
	Cos
	Tan
	Asin
	Acos
	Atan
	Sinh
	Cosh
	Tanh
	Asinh
	Acosh
	Atanh
	Factorial
	Lookup // made by Table.Of

	If     // condition, then, else
	MRatio // M(a+1, b+1, z)/M(a, b, z), with M Kummer's function
)

var opNames = [...]string{
	Const: "const", Name: "name", Slot: "slot", Time: "time", Linear: "linear",
	Add: "+", Sub: "-", Mul: "*", Div: "/", Pow: "^", Min: "min", Max: "max",
	Less: "<", LessEq: "<=", Greater: ">", GreaterEq: ">=", Equal: "==", NotEqual: "!=", And: "&&", Or: "||", Not: "!",
	Neg: "neg", Abs: "abs", Sqrt: "sqrt", Floor: "floor", Ceil: "ceil", Exp: "exp", Ln: "ln", Log10: "log10", Log2: "log2",
	Sin: "sin", Cos: "cos", Tan: "tan", Asin: "asin", Acos: "acos", Atan: "atan",
	Sinh: "sinh", Cosh: "cosh", Tanh: "tanh", Asinh: "asinh", Acosh: "acosh", Atanh: "atanh",
	Factorial: "factorial", Lookup: "tfun", If: "if", MRatio: "mratio",
}

var unaryFunctions = [...]func(float64) float64{
	Abs: math.Abs, Sqrt: math.Sqrt, Floor: math.Floor, Ceil: math.Ceil,
	Exp: fmath.Exp, Ln: fmath.Log, Log10: fmath.Log10, Log2: fmath.Log2,
	Sin: fmath.Sin, Cos: fmath.Cos, Tan: fmath.Tan, Asin: fmath.Asin, Acos: fmath.Acos, Atan: fmath.Atan,
	Sinh: fmath.Sinh, Cosh: fmath.Cosh, Tanh: fmath.Tanh, Asinh: fmath.Asinh, Acosh: fmath.Acosh, Atanh: fmath.Atanh,
	Factorial: factorial,
}

func (op Op) String() string { return opNames[op] }

// Arity returns the number of arguments that op takes.
func (op Op) Arity() int {
	switch {
	case op < Add:
		return 0
	case op < Not:
		return 2
	case op < If:
		return 1
	}
	return 3
}

func truth(holds bool) float64 {
	if holds {
		return 1
	}
	return 0
}

func pick(first bool, a, b float64) float64 {
	if first {
		return a
	}
	return b
}

func (op Op) apply(a, b, c float64) float64 {
	switch op {
	case Add:
		return a + b
	case Sub:
		return a - b
	case Mul:
		return a * b
	case Div:
		return a / b
	case Pow:
		return fmath.Pow(a, b)
	case Min: // a NaN on either side comes through
		return pick(a < b || a != a, a, b)
	case Max:
		return pick(a > b || a != a, a, b)
	case Less:
		return truth(a < b)
	case LessEq:
		return truth(a <= b)
	case Greater:
		return truth(a > b)
	case GreaterEq:
		return truth(a >= b)
	case Equal:
		return truth(a == b)
	case NotEqual:
		return truth(a != b)
	case And:
		return truth(a != 0 && b != 0)
	case Or:
		return truth(a != 0 || b != 0)
	case Not:
		return truth(a == 0)
	case Neg:
		return -a
	case If:
		return pick(a != 0, b, c)
	case MRatio:
		return kummerRatio(a, b, c)
	}
	return unaryFunctions[op](a)
}

func factorial(n float64) float64 {
	if n < 0 || n != math.Floor(n) {
		return math.NaN()
	}
	product := 1.0
	for k := 2.0; k <= min(n, 171); k++ {
		product *= k
	}
	return product
}

// kummerRatio evaluates Gauss's continued fraction 1/(1 + d₁/(1 + d₂/…)) for
// M(a+1, b+1, z)/M(a, b, z) by Lentz's method.
func kummerRatio(a, b, z float64) float64 {
	const tiny = 1e-300
	value, upper, lower := 1.0, 1.0, 0.0
	for j := 1.0; j < 1e5; j++ {
		half := math.Floor(j / 2)
		top := a + half
		if j != 2*half {
			top = a - b - half
		}
		d := top * z / ((b + j - 1) * (b + j))
		lower, upper = math.FMA(d, lower, 1), 1+d/upper
		lower, upper = 1/pick(lower == 0, tiny, lower), pick(upper == 0, tiny, upper)
		change := float64(upper * lower)
		value *= change
		if !(math.Abs(change-1) > 1e-15) {
			return 1 / value
		}
	}
	return math.NaN()
}
