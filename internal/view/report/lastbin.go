package report

import (
	"fmt"

	"github.com/gowest-sim/gowest/internal/we/bins"
	"github.com/gowest-sim/gowest/westh5"
)

// checkLastBins warns where the distribution goes on beyond the bins, at either end of any dimension.
func (b *builder) checkLastBins(file *westh5.File, grid *bins.Rectilinear, c *census) error {
	var start westh5.Iteration
	if err := file.Read(1, westh5.Pcoords, &start); err != nil {
		return err
	}
	for dimension, edges := range grid.Boundaries() {
		for _, sign := range []float64{1, -1} {
			pile := c.pile(dimension, edges, sign)
			// A run that starts in an outer bin has its bulk there on purpose.
			if 2*pile.walkers >= c.wanted && pile.tooLarge() && !pile.holds(start.Pcoord[dimension]) {
				name := b.runs.Name(b.runs.Coordinate()[dimension].Of)
				b.warn(fmt.Sprintf("walkers are piling up in the last bin, %s %s %.6g: "+
					"%d of them, with a probability of %.2g, reach as far as %.6g; "+
					"beyond that edge nothing is split, so the tail is poorly sampled; add bins if you need it",
					name, map[float64]string{1: ">=", -1: "<"}[sign], pile.edge, pile.walkers, pile.weight, pile.edge+sign*pile.reach))
			}
		}
	}
	return nil
}

// pile is the content of the outermost bin on one side of a dimension, without recycled walkers.
type pile struct {
	sign, edge, innerWidth     float64
	walkers                    int
	weight, innerWeight, reach float64
}

func (p pile) holds(x float64) bool { return (x >= p.edge) == (p.sign > 0) }

// tooLarge tells that the walkers spread over several bins' widths, or outweigh their inner neighbours while
// spreading beyond one.
func (p pile) tooLarge() bool {
	return p.walkers > 1 && (p.reach >= 3*p.innerWidth || p.reach >= p.innerWidth && p.weight > p.innerWeight)
}

func (c *census) pile(dimension int, edges []float64, sign float64) pile {
	if len(edges) < 4 {
		return pile{}
	}
	p := pile{sign: sign, edge: edges[1], innerWidth: edges[2] - edges[1]}
	if last := len(edges) - 2; sign > 0 {
		p.edge, p.innerWidth = edges[last], edges[last]-edges[last-1]
	}
	for walker, weight := range c.it.Weight {
		switch x := c.end(walker, dimension); {
		case c.it.Endpoint[walker] == westh5.Recycled:
		case p.holds(x):
			p.walkers, p.weight, p.reach = p.walkers+1, p.weight+weight, max(p.reach, sign*(x-p.edge))
		case p.holds(x + sign*p.innerWidth):
			p.innerWeight += weight
		}
	}
	return p
}
