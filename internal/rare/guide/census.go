package guide

import (
	"cmp"
	"math"
	"slices"

	"github.com/gowest-sim/gowest/internal/base/fmath"
)

// Trigger is a layer of a reaction's propensity: the part from Low to High. It
// is so small that no run could wait for it, so some walkers are made to fire it.
// The layers of one reaction adjoin, from 0 up.
type Trigger struct {
	Reaction  int
	Low, High float64
}

// Limits on triggers.
const (
	rareChance     = 1e-3 // of firing in one step, below which a reaction is rare in a state
	enoughFirings  = 100  // of a rare reaction in a round of pilots, which then see what follows from it
	maxRare        = 8    // reactions
	maxLayers      = 3    // of each
	layerRatio     = 16   // of a layer's High to its Low, at least
	censusPerWalk  = 64   // reactions looked at for each walker, in the mean
	smallestChance = 1e-280
)

// Census finds the reactions that pilots cannot sample, and that do what no common one does.
type Census struct {
	space    *Space
	tau      float64
	stride   int // one walker in so many is counted
	skipped  int
	tallies  []rarity     // by reaction of the space
	rates    []float64    // scratch, likewise
	commonly [][2]float64 // scratch, by species: the largest fall and rise by a common reaction
}

// rarity is what is known of one reaction. A flux is a sum of weight × propensity.
type rarity struct {
	flux, rareFlux float64
	rareLogarithm  float64 // the sum of rare flux × the logarithm of the propensity
	firings        float64 // expected of the pilots' walkers where it is rare
	highest        float64 // propensity
}

// NewCensus returns an empty census of steps of one length.
func (s *Space) NewCensus(tau float64) *Census {
	return &Census{
		space: s, tau: tau, stride: 1 + len(s.reactions)/censusPerWalk,
		tallies: make([]rarity, len(s.reactions)), rates: make([]float64, len(s.reactions)), commonly: make([][2]float64, len(s.net.Species)),
	}
}

// Add counts a walker.
func (c *Census) Add(state []float64, weight float64) {
	if c.skipped++; c.skipped < c.stride {
		return
	}
	c.skipped = 0
	anyRare := false
	for j, r := range c.space.reactions {
		rate, tally := r.Propensity(state), &c.tallies[j]
		if c.rates[j] = rate; rate > 0 {
			tally.flux, tally.highest = tally.flux+float64(weight*rate), max(tally.highest, rate)
			anyRare = anyRare || c.rare(rate)
		}
	}
	if !anyRare {
		return
	}
	c.noteCommonChanges()
	for j, rate := range c.rates {
		if tally := &c.tallies[j]; c.rare(rate) && c.novel(c.space.reactions[j]) {
			tally.rareFlux += float64(weight * rate)
			tally.rareLogarithm += float64(weight * rate * fmath.Log(rate))
			tally.firings += float64(float64(c.stride) * rate * c.tau)
		}
	}
}

func (c *Census) rare(rate float64) bool {
	return rate*c.tau > smallestChance && rate*c.tau < rareChance
}

func direction(delta float64) int {
	if delta > 0 {
		return 1
	}
	return 0
}

func (c *Census) noteCommonChanges() {
	clear(c.commonly)
	for j, rate := range c.rates {
		if rate*c.tau < rareChance {
			continue
		}
		for _, change := range c.space.reactions[j].Changes {
			size := &c.commonly[change.Species][direction(change.Delta)]
			*size = max(*size, math.Abs(change.Delta))
		}
	}
}

// novel reports whether a reaction moves a species that matters much further than any common one does.
func (c *Census) novel(r reaction) bool {
	for _, change := range r.Changes {
		_, matters := slices.BinarySearch(c.space.slots, change.Species)
		if matters && math.Abs(change.Delta) > 2*c.commonly[change.Species][direction(change.Delta)] {
			return true
		}
	}
	return false
}

// Triggers returns the layers of the reactions that need them, and the reactions
// that need some and cannot have any. One that had layers keeps them while it is rare anywhere.
func (c *Census) Triggers(before []Trigger) (triggers []Trigger, left []int) {
	had := func(j int) bool {
		return slices.ContainsFunc(before, func(t Trigger) bool { return t.Reaction == c.space.reactions[j].index })
	}
	var known, found []int
	for j, tally := range c.tallies {
		switch {
		case tally.rareFlux == 0:
		case had(j):
			known = append(known, j)
		case tally.rareFlux > tally.flux/2 && tally.firings < enoughFirings:
			found = append(found, j)
		}
	}
	slices.SortStableFunc(found, func(a, b int) int { return cmp.Compare(c.tallies[b].rareFlux, c.tallies[a].rareFlux) })
	taken := 0
	for _, j := range append(known, found...) {
		if r := c.space.reactions[j]; taken == maxRare || c.space.setsOffEvent(r) {
			left = append(left, r.index)
		} else {
			triggers, taken = append(triggers, c.layers(r.index, c.tallies[j])...), taken+1
		}
	}
	return triggers, left
}

// layers covers a reaction's propensity up to where it is no longer rare. A
// forced walker fires only if its propensity reaches into the layer, so the
// lowest is about as high as the usual propensity.
func (c *Census) layers(reaction int, tally rarity) (layers []Trigger) {
	const margin = 2
	top, usual := margin*min(tally.highest, rareChance/c.tau), margin*fmath.Exp(tally.rareLogarithm/tally.rareFlux)
	span := fmath.Log(max(top/usual, 1))
	above := int(min(math.Round(span/fmath.Log(layerRatio)), maxLayers-1))
	low := 0.0
	for layer := range above {
		high := usual * fmath.Exp(span*float64(layer)/float64(above))
		layers, low = append(layers, Trigger{reaction, low, high}), high
	}
	return append(layers, Trigger{reaction, low, top})
}

// setsOffEvent reports whether a reaction changes a count that an event watches. Only the simulator may fire such a one.
func (s *Space) setsOffEvent(r reaction) bool {
	for _, event := range s.net.Events {
		watched := event.Trigger.Slots()
		for _, change := range r.Changes {
			if slices.Contains(watched, change.Species) {
				return true
			}
		}
	}
	return false
}
