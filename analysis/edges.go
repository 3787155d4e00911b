package analysis

import (
	"context"
	"fmt"
	"math"
	"slices"

	"github.com/gowest-sim/gowest/westh5"
)

// chooseEdges reads through the data once, if any axis lacks edges.
func (g *grid) chooseEdges(ctx context.Context, r *Runs, s Range) error {
	if !slices.ContainsFunc(g.axes, func(a Axis) bool { return len(a.Edges) == 0 }) {
		return nil
	}
	extents := slices.Repeat([]extent{{low: math.Inf(1), high: math.Inf(-1)}}, len(g.axes))
	defer r.begin(PassRange, s.Len())()
	for _, file := range r.files {
		for n := s.First; n <= s.Last; n++ {
			if err := g.survey(ctx, file, n, extents); err != nil {
				return err
			}
			r.advance()
		}
	}
	for k, e := range extents {
		switch axis := &g.axes[k]; {
		case len(axis.Edges) > 0:
		case e.low > e.high:
			return fmt.Errorf("%s has no finite value in %v", axis.Of, s)
		default:
			axis.Edges, axis.Counts = g.edgesOver(e, axis.Bins, g.quantities[k].single)
		}
	}
	return nil
}

// survey widens the extents to hold an iteration. While there is room it also
// keeps the weight at each value of a count, which saves reading it again.
func (g *grid) survey(ctx context.Context, file *westh5.File, n int, extents []extent) error {
	var further westh5.Fields
	if g.room > 0 {
		further = westh5.Weights
	}
	if err := g.read(ctx, file, n, further); err != nil {
		return err
	}
	var here extent
	for k := range extents {
		here = extentOf(g.values[k], g.segments*g.points)
		extents[k] = extent{
			min(extents[k].low, here.low), max(extents[k].high, here.high),
			max(extents[k].fraction, here.fraction), false,
		}
	}
	const overhead = 16 // of a tally, in values
	size := here.high - here.low + 1
	if here.fraction != 0 || here.undefined || size+overhead > float64(g.room) {
		g.room = 0
		return nil
	}
	g.room -= int(size) + overhead
	weights, values, firstPoint := make([]float64, int(size)), g.values[0], g.firstPoint()
	for segment, weight := range g.it.Weight {
		for i := segment*g.points + firstPoint; i < (segment+1)*g.points; i++ {
			weights[int(values.at(i)-here.low)] += weight
		}
	}
	g.tallies[fileIteration{file, n}] = tally{here.low, weights}
	return nil
}

// extent is the range of a quantity's finite values.
type extent struct {
	low, high float64
	fraction  float64 // the greatest distance from a whole number
	undefined bool    // some value is not finite
}

func extentOf(values column, count int) extent {
	e := extent{low: math.Inf(1), high: math.Inf(-1)}
	for i := range count {
		x := values.at(i)
		if e.low <= x && x <= e.high && x == float64(int64(x)) {
			continue
		}
		if math.IsNaN(x) || math.IsInf(x, 0) {
			e.undefined = true
			continue
		}
		e.low, e.high, e.fraction = min(e.low, x), max(e.high, x), max(e.fraction, math.Abs(x-math.RoundToEven(x)))
	}
	return e
}

// counts allows for the scale-offset filter, under which 3 can return as 3.00005.
func (e extent) counts() bool {
	return (e.fraction == 0 || e.fraction < 2e-4 && e.high-e.low > 0.5) && max(e.high, -e.low) < 1<<51
}

func (g *grid) edgesOver(e extent, bins int, single bool) (edges []float64, counts bool) {
	westpa := g.sampling == everyPoint
	if e.counts() && (bins == 0 || !westpa) {
		if bins == 0 {
			bins = map[int]int{1: maxUnitBins, 2: 1024}[len(g.axes)]
		}
		low, values := math.Round(e.low)-0.5, math.Round(e.high)-math.Round(e.low)+1
		width := math.Ceil(values / float64(bins))
		bins = int(math.Ceil(values / width))
		return evenEdges(low, low+width*float64(bins), bins), true
	}
	if bins == 0 {
		bins = defaultBins
	}
	size := max(e.high, -e.low)
	margin := max((e.high-e.low)*1e-9, size*1e-15)
	if single {
		margin = size * 2e-7
	}
	high := e.high + margin
	switch {
	case westpa && e.high != 0:
		high = max(e.high*1.01, e.high/1.01) // as w_pdist has it
	case e.low == e.high:
		high, bins = e.high+max(size/100, 1e-300), 1
	}
	return evenEdges(e.low, high, bins), false
}

func evenEdges(low, high float64, bins int) []float64 {
	edges := make([]float64, bins+1)
	for i := range bins {
		edges[i] = low + float64(float64(i)*((high-low)/float64(bins)))
	}
	edges[bins] = high
	return edges
}
