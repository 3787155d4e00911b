package project

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io/fs"
	"runtime"
	"time"

	"github.com/gowest-sim/gowest/internal/run/record"
	"github.com/gowest-sim/gowest/internal/we"
	"github.com/gowest-sim/gowest/internal/westpa/bridge"
	"github.com/gowest-sim/gowest/westh5"
)

// Progress says where a run stands.
type Progress struct {
	Replicate   int
	First, Last int     // the iterations that this call is to run; there may be none
	Iteration   int     // the one being run
	Share       float64 // of that iteration which is done
	Walkers     int
}

// Outcome says what a call of Run did, also if it ended in an error.
type Outcome struct {
	File      string // as the user would name it
	Seed      uint64
	Complete  int // iterations that the file now holds
	Ran       int // of those, by this call
	Segments  int // run by this call
	Targets   int
	Arrivals  int  // walkers recycled during this call
	OutOfTime bool // max_run_wallclock ended it
}

// Run continues the project's west.h5 up to max_total_iterations. An ssa run
// that has no file yet is initialised first, and so it is with Force, from the
// states with which the old file began.
func (p *Project) Run(ctx context.Context) (Outcome, error) {
	return p.runFrom(ctx, time.Now(), p.statesToRepeat)
}

func (p *Project) runFrom(
	ctx context.Context, began time.Time, states func() (States, error),
) (outcome Outcome, err error) {
	outcome.File = p.shortFile()
	if p.cfg.Propagation.Class != "" && !p.options.Pool.Remote() && p.replicate == 0 {
		bridge.FolderOf(p.cfg).Warm(min(p.options.Pool.Slots(), runtime.GOMAXPROCS(0)))
	}
	w, err := p.open(ctx, states)
	if err != nil {
		return outcome, err
	}
	defer func() {
		closing := w.Close()
		if closing != nil {
			outcome = Outcome{File: outcome.File} // how much the file holds is not known
		}
		err = afterClosing(err, closing)
	}()
	r, err := p.newRun(w, &outcome)
	if err != nil {
		return outcome, err
	}
	if p.replicate == 0 && !p.options.Force {
		p.compareStates(w.File)
	}
	r.steer(ctx)
	if err := cmp.Or(r.learn(), r.addConditions()); err != nil {
		return outcome, err
	}
	if err := r.resume(); err != nil {
		return outcome, err
	}
	err = r.iterateAmidHooks(ctx, began)
	if failure := r.recorder.Flush(r.loop.Current()); failure != nil {
		return Outcome{File: outcome.File}, failure // how much the file holds is not known
	}
	outcome.Complete = w.Finished()
	return outcome, r.blameParents(err)
}

// afterClosing joins an error with that of closing the file. The loss of the file comes in place of all it has caused,
// and any failure to close in place of an interruption, which promises that all is kept.
func afterClosing(err, closing error) error {
	if errors.Is(closing, westh5.ErrDisplaced) || closing != nil && errors.Is(err, context.Canceled) {
		return closing
	}
	return errors.Join(err, closing)
}

func (p *Project) open(ctx context.Context, states func() (States, error)) (*westh5.Writer, error) {
	if !p.options.Force {
		w, err := westh5.Edit(p.file, westh5.Options{TakeOver: p.options.TakeOver})
		if !errors.Is(err, fs.ErrNotExist) {
			return w, err
		}
	}
	if !p.inProcess() && p.options.Force && p.replicate == 0 {
		return nil, errors.New("only an ssa run initialises itself; start this one again with gowest init --force")
	}
	if !p.inProcess() && p.replicate == 0 {
		return nil, fmt.Errorf("there is no %s; make it with gowest init --bstate-file FILE, or with the folder's init.sh",
			p.shortFile())
	}
	from, err := states()
	if err != nil {
		return nil, err
	}
	list := cmp.Or(usualList(p.cfg, "bstate"), usualList(p.cfg, "sstate"), usualList(p.cfg, "tstate"))
	if list != "" && p.replicate <= 1 && len(from.Basis)+len(from.Targets) == 0 {
		p.options.Warn(list + " is not used: the run starts from the model's initial state. " +
			"Lists of states are given to gowest init")
	}
	w, _, err := p.create(ctx, from)
	return w, err
}

// run is a project's loop with all its parts. One in memory has no writer and no recorder.
type run struct {
	*Project
	writer      *westh5.Writer
	recorder    *record.Recorder
	dynamics    propagator
	binning     *binning
	steering    *steered  // nil unless Python resamples
	learning    *learning // nil unless the bins are learned
	reweighters reweighters
	loop        *we.Loop
	outcome     *Outcome
	progress    Progress
	tiedFor     int // iterations in a row in which MAB had a tie
}

func (p *Project) newRun(w *westh5.Writer, outcome *Outcome) (*run, error) {
	if err := p.checkSameRun(w.Header()); err != nil {
		return nil, err
	}
	streams, err := p.streamsOf(w)
	if err != nil {
		return nil, err
	}
	outcome.Seed, outcome.Complete = streams.Seed, w.Finished()
	r, err := p.assemble(streams)
	r.writer, r.outcome = w, outcome
	return r, err
}

