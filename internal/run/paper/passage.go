package paper

import (
	"context"
	"fmt"
	"image/color"
	"math"
	"slices"

	"github.com/gowest-sim/gowest/internal/base/stats"
	"github.com/gowest-sim/gowest/internal/rare"
	"github.com/gowest-sim/gowest/internal/rare/brute"
	"github.com/gowest-sim/gowest/internal/sim/cme"
	"github.com/gowest-sim/gowest/internal/view/plot"
	"github.com/gowest-sim/gowest/internal/we"
	"github.com/gowest-sim/gowest/internal/westpa/kinetics"
)

// passage is an experiment on the mean first-passage time to the folder's target.
type passage struct {
	drop    int // iterations that are left out of the mean
	shown   int // runs in the figure, for each period
	periods []period
}

// period is a reweighting period, and what the paper found with it.
type period struct {
	iterations int
	printed    Printed
}

// fluxes holds, by run and iteration, the flux, and the flux times the time
// for which the arrived walkers stood still.
type fluxes struct {
	flux, idle [][]float64
	segments   [][]int
}

func (f *folder) fluxes(ctx context.Context, seed uint64, share float64) (x fluxes, err error) {
	x.flux, x.idle = make([][]float64, f.runs), make([][]float64, f.runs)
	tau := f.cfg.SSA.Tau
	x.segments, err = f.simulate(ctx, seed, share, func(run int, done *we.Iteration) {
		var flux, idle float64
		for segment, target := range done.Target {
			if target != we.NoTarget {
				flux += done.Weight[segment] / tau
				idle += done.Weight[segment] / tau * (tau - done.Arrival[segment])
			}
		}
		x.flux[run] = append(x.flux[run], flux)
		x.idle[run] = append(x.idle[run], idle)
	})
	return x, err
}

// mfpt pools the runs' fluxes, without their first iterations, before inverting.
func (x fluxes) mfpt(drop int) (mfpt, stderr float64) {
	var flux, idle []float64
	for run := range x.flux {
		flux = append(flux, stats.Mean(x.flux[run][drop:]))
		idle = append(idle, stats.Mean(x.idle[run][drop:]))
	}
	mean, stderr := meanOf(flux)
	// Both are per unit time, which therefore stands for the iteration.
	return stats.PassageTime(1, mean, stats.Mean(idle)), stderr / (mean * mean)
}

// settling returns the mean number of iterations, and of segments, until a
// run's flux is first near enough; all of them for a run where it never is.
func (x fluxes) settling(near func(flux float64) bool) (iterations, segments float64) {
	for run, flux := range x.flux {
		n := slices.IndexFunc(flux, near) + 1
		if n == 0 {
			n = len(flux)
		}
		iterations += float64(n)
		segments += float64(total(x.segments[run][:n]))
	}
	return iterations / float64(len(x.flux)), segments / float64(len(x.flux))
}

func (p passage) run(ctx context.Context, f *folder) (result Result, err error) {
	model, err := kinetics.Load(f.cfg, nil)
	if err != nil {
		return result, err
	}
	exact, err := cme.MFPT(ctx, model.Net, model.Targets[0])
	if err != nil {
		return result, err
	}
	condition, tau := f.cfg.SSA.Targets[0].Condition, f.cfg.SSA.Tau
	var curves []plot.Series
	var cost float64 // of the runs that the figure shows for one period
	for i, period := range p.periods {
		f.cfg.WESS.Period = period.iterations
		x, err := f.fluxes(ctx, f.Seed+uint64(i), f.weShare()/float64(len(p.periods)))
		if err != nil {
			return result, err
		}
		quantity := fmt.Sprintf("MFPT to %s, reweighted every %d", condition, period.iterations)
		row := f.newRow(quantity, period.printed, x.segments)
		row.Estimate, row.Stderr = x.mfpt(p.drop)
		_, segments := x.settling(func(flux float64) bool { return math.Abs(1/flux/exact.Value-1) <= 0.5 })
		// Passage times are all but exponential, so each is one such event.
		row.Exact, row.E = exact.Value, exact.Value*row.samples()/row.Simulated
		row.E50 = exact.Value / (segments * tau)
		result.Rows = append(result.Rows, row)
		curves = append(curves, p.curves(x, tau, period, []color.Color{plot.Blue, plot.Green, plot.Grey}[i])...)
		cost = row.Simulated * float64(p.shown) / float64(f.runs)
	}
	level := 1 / exact.Value
	plain, err := f.plainFlux(ctx, model, cost, level/1e4)
	if err != nil {
		return result, err
	}
	f.Progress(1 - f.weShare())
	result.Figure = plot.Figure{
		Title: fmt.Sprintf("%s: flux into %s", f.title, condition),
		X:     plot.Axis{Label: "time (s)"}, Y: plot.Axis{Label: "flux (1/s)", Log: true, Min: level / 1e4, Max: level * 30},
		Series: slices.Concat([]plot.Series{plain}, curves, []plot.Series{
			{Label: "exact", X: []float64{0, f.duration()}, Y: []float64{level, level}, Style: plot.Dashed, Colour: plot.Black},
		}),
	}
	return result, nil
}

func (p passage) curves(x fluxes, tau float64, period period, colour color.Color) (curves []plot.Series) {
	times := make([]float64, len(x.flux[0]))
	for i := range times {
		times[i] = float64(i+1) * tau
	}
	for _, flux := range x.flux[:p.shown] {
		curves = append(curves, plot.Series{X: times, Y: flux, Style: plot.Thin, Colour: colour})
	}
	curves[0].Label = fmt.Sprintf("WE, reweighted every %d", period.iterations)
	if p.shown > 1 {
		curves[0].Label += fmt.Sprintf(", %d runs", p.shown)
	}
	return curves
}

// plainFlux draws the 95% interval that brute force gives for that much simulated time.
func (f *folder) plainFlux(ctx context.Context, model *kinetics.Kinetics, cost, floor float64) (plot.Series, error) {
	question := rare.Question{Network: model.Net, Kind: rare.MFPT, Condition: f.cfg.SSA.Targets[0].Condition}
	plain, err := rare.Solve(ctx, brute.Method{}, question, rare.Options{Pool: f.Pool, Seed: f.Seed, MaxSimulated: cost})
	if err != nil {
		return plot.Series{}, err
	}
	level := func(mfpt float64) []float64 { return slices.Repeat([]float64{max(1/mfpt, floor)}, 2) }
	series := plot.Series{
		Label: fmt.Sprintf("brute force at equal cost (%d arrived; 95%%)", plain.Plain.Events), Colour: plot.Red,
		X: []float64{0, f.duration()}, Y: level(plain.Value), Low: level(plain.High), High: level(plain.Low),
	}
	if plain.Plain.Events == 0 {
		series.Y, series.Label = series.High, "brute force at equal cost (95% upper bound)"
	}
	return series, nil
}
