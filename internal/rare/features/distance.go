package features

import (
	"math"

	"github.com/gowest-sim/gowest/internal/chem/expr"
)

// A condition's distance is built from its comparisons, as a branch distance is in search-based
// testing (McMinn, Softw. Test. Verif. Reliab. 14, 105): a < b is a − b away, a = b is |a − b| away,
// "or" takes the nearer part, and "and" adds up the parts that do not hold yet.

// clause is a condition with its negations pushed down to the comparisons.
type clause struct {
	op    expr.Op // And, Or, or how the term compares with 0: Less, Equal or NotEqual
	term  int
	parts []clause
}

// parse adds the terms of a condition, or of its negation, to the space.
func (s *Space) parse(node *expr.Node, negated bool) clause {
	switch node.Op {
	case expr.Not:
		return s.parse(node.Args[0], !negated)
	case expr.And, expr.Or:
		op := expr.Or
		if (node.Op == expr.And) != negated {
			op = expr.And
		}
		return clause{op: op, parts: []clause{s.parse(node.Args[0], negated), s.parse(node.Args[1], negated)}}
	case expr.Less, expr.LessEq, expr.Greater, expr.GreaterEq:
		small, large := node.Args[0], node.Args[1]
		if (node.Op == expr.Greater || node.Op == expr.GreaterEq) != negated {
			small, large = large, small
		}
		return s.compare(expr.Less, expr.New(expr.Sub, small, large))
	case expr.Equal, expr.NotEqual:
		return s.compareWithZero(expr.New(expr.Sub, node.Args[0], node.Args[1]), (node.Op == expr.Equal) != negated)
	}
	return s.compareWithZero(node, negated)
}

func (s *Space) compareWithZero(term *expr.Node, equal bool) clause {
	if equal {
		return s.compare(expr.Equal, term)
	}
	return s.compare(expr.NotEqual, term)
}

func (s *Space) compare(op expr.Op, term *expr.Node) clause {
	s.terms = append(s.terms, term)
	return clause{op: op, term: len(s.terms) - 1}
}

// distance says how far the clause is from holding, given each term in units
// of its own spread. It is 0 on the boundary and negative inside.
func (c *clause) distance(terms []float64) float64 {
	switch c.op {
	case expr.Less:
		return terms[c.term]
	case expr.Equal:
		return math.Abs(terms[c.term])
	case expr.NotEqual:
		return -math.Abs(terms[c.term])
	}
	a, b := c.parts[0].distance(terms), c.parts[1].distance(terms)
	switch {
	case c.op == expr.Or:
		return min(a, b)
	case a > 0 && b > 0:
		return a + b
	}
	return max(a, b)
}

// comparisons lists the clause's leaves.
func (c *clause) comparisons() []*clause {
	if len(c.parts) == 0 {
		return []*clause{c}
	}
	return append(c.parts[0].comparisons(), c.parts[1].comparisons()...)
}
