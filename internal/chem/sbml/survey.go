package sbml

import (
	"math"
	"slices"

	"github.com/gowest-sim/gowest/internal/chem/expr"
	"github.com/gowest-sim/gowest/internal/chem/network"
)

const (
	// maxSimulated is the most molecules, or firings in a unit of time, that an exact simulation could follow.
	maxSimulated = 1e9
	// maxInCell is more molecules than a cell has of anything, and less than a nanomole.
	maxInCell = 1e14
	// maxCellVolume is in litres.
	maxCellVolume = 1e-9
	// maxMolar is the most that amounts come to where Level 2's default of moles is meant.
	maxMolar = 1e-3
)

// evidence is what a file's numbers come to, in molecules, if its units are
// meant. Many files hold counts under a label of moles that a tool put there.
type evidence struct {
	unit           float64   // the largest unit
	amounts, rates []float64 // those above 0; a rate is the highest that was seen
	fastest        float64   // the highest rate at the start
	volume         float64   // the smallest compartment, in litres
	fractional     bool      // the amounts cannot be counts
}

// fewEnough tells that some part of the model, read as declared, is of a size to simulate.
func (e evidence) fewEnough() bool {
	sizes := slices.Concat(e.amounts, e.rates)
	if len(sizes) == 0 {
		return e.volume <= maxCellVolume
	}
	return slices.Min(sizes) <= maxSimulated
}

func (e evidence) favoursDeclared() bool {
	// No tool labels counts with a unit as small as a femtomole or a thousand items.
	if e.unit <= maxSimulated || e.fractional {
		return true
	}
	largest := e.fastest
	if len(e.amounts) > 0 {
		largest = slices.Max(e.amounts)
	}
	return largest <= maxInCell && e.fewEnough()
}

// survey reads the model again without overrides, so that setting one value
// cannot change the meaning of the others. What the file leaves without a value,
// or gets wrong, is no evidence; the reading proper reports it.
func (r *reader) survey(units []string) evidence {
	found := evidence{volume: math.Inf(1)}
	for _, unit := range units {
		found.unit = max(found.unit, r.moleculesIn(unit))
	}
	plain := newReader("", Options{Warn: func(string) {}})
	plain.model, plain.level = r.model, r.level
	if plain.declare() != nil || plain.attachRules() != nil || plain.attachEvents() != nil {
		return found
	}
	rows := plain.probeStates()
	plain.surveyAmounts(&found, rows, slices.ContainsFunc(units, r.isStated))
	plain.surveyRates(&found, rows)
	return found
}

// probeStates lays out a row of unrounded amounts in the model's own units. It
// returns the start, and then the start as each event would change it.
func (r *reader) probeStates() [][]float64 {
	for _, s := range r.order {
		if s.rule != nil || s.kind != speciesKind && !s.byEvent {
			continue
		}
		start := math.NaN()
		if s.kind == speciesKind {
			if amount, err := r.initialAmount(s); err == nil {
				start = amount
			}
		} else if value, err := r.value(s, atStart); err == nil {
			start = value.Value
		}
		s.slot = len(r.net.Variables)
		r.net.Variables = append(r.net.Variables, network.Quantity{Value: start})
	}
	rows := [][]float64{r.net.Initial()}
	for _, event := range r.model.list("listOfEvents") {
		row := r.net.Initial()
		for _, assignment := range assignments(event) {
			s := r.symbols[assignment.attribute("variable")]
			value, err := r.formula(assignment, scope{when: duringRun})
			if err == nil && s.kind == speciesKind {
				value, err = r.toMolecules(s, value)
			}
			if err == nil {
				row[s.slot] = value.Eval(rows[0])
			}
		}
		rows = append(rows, row)
	}
	return rows
}

func (r *reader) surveyAmounts(found *evidence, rows [][]float64, stated bool) {
	species := slices.DeleteFunc(r.ofKind(speciesKind), func(s *symbol) bool {
		return s.slot < 0 || r.moleculesIn(r.substanceUnit(s)) == 1
	})
	// A reservoir may be of any size, so it speaks only where nothing else does.
	if free := slices.DeleteFunc(slices.Clone(species), (*symbol).isFixed); len(free) > 0 {
		species = free
	}
	largest := 0.0
	for _, s := range species {
		molecules, start := r.moleculesIn(r.substanceUnit(s)), rows[0][s.slot]
		for i, row := range rows {
			if amount := row[s.slot]; amount > 0 && (i == 0 || amount != start) {
				found.amounts = append(found.amounts, amount*molecules)
			}
		}
		if start > 0 {
			largest = max(largest, start)
			found.fractional = found.fractional || start < 0.5 && !s.isFixed()
		}
		if size, err := r.size(s, atStart); err == nil && size.Value*r.litresIn(s.home) > 0 {
			found.volume = min(found.volume, size.Value*r.litresIn(s.home))
		}
	}
	found.fractional = found.fractional && (stated || largest < maxMolar)
}

func (r *reader) surveyRates(found *evidence, rows [][]float64) {
	for _, reaction := range r.ofKind(reactionKind) {
		law, err := r.value(reaction, duringRun)
		molecules := r.largestUnitIn(reaction)
		if err != nil || molecules == 1 {
			continue
		}
		if rate := math.Abs(law.Eval(rows[0])); rate <= math.MaxFloat64 {
			found.fastest = max(found.fastest, rate*molecules)
		}
		if rate := highest(law, rows); rate > 0 {
			found.rates = append(found.rates, rate*molecules)
		}
	}
}

// largestUnitIn returns the molecules in the largest unit that a reaction's law may be in.
func (r *reader) largestUnitIn(reaction *symbol) float64 {
	molecules := 1.0
	for _, reference := range slices.Concat(reaction.list("listOfReactants"), reaction.list("listOfProducts")) {
		s := r.symbols[reference.attribute("species")]
		if s == nil || s.isFixed() {
			continue
		}
		unit := r.substanceUnit(s)
		if r.hasConversionFactor(s) && r.extentUnit() != "" {
			unit = r.extentUnit()
		}
		molecules = max(molecules, r.moleculesIn(unit))
	}
	return molecules
}

// highest returns the largest finite size of a law in some states, early and late.
func highest(law *expr.Node, rows [][]float64) (rate float64) {
	times := []float64{0}
	if law.UsesTime() {
		for power := -8; power <= 40; power++ {
			times = append(times, math.Exp2(float64(power)/2))
		}
	}
	for _, row := range rows {
		for _, time := range times {
			row[len(row)-1] = time
			if value := math.Abs(law.Eval(row)); value <= math.MaxFloat64 {
				rate = max(rate, value)
			}
		}
		row[len(row)-1] = 0
	}
	return rate
}
