package figures

import (
	"context"
	"fmt"

	"github.com/gowest-sim/gowest/analysis"
	"github.com/gowest-sim/gowest/internal/view/plot"
)

// Histogram is the curve of a distribution in one dimension.
func Histogram(runs *analysis.Runs, d *analysis.Distribution) plot.Series {
	series := band(meanLabel(runs), DrawnEdges(d.Axes[0].Edges), d.Probability)
	series.Style = plot.Steps
	return series
}

func probabilityAxis(axes []analysis.Axis) plot.Axis {
	for _, axis := range axes {
		if !axis.Counts || axis.Edges[1]-axis.Edges[0] != 1 {
			return plot.Axis{Label: "Probability per bin", Log: true}
		}
	}
	return plot.Axis{Label: "Probability", Log: true}
}

// Distribution draws one dimension as a curve and two as a map, on a logarithmic scale.
func Distribution(runs *analysis.Runs, d *analysis.Distribution) plot.Figure {
	x := d.Axes[0]
	figure := plot.Figure{Title: "Distribution " + When(runs, d.Range), X: QuantityAxis(runs, x.Of, x.Counts)}
	series := Histogram(runs, d)
	if len(d.Axes) == 1 {
		figure.Y, figure.Series = probabilityAxis(d.Axes), []plot.Series{series}
		return figure
	}
	y := d.Axes[1]
	figure.Y = QuantityAxis(runs, y.Of, y.Counts)
	figure.Heat = &plot.Heat{X: series.X, Y: DrawnEdges(y.Edges), Values: series.Y, Scale: probabilityAxis(d.Axes)}
	return figure
}

// Stride returns how many iterations to step so that a range gives at most so many frames.
func Stride(s analysis.Range, frames int) int { return (s.Len() + frames - 1) / frames }

// Evolution draws a distribution in one dimension as a map over time.
func Evolution(
	ctx context.Context, runs *analysis.Runs, axis analysis.Axis, s analysis.Range, every int,
) (figure plot.Figure, warnings []string, err error) {
	every = max(every, Stride(s, 500))
	heat := &plot.Heat{}
	err = runs.Evolution(ctx, []analysis.Axis{axis}, s, every, func(d *analysis.Distribution) error {
		if heat.X == nil {
			heat.X = []float64{runs.Time(max(s.First-1, d.Range.Last-every))}
			heat.Y, heat.Scale = DrawnEdges(d.Axes[0].Edges), probabilityAxis(d.Axes)
			figure.Y = QuantityAxis(runs, axis.Of, d.Axes[0].Counts)
		}
		heat.X = append(heat.X, runs.Time(d.Range.Last))
		heat.Values = append(heat.Values, Histogram(runs, d).Y...)
		warnings = d.Warnings
		return nil
	})
	figure.X, figure.Heat = TimeAxis(runs, "Time"), heat
	return figure, warnings, err
}

// Probability draws the probability of a condition against time.
func Probability(runs *analysis.Runs, condition string, times []float64, estimates []analysis.Estimate) plot.Figure {
	return plot.Figure{
		X: TimeAxis(runs, "Time"), Y: plot.Axis{Label: fmt.Sprintf("P(%s)", condition), Log: true},
		Series: []plot.Series{band(meanLabel(runs), times, estimates)},
	}
}
