package project

import (
	"context"
	"errors"
	"fmt"
	"maps"
	"slices"

	"github.com/gowest-sim/gowest/internal/run/record"
	"github.com/gowest-sim/gowest/internal/we"
	"github.com/gowest-sim/gowest/internal/we/bins"
	"github.com/gowest-sim/gowest/internal/westpa/westcfg"
	"github.com/gowest-sim/gowest/westh5"
)

// edit opens the project's file for a change that is not a run.
func (p *Project) edit(change func(*run) error) (err error) {
	w, err := westh5.Edit(p.file, westh5.Options{TakeOver: p.options.TakeOver})
	if err != nil {
		return err
	}
	defer func() { err = afterClosing(err, w.Close()) }()
	r, err := p.newRun(w, new(Outcome))
	if err != nil {
		return err
	}
	return change(r)
}

// begun reports whether any segment of the current iteration has run, and whether any starts a trajectory.
func (r *run) begun() (run, restarts bool, err error) {
	var it westh5.Iteration
	err = r.writer.Read(r.writer.Current(), westh5.Parents|westh5.Outcomes, &it)
	isRestart := func(id int64) bool { return id < 0 }
	return slices.Contains(it.Status, westh5.Complete), slices.ContainsFunc(it.Parent, isRestart), err
}

// SetStates puts new basis states, new target states or both in force; a nil
// list is left as it is. With more, the targets join those that there are. The
// conditions of the ssa section always stay. It returns the first iteration at
// whose end the new states all apply.
func (p *Project) SetStates(
	ctx context.Context, basis []westcfg.BasisState, targets []westcfg.TargetState, more bool,
) (from int, err error) {
	err = p.edit(func(r *run) error {
		w := r.writer
		begun, restarts, err := r.begun()
		from = w.Current()
		if begun {
			from++
		}
		if err != nil {
			return err
		}
		states, err := record.Basis(w.File, w.Current()+1)
		if basis != nil {
			states, err = measure(ctx, r.dynamics, States{Basis: basis})
		}
		if err != nil {
			return err
		}
		all, err := r.newTargets(from, targets, more, states[0])
		if err != nil {
			return err
		}
		if err := p.checkStates(states, all); err != nil {
			return err
		}
		if targets != nil {
			err = w.SetTargetStates(from, all)
		}
		// Initial states are numbered within their set, so an iteration that has some keeps
		// its set. The next iteration's is the one that takes this one's recycled walkers.
		if basis != nil && restarts {
			err = errors.Join(err, record.SetBasis(w, w.Current()+1, states))
		} else if basis != nil {
			err = errors.Join(err, record.SetBasis(w, from, states))
		}
		if err != nil {
			return err
		}
		header := w.Header()
		header.Notes = maps.Clone(header.Notes)
		ForgetStart(header.Notes)
		if err := w.SetHeader(header); err != nil {
			return err
		}
		return w.Commit()
	})
	return from, err
}

func (r *run) newTargets(
	from int, points []westcfg.TargetState, more bool, start we.BasisState,
) ([]westh5.TargetState, error) {
	given := r.targetStates(points, start)
	if points != nil && !more {
		return given, nil
	}
	old, err := r.writer.TargetStates(from)
	return append(old, given[r.binning.conditions:][:len(points)]...), err
}

// Rebin resamples the ends of the last complete iteration again, with other
// bins and counts, and returns the iteration that this prepares. Only with
// confirm does that replace the one in the file.
func (p *Project) Rebin(
	ctx context.Context, mapper bins.Mapper, counts []int, confirm bool,
) (prepared *we.Iteration, err error) {
	if p.cfg.Python.Steers {
		return nil, errors.New("this folder's own Python resamples its walkers; change the bins there, " +
			"and remove the prepared iteration with gowest truncate, so that the next run resamples again")
	}
	cfg, other := *p.cfg, *p
	cfg.System.Bins, cfg.System.TargetCounts, cfg.AdaptiveVoronoi, other.cfg = mapper, counts, nil, &cfg
	if err := checkReweighting(&cfg); err != nil {
		return nil, err
	}
	err = other.edit(func(r *run) error {
		n := r.writer.Current()
		begun, _, err := r.begun()
		switch {
		case err != nil:
			return err
		case n == 1:
			return errors.New("iteration 1 cannot be resampled again; change west.cfg and use gowest init --force")
		case begun:
			return fmt.Errorf("segments of iteration %d have run already; finish it, or remove it with gowest truncate", n)
		}
		if err := r.writer.Truncate(n); err != nil {
			return err
		}
		if err := r.resume(); err != nil {
			return err
		}
		if err := r.loadStates(n - 1); err != nil {
			return err
		}
		r.loop.Propagator = nil // its segments are complete, and no hook is due
		if !confirm {
			r.loop.Recorder, r.loop.Generator = nil, nil
		}
		if _, err := r.loop.Step(ctx); err != nil {
			return err
		}
		prepared = r.loop.Current()
		if !confirm {
			return nil
		}
		return r.recorder.Flush(prepared)
	})
	return prepared, err
}

// Recording is a new west.h5, for a loop that the caller runs with bins of its own.
type Recording struct{ *record.Recorder }

// NewRecording creates the file that an ssa run of this project would, with
// the given measured basis states. It is the Recorder for a loop not yet started.
// The loop does not use the project's bins, so the file stores none, and a note describes those that it does use.
func (p *Project) NewRecording(
	path string, streams we.Streams, basis []we.BasisState, note string,
) (*Recording, error) {
	header := p.header()
	header.Notes[noteBins] = note
	header.Streams = (*westh5.Streams)(&streams)
	w, err := westh5.Create(path, header, westh5.Options{Force: p.options.Force})
	if err != nil {
		return nil, err
	}
	if err := errors.Join(record.SetBasis(w, 0, basis), w.SetTargetStates(0, p.targetStates(nil, basis[0]))); err != nil {
		return nil, errors.Join(err, w.Close())
	}
	return &Recording{&record.Recorder{Writer: w, Binning: func() record.Binning { return record.Binning{} }}}, nil
}

// Close commits what the loop has recorded, and releases the file.
func (r *Recording) Close(loop *we.Loop) (err error) {
	if current := loop.Current(); current != nil && current.Len() > 0 {
		err = r.Flush(current)
	}
	return afterClosing(err, r.Writer.Close())
}
