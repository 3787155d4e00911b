package figures

import (
	"fmt"
	"math"
	"slices"

	"github.com/gowest-sim/gowest/analysis"
	"github.com/gowest-sim/gowest/internal/base/suggest"
	"github.com/gowest-sim/gowest/internal/view/plot"
)

// Columns names the values of a trace's steps: the coordinate's dimensions, then the observables.
func Columns(runs *analysis.Runs) (names []string) {
	for _, axis := range runs.Coordinate() {
		names = append(names, axis.Of)
	}
	return append(names, runs.Observables()...)
}

// Paths draws one of the Columns along traces. Those that end in a target are aligned at their arrival.
func Paths(runs *analysis.Runs, traces []analysis.Trace, quantity string) (plot.Figure, error) {
	column := slices.Index(Columns(runs), quantity)
	if quantity == "pcoord[0]" {
		column = 0
	}
	if column < 0 {
		return plot.Figure{}, fmt.Errorf("a trace has no column %q; %s", quantity, suggest.Remedy(quantity, Columns(runs)))
	}
	arrivals := !slices.ContainsFunc(traces, func(t analysis.Trace) bool { return !t.Recycled }) && len(traces) > 1
	figure, whole := plot.Figure{X: TimeAxis(runs, "Time")}, true
	if arrivals {
		figure.X = TimeAxis(runs, "Time before arrival")
	}
	for _, trace := range traces {
		curve := plot.Series{}
		if len(traces) > 7 {
			curve.Style = plot.Thin
		}
		for _, step := range trace.Steps {
			time, value := step.Time, math.NaN()
			if arrivals {
				time -= trace.Steps[len(trace.Steps)-1].Time
			}
			if values := slices.Concat(step.Pcoord, step.Observables); column < len(values) {
				value = values[column]
			}
			curve.X = append(curve.X, time)
			curve.Y = append(curve.Y, value)
			whole = whole && value == math.Round(value)
		}
		figure.Series = append(figure.Series, curve)
	}
	figure.Y = QuantityAxis(runs, quantity, whole)
	return figure, nil
}
