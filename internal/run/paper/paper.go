// Package paper repeats the experiments of Donovan, Sedgewick, Faeder and
// Zuckerman (J. Chem. Phys. 139, 115105), from the built-in folders, and sets
// them beside brute force at equal cost and the master equation.
package paper

import (
	"context"
	"fmt"
	"os"

	"github.com/gowest-sim/gowest/internal/pool/work"
	"github.com/gowest-sim/gowest/internal/run/project"
	"github.com/gowest-sim/gowest/internal/view/plot"
	"github.com/gowest-sim/gowest/internal/we"
	"github.com/gowest-sim/gowest/internal/westpa/westcfg"
	"github.com/gowest-sim/gowest/models"
)

// Experiment is one of the paper's five.
type Experiment struct {
	Name   string  // of its built-in folder
	Effort float64 // roughly its share of the time that all take
	title  string
	runs   int
	method method
}

// method is a kind of experiment.
type method interface {
	run(ctx context.Context, f *folder) (Result, error)
}

// Experiments lists them in the paper's order. The printed values are the paper's own.
var Experiments = []Experiment{
	{"futile", 2, "Futile cycle", 10, tail{
		from: 91, label: "S1 > 90", printed: Printed{Value: "2.47e-18 ± 3.4e-19", E: "1e18"},
	}},
	{"schlogl", 52, "Schlögl reactions", 10, tail{
		from: 700, label: "X ≥ 700", printed: Printed{Value: "1.143e-9 ± 4.7e-11", E: "1e3"},
	}},
	// The paper has one run for each period, which gives no error bar.
	{"schlogl-flux", 22, "Schlögl reactions", 10, passage{drop: 150, shown: 1, periods: []period{
		{100, Printed{Value: "about 5e4"}},
		{5, Printed{Value: "about 5e4", E50: "500"}},
		{2, Printed{Value: "about 5e4", E50: "500"}},
	}}},
	{"switch", 4, "Epigenetic switch", 6, passage{drop: 100, shown: 6, periods: []period{
		{100, Printed{Value: "1.3e6 ± 3e4", E: "1e4", E50: "1725"}},
	}}},
	{"fceri", 40, "FcεRI signalling", 1, tail{
		tooLarge: true, printed: Printed{Value: "about 1e-15", E: "1e12"},
		descent: &descent{first: 25, step: 5, error: 0.2, share: 0.5},
	}},
}

// Result is an experiment's figure and its rows of the table.
type Result struct {
	Figure plot.Figure
	Rows   []Row
}

// Row compares one quantity. A number that is not known is 0.
type Row struct {
	Experiment string  `json:"experiment"`
	Quantity   string  `json:"quantity"`
	Paper      Printed `json:"paper"`
	Runs       int     `json:"runs"`
	Segments   int     `json:"segments"` // in all runs
	Simulated  float64 `json:"simulated_time"`
	Estimate   float64 `json:"estimate"`
	Stderr     float64 `json:"stderr,omitempty"`
	Exact      float64 `json:"exact,omitempty"`
	// E is the time that brute force must simulate for the same relative error,
	// over Simulated. Without an error bar, it is the time to see the event once.
	E float64 `json:"e,omitempty"`
	// E50 is one MFPT, over the mean time that a run simulates until its flux
	// first gives the MFPT within 50%.
	E50 float64 `json:"e50,omitempty"`
}

// samples returns the number of independent events that would give the row's relative error.
func (r Row) samples() float64 { return (r.Estimate / r.Stderr) * (r.Estimate / r.Stderr) }

// efficiency returns E for the probability of an event at a time.
func (r Row) efficiency(time float64) (e float64) {
	if r.Estimate > 0 {
		e = time / r.Estimate / r.Simulated
	}
	if r.Stderr > 0 {
		e *= (1 - r.Estimate) * r.samples()
	}
	return e
}

// Printed is what the paper says.
type Printed struct {
	Value string `json:"value"`
	E     string `json:"e,omitempty"`
	E50   string `json:"e50,omitempty"`
}

// Options are the same for all experiments.
type Options struct {
	Pool work.Pool
	Seed uint64
	// Progress is told of each share of an experiment that gets done, perhaps from several goroutines.
	Progress func(share float64)
}

// Run does the experiment.
func (e Experiment) Run(ctx context.Context, options Options) (Result, error) {
	cfg, cleanUp, err := unpack(e.Name)
	if err != nil {
		return Result{}, err
	}
	defer cleanUp()
	return e.method.run(ctx, &folder{e, options, cfg})
}

// unpack reads a built-in folder from a temporary copy.
func unpack(name string) (cfg *westcfg.Config, cleanUp func(), err error) {
	files, _ := models.Folder(name)
	dir, err := os.MkdirTemp("", "gowest-")
	if err != nil {
		return nil, nil, err
	}
	cleanUp = func() { _ = os.RemoveAll(dir) }
	err = os.CopyFS(dir, files)
	if err == nil {
		cfg, err = westcfg.LoadIn(dir, models.ConfigFile)
	}
	if err != nil {
		cleanUp()
	}
	return cfg, cleanUp, err
}

// folder is an experiment under way.
type folder struct {
	Experiment
	Options
	cfg *westcfg.Config
}

// simulate makes the runs, which are that share of the experiment, and counts
// the segments of each run in each iteration.
func (f *folder) simulate(
	ctx context.Context, seed uint64, share float64, observe func(run int, done *we.Iteration),
) (segments [][]int, err error) {
	p, err := project.Load(f.cfg, project.Options{Pool: f.Pool, Seed: &seed})
	if err != nil {
		return nil, err
	}
	segments = make([][]int, f.runs)
	return segments, p.Simulate(ctx, f.runs, func(replicate int, done *we.Iteration) {
		segments[replicate-1] = append(segments[replicate-1], done.Len())
		observe(replicate-1, done)
		f.Progress(share / float64(f.runs*f.cfg.Propagation.MaxIterations))
	})
}

// newRow begins a row with what its runs cost.
func (f *folder) newRow(quantity string, printed Printed, segments [][]int) Row {
	row := Row{Experiment: f.Name, Quantity: quantity, Paper: printed, Runs: f.runs}
	for _, run := range segments {
		row.Segments += total(run)
	}
	row.Simulated = float64(row.Segments) * f.cfg.SSA.Tau
	return row
}

func total(counts []int) (sum int) {
	for _, count := range counts {
		sum += count
	}
	return sum
}

func (f *folder) duration() float64 { return float64(f.cfg.Propagation.MaxIterations) * f.cfg.SSA.Tau }

// weShare is the share of an experiment's time that its weighted ensembles take.
func (f *folder) weShare() float64 { return float64(f.runs) / float64(f.runs+1) }

func seconds(t float64) string { return fmt.Sprintf("%.4g s", t) }
