// Package figures lays out the results of package analysis as labelled plots and
// phrases, for the analysis commands and the report.
package figures

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/gowest-sim/gowest/analysis"
	"github.com/gowest-sim/gowest/internal/view/plot"
)

// Unit names the unit of time, as in "per s" or "per iteration".
func Unit(runs *analysis.Runs) string {
	if runs.Tau() == 0 {
		return "iteration"
	}
	return cmp.Or(runs.TimeUnit(), "model time unit")
}

// Units names it after a number.
func Units(runs *analysis.Runs) string {
	if unit := runs.TimeUnit(); unit != "" {
		return unit
	}
	return Unit(runs) + "s"
}

// Describe writes an estimate for people, with its unit and interval.
func Describe(e analysis.Estimate, unit string) string {
	text := strings.TrimSpace(e.String() + " " + unit)
	switch {
	case !e.HasError():
		return text + " (no error bar)"
	case math.IsInf(e.High, 1):
		return fmt.Sprintf("%s (95%%: %.3g or more)", text, e.Low)
	}
	return fmt.Sprintf("%s (95%%: %.4g to %.4g)", text, e.Low, e.High)
}

// TimeAxis is an axis of time.
func TimeAxis(runs *analysis.Runs, label string) plot.Axis {
	return plot.Axis{Label: fmt.Sprintf("%s (%s)", label, Units(runs))}
}

// When says which moment or stretch of time a range is.
func When(runs *analysis.Runs, s analysis.Range) string {
	switch {
	case runs.Tau() == 0 && s.Len() == 1:
		return fmt.Sprintf("at the end of %v", s)
	case runs.Tau() == 0:
		return fmt.Sprintf("averaged over %v", s)
	case s.Len() == 1:
		return fmt.Sprintf("at t = %v (%v)", runs.Time(s.Last), s)
	}
	return fmt.Sprintf("averaged over t = %v to %v (%v)", runs.Time(s.First), runs.Time(s.Last), s)
}

// QuantityAxis is an axis of a quantity; whole tells that it takes whole values only.
func QuantityAxis(runs *analysis.Runs, quantity string, whole bool) plot.Axis {
	label := runs.Name(quantity)
	if whole && slices.Contains(runs.Observables(), label) {
		label += " (count)"
	}
	return plot.Axis{Label: label, Whole: whole}
}

// DrawnEdges gives endless bins the width of their neighbours.
func DrawnEdges(edges []float64) []float64 {
	edges = slices.Clone(edges)
	last := len(edges) - 1
	width := func(i int) float64 {
		if i < 0 || i >= last || math.IsInf(edges[i+1]-edges[i], 0) {
			return 1
		}
		return edges[i+1] - edges[i]
	}
	if math.IsInf(edges[0], 0) {
		edges[0] = min(edges[1], math.MaxFloat32) - width(1)
	}
	if math.IsInf(edges[last], 0) {
		edges[last] = edges[last-1] + width(last-2)
	}
	return edges
}

// band turns estimates into a curve with their intervals. Only a curve with some is labelled.
func band(label string, x []float64, estimates []analysis.Estimate) plot.Series {
	series := plot.Series{X: x, Colour: plot.Blue}
	for _, e := range estimates {
		series.Y = append(series.Y, e.Value)
		series.Low = append(series.Low, e.Low)
		series.High = append(series.High, e.High)
		if e.HasError() {
			series.Label = label + ", with 95% interval"
		}
	}
	return series
}

func meanLabel(runs *analysis.Runs) string {
	if count := len(runs.Files()); count > 1 {
		return fmt.Sprintf("mean of %d replicates", count)
	}
	return "mean"
}
