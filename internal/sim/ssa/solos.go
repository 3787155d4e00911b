package ssa

import (
	"math"

	"github.com/gowest-sim/gowest/internal/chem/network"
)

// soloList holds the total rate of the solo reactions of each slot that is not 0.
// In a rule-based network a few complexes flit through many short-lived species,
// so a new species takes the place that was last vacated, and the list stays as
// short as the species present. Place 0 takes the padding's writes.
type soloList struct {
	entries []soloEntry
	// vacant is a stack of places that grows downwards; it starts at top.
	vacant []uint32
	top    int
}

// slack keeps the stack in bounds while a step that makes counts negative runs to its check.
const slack = 2

type soloEntry struct {
	rate float64
	span
}

// cell has all that a firing needs to know of a slot.
type cell struct {
	count      *float64
	soloWeight float64
	span
	slot int32
	// place is in the solo list, and holds while the count is not 0.
	place uint32
	// grouped is whether it is in its groups' lists.
	grouped bool
}

func newSoloList(slots int) soloList {
	return soloList{entries: make([]soloEntry, slots+8), vacant: make([]uint32, slots+4+slack)}
}

// fill lists the slots afresh, roughly by falling rate.
func (l *soloList) fill(cells []cell, values []float64) {
	clear(l.entries)
	used := 0
	for slot, value := range values {
		cells[slot].grouped = false
		if value == 0 {
			values[slot] = 0 // not −0
			continue
		}
		used++
		at, rate := used, 0.0
		if cells[slot].soloWeight > 0 {
			rate = cells[slot].soloWeight * value
		}
		for ; at > 1 && l.entries[at/2].rate < rate; at /= 2 {
			l.entries[at] = l.entries[at/2]
		}
		l.entries[at] = soloEntry{rate, span{offset: int32(slot)}} // the slot, until its place is final
	}
	for place := 1; place <= used; place++ {
		c := &cells[l.entries[place].offset]
		c.place, l.entries[place].span = uint32(place), c.span
	}
	l.top = used + 1 + slack
	for at := l.top; at < len(l.vacant); at++ {
		l.vacant[at] = uint32(at - slack)
	}
}

// apply makes a step's changes, and reports whether the counts stayed in range.
// Losses go first, so that a product can take the place of a reactant that is used
// up. Whether a species comes or goes is a coin toss, so masks stand in for branches.
func (l *soloList) apply(s *step) bool {
	entries, vacant, top, outside := l.entries, l.vacant, l.top, int64(0)
	lower := func(c countChange) {
		count, place := *c.count+c.delta, c.place
		bits := int64(math.Float64bits(count))
		entries[place].rate = c.soloWeight * count
		*c.count, vacant[top-1] = count, place
		top, outside = top+int((bits-1)>>63), outside|bits
	}
	raise := func(c countChange) {
		before, place := *c.count, c.place
		comes, count := int64(math.Float64bits(before)-1)>>63, before+c.delta
		place ^= (place ^ vacant[top]) & uint32(comes)
		entries[place] = soloEntry{c.soloWeight * count, c.span}
		*c.count, c.place = count, place
		top, outside = top-int(comes), outside|int64(math.Float64bits(network.MaxCount)-math.Float64bits(count))
	}
	lower(s.losses[0])
	lower(s.losses[1])
	raise(s.gains[0])
	raise(s.gains[1])
	l.top = top
	return outside >= 0
}

// set gives a cell any new value, and returns the rise.
func (l *soloList) set(c *cell, rate float64) float64 {
	rise := rate - *c.count
	switch {
	case rise == 0:
		return 0
	case *c.count == 0:
		c.place = l.vacant[l.top]
		l.top++
	case rate == 0:
		l.top--
		l.vacant[l.top] = c.place
	}
	*c.count, l.entries[c.place] = rate, soloEntry{c.soloWeight * rate, c.span}
	return rise
}

// pick returns the channels at a position, or none. Going four entries at a time
// leaves the CPU fewer places at which to guess that the search ends.
func (l *soloList) pick(position float64) span {
	for rest := l.entries[1:]; len(rest) >= 4; rest = rest[4:] {
		one := rest[0].rate
		two := one + rest[1].rate
		three := two + rest[2].rate
		four := three + rest[3].rate
		if position < four {
			bits := math.Float64bits(position)
			short := (bits-math.Float64bits(one))>>63 + (bits-math.Float64bits(two))>>63 + (bits-math.Float64bits(three))>>63
			return rest[(3-short)&3].span
		}
		position -= four
	}
	return span{}
}

func (l *soloList) sum() float64 {
	sum := 0.0
	for _, entry := range l.entries {
		if entry.rate != 0 {
			sum += entry.rate
		}
	}
	return sum
}
