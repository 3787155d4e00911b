package sbml

import (
	"fmt"
	"math"

	"github.com/gowest-sim/gowest/internal/chem/expr"
	"github.com/gowest-sim/gowest/internal/chem/network"
)

// isFixed tells that reactions leave a species alone.
func (s *symbol) isFixed() bool {
	return s.flag("boundaryCondition", false) || s.flag("constant", false)
}

// size returns the size of a species' compartment.
func (r *reader) size(s *symbol, when moment) (*expr.Node, error) {
	s.home.used = true
	return r.value(s.home, when)
}

// divisor returns a species' amount over its value in formulas: its
// compartment's size if that value is a concentration, else 1.
func (r *reader) divisor(s *symbol, when moment) (*expr.Node, error) {
	dimensions, declared, _ := s.home.number("spatialDimensions")
	if s.flag("hasOnlySubstanceUnits", false) || declared && dimensions == 0 {
		return expr.Number(1), nil
	}
	size, err := r.size(s, when)
	if err == nil && size.Op == expr.Const && !(size.Value > 0) {
		err = s.home.fault("give it a size above 0", "the compartment %s has the size %g, so %s has no concentration",
			s.home.label, size.Value, s.label)
	}
	return size, err
}

// initialAmount is in the model's units, and not rounded.
func (r *reader) initialAmount(s *symbol) (float64, error) {
	amount, isAmount, err := s.number("initialAmount")
	switch {
	case s.override != nil:
		return *s.override, nil
	case s.rule != nil || s.start != nil:
		value, err := r.value(s, atStart)
		if err != nil {
			return 0, err
		}
		assigned, err := r.timesSize(value.Value, s, r.divisor)
		// BioNetGen's export of a model with compartments makes this slip.
		if s.start != nil && isAmount && amount == value.Value && amount != assigned {
			r.warnOnce("assigned", s.start.fault("if an amount is meant, give the species hasOnlySubstanceUnits, "+
				"or use the BNGL file that this was exported from",
				"this assignment sets the concentration of %s, so its amount is %g and not its initialAmount, %g",
				s.label, assigned, amount))
		}
		return assigned, err
	case isAmount || err != nil:
		return amount, err
	}
	concentration, declared, err := s.number("initialConcentration")
	if err == nil && !declared {
		err = s.fault("give it an initialAmount, in the file or with --set", "the species %s has no initial value", s.label)
	}
	if err != nil {
		return 0, err
	}
	return r.timesSize(concentration, s, r.size)
}

func (r *reader) timesSize(value float64, s *symbol, size func(*symbol, moment) (*expr.Node, error)) (float64, error) {
	node, err := size(s, atStart)
	if err != nil {
		return 0, err
	}
	return value * node.Value, nil
}

// speciesValue is the meaning in formulas of a species that no rule decides.
func (r *reader) speciesValue(s *symbol, when moment) (*expr.Node, error) {
	if when == atStart && s.start != nil && s.override == nil {
		return r.formula(s.start, scope{when: atStart})
	}
	divisor, err := r.divisor(s, when)
	if err != nil {
		return nil, err
	}
	if when == duringRun && s.slot >= 0 {
		return over(expr.At(s.slot), times(expr.Number(s.molecules), divisor)), nil
	}
	// The declared number itself is used where it can be, since formulas may compare with it.
	if concentration, declared, _ := s.number("initialConcentration"); declared && s.start == nil && s.override == nil &&
		divisor.Op == expr.Const && divisor == s.home.values[when] {
		return expr.Number(concentration), nil
	}
	amount, err := r.initialAmount(s)
	return over(expr.Number(amount), divisor), err
}

// count returns a species' number of molecules during the run.
func (r *reader) count(s *symbol) (*expr.Node, error) {
	if s.slot >= 0 {
		return expr.At(s.slot), nil
	}
	if s.rule == nil {
		amount, err := r.initialAmount(s)
		return expr.Number(amount * s.molecules), err
	}
	value, err := r.value(s, duringRun)
	if err != nil {
		return nil, err
	}
	return r.toMolecules(s, value)
}

