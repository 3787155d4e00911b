package analysis

import (
	"context"
	"fmt"
	"slices"
	"sort"

	"github.com/gowest-sim/gowest/westh5"
)

// grid puts the values that a reader yields into cells, the last axis varying fastest.
type grid struct {
	*reader
	axes   []Axis
	rulers []ruler
	cells  int
	first  int // iteration

	tallies map[fileIteration]tally
	room    int // for more values in them
}

type fileIteration struct {
	file *westh5.File
	n    int
}

// tally is the weight at each whole value from low on.
type tally struct {
	low     float64
	weights []float64
}

func (r *Runs) newGrid(ctx context.Context, axes []Axis, s Range, points sampling) (*grid, error) {
	if len(axes) < 1 || len(axes) > 2 {
		return nil, fmt.Errorf("a distribution has one or two dimensions, not %d", len(axes))
	}
	g := &grid{axes: slices.Clone(axes), cells: 1, first: s.First, tallies: map[fileIteration]tally{}}
	if len(axes) == 1 {
		g.room = 1 << 18
	}
	var texts []string
	for _, axis := range axes {
		if err := axis.check(); err != nil {
			return nil, fmt.Errorf("bins of %s: %w", axis.Of, err)
		}
		texts = append(texts, axis.Of)
	}
	var err error
	g.reader, err = r.newReader(texts, s.Last, points)
	if err != nil {
		return nil, err
	}
	if err := g.chooseEdges(ctx, r, s); err != nil {
		return nil, err
	}
	for k := range g.axes {
		axis := &g.axes[k]
		axis.Bins = len(axis.Edges) - 1
		g.cells *= axis.Bins
		g.rulers = append(g.rulers, newRuler(axis.Edges, g.quantities[k].single && !axis.Counts))
	}
	if g.cells > maxCells {
		return nil, fmt.Errorf("%d bins are more than the limit of %d; ask for fewer", g.cells, maxCells)
	}
	return g, nil
}

// firstPoint leaves out the starts of the segments just read, which are their parents' ends,
// except in the first iteration.
func (g *grid) firstPoint() int {
	if g.it.Number == g.first || g.points == 1 {
		return 0
	}
	return 1
}

// add adds an iteration's weights to a histogram, whose one extra cell takes what lies outside the bins.
func (g *grid) add(ctx context.Context, file *westh5.File, n int, histogram []float64) error {
	defer g.runs.advance()
	if known, found := g.tallies[fileIteration{file, n}]; found {
		for i, weight := range known.weights {
			histogram[(g.rulers[0].bin(known.low+float64(i))+len(histogram))%len(histogram)] += weight
		}
		return nil
	}
	if err := g.read(ctx, file, n, westh5.Weights); err != nil {
		return err
	}
	x, xRuler, firstPoint := g.values[0], &g.rulers[0], g.firstPoint()
	for segment, weight := range g.it.Weight {
		for i := segment*g.points + firstPoint; i < (segment+1)*g.points; i++ {
			cell := xRuler.bin(x.at(i))
			if len(g.rulers) == 2 && cell >= 0 {
				if row := g.rulers[1].bin(g.values[1].at(i)); row < 0 {
					cell = row
				} else {
					cell = cell*g.axes[1].Bins + row
				}
			}
			if cell < 0 {
				cell = g.cells
			}
			histogram[cell] += weight
		}
	}
	return nil
}

// ruler finds the bin of a value: at once if the edges are even.
type ruler struct {
	edges   []float64
	perUnit float64
}

// newRuler rounds the edges as single-precision values were rounded, so that a stored 0.7 is not below an edge at 0.7.
func newRuler(edges []float64, single bool) ruler {
	edges = slices.Clone(edges)
	if single {
		for i, edge := range edges {
			edges[i] = float64(float32(edge))
		}
	}
	return ruler{edges, float64(len(edges)-1) / (edges[len(edges)-1] - edges[0])}
}

// bin returns -1 for a value outside the edges, or NaN.
func (r *ruler) bin(x float64) int {
	guess := int((x - r.edges[0]) * r.perUnit)
	if uint(guess) < uint(len(r.edges)-1) && r.edges[guess] <= x && x < r.edges[guess+1] {
		return guess
	}
	return r.search(x)
}

func (r *ruler) search(x float64) int {
	if above := sort.Search(len(r.edges), func(i int) bool { return r.edges[i] > x }); above < len(r.edges) {
		return above - 1
	}
	return -1
}
