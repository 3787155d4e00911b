// Package expr holds the arithmetic of models and questions: rate laws,
// coordinates and conditions. Text is parsed to a tree with names; Bind turns
// the names into numbers and slots of a state row; Compile makes a flat program
// for hot loops. Results have the same bits on every CPU.
//
// Nodes are immutable, may be shared, and are made only by this package's
// constructors. A truth is 1 or 0, and any number but 0 counts as true.
package expr

import (
	"cmp"
	"fmt"
	"math"
	"slices"
)

// Limits on one expression, with the functions that it uses written out.
const (
	MaxDepth = 10_000
	MaxSize  = 1_000_000
)

// Node is an expression.
type Node struct {
	Op    Op
	Value float64 // of Const
	Name  string  // of Name
	Slot  int     // of Slot
	Terms []Term  // of Linear
	Table *Table  // of Lookup
	Args  []*Node

	depth, size int
}

// Term is one weighted slot of a Linear node.
type Term struct {
	Slot   int
	Weight float64
}

// Number returns a constant.
func Number(value float64) *Node { return &Node{Op: Const, Value: value} }

// Named returns a name for Bind to resolve.
func Named(name string) *Node { return &Node{Op: Name, Name: name} }

// At returns the value in a slot of the state row.
func At(slot int) *Node { return &Node{Op: Slot, Slot: slot} }

// Clock returns the time, which is the last value of the state row.
func Clock() *Node { return &Node{Op: Time} }

// Sum returns a weighted sum of slots, such as a BioNetGen group. Repeated slots add up.
func Sum(terms []Term) *Node {
	sorted := slices.Clone(terms)
	slices.SortStableFunc(sorted, func(a, b Term) int { return cmp.Compare(a.Slot, b.Slot) })
	merged := sorted[:0]
	for _, term := range sorted {
		if last := len(merged) - 1; last >= 0 && merged[last].Slot == term.Slot {
			merged[last].Weight += term.Weight
		} else {
			merged = append(merged, term)
		}
	}
	switch {
	case len(merged) == 0:
		return Number(0)
	case len(merged) == 1 && merged[0].Weight == 1:
		return At(merged[0].Slot)
	}
	return &Node{Op: Linear, Terms: merged}
}

// New applies an operator to exactly op.Arity() arguments, and folds constants.
func New(op Op, args ...*Node) *Node {
	if op == If && args[0].Op == Const {
		if args[0].Value != 0 {
			return args[1]
		}
		return args[2]
	}
	if op == Pow && args[1].Op == Const {
		if power := plainPower(args[0], args[1].Value); power != nil {
			return power
		}
	}
	return fold(&Node{Op: op, Args: args})
}

// Chain joins one or more arguments with a two-argument operator, from the left.
func Chain(op Op, args ...*Node) *Node {
	result := args[0]
	for _, arg := range args[1:] {
		result = New(op, result, arg)
	}
	return result
}

func fold(n *Node) *Node {
	constant := true
	for _, arg := range n.Args {
		constant = constant && arg.Op == Const
		n.depth = max(n.depth, arg.depth+1)
		n.size = min(n.size+arg.size+1, MaxSize+1)
	}
	if constant {
		return Number(n.Eval(nil))
	}
	return n
}

// plainPower writes a small whole power as products, which are faster and
// closer than Pow. It returns nil for other exponents.
func plainPower(base *Node, exponent float64) *Node {
	switch {
	case exponent == 0.5:
		return New(Sqrt, base)
	case exponent != math.Floor(exponent) || math.Abs(exponent) > 64:
		return nil
	case exponent == 0:
		return Number(1)
	case exponent == 1:
		return base
	case exponent < 0:
		return New(Div, Number(1), plainPower(base, -exponent))
	case int(exponent)%2 == 1:
		return New(Mul, plainPower(base, exponent-1), base)
	}
	half := plainPower(base, exponent/2)
	return New(Mul, half, half)
}

// Check refuses an expression beyond the limits. Parse and Bind call it; so
// must a reader that builds nodes itself, before it uses them.
func (n *Node) Check() error {
	switch {
	case n.depth > MaxDepth:
		return fmt.Errorf("the expression is nested more than %d deep; simplify it", MaxDepth)
	case n.size > MaxSize:
		return fmt.Errorf("the expression has more than %d operations once its functions are written out; simplify it",
			MaxSize)
	}
	return nil
}

// Bind replaces every name by what resolve returns for it, which is not bound again.
func (n *Node) Bind(resolve func(name string) (*Node, error)) (*Node, error) {
	if err := n.Check(); err != nil {
		return nil, err
	}
	bound, err := n.bind(resolve)
	if err != nil {
		return nil, err
	}
	return bound, bound.Check()
}

func (n *Node) bind(resolve func(string) (*Node, error)) (*Node, error) {
	if n.Op == Name {
		return resolve(n.Name)
	}
	if len(n.Args) == 0 {
		return n, nil
	}
	args := make([]*Node, len(n.Args))
	for i, arg := range n.Args {
		var err error
		args[i], err = arg.bind(resolve)
		if err != nil {
			return nil, err
		}
	}
	switch {
	case slices.Equal(args, n.Args):
		return n, nil
	case n.Op == Lookup:
		return n.Table.Of(args[0]), nil
	}
	return New(n.Op, args...), nil
}

// Walk visits n and everything beneath it, parents first.
func (n *Node) Walk(visit func(*Node)) {
	visit(n)
	for _, arg := range n.Args {
		arg.Walk(visit)
	}
}

// Slots returns the slots that n reads, in rising order, without the clock.
func (n *Node) Slots() []int {
	var slots []int
	n.Walk(func(part *Node) {
		if part.Op == Slot {
			slots = append(slots, part.Slot)
		}
		for _, term := range part.Terms {
			slots = append(slots, term.Slot)
		}
	})
	slices.Sort(slots)
	return slices.Compact(slots)
}

// Is reports whether the node is a given constant.
func (n *Node) Is(value float64) bool { return n.Op == Const && n.Value == value }

// UsesTime reports whether n reads the clock.
func (n *Node) UsesTime() bool {
	return n.Op == Time || slices.ContainsFunc(n.Args, (*Node).UsesTime)
}

// IsCondition reports whether n's outermost operator gives a truth.
func (n *Node) IsCondition() bool { return n.Op >= Less && n.Op <= Not }

// Eval returns the value of a bound expression in a state row.
func (n *Node) Eval(state []float64) float64 {
	switch n.Op {
	case Const:
		return n.Value
	case Name:
		return math.NaN()
	case Slot:
		return state[n.Slot]
	case Time:
		return state[len(state)-1]
	case Linear:
		return weightedSum(n.Terms, state)
	case Lookup:
		return n.Table.at(n.Args[0].Eval(state))
	}
	var values [3]float64
	for i, arg := range n.Args {
		values[i] = arg.Eval(state)
	}
	return n.Op.apply(values[0], values[1], values[2])
}

func weightedSum(terms []Term, state []float64) float64 {
	sum := 0.0
	for _, term := range terms {
		sum += float64(term.Weight * state[term.Slot])
	}
	return sum
}