// toMolecules converts a value of a species in formulas to its count.
func (r *reader) toMolecules(s *symbol, value *expr.Node) (*expr.Node, error) {
	divisor, err := r.divisor(s, duringRun)
	if err != nil {
		return nil, err
	}
	return times(value, times(expr.Number(s.molecules), divisor)), nil
}

// layOut gives a slot of the state row to all that changes by reactions or
// events. A species that reactions leave alone need not be a whole number: it
// is a variable if events change it, and a plain number if it is a fraction.
func (r *reader) layOut() error {
	for _, s := range r.order {
		if s.kind == speciesKind && s.rule == nil && (!s.isFixed() || !s.byEvent) {
			if err := r.placeSpecies(s); err != nil {
				return err
			}
		}
	}
	for _, s := range r.order {
		if s.slot < 0 && s.byEvent {
			if err := r.placeVariable(s); err != nil {
				return err
			}
		}
	}
	if r.net.Width() == 1 {
		return r.model.fault("", "the model has no species that a reaction or an event could change")
	}
	return nil
}

func (r *reader) placeSpecies(s *symbol) error {
	amount, err := r.initialAmount(s)
	amount *= s.molecules
	if err != nil || s.isFixed() && !(isWhole(amount) && network.IsCount(math.Round(amount))) {
		return err
	}
	count, err := r.round(s.element, s, amount)
	s.slot = len(r.net.Species)
	r.net.Species = append(r.net.Species, network.Species{Name: s.label, Initial: count, Fixed: s.isFixed()})
	return err
}

func (r *reader) placeVariable(s *symbol) error {
	start, err := r.value(s, atStart)
	if s.kind == speciesKind && err == nil {
		start, err = r.count(s)
	}
	if err != nil {
		return err
	}
	s.slot = r.net.Width() - 1
	r.net.Variables = append(r.net.Variables, network.Quantity{Name: s.label, Value: start.Value})
	return nil
}

// round makes a count of an amount that an element gives to a species.
func (r *reader) round(by *element, s *symbol, amount float64) (float64, error) {
	count := math.Floor(amount + 0.5)
	switch {
	case !network.IsCount(count) || amount < 0:
		return 0, by.fault(r.fewerAdvice(s, amount),
			"the species %s is given %g molecules; a count lies between 0 and %.4g",
			s.label, amount, float64(network.MaxCount))
	case count == 0 && amount != 0 && s.molecules == 1:
		return 0, by.fault(r.moreAdvice(s), "the species %s is given the amount %g, which is less than one molecule",
			s.label, amount)
	case r.crowded && s.molecules != 1 && count > maxSimulated:
		r.warnOnce("crowded", by.fault(r.fewerAdvice(s, amount),
			"the species %s is given %.3g molecules, too many to follow one by one", s.label, count))
	case !r.isWholeCount(amount):
		r.warnOnce("rounding", by.fault("the same goes for any other",
			"the amount %g of %s is rounded to %g molecules", amount, s.label, count))
	}
	return count, nil
}

// fewerAdvice is the remedy for an amount that its unit has made too many molecules.
func (r *reader) fewerAdvice(s *symbol, amount float64) string {
	const counts = "if the model's numbers are molecules, use --substance counts"
	switch advice := r.volumeAdvice(s); {
	case s.molecules == 1 || !(amount > 0):
		return ""
	case s.override != nil:
		return fmt.Sprintf("an amount is set in the model's own unit, of %.6g molecules; %s", s.molecules, counts)
	case advice != "":
		return advice + "; " + counts
	}
	return "rescale the amounts and rates to those of one cell; " + counts
}

// moreAdvice is the remedy for an amount of less than one molecule.
func (r *reader) moreAdvice(s *symbol) string {
	const rescale = "a stochastic simulation counts molecules, so rescale the model to counts"
	_, isConcentration := s.lookup("initialConcentration")
	switch advice := r.volumeAdvice(s); {
	case advice != "":
		return rescale + ", or " + advice
	case r.moleculesIn(r.substanceUnit(s)) != 1:
		return rescale + ", or follow its units with --substance declared"
	case isConcentration:
		return rescale + ", or choose a larger volume, as in --set " + s.home.label + "=1000"
	}
	return rescale
}
