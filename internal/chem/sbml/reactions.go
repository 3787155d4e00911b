package sbml

import (
	"math"
	"slices"

	"github.com/gowest-sim/gowest/internal/chem/expr"
	"github.com/gowest-sim/gowest/internal/chem/network"
)

// direction is one way that a reaction runs.
type direction struct {
	name      string
	takes     map[int]float64 // molecules by slot, the fixed ones too
	changes   []network.Change
	perExtent float64 // firings in one unit of the law
}

func (r *reader) readReactions() error {
	for _, s := range r.order {
		if s.kind != reactionKind {
			continue
		}
		if err := r.readReaction(s); err != nil {
			return err
		}
	}
	if r.CountPairs && r.pairs == 0 {
		r.warnOnce("pairs",
			r.model.fault("", "counting pairs changes nothing, since no reaction of two S has a law such as k*S*S"))
	}
	return nil
}

func (r *reader) readReaction(s *symbol) error {
	if s.flag("fast", false) {
		return s.fault(`give it its real rates and fast="false"`,
			"the fast reaction %s is always at equilibrium, which has no exact meaning among discrete reactions", s.label)
	}
	law, err := r.value(s, duringRun)
	if err != nil {
		return err
	}
	forward, backward, err := r.directions(s)
	if err != nil {
		return err
	}
	if len(forward.changes) == 0 {
		return nil // it only serves to name a flux, which may well be negative
	}
	whole := product{constant: forward.perExtent}.times(law)
	if !s.flag("reversible", true) {
		r.addReaction(s, forward, whole)
		return nil
	}
	return r.addReversible(s, forward, backward, whole)
}

func (r *reader) directions(reaction *symbol) (forward, backward direction, err error) {
	forward = direction{name: reaction.label, takes: map[int]float64{}}
	backward = direction{name: reaction.label + "_reverse", takes: map[int]float64{}}
	var changed []*symbol
	for _, side := range []struct {
		list  string
		takes map[int]float64
	}{{"listOfReactants", forward.takes}, {"listOfProducts", backward.takes}} {
		for _, reference := range reaction.list(side.list) {
			s, molecules, err := r.participant(reaction, reference)
			if err != nil {
				return forward, backward, err
			}
			side.takes[s.slot] += molecules
			if !s.isFixed() && !slices.Contains(changed, s) {
				changed = append(changed, s)
			}
		}
	}
	changed = slices.DeleteFunc(changed, func(s *symbol) bool { return backward.takes[s.slot] == forward.takes[s.slot] })
	perExtent, moved, err := r.firings(reaction, changed)
	if err != nil {
		return forward, backward, err
	}
	forward.perExtent, backward.perExtent = perExtent, perExtent
	for i, s := range changed {
		delta := moved[i] * (backward.takes[s.slot] - forward.takes[s.slot])
		if !isWhole(delta) {
			remedy := "multiply the stoichiometries by a number that makes them whole, and divide the law by it"
			if r.scaled && moved[i] != 1 {
				remedy = "give the species a conversionFactor from extent to its own unit, or use --substance counts"
			}
			return forward, backward, reaction.fault(remedy,
				"the reaction %s has the fractional stoichiometry %g for %s, but molecules are whole",
				reaction.label, math.Abs(delta), s.label)
		}
		delta = math.Round(delta)
		if delta != 0 {
			forward.changes = append(forward.changes, network.Change{Species: s.slot, Delta: delta})
			backward.changes = append(backward.changes, network.Change{Species: s.slot, Delta: -delta})
		}
	}
	return forward, backward, nil
}

// participant returns the species of a reference, and its stoichiometry.
func (r *reader) participant(reaction *symbol, reference *element) (*symbol, float64, error) {
	s, err := r.find(reference, reference.attribute("species"), speciesKind)
	if err != nil {
		return nil, 0, err
	}
	if s.rule != nil && !s.isFixed() {
		return nil, 0, reference.fault(`drop the rule, or give the species boundaryCondition="true"`,
			"both the reaction %s and an assignment rule decide %s", reaction.label, s.label)
	}
	node, err := r.stoichiometry(reference)
	switch {
	case err != nil:
		return nil, 0, err
	case node.Op != expr.Const && !s.isFixed():
		return nil, 0, reference.fault("write one reaction for each stoichiometry",
			"the reaction %s has a stoichiometry for %s that varies, which is not supported", reaction.label, s.label)
	}
	return s, node.Value, nil
}