func (r *run) resume() error {
	file := r.writer.File
	if err := r.binning.resumeAdapting(file, r.loop.Shape); err != nil {
		return err
	}
	r.recorder = r.newRecorder(r.writer)
	current, err := r.recorder.Resume()
	if err != nil {
		return err
	}
	r.loop.Resume(current)
	r.loop.Recorder = &watchedRecorder{Recorder: r.recorder, run: r}
	for _, plugin := range r.reweighters {
		if err := plugin.resume(file); err != nil {
			return err
		}
	}
	return nil
}

// iterateAmidHooks calls those of the folder's Python at the start and the end of a run.
func (r *run) iterateAmidHooks(ctx context.Context, began time.Time) error {
	if r.steering == nil {
		return r.iterate(ctx, began)
	}
	if err := r.recorder.Flush(r.loop.Current()); err != nil {
		return err
	}
	if err := r.steering.Open(r.loop.Current()); err != nil {
		return err
	}
	if err := r.iterate(ctx, began); err != nil {
		return err
	}
	return r.steering.Close()
}

func (r *run) iterate(ctx context.Context, began time.Time) error {
	first, last := r.loop.Current().Number, cmp.Or(r.until, r.cfg.Propagation.MaxIterations)
	if last == 0 {
		last = first + 1 // as in WESTPA
	}
	r.progress = Progress{Replicate: int(r.replicate), First: first, Last: last}
	if first > last {
		r.options.Progress(r.progress)
	}
	var took time.Duration
	for n := first; n <= last; n++ {
		if limit := r.cfg.Propagation.MaxWallclock; limit > 0 && time.Since(began)+took+took/10 >= limit {
			r.outcome.OutOfTime = true
			return nil
		}
		if err := r.refreshStates(n, first); err != nil {
			return err
		}
		start := time.Now()
		done, err := r.step(ctx)
		if err != nil {
			return err
		}
		took = time.Since(start)
		if r.options.Summary != nil {
			r.options.Summary(r.summarise(done, took))
		}
	}
	return nil
}

func (r *run) step(ctx context.Context) (*we.Iteration, error) {
	current := r.loop.Current()
	r.progress.Iteration, r.progress.Walkers, r.progress.Share = current.Number, current.Len(), 0
	r.options.Progress(r.progress)
	step := r.loop.Step
	if r.steering != nil {
		step = r.steering.step
	}
	done, err := step(ctx)
	if done == nil {
		return nil, err
	}
	if !r.hasLearned() {
		r.logBins(done)
		r.warnOfTies(done)
	}
	r.outcome.Ran++
	r.outcome.Segments += done.Len()
	r.outcome.Arrivals += len(r.loop.Current().Recyclings)
	return done, errors.Join(err, r.binning.adapt(done))
}

// refreshStates reads the states again wherever a new set can come into force:
// in a run's first two iterations, and anywhere in a file that WESTPA truncated.
func (r *run) refreshStates(n, first int) error {
	if n > first+1 && r.inProcess() {
		return nil
	}
	if n > first {
		if err := r.recorder.Flush(r.loop.Current()); err != nil {
			return err
		}
	}
	if err := r.loadStates(n); err != nil || r.learning == nil {
		return err
	}
	return r.learning.prepare(n, first)
}

// loadStates takes up the targets of iteration n, and the basis states to which they recycle.
func (r *run) loadStates(n int) error {
	file := r.writer.File
	targets, err := file.TargetStates(n)
	if err != nil {
		return err
	}
	for i, condition := range file.Header().Targets {
		if i >= len(targets) || targets[i].Label != condition.Label {
			return fmt.Errorf("%s has lost the target state that stands for the condition %q; "+
				"restore it with gowest states --replace", r.shortFile(), condition.Label)
		}
	}
	r.outcome.Targets = len(targets)
	if err := r.binning.setTargets(targets); err != nil {
		return err
	}
	if len(targets) == 0 {
		return nil
	}
	r.loop.Basis, err = record.Basis(file, n+1)
	if err != nil {
		return err
	}
	if err := r.binning.checkStates(r.loop.Basis); err != nil {
		return err
	}
	if r.model != nil {
		if err := r.model.CheckSteady("ssa.model"); err != nil {
			return err
		}
	}
	_, made, err := file.UnusedInitialStates(n + 1)
	r.loop.NextInitial = int64(made)
	return err
}

// watchedRecorder reports progress, and adds the records that west.cfg asks for.
type watchedRecorder struct {
	*record.Recorder
	run *run
}

func (w *watchedRecorder) Segment(it *we.Iteration, segment int, aux []we.Array) error {
	progress := &w.run.progress
	progress.Share = min(1, progress.Share+1/float64(it.Len()))
	w.run.options.Progress(*progress)
	if w.run.steering != nil {
		w.run.steering.Keep(segment, aux)
	}
	return w.Recorder.Segment(it, segment, aux)
}

func (w *watchedRecorder) Record(done, next *we.Iteration) error {
	w.run.linkTrajectories(w.Recorder, done.Number)
	if w.run.cfg.Propagation.SaveTransitionMatrices {
		w.run.saveTransitions(done)
	}
	return w.Recorder.Record(done, next)
}
