package project

import (
	"cmp"
	"context"

	"github.com/gowest-sim/gowest/internal/run/record"
	"github.com/gowest-sim/gowest/internal/we"
	"github.com/gowest-sim/gowest/internal/westpa/bridge"
	"github.com/gowest-sim/gowest/internal/westpa/executable"
)

// steered joins the folder's own driver, mapper and plugins to a run.
type steered struct {
	*bridge.Steering
	run *run
}

// steer hands binning and resampling to the folder's Python, if it asks for that.
func (r *run) steer(ctx context.Context) {
	if !r.cfg.Python.Steers || r.cfg.Learn != nil {
		return
	}
	r.steering = &steered{bridge.NewSteering(ctx, r.cfg, r.loop.Streams, r.options.Warn), r}
	r.loop.Sinks, r.loop.Binner, r.loop.Resampler = r.steering, r.steering, r.steering
}

// checkSteering refuses what works only on bins that gowest applies itself.
func (p *Project) checkSteering() error {
	if python := p.cfg.Python; p.cfg.AdaptiveVoronoi != nil && (python.Steers || python.System) {
		return p.cfg.At("plugins", "the built-in Euclidean distance cannot be combined with a system or a driver in Python",
			"give dfunc_method a function of your own, so that WESTPA's plugin runs")
	}
	return nil
}

// stored implements record.Recorder.Binning.
func (s *steered) stored() record.Binning {
	pickle, counts, weights := s.Binning()
	return record.Binning{Pickle: pickle, Counts: counts, Weights: weights}
}

// commit lets the folder's code read all that has run.
func (s *steered) commit() error {
	if !s.run.cfg.Python.ReadsData {
		return nil
	}
	return s.run.recorder.Flush(s.run.loop.Current())
}

// step is the loop's Step, between the hooks.
func (s *steered) step(ctx context.Context) (*we.Iteration, error) {
	r := s.run
	var targets []bridge.Target
	for id, target := range r.binning.targets {
		if r.binning.hasSink(id) {
			targets = append(targets, bridge.Target{ID: id, Label: target.Label, Pcoord: target.Pcoord})
		}
	}
	if err := s.commit(); err != nil {
		return nil, err
	}
	given, err := s.Begin(r.loop.Current(), r.loop.Basis, targets)
	if err != nil {
		return nil, err
	}
	if external, is := r.dynamics.(*executable.Propagator); is {
		external.Given = given
	}
	done, err := r.loop.Step(ctx)
	if err != nil {
		return done, err
	}
	return done, cmp.Or(s.commit(), s.End())
}

// Mark implements we.Sinks.
func (s *steered) Mark(walkers *we.Walkers, target []int32) error {
	r := s.run
	r.binning.markConditions(walkers, target)
	// The simulator does not report its segments one by one.
	for segment := 0; r.inProcess() && r.cfg.Python.ReadsData && segment < len(target); segment++ {
		if err := r.recorder.Segment(r.loop.Current(), segment, nil); err != nil {
			return err
		}
	}
	if err := s.commit(); err != nil {
		return err
	}
	return s.Steering.Mark(walkers, target)
}
