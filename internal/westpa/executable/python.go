package executable

import (
	"context"
	"errors"
	"fmt"
	"os"
	"slices"
	"time"

	"github.com/gowest-sim/gowest/internal/pool/work"
	"github.com/gowest-sim/gowest/internal/westpa/bridge"
	"github.com/gowest-sim/gowest/internal/westpa/westcfg"
)

// This is the worker's side of all that the folder's Python does: a propagator class, loaders, and MDTraj.

// callClass has the propagator class do a block of tasks.
func (r *runner) callClass(ctx context.Context, slot work.Slot, block []task) []result {
	function := string(block[0].Role)
	if block[0].Role == propagator {
		var cancel context.CancelFunc
		ctx, cancel = limited(ctx, r.SegmentTimeLimit*time.Duration(len(block)))
		defer cancel()
		function = "propagate"
	}
	outcomes, err := r.Folder.Run(ctx, slot.Index, function, r.workOf(block))
	results := make([]result, len(block))
	for i := range results {
		failure := err
		if err == nil {
			failure = r.take(&outcomes[i], &block[i], &results[i])
		}
		if failure != nil {
			results[i] = result{Failure: failure.Error()}
		}
	}
	return results
}

// workOf describes a block. Its seed depends on its size too, so that the rest of a block does not repeat the whole.
func (r *runner) workOf(block []task) bridge.Work {
	first := &block[0]
	stream := first.stream(r.Streams)
	for range len(block) - 1 {
		bridge.SeedFrom(&stream)
	}
	w := bridge.Work{Segments: first.All, Basis: first.Basis, Seed: bridge.SeedFrom(&stream)}
	var each []bridge.Segment
	var starts []float64
	for _, t := range block {
		if t.Initial != nil && !slices.Contains(w.Initial, t.Initial) {
			w.Initial = append(w.Initial, t.Initial)
		}
		if s := t.Segment; s != nil {
			each = append(each, bridge.Segment{ID: s.ID, Parent: s.Parent, Weight: s.Weight, Aux: s.Data, Restart: t.Restart})
			starts = append(starts, s.Start...)
		}
	}
	if each != nil {
		w.Segments = bridge.NewSegments(first.Iteration, each, starts, r.Dims)
	}
	return w
}

// take checks an outcome, and adds it to a result.
func (r *runner) take(o *bridge.Outcome, t *task, res *result) error {
	if o.Failure != "" {
		return errors.New(o.Failure)
	}
	res.Absent, res.Aux, res.Restart, res.Log, res.Frames = o.Absent, o.Aux, o.Restart, o.Log, o.Frames
	res.CPUTime, res.WallTime = res.CPUTime+o.CPUTime, o.WallTime
	if o.Pcoord == nil {
		return nil
	}
	res.Pcoord = o.Coordinates()
	shape := []int{r.Dims}
	if t.Segment != nil {
		shape = []int{r.Points, r.Dims}
	} else if len(res.Pcoord) == 1 {
		res.Pcoord = slices.Repeat(res.Pcoord, r.Dims)
	}
	if given := o.Pcoord.Shape; len(res.Pcoord) != product(shape) || len(given) > 1 && given[len(given)-1] != r.Dims {
		return fmt.Errorf("its pcoord has the shape %v, and pcoord_len and pcoord_ndim ask for %v", given, shape)
	}
	if err := roundPcoord(res.Pcoord, r.Dims, r.Dtype); err != nil {
		return fmt.Errorf("it has no valid pcoord: %w", err)
	}
	return nil
}

// gather reads what a script has returned. If any loader is the folder's own, WESTPA's read
// the rest, since one may rely on what the others have left in the segment.
func (r *runner) gather(ctx context.Context, slot work.Slot, files returnFiles, t *task, res *result) error {
	ctx, cancel := limited(ctx, r.SegmentTimeLimit)
	defer cancel()
	if slices.ContainsFunc(files, func(file returnFile) bool { return file.Loader == westcfg.LoaderPython }) {
		outcome, err := r.load(ctx, slot, t, files)
		if err == nil {
			err = r.take(outcome, t, res)
		}
		if err != nil {
			return fmt.Errorf("what it returned cannot be loaded: %w", err)
		}
	} else if err := r.collect(files, t, res); err != nil {
		return err
	}
	at := slices.IndexFunc(files, func(file returnFile) bool { return file.Name == trajectoryData })
	if at < 0 || !r.Records || res.Frames != nil || t.Initial != nil && t.Segment == nil {
		return nil
	}
	return r.readTrajectory(ctx, slot, t, files[at], res)
}

func (r *runner) load(ctx context.Context, slot work.Slot, t *task, files returnFiles) (*bridge.Outcome, error) {
	w := r.workOf([]task{*t})
	for _, file := range files {
		w.Files = append(w.Files, bridge.File{Name: file.Name, Path: file.path})
	}
	outcomes, err := r.Folder.Run(ctx, slot.Index, "load", w)
	if err != nil {
		return nil, err
	}
	return &outcomes[0], nil
}

// readTrajectory has MDTraj read a returned trajectory. If that cannot be done, the files themselves are kept.
func (r *runner) readTrajectory(ctx context.Context, slot work.Slot, t *task, file returnFile, res *result) error {
	if entries, _ := os.ReadDir(file.path); len(entries) == 0 {
		return nil
	}
	var outcome *bridge.Outcome
	var err error
	if unusable := r.noPython.Load(); unusable != nil {
		err = unusable
	} else {
		outcome, err = r.load(ctx, slot, t, returnFiles{file})
	}
	var unusable *bridge.Unusable
	switch {
	case err == nil && outcome.Frames != nil:
		res.Frames = outcome.Frames
		return nil
	case err == nil:
		err = errors.New("MDTraj cannot read them")
	case errors.Is(err, context.Canceled):
		return err
	case errors.As(err, &unusable):
		r.noPython.Store(unusable)
	}
	res.Unconverted = err.Error()
	res.Trajectory, err = r.packRecord(file, trajectoryPacking)
	if err != nil {
		return fmt.Errorf("it returned no valid %s: %w", file.Name, err)
	}
	return nil
}
