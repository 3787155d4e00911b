package expr

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strings"
)

// A slip is text that has a meaning, but nearly never the one that its author had
// in mind. Each slipIn function returns the cause and the remedy, or "".

type comparison struct {
	op          Op
	left, right phrase
}

func (p *parser) refuse(slip string) {
	if slip != "" {
		p.fail("%s", slip)
	}
}

func (p *parser) slipIn(op Op, left, right phrase) string {
	switch {
	case op == And && p.isPresence(left, right):
		return p.slipInOperand(left, right)
	case op == And || op == Or:
		return cmp.Or(p.slipInOperand(left, right), p.slipInOperand(right, left), slipInRange(op, left, right))
	case op >= Less:
		return p.slipInComparison(op, left, right)
	case op == Pow && left.logical && right.logical:
		return fmt.Sprintf("^ is a power; for one or the other but not both, write %s != %s", left.text, right.text)
	}
	return ""
}

// isPresence recognises the count in P > 50 && Gene, which cannot be sharing the threshold before it.
func (p *parser) isPresence(before, count phrase) bool {
	threshold := before.comparison
	if threshold == nil || threshold.op == Equal || threshold.op == NotEqual {
		return false
	}
	return p.isConstant(threshold.right) && count.Op == Name && !p.isConstant(count)
}

// slipInOperand finds X == 5 || 6 and X || Y > 5. Where nothing is compared, as in
// X && !Y, a count can only mean that there is some.
func (p *parser) slipInOperand(operand, other phrase) string {
	bare, near := p.bareIn(operand), other.comparison
	switch {
	case operand.isNumber() && near != nil:
		return fmt.Sprintf("%s alone is not a condition; did you mean %s %s %[1]s?", bare, near.subject(), near.op)
	case operand.isNumber():
		return bare + " alone is not a condition; each side of && and || needs its own comparison"
	case bare == "" || near == nil:
		return ""
	}
	meant := fmt.Sprintf("%s %s %s", bare, near.op, near.right.text)
	if p.isConstant(operand) {
		meant = fmt.Sprintf("%s %s %s", near.subject(), near.op, bare)
	}
	if present := bare + " > 0"; meant != present {
		meant += ", or " + present
	}
	return fmt.Sprintf("%s alone is not a condition; did you mean %s?", bare, meant)
}

// slipInRange finds && and || mistaken for each other, as in X < 5 && X > 9.
func slipInRange(op Op, left, right phrase) string {
	a, b := left.threshold(), right.threshold()
	if a == nil || b == nil || a.left.text != b.left.text || a.right.Value == b.right.Value {
		return ""
	}
	holds := func(x float64) bool {
		return op.apply(a.op.apply(x, a.right.Value, 0), b.op.apply(x, b.right.Value, 0), 0) != 0
	}
	// The outcome can change only at the two thresholds.
	points := []float64{math.Inf(-1), a.right.Value, (a.right.Value + b.right.Value) / 2, b.right.Value, math.Inf(1)}
	switch {
	case op == And && !slices.ContainsFunc(points, holds):
		return fmt.Sprintf("%s && %s is never true; did you mean %[1]s || %[2]s?", left.text, right.text)
	case op == Or && !slices.ContainsFunc(points, func(x float64) bool { return !holds(x) }):
		return fmt.Sprintf("%s || %s is always true; did you mean %[1]s && %[2]s?", left.text, right.text)
	}
	return ""
}

// slipInComparison finds a truth where a quantity belongs, as in !X > 5 and (X || Y) > 5.
func (p *parser) slipInComparison(op Op, left, right phrase) string {
	if left.negated != nil && (!left.negated.logical || left.logical && !p.isTruth(right)) {
		return fmt.Sprintf("! applies to %s alone; did you mean !(%s %s %s)?",
			left.negated.text, strings.TrimSpace(left.text[1:]), op, right.text)
	}
	for _, sides := range [][2]phrase{{left, right}, {right, left}} {
		side, other := sides[0], sides[1]
		tested := other.isNumber() && other.Value >= 0 && other.Value <= 1 // as in (X > 5) == 0
		if side.logical && (side.bare != "" || !tested && !p.isTruth(other)) {
			return fmt.Sprintf("%s is true or false, but is compared with %s; "+
				"give each quantity its own comparison, and join those with && or ||", side.text, other.text)
		}
	}
	return ""
}

func slipInNot(operand phrase) string {
	if !operand.isNumber() {
		return ""
	}
	return fmt.Sprintf("! applies to a condition, not to a number; did you mean != %s?", operand.text)
}

// slipInCall finds a function of several quantities that is taken for one over time.
func slipInCall(name, argument string) string {
	const cause = "%[1]s(%[2]s) is just %[2]s, since %[1]s works on its arguments at one moment, as in %[1]s(A, B); "
	switch name {
	case "max", "min":
		return fmt.Sprintf(cause+"to ask whether %[2]s ever reaches a value, "+
			"compare %[2]s itself and use prob --by TIME",
			name, argument)
	case "sum", "avg":
		return fmt.Sprintf(cause+"list them all, or write %[2]s itself", name, argument)
	}
	return ""
}

func (ph phrase) isNumber() bool { return ph.Op == Const && !ph.logical }

// threshold returns the phrase as one comparison with a number, or nil.
func (ph phrase) threshold() *comparison {
	if ph.comparison == nil || ph.Op != ph.comparison.op || !ph.comparison.right.isNumber() {
		return nil
	}
	return ph.comparison
}

// subject is the side that is not a number.
func (c *comparison) subject() string {
	if c.left.isNumber() {
		return c.right.text
	}
	return c.left.text
}

// bareIn returns the quantity that an operand of && or || uses as a truth, or "".
func (p *parser) bareIn(operand phrase) string {
	if !p.RefuseSlips || p.isTruth(operand) {
		return operand.bare
	}
	return operand.text
}

// meaning returns nil if the names in a phrase are not known, which Bind reports later.
func (p *parser) meaning(ph phrase) *Node {
	if p.Resolve == nil {
		return nil
	}
	bound, err := ph.Bind(p.Resolve)
	if err != nil {
		return nil
	}
	return bound
}

func (p *parser) isConstant(ph phrase) bool {
	bound := p.meaning(ph)
	return bound != nil && bound.Op == Const
}

func (p *parser) isTruth(ph phrase) bool {
	if ph.logical || ph.isNumber() {
		return ph.logical
	}
	bound := p.meaning(ph)
	return bound == nil || bound.Op != Const && bound.isZeroOrOne()
}

// isZeroOrOne recognises the usual ways to write a switch.
func (n *Node) isZeroOrOne() bool {
	switch n.Op {
	case Const:
		return n.Value == 0 || n.Value == 1
	case If:
		return n.Args[1].isZeroOrOne() && n.Args[2].isZeroOrOne()
	case Mul, Min, Max:
		return n.Args[0].isZeroOrOne() && n.Args[1].isZeroOrOne()
	case Sub:
		return n.Args[0].Op == Const && n.Args[0].Value == 1 && n.Args[1].isZeroOrOne()
	}
	return n.IsCondition()
}
