package paper

import (
	"context"
	"fmt"
	"maps"
	"slices"

	"github.com/gowest-sim/gowest/internal/base/rng"
	"github.com/gowest-sim/gowest/internal/base/stats"
	"github.com/gowest-sim/gowest/internal/sim/cme"
	"github.com/gowest-sim/gowest/internal/sim/ssa"
	"github.com/gowest-sim/gowest/internal/sim/ssapool"
	"github.com/gowest-sim/gowest/internal/view/plot"
	"github.com/gowest-sim/gowest/internal/we"
	"github.com/gowest-sim/gowest/internal/westpa/kinetics"
)

// tail is an experiment on the coordinate's distribution at the end of the run.
type tail struct {
	from     float64 // the table has the probability of this value or more
	label    string
	tooLarge bool // for the master equation; the table then has the last tail above paperDepth
	printed  Printed
	descent  *descent // may be nil
}

// paperDepth is the smallest probability that the paper claims to resolve without an exact answer.
const paperDepth = 1e-15

// distribution gives the probability of each value.
type distribution map[float64]float64

func (d distribution) values() []float64 { return slices.Sorted(maps.Keys(d)) }

func (d distribution) from(least float64) (sum float64) {
	for _, value := range d.values() {
		if value >= least {
			sum += d[value]
		}
	}
	return sum
}

func (d distribution) series(label string, style plot.Style) plot.Series {
	series := plot.Series{Label: label, Style: style, X: d.values()}
	for _, value := range series.X {
		series.Y = append(series.Y, d[value])
	}
	return series
}

// ensembles returns each run's distribution.
func (f *folder) ensembles(ctx context.Context) ([]distribution, [][]int, error) {
	runs := make([]distribution, f.runs)
	segments, err := f.simulate(ctx, f.Seed, f.weShare(), func(run int, done *we.Iteration) {
		if done.Number == f.cfg.Propagation.MaxIterations {
			runs[run] = distribution{}
			for segment, weight := range done.Weight {
				runs[run][done.Point(segment, done.Points-1)[0]] += weight
			}
		}
	})
	return runs, segments, err
}

// tailOf returns the mean over runs of the probability of least or more, and its standard error.
func tailOf(runs []distribution, least float64) (mean, stderr float64) {
	var each []float64
	for _, run := range runs {
		each = append(each, run.from(least))
	}
	return meanOf(each)
}

func meanOf(values []float64) (mean, stderr float64) {
	if len(values) == 1 {
		return values[0], 0
	}
	moments := stats.MomentsOf(values)
	return moments.Mean(), moments.StdErr()
}

func (t tail) run(ctx context.Context, f *folder) (Result, error) {
	model, err := kinetics.Load(f.cfg, nil)
	if err != nil {
		return Result{}, err
	}
	if t.descent == nil {
		return t.atPapersSettings(ctx, f, model)
	}
	part := *f
	part.Progress = func(share float64) { f.Progress(share * (1 - t.descent.share)) }
	result, err := t.atPapersSettings(ctx, &part, model)
	if err == nil {
		err = t.descent.addTo(ctx, f, model.Net, &result)
	}
	return result, err
}

func (t tail) atPapersSettings(ctx context.Context, f *folder, model *kinetics.Kinetics) (Result, error) {
	runs, segments, err := f.ensembles(ctx)
	if err != nil {
		return Result{}, err
	}
	plainRuns := total(segments[0]) / f.cfg.Propagation.MaxIterations
	plain, err := f.bruteForce(ctx, model, plainRuns)
	if err != nil {
		return Result{}, err
	}
	name := f.cfg.SSA.Pcoord[0]
	var exact distribution
	if t.tooLarge {
		for runs[0].from(t.from+1) >= paperDepth {
			t.from++
		}
		t.label = fmt.Sprintf("%s ≥ %g", name, t.from)
	} else {
		exact, err = f.exact(ctx, model)
		if err != nil {
			return Result{}, err
		}
	}
	f.Progress(1 - f.weShare())

	row := f.newRow(fmt.Sprintf("P(%s) at %s", t.label, seconds(f.duration())), t.printed, segments)
	row.Estimate, row.Stderr = tailOf(runs, t.from)
	row.Exact = exact.from(t.from)
	row.E = row.efficiency(f.duration())
	return Result{f.drawDistributions(runs[0], plain, exact, plainRuns), []Row{row}}, nil
}

func (f *folder) bruteForce(ctx context.Context, model *kinetics.Kinetics, runs int) (distribution, error) {
	engine, err := ssapool.New(f.Pool, model.Net, ssa.Options{Observed: model.Pcoord})
	if err != nil {
		return nil, err
	}
	batch := ssa.Batch{
		State: slices.Repeat(model.Net.Initial(), runs), Stream: rng.NewKey(f.Seed, 0, rng.Dynamics, 0),
		Duration: f.duration(), Points: 1, Samples: make([]float64, runs),
	}
	_, err = engine.Advance(ctx, &batch)
	seen := distribution{}
	for _, value := range batch.Samples {
		seen[value] += 1 / float64(runs)
	}
	return seen, err
}

func (f *folder) exact(ctx context.Context, model *kinetics.Kinetics) (distribution, error) {
	outcomes, err := cme.Distribution(ctx, model.Net, model.Pcoord, f.duration(), 1e-40)
	exact := distribution{}
	for _, outcome := range outcomes {
		exact[outcome.Values[0]] = outcome.Probability
	}
	return exact, err
}

func (f *folder) drawDistributions(weighted, plain, exact distribution, plainRuns int) plot.Figure {
	name, reached := f.cfg.SSA.Pcoord[0], weighted.values()
	// The last bin may be open above, and few walkers stand for all that lies there.
	last := min(slices.Max(reached), float64(f.cfg.System.Bins.Len()-1))
	for _, d := range []distribution{weighted, exact} {
		maps.DeleteFunc(d, func(value, _ float64) bool { return value > last })
	}
	figure := plot.Figure{
		Title: fmt.Sprintf("%s at t = %s", f.title, seconds(f.duration())),
		X:     plot.Axis{Label: name + " (molecules)", Whole: true}, Y: plot.Axis{Label: "probability", Log: true},
		Series: []plot.Series{
			weighted.series("weighted ensemble, one run", plot.Points),
			plain.series(fmt.Sprintf("brute force at equal cost, %d runs", plainRuns), plot.Points),
		},
	}
	figure.Series[0].Colour, figure.Series[1].Colour = plot.Blue, plot.Red
	if exact != nil {
		series := exact.series("exact", plot.Dashed)
		series.Colour = plot.Black
		figure.Series = append(figure.Series, series)
	}
	return figure
}
