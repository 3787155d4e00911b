package ssa

import "github.com/gowest-sim/gowest/internal/chem/network"

// tally counts the firings of the walker in hand, and integrates its plain
// propensities but for those that read the clock. Each is a rate times the count
// of an owner, whose integral is kept once for all its reactions. So a species
// that takes part in hundreds of reactions can change without touching them.
type tally struct {
	net   *network.Network
	state []float64
	// readers lists, by slot, the reactions whose rates read it.
	readers [][]int32
	// areas is by slot. The clock's slot stands for the number 1, which owns all but pairs.
	areas   []area
	entries []tallyEntry
	steady  []int32

	firings, exposure []float64
}

// area is the integral of a count, which has been the same since some time.
type area struct{ integral, count, since float64 }

func (a *area) at(now float64) float64 { return a.integral + float64(a.count*(now-a.since)) }

type tallyEntry struct {
	// mark is the owner's integral when rate was set.
	rate, mark float64
	// partner is −1 but for pairs.
	owner, partner int
}

func newTally(net *network.Network, state []float64) *tally {
	t := &tally{
		net: net, state: state, readers: make([][]int32, len(state)),
		areas: make([]area, len(state)), entries: make([]tallyEntry, len(net.Reactions)),
	}
	all := readersOf(net, isSteady)
	for j := range net.Reactions {
		reaction, entry := &net.Reactions[j], &t.entries[j]
		entry.owner, entry.partner = len(state)-1, -1
		if !isSteady(reaction) {
			continue
		}
		t.steady = append(t.steady, int32(j))
		if len(reaction.Factors) == 2 && !isIrregular(reaction) {
			entry.owner, entry.partner = reaction.Factors[0], reaction.Factors[1]
			if len(all[entry.partner]) > len(all[entry.owner]) {
				entry.owner, entry.partner = entry.partner, entry.owner
			}
		}
	}
	for slot, readers := range all {
		for _, j := range readers {
			if t.entries[j].owner != slot {
				t.readers[slot] = append(t.readers[slot], j)
			}
		}
	}
	return t
}

// begin starts a walker's rows of the batch, either of which may be nil, at time 0.
func (t *tally) begin(batch *Batch, walker int) {
	t.firings = rowsOf(batch.Firings, walker, walker+1, len(t.entries))
	t.exposure = rowsOf(batch.Exposure, walker, walker+1, len(t.entries))
	clear(t.firings)
	clear(t.exposure)
	clear(t.areas)
	for j := range t.entries {
		t.entries[j].rate, t.entries[j].mark = 0, 0
	}
	t.areas[len(t.areas)-1].count = 1
	t.updateAll(0)
}

// fired follows a firing, at a time from the segment's start.
func (t *tally) fired(reaction int, now float64) {
	if t.firings != nil {
		t.firings[reaction]++
	}
	if t.exposure == nil {
		return
	}
	for _, change := range t.net.Reactions[reaction].Changes {
		t.recount(change.Species, now)
		t.update(t.readers[change.Species], now)
	}
}

// updateAll follows any change of the state, and brings the exposures up to date.
func (t *tally) updateAll(now float64) {
	if t.exposure == nil {
		return
	}
	for slot := range len(t.areas) - 1 {
		t.recount(slot, now)
	}
	t.update(t.steady, now)
}

func (t *tally) recount(slot int, now float64) {
	t.areas[slot] = area{t.areas[slot].at(now), t.state[slot], now}
}

func (t *tally) update(reactions []int32, now float64) {
	for _, j := range reactions {
		entry, reaction := &t.entries[j], &t.net.Reactions[j]
		mark := t.areas[entry.owner].at(now)
		if mark > entry.mark {
			t.exposure[j] += float64(entry.rate * (mark - entry.mark))
		}
		entry.mark = mark
		if entry.partner >= 0 {
			entry.rate = reaction.Constant * t.state[entry.partner]
		} else {
			entry.rate = reaction.Propensity(t.state)
		}
	}
}
