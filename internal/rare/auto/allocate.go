package auto

import (
	"math"

	"github.com/gowest-sim/gowest/internal/rare/guide"
	"github.com/gowest-sim/gowest/internal/we"
)

// allocator is the we.Binner of guided runs. It bins walkers by the level of
// their value, and never merges those whose values the guide holds far apart.
//
// Where the pilots saw no way on, the guide values a walker at nothing, and
// following it alone would lose that part of the answer in all but very rare
// runs. So a share of the walkers goes to two ladders, which need no guide, and
// another to a narrow guide, if the plan has one.
type allocator struct {
	wishes
	*plan
	locator *guide.Locator
	stopped *stopper
	basin   int // from which a steady-state run started

	// What the last ensemble held.
	inside  float64
	inBasin [guide.MaxBasins]float64

	wide, narrow levels
	heights      []float64 // two for each walker
	order        []int32   // of the walkers, by the outlook
}

// walkers returns the mean size of one run.
func (p *plan) walkers() float64 { return p.Walkers / float64(max(1, len(p.Guide.Starts))) }

func (a *allocator) Bin(w *we.Walkers, bin []int32) ([]int, error) {
	stage, walkers := a.basin, a.walkers()
	if a.Kind.Finite() {
		stage = w.Iteration
	}
	a.sum(w, stage)
	a.reset(w.Len())
	share := a.Guide.Stage(stage).Share
	groups := a.wide.share((1 - a.Mix.Narrow - a.Mix.Ladders) * walkers * share)
	for i, level := range a.wide.of {
		bin[i] = a.wide.sums[level].group
		a.wish(i, a.wide.sums[level].density, 0)
	}
	if a.Narrow != nil {
		share = a.Narrow.Stage(stage).Share
		a.narrow.share(a.Mix.Narrow * walkers * share)
		for i, level := range a.narrow.of {
			a.wish(i, a.narrow.sums[level].density, -1-rung(a.narrow.sums[level].group))
		}
	}
	parts := [2]float64{0.65, 0.35}
	if a.Finale != nil { // the present distance is its business
		parts = [2]float64{0.9, 0.1}
	}
	for ladder, part := range parts {
		push := effort{walkers: part * a.Mix.Ladders * walkers * (1 + share) / 2, depth: a.Depth}
		a.climb(w.Weight, a.heights[ladder:], 2, ladder, push)
		if ladder == 0 {
			a.order = a.rank(a.order)
		}
	}
	return a.grant(w.Weight, groups, bin), nil
}

// sum finds each walker's levels and heights, and adds up the ensemble.
func (a *allocator) sum(w *we.Walkers, stage int) {
	a.inside, a.inBasin, a.heights = 0, [guide.MaxBasins]float64{}, a.heights[:0]
	a.wide.reset(a.Broad)
	a.narrow.reset(true)
	table := a.Guide.Table(stage)
	for i, weight := range w.Weight {
		wide, narrow, place := &stoppedWorth, &stoppedWorth, guide.Place{Ahead: math.NaN(), Now: math.NaN(), Holds: true}
		if !a.stopped.has(i) {
			place = a.locator.Locate(stage, w.Row(i))
			if wide = &table[place.Cell]; a.Narrow != nil {
				narrow = &a.Narrow.Table(stage)[a.Narrow.NarrowCell(stage, place)]
			}
			if a.Guide.Basin != nil {
				a.inBasin[a.Guide.Basin[place.Cell]] += weight
			}
		}
		if place.Holds {
			a.inside += weight
		}
		if a.wide.add(weight, wide); a.Narrow != nil {
			a.narrow.add(weight, narrow)
		}
		a.heights = append(a.heights, place.Ahead, place.Now)
	}
}

// plain is the we.Binner of runs that neither split nor merge, except that
// walkers that have stopped become one.
type plain struct {
	walkers int
	stopped *stopper
	moving  int
}

func (p *plain) Bin(w *we.Walkers, bin []int32) ([]int, error) {
	p.moving = 0
	for i := range bin {
		if bin[i] = 1; !p.stopped.has(i) {
			bin[i] = 0
			p.moving++
		}
	}
	if w.Iteration == 0 {
		p.moving = p.walkers
	}
	return []int{p.moving, 1}, nil
}
