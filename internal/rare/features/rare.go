package features

import (
	"cmp"
	"math"
	"slices"

	"github.com/gowest-sim/gowest/internal/base/fmath"
	"github.com/gowest-sim/gowest/internal/base/tuning"
)

// Splitting cannot help with a single reaction whose chance a τ in one step is tiny, since no state lies
// part of the way. Such a reaction is made to fire in copies that carry that chance as their weight: the
// forced transitions of reliability studies (Lewis and Böhm, Nucl. Eng. Des. 77, 49). It is detected
// from its flux, Σ weight × a, over the walkers of a round, without ever having fired.

// ForcedTransition is a layer of a reaction's propensity: the part from Low to High. It
// is so small that no run could wait for it, so some walkers are made to fire it.
// The layers of one reaction adjoin, from 0 up.
type ForcedTransition struct {
	Reaction  int
	Low, High float64
}

// RareReactions finds the reactions that pilots cannot sample, and that do what no common one does.
type RareReactions struct {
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

// NewRareReactions starts a detection for steps of one length.
func (s *Space) NewRareReactions(tau float64) *RareReactions {
	return &RareReactions{
		space: s, tau: tau, stride: 1 + len(s.reactions)/tuning.ReactionsPerWalker,
		tallies: make([]rarity, len(s.reactions)), rates: make([]float64, len(s.reactions)),
		commonly: make([][2]float64, len(s.net.Species)),
	}
}

// Add counts a walker.
func (d *RareReactions) Add(state []float64, weight float64) {
	d.skipped++
	if d.skipped < d.stride {
		return
	}
	d.skipped = 0
	anyRare := false
	for j, r := range d.space.reactions {
		rate, tally := r.Propensity(state), &d.tallies[j]
		d.rates[j] = rate
		if rate > 0 {
			tally.flux += float64(weight * rate)
			tally.highest = max(tally.highest, rate)
			anyRare = anyRare || d.rare(rate)
		}
	}
	if !anyRare {
		return
	}
	d.noteCommonChanges()
	for j, rate := range d.rates {
		if tally := &d.tallies[j]; d.rare(rate) && d.novel(d.space.reactions[j]) {
			tally.rareFlux += float64(weight * rate)
			tally.rareLogarithm += float64(weight * rate * fmath.Log(rate))
			tally.firings += float64(float64(d.stride) * rate * d.tau)
		}
	}
}

func (d *RareReactions) rare(rate float64) bool {
	return rate*d.tau > tuning.SmallestRareChance && rate*d.tau < tuning.RareChance
}

func direction(delta float64) int {
	if delta > 0 {
		return 1
	}
	return 0
}

func (d *RareReactions) noteCommonChanges() {
	clear(d.commonly)
	for j, rate := range d.rates {
		if rate*d.tau < tuning.RareChance {
			continue
		}
		for _, change := range d.space.reactions[j].Changes {
			size := &d.commonly[change.Species][direction(change.Delta)]
			*size = max(*size, math.Abs(change.Delta))
		}
	}
}

// novel reports whether a reaction moves a species that matters much further than any common one does.
func (d *RareReactions) novel(r reaction) bool {
	for _, change := range r.Changes {
		_, matters := slices.BinarySearch(d.space.slots, change.Species)
		common := d.commonly[change.Species][direction(change.Delta)]
		if matters && math.Abs(change.Delta) > tuning.NovelFactor*common {
			return true
		}
	}
	return false
}

// Forced returns the layers of the reactions that need them, and the reactions
// that need some and cannot have any. One that had layers keeps them while it is rare anywhere.
func (d *RareReactions) Forced(before []ForcedTransition) (forced []ForcedTransition, left []int) {
	had := func(j int) bool {
		index := d.space.reactions[j].index
		return slices.ContainsFunc(before, func(t ForcedTransition) bool { return t.Reaction == index })
	}
	var known, found []int
	for j, tally := range d.tallies {
		switch {
		case tally.rareFlux == 0:
		case had(j):
			known = append(known, j)
		case tally.rareFlux > tally.flux/tuning.RareFluxDivisor && tally.firings < tuning.EnoughFirings:
			found = append(found, j)
		}
	}
	slices.SortStableFunc(found, func(a, b int) int {
		return cmp.Compare(d.tallies[b].rareFlux, d.tallies[a].rareFlux)
	})
	taken := 0
	for _, j := range append(known, found...) {
		if r := d.space.reactions[j]; taken == tuning.ForcedReactions || d.space.setsOffEvent(r) {
			left = append(left, r.index)
		} else {
			forced = append(forced, d.layers(r.index, d.tallies[j])...)
			taken++
		}
	}
	return forced, left
}

// layers covers a reaction's propensity up to where it is no longer rare. A
// forced walker fires only if its propensity reaches into the layer, so the
// lowest is about as high as the usual propensity.
func (d *RareReactions) layers(reaction int, tally rarity) (layers []ForcedTransition) {
	top := tuning.LayerMargin * min(tally.highest, tuning.RareChance/d.tau)
	usual := tuning.LayerMargin * fmath.Exp(tally.rareLogarithm/tally.rareFlux)
	span := fmath.Log(max(top/usual, 1))
	above := int(min(math.Round(span/fmath.Log(tuning.LayerRatio)), tuning.MostLayers-1))
	low := 0.0
	for layer := range above {
		high := usual * fmath.Exp(span*float64(layer)/float64(above))
		layers = append(layers, ForcedTransition{reaction, low, high})
		low = high
	}
	return append(layers, ForcedTransition{reaction, low, top})
}

// setsOffEvent reports whether a reaction changes a count that an event watches. Only the simulator
// may fire such a one.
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
