package sbml

import (
	"slices"

	"github.com/gowest-sim/gowest/internal/chem/expr"
	"github.com/gowest-sim/gowest/internal/chem/network"
)

// maxTerms limits the terms into which one reversible law is split.
const maxTerms = 100

// addReversible splits a net rate into its two directions. That needs them to
// be plain: the law is a sum of terms of known sign, and each term is 0 without
// something that its direction uses up. Any other split has the right mean
// drift but arbitrary noise.
func (r *reader) addReversible(s *symbol, forward, backward direction, law product) error {
	terms, ok := r.signedTerms(law, forward.changes)
	if len(terms) == 1 && !(law.constant < 0) {
		r.addReaction(s, forward, law) // Level 2 calls every reaction reversible unless told otherwise
		return nil
	}
	before := len(r.net.Reactions)
	twoWay := slices.ContainsFunc(terms, func(p product) bool { return p.constant < 0 })
	for _, term := range terms {
		d := forward
		if term.constant < 0 {
			d, term.constant = backward, -term.constant
		}
		ok = ok && (!twoWay || term.constant == 0 || d.needsWhatItUses(term))
		if ok && term.constant != 0 {
			r.addReaction(s, d, term)
		}
	}
	if !ok {
		return s.fault(`write it as two reactions, or give it reversible="false" if its law is never negative`,
			"the law of the reversible reaction %s is not plainly a forward rate minus a backward rate, so it cannot be split",
			s.label)
	}
	_, declared := s.lookup("reversible")
	hasLaw := func(added network.Reaction) bool { return added.Law != nil }
	if !declared && twoWay && slices.ContainsFunc(r.net.Reactions[before:], hasLaw) {
		r.warnOnce("reversible", s.fault(`if it runs one way only, give it reversible="false"`,
			"the reaction %s is reversible by default, so the negative terms of its law are simulated as a backward reaction",
			s.label))
	}
	return nil
}

func (d direction) needsWhatItUses(p product) bool {
	uses := false
	for _, change := range d.changes {
		if change.Delta > 0 {
			continue
		}
		uses = true
		if slices.ContainsFunc(p.above, func(n *expr.Node) bool { return vanishes(n, change.Species) }) {
			return true
		}
	}
	return !uses
}

// signedTerms multiplies out the difference in a product, until each term has
// the sign of its constant. A factor that reads none of the changed species,
// such as 1 + sin(t), is no difference between directions and is left alone.
func (r *reader) signedTerms(p product, changes []network.Change) (terms []product, ok bool) {
	_, rest := r.massAction(p)
	differences := slices.DeleteFunc(rest.above, func(n *expr.Node) bool {
		slots := n.Slots()
		return neverNegative(n) || !slices.ContainsFunc(changes, func(c network.Change) bool {
			return slices.Contains(slots, c.Species)
		})
	})
	if len(differences) == 0 || p.constant == 0 {
		return []product{p}, true
	}
	sum := differences[0]
	if len(differences) > 1 || sum.Op != expr.Add && sum.Op != expr.Sub {
		return nil, false
	}
	i := slices.Index(p.above, sum)
	p.above = slices.Concat(p.above[:i], p.above[i+1:])
	for i, part := range sum.Args {
		if i == 1 && sum.Op == expr.Sub {
			p.constant = -p.constant
		}
		more, ok := r.signedTerms(p.times(part), changes)
		terms = append(terms, more...)
		if !ok || len(terms) > maxTerms {
			return nil, false
		}
	}
	return terms, true
}
