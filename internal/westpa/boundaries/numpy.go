package boundaries

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/gowest-sim/gowest/internal/we/bins"
)

// operand is a value in a boundary string. Lists join under +, and arrays add.
type operand struct {
	kind  operandKind
	value float64
	items []operand
}

type operandKind int

const (
	scalar operandKind = iota
	list
	array
)

func (o operand) numbers() ([]float64, error) {
	if o.kind == scalar {
		return []float64{o.value}, nil
	}
	numbers := make([]float64, len(o.items))
	for i, item := range o.items {
		if item.kind != scalar {
			return nil, errors.New("a list stands where a number should")
		}
		numbers[i] = item.value
	}
	return numbers, nil
}

// generate makes an array of n numbers.
func generate(n float64, at func(i float64) float64) (operand, error) {
	if !(n <= bins.MaxBins+1) {
		return operand{}, bins.ErrTooMany
	}
	result := operand{kind: array, items: make([]operand, int(max(n, 0)))}
	for i := range result.items {
		result.items[i].value = at(float64(i))
	}
	return result, nil
}

func join(kind operandKind, parts []operand) (operand, error) {
	result := operand{kind: kind}
	for _, part := range parts {
		if part.kind == scalar {
			return result, errors.New("a number stands where a list should")
		}
		result.items = append(result.items, part.items...)
		if len(result.items) > bins.MaxBins+1 {
			return result, bins.ErrTooMany
		}
	}
	return result, nil
}

// flatten joins numbers and lists into an array.
func flatten(parts []operand) (operand, error) {
	lists := slices.Clone(parts)
	for i, part := range parts {
		if part.kind == scalar {
			lists[i] = operand{kind: list, items: parts[i : i+1]}
		}
	}
	return join(array, lists)
}

func arithmetic(operator string, a, b operand) (operand, error) {
	switch {
	case a.kind == array || b.kind == array || a.kind == scalar && b.kind == scalar:
		return elementwise(a, b, map[string]func(x, y float64) float64{
			"+":  func(x, y float64) float64 { return x + y },
			"-":  func(x, y float64) float64 { return x - y },
			"*":  func(x, y float64) float64 { return x * y },
			"/":  func(x, y float64) float64 { return x / y },
			"//": func(x, y float64) float64 { return math.Floor(x / y) },
			"**": math.Pow,
		}[operator])
	case operator == "+":
		return join(list, []operand{a, b})
	}
	return operand{}, fmt.Errorf("%s makes no boundaries of a list; wrap it in np.array()", operator)
}

// elementwise broadcasts as numpy does.
func elementwise(a, b operand, function func(x, y float64) float64) (operand, error) {
	x, errA := a.numbers()
	y, errB := b.numbers()
	switch {
	case errA != nil || errB != nil:
		return operand{}, cmp.Or(errA, errB)
	case a.kind == scalar && b.kind == scalar:
		return operand{value: function(a.value, b.value)}, nil
	case len(x) == 0 || len(y) == 0 || len(x) != len(y) && len(x) != 1 && len(y) != 1:
		return operand{}, fmt.Errorf("arrays of %d and %d numbers do not match; to join them, use list(…) + list(…)",
			len(x), len(y))
	}
	at := func(i float64) float64 { return function(x[int(i)%len(x)], y[int(i)%len(y)]) }
	return generate(float64(max(len(x), len(y))), at)
}

// slice takes NaN for a bound that is left out.
func slice(of operand, start, stop, step float64) (operand, error) {
	if of.kind == scalar || step != math.Trunc(step) || step == 0 || math.Abs(step) > bins.MaxBins {
		return operand{}, errors.New("a slice needs a list and a whole step")
	}
	n := float64(len(of.items))
	first, last := 0.0, n
	if step < 0 {
		first, last = n-1, -1
	}
	bound := func(given, otherwise float64) int {
		switch {
		case math.IsNaN(given):
			return int(otherwise)
		case given < 0:
			given += n
		}
		return int(min(max(given, min(first, last)), max(first, last)))
	}
	result := operand{kind: of.kind}
	for i, end := bound(start, first), bound(stop, last); (end-i)*int(step) > 0; i += int(step) {
		result.items = append(result.items, of.items[i])
	}
	return result, nil
}

// function is one of Python's or numpy's. The last parameters have defaults.
type function struct {
	parameters []string
	defaults   []float64
	compute    func(v []operand) (operand, error)
}

func (f function) call(name string, keywords []string, given []operand) (operand, error) {
	values, set := make([]operand, len(f.parameters)), make([]bool, len(f.parameters))
	for i, x := range f.defaults {
		at := len(values) - len(f.defaults) + i
		values[at].value, set[at] = x, true
	}
	for i, keyword := range keywords {
		at := i
		if keyword != "" {
			at = slices.Index(f.parameters, keyword)
		}
		if at < 0 || at >= len(values) {
			return operand{}, fmt.Errorf("%s takes only %v", name, f.parameters)
		}
		values[at], set[at] = given[i], true
	}
	if slices.Contains(set, false) {
		return operand{}, fmt.Errorf("%s needs %v", name, f.parameters)
	}
	return f.compute(values)
}

