package sbml

import (
	"cmp"
	"math"
)

// avogadro is the value that SBML Level 3 fixes.
const avogadro = 6.02214179e23

// unitOf returns the first unit that is given, or else Level 2's built-in one, or else "".
func (r *reader) unitOf(builtIn string, given ...string) string {
	if r.level != "2" {
		builtIn = ""
	}
	return cmp.Or(cmp.Or(given...), builtIn)
}

func (r *reader) substanceUnit(s *symbol) string {
	return r.unitOf("substance", s.attribute("substanceUnits"), r.model.attribute("substanceUnits"))
}

// extentUnit is the unit of what a kinetic law gives per unit of time.
func (r *reader) extentUnit() string { return r.unitOf("substance", r.model.attribute("extentUnits")) }

func (r *reader) definition(unit string) *element {
	for _, definition := range r.model.list("listOfUnitDefinitions") {
		if definition.id() == unit {
			return definition
		}
	}
	return nil
}

// measure returns the size of a unit, given the sizes of SBML's own units of
// its kind, with the exponents that it has of those. It is 0 for any other unit.
func (r *reader) measure(unit string, sizes map[string]float64) (size float64, exponents map[string]float64) {
	definition := r.definition(unit)
	if definition == nil {
		return sizes[unit], map[string]float64{unit: 1}
	}
	size, exponents = 1, map[string]float64{}
	for _, part := range definition.list("listOfUnits") {
		numberOr := func(name string, absent float64) float64 {
			if value, declared, _ := part.number(name); declared {
				return value
			}
			return absent
		}
		kind, exponent := part.attribute("kind"), numberOr("exponent", 1)
		multiple := numberOr("multiplier", 1) * math.Pow10(int(numberOr("scale", 0)))
		size *= math.Pow(multiple*sizes[kind], exponent)
		exponents[kind] += exponent
	}
	if !(size > 0 && size <= math.MaxFloat64) {
		return 0, nil
	}
	return size, exponents
}

// moleculesIn is 1 for a unit that is no number of molecules, such as the gram.
func (r *reader) moleculesIn(unit string) float64 {
	molecules, exponents := r.measure(unit, map[string]float64{
		"mole": avogadro, "substance": avogadro, "avogadro": avogadro, "item": 1, "dimensionless": 1,
	})
	power := exponents["mole"] + exponents["item"]
	// Some files spell an item as a mole over their own value of Avogadro's number.
	if molecules == 0 || power != 0 && power != 1 || math.Abs(molecules-1) <= 0.01 {
		return 1
	}
	return molecules
}

// litresIn returns the unit of a compartment's size in litres, or 0 if that is no volume.
func (r *reader) litresIn(compartment *symbol) float64 {
	if dimensions, declared, _ := compartment.number("spatialDimensions"); declared && dimensions != 3 {
		return 0
	}
	unit := r.unitOf("volume", compartment.attribute("units"), r.model.attribute("volumeUnits"))
	litres, exponents := r.measure(unit, map[string]float64{"": 1, "volume": 1, "litre": 1, "metre": 10})
	if exponents[""]+exponents["volume"]+exponents["litre"]+exponents["metre"]/3 != 1 {
		return 0
	}
	return litres
}

func (r *reader) timeUnit() string {
	unit := r.unitOf("time", r.model.attribute("timeUnits"))
	if seconds, exponents := r.measure(unit, map[string]float64{"second": 1}); exponents["second"] == 1 {
		return map[float64]string{1e-3: "ms", 1: "s", 60: "min", 3600: "h", 86400: "d"}[seconds]
	}
	return ""
}
