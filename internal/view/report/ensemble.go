package report

import (
	"math"
	"slices"

	"github.com/gowest-sim/gowest/internal/view/figures"
	"github.com/gowest-sim/gowest/internal/view/plot"
	"github.com/gowest-sim/gowest/internal/we/bins"
	"github.com/gowest-sim/gowest/westh5"
)

// census is where the walkers of one iteration ended, in the bins that then resampled them.
type census struct {
	it      westh5.Iteration
	ends    bins.Points
	mapper  bins.Mapper // nil if the file has none that can be read without Python
	wanted  int         // the most walkers that any bin should have
	walkers []float64   // found in each bin
}

// binnedIn returns the iteration that records the bins which resampled iteration n.
// Where truncation has removed it, those that made n are the best that is known.
func binnedIn(file *westh5.File, n int) int { return min(n+1, file.Current()) }

func (b *builder) takeCensus(file *westh5.File, n int) (*census, error) {
	c, header := &census{}, file.Header()
	var next westh5.Iteration
	if err := file.Read(n, westh5.Weights|westh5.Pcoords|westh5.Outcomes, &c.it); err != nil {
		return nil, err
	}
	if err := file.Read(binnedIn(file, n), westh5.Binning, &next); err != nil {
		return nil, err
	}
	c.ends = bins.Points{
		Coords: c.it.Pcoord[(header.Points-1)*header.Dimensions:],
		Stride: header.Points * header.Dimensions, Weights: c.it.Weight,
	}
	mapper := b.storedBins(&next)
	assigned := make([]int32, len(c.it.Weight))
	if mapper != nil && mapper.Dims() <= header.Dimensions && mapper.Assign(assigned, c.ends) == nil {
		c.mapper, c.walkers = mapper, make([]float64, mapper.Len())
		c.wanted = slices.Max(append(next.TargetCounts, 0))
		for _, bin := range assigned {
			c.walkers[bin]++
		}
	}
	return c, nil
}

// ensemble shows how the first file's walkers were spread over bins and weights.
func (b *builder) ensemble() error {
	file, section := b.runs.Files()[0], Section{Heading: "Bins and weights"}
	whose := ""
	if len(b.runs.Files()) > 1 {
		whose = " This is the first replicate."
	}
	final, err := b.takeCensus(file, b.span.Last)
	if err != nil {
		return err
	}
	occupancy, err := b.occupancy(file, final)
	if err != nil {
		return err
	}
	caption := "The walkers that end each iteration in each bin, before splitting and merging."
	if final.mapper == nil {
		caption = "The file does not record its bins in a form that can be read without Python, " +
			"so these are 50 even ones. " + caption
	}
	if grid, ok := final.mapper.(*bins.Rectilinear); ok && grid.Dims() > 1 {
		caption += " Bins are summed over the coordinate's other dimensions."
	}
	section.Figures = append(section.Figures, figure(occupancy, caption+whose))
	if grid, ok := final.mapper.(*bins.Rectilinear); ok {
		if grid.Dims() == 2 {
			section.Figures = append(section.Figures,
				figure(b.gridOccupancy(grid, final), "The same for the last iteration, bin by bin."+whose))
		}
		if err := b.checkLastBins(file, grid, final); err != nil {
			return err
		}
	}
	weights, err := b.weights(file)
	section.Figures = append(section.Figures, figure(weights,
		"The range of the walkers' weights. The lightest bounds the probabilities that the run can resolve."+whose))
	b.Sections = append(b.Sections, section)
	return err
}

func (b *builder) coordinateAxis(dimension int) plot.Axis {
	counts := b.final.Axes[0].Counts && len(b.runs.Observables()) > 0
	return figures.QuantityAxis(b.runs, b.runs.Coordinate()[dimension].Of, counts)
}

var walkerScale = plot.Axis{Label: "Walkers", Whole: true}