// ofNumbers makes a function whose arguments are all plain numbers.
func ofNumbers(compute func(x []float64) (operand, error)) func([]operand) (operand, error) {
	return func(v []operand) (operand, error) {
		x, err := operand{kind: list, items: v}.numbers()
		if err != nil {
			return operand{}, err
		}
		return compute(x)
	}
}

func functionNamed(name string) (function, error) {
	one, spaced := []string{"a"}, []string{"start", "stop", "num", "endpoint", "base"}
	switch name {
	case "arange", "range":
		return function{[]string{"start", "stop", "step"}, []float64{math.NaN(), 1}, ofNumbers(arange)}, nil
	case "linspace":
		return function{spaced[:4], []float64{50, 1}, ofNumbers(linspace)}, nil
	case "logspace":
		return function{spaced, []float64{50, 1, 10}, ofNumbers(logspace)}, nil
	case "geomspace":
		return function{spaced[:4], []float64{50, 1}, ofNumbers(geomspace)}, nil
	case "list", "tuple":
		return function{one, nil, func(v []operand) (operand, error) { return join(list, v) }}, nil
	case "array", "asarray":
		return function{one, nil, func(v []operand) (operand, error) { return join(array, v) }}, nil
	case "concatenate", "hstack":
		return function{one, nil, func(v []operand) (operand, error) { return flatten(v[0].items) }}, nil
	case "append":
		return function{[]string{"arr", "values"}, nil, flatten}, nil
	case "sorted", "sort", "unique":
		return function{one, nil, func(v []operand) (operand, error) { return sorted(name, v[0]) }}, nil
	case "round", "around":
		return function{[]string{"a", "decimals"}, []float64{0}, func(v []operand) (operand, error) {
			return elementwise(v[0], v[1], func(x, decimals float64) float64 {
				return math.RoundToEven(x*math.Pow(10, decimals)) / math.Pow(10, decimals)
			})
		}}, nil
	}
	if unary, ok := map[string]func(float64) float64{
		"float": func(x float64) float64 { return x }, "int": math.Trunc, "sqrt": math.Sqrt, "exp": math.Exp,
		"log": math.Log, "log10": math.Log10, "log2": math.Log2, "floor": math.Floor, "ceil": math.Ceil,
		"radians": func(x float64) float64 { return x * (math.Pi / 180) },
	}[name]; ok {
		return function{one, nil, func(v []operand) (operand, error) {
			return elementwise(v[0], operand{}, func(x, _ float64) float64 { return unary(x) })
		}}, nil
	}
	return function{}, fmt.Errorf("%s is not known, and gowest runs no Python; "+
		"use range, np.arange, np.linspace, np.logspace, np.concatenate and lists, or write the numbers out", name)
}

func arange(x []float64) (operand, error) {
	start, stop, step := x[0], x[1], x[2]
	if math.IsNaN(stop) {
		start, stop = 0, start
	}
	if step == 0 {
		return operand{}, errors.New("the step of a range is 0")
	}
	rounded := (start + step) - start // numpy steps by the difference of the first two
	return generate(math.Ceil((stop-start)/step), func(i float64) float64 { return start + float64(i*rounded) })
}

func linspace(x []float64) (operand, error) {
	start, stop, count, intervals := x[0], x[1], x[2], x[2]
	if count != math.Trunc(count) {
		return operand{}, fmt.Errorf("%v is not a number of points", count)
	}
	if x[3] != 0 {
		intervals = max(count-1, 1)
	}
	return generate(count, func(i float64) float64 {
		if i == intervals {
			return stop
		}
		return float64(i*((stop-start)/intervals)) + start
	})
}

func logspace(x []float64) (operand, error) {
	exponents, err := linspace(x)
	if err != nil {
		return exponents, err
	}
	return elementwise(operand{value: x[4]}, exponents, math.Pow)
}

func geomspace(x []float64) (operand, error) {
	powers, err := logspace([]float64{0, 1, x[2], x[3], x[1] / x[0]})
	if err != nil {
		return powers, err
	}
	return arithmetic("*", operand{value: x[0]}, powers)
}

func sorted(name string, of operand) (operand, error) {
	numbers, err := of.numbers()
	if err != nil {
		return of, err
	}
	slices.Sort(numbers)
	if name == "unique" {
		numbers = slices.Compact(numbers)
	}
	result, err := generate(float64(len(numbers)), func(i float64) float64 { return numbers[int(i)] })
	if name == "sorted" {
		result.kind = list
	}
	return result, err
}
