package figures

import (
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/stat"

	"github.com/gowest-sim/gowest/analysis"
	"github.com/gowest-sim/gowest/internal/view/plot"
)

// Flux draws the flux into each target against time. A single target is shown with its replicates and its mean.
func Flux(runs *analysis.Runs, targets ...analysis.Flux) plot.Figure {
	const shownReplicates = 8
	figure := plot.Figure{
		X: TimeAxis(runs, "Time"), Y: plot.Axis{Label: fmt.Sprintf("Flux (per %s)", Unit(runs)), Log: true},
	}
	if len(targets) != 1 {
		for _, target := range targets {
			curve := fluxCurve(runs, target.Range, target.Series)
			curve.Label = target.Label
			figure.Series = append(figure.Series, curve)
		}
		return figure
	}
	target := targets[0]
	figure.Title = "Flux into " + target.Label
	pooled := fluxCurve(runs, target.Range, target.Series)
	pooled.Label, pooled.Colour = "flux", plot.Blue
	if len(target.Series) > 1 {
		for i := range min(len(target.Series), shownReplicates) {
			curve := fluxCurve(runs, target.Range, target.Series[i:i+1])
			curve.Style, curve.Colour = plot.Thin, plot.Grey
			figure.Series = append(figure.Series, curve)
		}
		figure.Series[0].Label, pooled.Label = "single replicates", meanLabel(runs)
	}
	settled := Settled(target)
	mean, _ := target.Part(settled)
	level := band("time average", []float64{runs.Time(settled.First), runs.Time(settled.Last)},
		[]analysis.Estimate{mean, mean})
	level.Style, level.Colour = plot.Dashed, plot.Red
	if level.Label == "" {
		level.Label = "time average"
	}
	figure.Series = append(figure.Series, pooled, level)
	// The first arrivals can be lighter by dozens of decades, which would flatten all the rest.
	if floor := mean.Value / 1e3; slices.ContainsFunc(pooled.Y, func(y float64) bool { return y > 0 && y < floor }) {
		figure.Y.Min, figure.Y.Max = floor, 3*slices.Max(pooled.Y)
	}
	return figure
}

// Settled returns the iterations after a flux's opening drift, or all if it has none or never settles.
func Settled(target analysis.Flux) analysis.Range {
	return analysis.Range{First: max(target.Range.First, target.SettledFrom), Last: target.Range.Last}
}

// fluxCurve averages over replicates, and in a long run over neighbouring iterations.
func fluxCurve(runs *analysis.Runs, s analysis.Range, replicates [][]float64) (curve plot.Series) {
	stride := Stride(s, 600)
	for start := 0; start < s.Len(); start += stride {
		end, flux := min(start+stride, s.Len()), 0.0
		for _, series := range replicates {
			flux += stat.Mean(series[start:end], nil) / float64(len(replicates))
		}
		curve.X = append(curve.X, runs.Time(s.First+(start+end-1)/2))
		curve.Y = append(curve.Y, flux)
	}
	return curve
}

// RunningMFPT draws the MFPT that the run would have given had it stopped at each time.
func RunningMFPT(runs *analysis.Runs, target analysis.Flux) plot.Figure {
	s := Settled(target)
	var times []float64
	var estimates []analysis.Estimate
	stride := Stride(s, 80)
	for last := s.First + (s.Len()-1)%stride; last <= s.Last; last += stride {
		_, mfpt := target.Part(analysis.Range{First: s.First, Last: last})
		times = append(times, runs.Time(last))
		estimates = append(estimates, mfpt)
	}
	figure := plot.Figure{
		Title: "Mean first-passage time to " + target.Label, X: TimeAxis(runs, "Time"), Y: TimeAxis(runs, "MFPT"),
		Series: []plot.Series{band(fmt.Sprintf("from the flux since iteration %d", s.First), times, estimates)},
	}
	final := estimates[len(estimates)-1].Value
	low, high := final/1.05, final*1.05
	for _, e := range estimates[len(estimates)/4:] {
		for _, y := range []float64{e.Value, e.Low, e.High} {
			if !math.IsNaN(y) && (final/10 < y && y < 10*final || y == e.Value) {
				low, high = min(low, y), max(high, y)
			}
		}
	}
	figure.Y.Log, figure.Y.Min, figure.Y.Max = true, low/1.05, high*1.05
	return figure
}

// Durations draws how long the transitions between states take.
func Durations(runs *analysis.Runs, transitions []analysis.Transition) plot.Figure {
	figure := plot.Figure{
		X: TimeAxis(runs, "Duration of the transition"),
		Y: plot.Axis{Label: "Share of the flux that took at most so long", Min: 0, Max: 1.02},
	}
	for _, t := range transitions {
		if t.Count == 0 {
			continue
		}
		curve, share := plot.Series{Label: t.From + " → " + t.To, X: []float64{0}, Y: []float64{0}}, 0.0
		for _, d := range t.Durations {
			curve.X = append(curve.X, d.Time, d.Time)
			curve.Y = append(curve.Y, share, share+d.Probability)
			share += d.Probability
		}
		figure.Series = append(figure.Series, curve)
	}
	return figure
}
