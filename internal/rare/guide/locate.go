package guide

import "math"

// Place is where a state stands.
type Place struct {
	Ahead, Now float64 // its heights by the outlook
	Cell       int32
	Holds      bool
}

// Locator finds the places of states in one guide, which is not narrow. Each goroutine needs its own.
type Locator struct {
	guide    *Guide
	reader   *Reader
	gauge    *gauge
	features *bank
	// In a small model many walkers share a state, so recent places are remembered.
	recent []remembered
}

const (
	rememberedBits  = 10
	rememberedSlots = 6
)

type remembered struct {
	counts [rememberedSlots]float64
	stage  int // from 1
	place  Place
}

// NewLocator returns a locator for a guide to this space.
func (s *Space) NewLocator(g *Guide) *Locator {
	l := &Locator{guide: g, reader: s.NewReader(), gauge: s.newGauge(&g.Outlook), features: newBank(g.Features, s.size())}
	if len(s.slots) <= rememberedSlots && s.hints == 0 {
		l.recent = make([]remembered, 1<<rememberedBits)
	}
	return l
}

// Locate returns the place of a state at a stage. In one stage all clocks must be the same, or not matter.
func (l *Locator) Locate(stage int, state []float64) Place {
	if l.recent == nil {
		return l.locate(stage, state)
	}
	slots, hash := l.reader.space.slots, uint64(0)
	for _, slot := range slots {
		hash = (hash + uint64(int64(state[slot]))) * 0x9e3779b97f4a7c15
	}
	entry := &l.recent[hash>>(64-rememberedBits)]
	known := entry.stage == stage+1
	for i, slot := range slots {
		known = known && entry.counts[i] == state[slot]
		entry.counts[i] = state[slot]
	}
	if !known {
		entry.stage, entry.place = stage+1, l.locate(stage, state)
	}
	return entry.place
}

func (l *Locator) locate(stage int, state []float64) Place {
	g, v, left := l.guide, l.reader.Read(state), math.MaxInt
	if g.Starts == nil {
		left = len(g.Stages) - min(stage, len(g.Stages)-1)
	}
	place := l.gauge.place(left, v)
	place.Cell = g.tree(stage).cell(l.features.of(v))
	return place
}

// narrow returns the features of a narrow guide.
func (p Place) narrow() [3]float64 {
	if p.Holds {
		return [3]float64{p.Ahead, p.Now, 1}
	}
	return [3]float64{p.Ahead, p.Now, 0}
}

// NarrowCell returns a narrow guide's cell for a place in a guide from the same chart.
func (g *Guide) NarrowCell(stage int, p Place) int32 {
	features := p.narrow()
	return g.tree(stage).cell(features[:])
}

func (g *Guide) tree(stage int) Tree {
	if len(g.Trees) == 1 {
		return g.Trees[0]
	}
	return g.Trees[min(stage, len(g.Stages)-1)*len(g.Trees)/len(g.Stages)]
}
