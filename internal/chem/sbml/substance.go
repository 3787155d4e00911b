package sbml

import (
	"fmt"
	"math"
	"slices"
	"strings"
)

// The readings of a model's units of substance.
const (
	// Declared converts amounts and rates to molecules by the units that the file declares.
	Declared = "declared"
	// Counts takes each unit as one molecule, whatever it is called.
	Counts = "counts"
)

// chooseUnits decides how many molecules a unit of each species is, and names the unit of time.
func (r *reader) chooseUnits() error {
	r.net.TimeUnit = r.timeUnit()
	units := r.scaledUnits()
	if len(units) == 0 {
		r.converts = true // which changes no number
		return nil
	}
	r.converts = r.Substance == Declared
	if r.Substance == "" {
		found := r.survey(units)
		r.converts, r.crowded = found.favoursDeclared(), !found.fewEnough()
	}
	var sizes, names []string
	for _, unit := range units {
		name := unit
		if r.isDefaultMole(unit) {
			name = "mole (Level 2's default)"
		} else if unit == "substance" {
			name = "unit of substance"
		}
		sizes = append(sizes, fmt.Sprintf("%.6g molecules to the %.80s", r.moleculesIn(unit), name))
		names = append(names, fmt.Sprintf("%.80s", name))
	}
	declared := strings.Join(sizes, ", ")
	if !r.converts {
		r.net.Reading = "units read as counts: one molecule to the " + strings.Join(names, " and the ")
		if r.Substance == "" && (slices.ContainsFunc(units, r.isStated) || r.setsCellVolume()) {
			r.warnOnce("units", r.model.fault("settle it with --substance counts or --substance declared",
				"it declares %s, too many to simulate, so gowest takes each unit as one molecule", declared))
		}
		return nil
	}
	r.applyUnits()
	r.net.Reading = "units read as declared: " + declared
	if r.Substance == "" {
		r.warnOnce("units", r.model.fault(
			"gowest shows and compares species as counts; settle it with --substance declared or --substance counts",
			"amounts are converted at %s", declared))
	}
	return nil
}

func (r *reader) applyUnits() {
	r.scaled = true
	for _, s := range r.ofKind(speciesKind) {
		s.molecules = r.moleculesIn(r.substanceUnit(s))
	}
}

// scaledUnits lists the units that bear on the counts and are not one molecule.
func (r *reader) scaledUnits() (units []string) {
	note := func(unit string) {
		if !slices.Contains(units, unit) && r.moleculesIn(unit) != 1 {
			units = append(units, unit)
		}
	}
	for _, s := range r.ofKind(speciesKind) {
		note(r.substanceUnit(s))
		if r.hasConversionFactor(s) {
			note(r.extentUnit())
		}
	}
	return units
}

func (r *reader) hasConversionFactor(s *symbol) bool {
	return s.attribute("conversionFactor")+r.model.attribute("conversionFactor") != ""
}

// isDefaultMole tells a unit that is the mole only because a Level 2 file says nothing.
func (r *reader) isDefaultMole(unit string) bool {
	return unit == "substance" && r.definition(unit) == nil
}

func (r *reader) isStated(unit string) bool { return !r.isDefaultMole(unit) }

// setsCellVolume tells that the user probably expects moles to be converted.
func (r *reader) setsCellVolume() bool {
	return slices.ContainsFunc(r.ofKind(compartmentKind), func(s *symbol) bool {
		return s.override != nil && *s.override <= maxCellVolume
	})
}

// firings returns how often a reaction fires in one unit of extent, and how
// many molecules of each changed species one firing moves for each unit of its
// stoichiometry. SBML converts extent to substance only by conversion factors,
// so the two multiply to what the file's numbers say, whatever its labels.
func (r *reader) firings(reaction *symbol, changed []*symbol) (perExtent float64, moved []float64, err error) {
	perExtent = math.Inf(1)
	for _, s := range changed {
		factor, err := r.conversionFactor(s)
		if err != nil {
			return 0, nil, err
		}
		moved = append(moved, factor*s.molecules)
		perExtent = min(perExtent, s.molecules)
	}
	stated, unit := perExtent, r.extentUnit()
	if r.converts && unit != "" && r.isStated(unit) {
		stated = r.moleculesIn(unit)
	}
	if r.scaled && slices.ContainsFunc(changed, r.hasConversionFactor) {
		perExtent = stated
	}
	for i, s := range changed {
		moved[i] /= perExtent
		if r.scaled && math.Abs(moved[i]-1) <= avogadroTolerance {
			moved[i] = 1
		}
		if !r.hasConversionFactor(s) && (moved[i] != 1 || math.Abs(s.molecules/stated-1) > avogadroTolerance) {
			r.warnOnce("extent", reaction.fault("if the units are meant, give the species a conversionFactor",
				"the extent of %s and the substance of %s differ in their units, and SBML converts neither, "+
					"so its law is taken in the unit of %[2]s", reaction.label, s.label))
		}
	}
	return perExtent, moved, nil
}

// volumeAdvice says how a model in concentrations comes to the counts of a
// cell. It is empty for a species whose amount does not follow a volume.
func (r *reader) volumeAdvice(s *symbol) string {
	concentration, declared, _ := s.number("initialConcentration")
	molecules, litres := r.moleculesIn(r.substanceUnit(s)), r.litresIn(s.home)
	if !declared || s.start != nil || s.override != nil || molecules == 1 || litres == 0 {
		return ""
	}
	volume, name := 1e-15/litres, "a bacterium's 1 fL"
	if concentration*volume*molecules < 1 {
		volume, name = 1e-12/litres, "an animal cell's 1 pL"
	}
	return fmt.Sprintf("give it a cell's volume, as in --substance declared --set %s=%.6g: "+
		"%s gives %.0f molecules of %s",
		s.home.label, volume, name, concentration*volume*molecules, s.label)
}
