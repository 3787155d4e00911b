package ssa

import (
	"slices"

	"github.com/gowest-sim/gowest/internal/chem/network"
)

// effect is what one reaction does to a worker's counts and sums. The worker works
// it out at the reaction's first firing: most reactions of a large network never fire.
type effect struct {
	// Nearly every reaction lowers and raises at most two counts. Padding to that
	// spares the CPU from guessing how many; the rest follow in further steps.
	first          step
	further        []step
	soloShift      float64
	shifts         []shift
	movesIrregular bool
}

type step struct{ losses, gains [2]countChange }

type countChange struct {
	delta float64
	*cell
}

// shift is what a firing adds to a group's two sums.
type shift struct {
	owners, partners float64
	group            *group
}

func (f *factoredRates) effectOf(reaction int) *effect {
	e := &effect{}
	var losses, gains []countChange
	for _, change := range f.faults.net.Reactions[reaction].Changes {
		slot := change.Species
		c := countChange{change.Delta, &f.cells[slot]}
		if change.Delta < 0 {
			losses = append(losses, c)
		} else {
			gains = append(gains, c)
		}
		e.soloShift += float64(c.soloWeight * c.delta)
		e.movesIrregular = e.movesIrregular || len(f.irregularReaders[slot]) > 0
		f.addShifts(e, change)
	}
	e.shifts = slices.DeleteFunc(e.shifts, func(s shift) bool { return s.owners == 0 && s.partners == 0 })

	steps := make([]step, max((len(losses)+1)/2, (len(gains)+1)/2, 1))
	for i := range 2 * len(steps) {
		steps[i/2].losses[i%2], steps[i/2].gains[i%2] = f.padded(losses, i, i%2), f.padded(gains, i, 2+i%2)
	}
	e.first, e.further = steps[0], steps[1:]
	return e
}

// padded returns change i, or else one of nothing to a spare count that is never 0.
func (f *factoredRates) padded(changes []countChange, i, spare int) countChange {
	if i < len(changes) {
		return changes[i]
	}
	return countChange{0, &f.spares[spare]}
}

func (f *factoredRates) addShifts(e *effect, change network.Change) {
	for _, place := range f.memberships[change.Species] {
		g := &f.groups[place.group]
		at := slices.IndexFunc(e.shifts, func(s shift) bool { return s.group == g })
		if at < 0 {
			at = len(e.shifts)
			e.shifts = append(e.shifts, shift{group: g})
		}
		if place.isOwner {
			e.shifts[at].owners += change.Delta
		} else {
			e.shifts[at].partners += float64(place.weight * change.Delta)
		}
	}
}
