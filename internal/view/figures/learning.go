package figures

import (
	"github.com/gowest-sim/gowest/analysis"
	"github.com/gowest-sim/gowest/internal/view/plot"
)

// Importance draws the learned coordinate over the features that were chosen first.
func Importance(l *analysis.Learning) plot.Figure {
	return overFeatures(l, "The learned coordinate", "Importance", l.Importance)
}

// Visits draws where the walkers went, over the same features.
func Visits(l *analysis.Learning) plot.Figure {
	return overFeatures(l, "Where the walkers went", "Segments", l.Segments)
}

func overFeatures(l *analysis.Learning, title, quantity string, values []float64) plot.Figure {
	figure := plot.Figure{Title: title, X: plot.Axis{Label: l.Features[0].Name}}
	scale := plot.Axis{Label: quantity, Log: true}
	if len(l.Features) == 1 {
		figure.Y, figure.Series = scale, []plot.Series{{X: l.X, Y: values, Style: plot.Steps}}
		return figure
	}
	figure.Y, figure.Heat = plot.Axis{Label: l.Features[1].Name}, &plot.Heat{X: l.X, Y: l.Y, Values: values, Scale: scale}
	return figure
}