func (b *builder) occupancy(file *westh5.File, final *census) (plot.Figure, error) {
	every := figures.Stride(b.span, maxFrames)
	first := b.span.First + (b.span.Len()-1)%every
	heat := &plot.Heat{X: []float64{b.runs.Time(max(b.span.First-1, first-every))}, Scale: walkerScale}
	f := plot.Figure{X: figures.TimeAxis(b.runs, "Time"), Y: plot.Axis{Label: "Bin number", Whole: true}, Heat: heat}
	numbered := false
	if grid, ok := final.mapper.(*bins.Rectilinear); ok {
		f.Y, heat.Y = b.coordinateAxis(0), figures.DrawnEdges(grid.Boundaries()[0])
	} else if final.mapper == nil {
		f.Y, heat.Y = b.coordinateAxis(0), final.evenEdges(50)
	} else {
		numbered = true
		for bin := range final.mapper.Len() + 1 {
			heat.Y = append(heat.Y, float64(bin)-0.5)
		}
	}
	for n := first; n <= b.span.Last; n += every {
		if err := b.ctx.Err(); err != nil {
			return f, err
		}
		c, err := b.takeCensus(file, n)
		if err != nil {
			return f, err
		}
		column := make([]float64, len(heat.Y)-1)
		if numbered {
			copy(column, c.walkers)
		} else {
			c.countAlong(heat.Y, column)
		}
		heat.X = append(heat.X, b.runs.Time(n))
		heat.Values = append(heat.Values, column...)
	}
	return f, nil
}

func (c *census) end(walker, dimension int) float64 {
	return c.ends.Coords[walker*c.ends.Stride+dimension]
}

func (c *census) evenEdges(count int) (edges []float64) {
	low, high := math.Inf(1), math.Inf(-1)
	for walker := range c.it.Weight {
		low, high = min(low, c.end(walker, 0)), max(high, c.end(walker, 0))
	}
	if !(low < high) {
		high = low + 1
	}
	for i := range count + 1 {
		edges = append(edges, low+(high-low)*float64(i)/float64(count))
	}
	return edges
}

// countAlong counts walkers between edges of the first dimension; the outer bins take all beyond them.
func (c *census) countAlong(edges, counts []float64) {
	for walker := range c.it.Weight {
		bin, onEdge := slices.BinarySearch(edges, c.end(walker, 0))
		if !onEdge {
			bin--
		}
		counts[max(0, min(bin, len(counts)-1))]++
	}
}

func (b *builder) gridOccupancy(grid *bins.Rectilinear, c *census) plot.Figure {
	edges := grid.Boundaries()
	return plot.Figure{
		X: b.coordinateAxis(0), Y: b.coordinateAxis(1),
		Heat: &plot.Heat{
			X: figures.DrawnEdges(edges[0]), Y: figures.DrawnEdges(edges[1]), Values: c.walkers, Scale: walkerScale,
		},
	}
}

func (b *builder) weights(file *westh5.File) (plot.Figure, error) {
	heaviest, lightest := plot.Series{Label: "heaviest walker"}, plot.Series{Label: "lightest walker"}
	every := figures.Stride(b.span, 500)
	var it westh5.Iteration
	for n := b.span.First + (b.span.Len()-1)%every; n <= b.span.Last; n += every {
		if err := file.Read(n, westh5.Weights, &it); err != nil {
			return plot.Figure{}, err
		}
		if len(it.Weight) > 0 {
			heaviest.X = append(heaviest.X, b.runs.Time(n))
			heaviest.Y = append(heaviest.Y, slices.Max(it.Weight))
			lightest.Y = append(lightest.Y, slices.Min(it.Weight))
		}
	}
	lightest.X = heaviest.X
	return plot.Figure{X: figures.TimeAxis(b.runs, "Time"), Y: plot.Axis{Label: "Weight", Log: true},
		Series: []plot.Series{heaviest, lightest}}, nil
}