func (r *reader) stoichiometry(reference *element) (*expr.Node, error) {
	if s := r.symbols[reference.id()]; s != nil && s.element == reference {
		return r.value(s, duringRun)
	}
	if holder := reference.child("stoichiometryMath"); holder != nil {
		return r.formula(holder, scope{when: duringRun})
	}
	value, declared, err := reference.number("stoichiometry")
	if !declared {
		value = 1
		if r.level == "3" {
			r.warnOnce(stoichiometryKind, reference.fault("", "a stoichiometry is not given, and is taken as 1"))
		}
	}
	return expr.Number(value), err
}

// conversionFactor is Level 3's multiplier of all that reactions do to a species.
func (r *reader) conversionFactor(s *symbol) (float64, error) {
	for _, holder := range []*element{s.element, r.model} {
		id := holder.attribute("conversionFactor")
		if id == "" {
			continue
		}
		factor, err := r.named(&element{name: holder.name, line: holder.line, text: id}, scope{when: duringRun})
		if err != nil {
			return 0, err
		}
		if factor.Op != expr.Const {
			return 0, holder.fault("", "the conversion factor %s is not constant", id)
		}
		return factor.Value, nil
	}
	return 1, nil
}

// addReaction adds one direction at the given propensity, with as much of that as possible as mass action.
func (r *reader) addReaction(s *symbol, d direction, p product) {
	factors, p := r.massAction(p)
	for _, species := range slices.Compact(slices.Clone(factors)) {
		factors, p = r.countPairs(s, d, species, factors, p)
	}
	reaction := network.Reaction{Name: d.name, Line: s.line, Constant: p.constant, Factors: factors, Changes: d.changes}
	if len(p.above)+len(p.below) > 0 {
		reaction.Law = over(join(expr.Mul, 1, p.above), join(expr.Mul, 1, p.below))
		if p.constant < 0 {
			reaction.Constant, reaction.Law = -p.constant, expr.New(expr.Neg, reaction.Law)
		}
	}
	reaction.Constant += 0 // turns −0 into 0
	r.net.Reactions = append(r.net.Reactions, reaction)
}

// massAction takes the falling factorials S, S−1, S−2 … of counts out of a product.
func (r *reader) massAction(p product) (factors []int, rest product) {
	taken := map[int]float64{}
	for found := true; found && len(factors) < network.MaxOrder; {
		found = false
		var above []*expr.Node
		for _, n := range p.above {
			slot, less, scale, ok := shifted(n)
			if !ok || slot >= len(r.net.Species) || less != taken[slot] {
				above = append(above, n)
				continue
			}
			factors = append(factors, slot)
			found = true
			taken[slot]++
			p.constant *= scale
		}
		p.above = above
	}
	slices.Sort(factors)
	return factors, p
}

// countPairs deals with a law that raises a count to a power because the reaction takes several of that species.
func (r *reader) countPairs(s *symbol, d direction, species int, factors []int, p product) ([]int, product) {
	first := slices.Index(factors, species)
	if slices.Contains(factors[first+1:], species) {
		return factors, p // the law counts them itself
	}
	for taken := 2.0; taken <= d.takes[species]; taken++ {
		i := slices.IndexFunc(p.above, func(n *expr.Node) bool { return isSlot(n, species) })
		if i < 0 {
			break
		}
		r.pairs++
		if !r.CountPairs {
			name := r.net.Species[species].Name
			r.warnOnce("pairs", s.fault("to count pairs, as in "+name+"*("+name+"-1), "+
				"here and in any other such law, use --count-pairs (count_pairs: true in west.cfg)",
				"the law of %s has %s*%[2]s and is simulated as written, so it can fire with too few %[2]s", s.label, name))
			break
		}
		factors, p.above = slices.Insert(factors, first, species), slices.Delete(p.above, i, i+1)
	}
	return factors, p
}
