package analysis

import (
	"context"
	"fmt"
	"io"
	"math"
	"slices"

	"github.com/gowest-sim/gowest/internal/base/stats"
	"github.com/gowest-sim/gowest/internal/base/textfile"
	"github.com/gowest-sim/gowest/internal/store/hdf5"
)

// SavePdist writes a histogram for each iteration of a range, in the layout and
// with the numbers of WESTPA's w_pdist, for plothist. Unlike a Distribution, these
// are densities and average over the points of each segment. Replicates are pooled.
func (r *Runs) SavePdist(ctx context.Context, path string, axes []Axis, s Range) (warnings []string, err error) {
	s, err = r.Resolve(s)
	if err != nil {
		return nil, err
	}
	var inputs []string
	for _, file := range r.files {
		inputs = append(inputs, file.Path())
	}
	if err := textfile.CheckOutput(path, inputs...); err != nil {
		return nil, err
	}
	g, err := r.newGrid(ctx, axes, s, everyPoint)
	if err != nil {
		return nil, err
	}
	for _, axis := range g.axes {
		if math.IsInf(axis.Edges[axis.Bins]-axis.Edges[0], 0) {
			return nil, fmt.Errorf("an endless bin of %s has no density; give finite edges", axis.Of)
		}
	}
	defer r.begin(PassDistribution, s.Len())()
	outside := 0.0
	err = writePdist(path, g.axes, s, func(out io.Writer) (err error) {
		outside, err = g.writeDensities(ctx, out, s)
		return err
	})
	if err != nil {
		return nil, err
	}
	return slices.Concat(r.unusedIterations(s), outsideWarning(outside), normWarning(g.axes)), nil
}

// writeDensities writes each iteration's histogram, and returns the greatest probability outside the bins.
func (g *grid) writeDensities(ctx context.Context, out io.Writer, s Range) (outside float64, err error) {
	for first := s.First; first <= s.Last; first += g.batchSize() {
		histograms := newSamples(min(g.batchSize(), s.Last-first+1), g.cells+1)
		for _, file := range g.runs.files {
			for i, histogram := range histograms {
				if err := g.add(ctx, file, first+i, histogram); err != nil {
					return 0, err
				}
			}
		}
		for _, histogram := range histograms {
			outside = max(outside, histogram[g.cells]/(stats.Mean(histogram)*float64(len(histogram))))
			normaliseAsWESTPA(histogram[:g.cells], g.axes)
			if _, err := out.Write(hdf5.Bytes(histogram[:g.cells])); err != nil {
				return 0, err
			}
		}
	}
	return outside, nil
}

// normaliseAsWESTPA scales one dimension to an integral of 1, and two, after dividing by the areas, to a sum of 1.
func normaliseAsWESTPA(histogram []float64, axes []Axis) {
	norm := 0.0
	for cell := range histogram {
		if len(axes) == 1 {
			norm += histogram[cell] * axes[0].width(cell)
		} else {
			histogram[cell] /= axes[0].width(cell/axes[1].Bins) * axes[1].width(cell%axes[1].Bins)
			norm += histogram[cell]
		}
	}
	if norm > 0 {
		for cell := range histogram {
			histogram[cell] /= norm
		}
	}
}

func (a Axis) width(bin int) float64 { return a.Edges[bin+1] - a.Edges[bin] }

// normWarning points out where w_pdist's numbers are not the densities that they are taken for.
func normWarning(axes []Axis) []string {
	for bin := range axes[0].Bins {
		if len(axes) == 1 && math.Abs(axes[0].width(bin)/axes[0].width(0)-1) > 1e-6 {
			return []string{"like w_pdist's, this file does not divide uneven bins by their own widths, " +
				"so its values are proportional to probabilities, not densities"}
		}
	}
	return nil
}
