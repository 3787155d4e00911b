// Package project joins a west.cfg, a west.h5 and a propagator into a run.
package project

import (
	"errors"
	"runtime"
	"sync/atomic"

	"github.com/gowest-sim/gowest/internal/chem/expr"
	"github.com/gowest-sim/gowest/internal/pool/work"
	"github.com/gowest-sim/gowest/internal/we"
	"github.com/gowest-sim/gowest/internal/we/resample"
	"github.com/gowest-sim/gowest/internal/westpa/kinetics"
	"github.com/gowest-sim/gowest/internal/westpa/westcfg"
	"github.com/gowest-sim/gowest/westh5"
)

// Options are what the command line adds to west.cfg. Only Pool is required.
type Options struct {
	Pool     work.Pool
	Seed     *uint64 // overrides ssa.seed
	Force    bool    // replace an existing file
	Reseed   bool    // go on with new random numbers: those of Seed, if it is set
	TakeOver bool    // take another writer's lease at once

	Warn     func(message string)
	Progress func(Progress) // called from one goroutine for each run
	Summary  func(Summary)  // of each iteration; likewise
}

// Project is a west.cfg whose model, coordinate and targets have been checked.
type Project struct {
	cfg        *westcfg.Config
	home       *westcfg.Config       // as the user gave it; a replicate of scripts has a cfg of its own
	conditions map[string]*expr.Node // west.targets, by label
	options    Options
	file       string
	replicate  uint64
	until      int    // the last iteration, in place of max_total_iterations, unless it is 0
	seed       uint64 // for new runs, unless the options have one
	model      *model // nil unless the ssa section says what is simulated

	warnedOfTie *atomic.Bool // shared by replicates
}

// Load reads the model, if there is one, and finds all that is wrong with a
// project as far as can be known without its west.h5. bridge.Describe must have completed cfg.
func Load(cfg *westcfg.Config, options Options) (*Project, error) {
	if options.Warn == nil {
		options.Warn = func(string) {}
	}
	if options.Progress == nil {
		options.Progress = func(Progress) {}
	}
	p := &Project{cfg: cfg, home: cfg, options: options, file: cfg.Data.File, warnedOfTie: new(atomic.Bool)}
	p.seed = freshSeed()
	if cfg.SSA != nil && cfg.SSA.HasSeed {
		p.seed = cfg.SSA.Seed
	}
	var err, errConditions error
	p.conditions, errConditions = bindConditions(cfg)
	if p.inProcess() || usesRunseg(cfg) {
		p.model = &model{cfg: cfg}
		p.model.Kinetics, err = kinetics.Load(cfg, options.Warn)
	}
	return p, errors.Join(err, errConditions, checkReweighting(cfg), p.checkSteering(), p.checkLearning())
}

func (p *Project) inProcess() bool { return p.cfg.Propagation.Propagator == westcfg.PropagatorSSA }

func (p *Project) shape() we.Shape {
	shape := we.Shape{Points: p.cfg.System.Points, Dims: p.cfg.System.Dims}
	if p.inProcess() {
		shape.Width = p.model.Net.Width()
	}
	return shape
}

// assemble puts together a loop that has no file and no walkers yet.
func (p *Project) assemble(streams westh5.Streams) (r *run, err error) {
	r = &run{Project: p, binning: p.newBinning(), outcome: new(Outcome)}
	r.dynamics, err = p.newPropagator(we.Streams(streams))
	if err != nil {
		return r, err
	}
	rules := p.cfg.WE
	r.loop = &we.Loop{
		Shape: p.shape(), Streams: we.Streams(streams), Propagator: r.dynamics, Sinks: r.binning, Binner: r.binning,
		Resampler: &resample.SplitMerge{
			Rules: resample.Rules{
				SplitThreshold: rules.SplitThreshold, MergeCutoff: rules.MergeCutoff, AdjustCounts: rules.AdjustCounts,
				Thresholds: rules.Thresholds, Smallest: rules.SmallestWeight, Largest: rules.LargestWeight,
			},
			Workers: min(p.options.Pool.Slots(), runtime.GOMAXPROCS(0)),
		},
	}
	if generator, can := r.dynamics.(we.Generator); can && p.cfg.Propagation.GenIStates {
		r.loop.Generator = generator
	}
	r.reweighters = r.newReweighters()
	if len(r.reweighters) > 0 {
		r.loop.Reweighter = r.reweighters
	}
	return r, nil
}
