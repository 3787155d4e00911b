package analysis

import (
	"context"
	"fmt"
	"slices"

	"github.com/gowest-sim/gowest/westh5"
)

// Walker names the end of one segment. Replicate indexes the files, from 0.
type Walker struct{ Replicate, Iteration, Segment int }

// String gives the iteration and segment as WESTPA does, such as "20:0".
func (w Walker) String() string { return fmt.Sprintf("%d:%d", w.Iteration, w.Segment) }

// Trace is a walker's history.
type Trace struct {
	Walker   Walker
	Recycled bool // it ends in a target
	// Steps holds the initial state, and then the end of each segment.
	Steps []Step
}

// Step is one moment of a trace. For the initial state, Iteration and Weight
// are 0 and Segment is the state's number, as in WESTPA's w_trace.
type Step struct {
	Iteration, Segment int
	Time               float64 // of the run; for a walker that met a target condition, when it did
	Weight             float64
	WallTime, CPUTime  float64   // seconds
	Pcoord             []float64 // one value for each dimension
	Observables        []float64 // in the order of Runs.Observables
}

// Trace follows walkers back to their initial states.
func (r *Runs) Trace(ctx context.Context, walkers ...Walker) ([]Trace, error) {
	traces := make([]Trace, len(walkers))
	byFile := make([][]*Trace, len(r.files))
	for i, w := range walkers {
		if w.Replicate < 0 || w.Replicate >= len(r.files) {
			return nil, fmt.Errorf("there is no replicate %d among %d files", w.Replicate, len(r.files))
		}
		file := r.files[w.Replicate]
		if w.Iteration < 1 || w.Iteration > file.Finished() {
			return nil, fmt.Errorf("%s has no walker %v: its complete iterations are 1 to %d",
				file.Path(), w, file.Finished())
		}
		var it westh5.Iteration
		if err := file.Read(w.Iteration, 0, &it); err != nil {
			return nil, err
		}
		if w.Segment < 0 || w.Segment >= it.Summary.Segments {
			return nil, fmt.Errorf("%s has no walker %v: the segments of that iteration are 0 to %d",
				file.Path(), w, it.Summary.Segments-1)
		}
		traces[i].Walker = w
		byFile[w.Replicate] = append(byFile[w.Replicate], &traces[i])
	}
	for replicate, group := range byFile {
		if err := r.traceBack(ctx, r.files[replicate], group); err != nil {
			return nil, err
		}
	}
	return traces, nil
}

// traceBack follows the walkers of one file together, so that each iteration is read once.
func (r *Runs) traceBack(ctx context.Context, file *westh5.File, waiting []*Trace) error {
	slices.SortFunc(waiting, func(a, b *Trace) int { return b.Walker.Iteration - a.Walker.Iteration })
	var active []*Trace
	var ids []int
	for n := 0; len(waiting)+len(active) > 0; n-- {
		if len(active) == 0 {
			n = waiting[0].Walker.Iteration
		}
		for ; len(waiting) > 0 && waiting[0].Walker.Iteration == n; waiting = waiting[1:] {
			active = append(active, waiting[0])
			ids = append(ids, waiting[0].Walker.Segment)
		}
		if n == 0 {
			return damaged(file, 1, "a segment has a parent")
		}
		if err := ctx.Err(); err != nil {
			return err
		}
		segments, err := file.ReadSegments(n, ids...)
		if err != nil {
			return err
		}
		kept := 0
		for i, segment := range segments {
			trace := active[i]
			trace.Recycled = trace.Recycled || len(trace.Steps) == 0 && segment.Endpoint == westh5.Recycled
			trace.Steps = append(trace.Steps, r.stepOf(n, ids[i], segment))
			if segment.Parent >= 0 {
				active[kept], ids[kept] = trace, int(segment.Parent)
				kept++
				continue
			}
			start, err := r.startOf(file, n, segment)
			if err != nil {
				return err
			}
			trace.Steps = append(trace.Steps, start)
			slices.Reverse(trace.Steps)
		}
		active, ids = active[:kept], ids[:kept]
	}
	return nil
}

// startOf returns the initial state of a segment that begins a trajectory.
func (r *Runs) startOf(file *westh5.File, n int, segment westh5.Segment) (Step, error) {
	step := Step{
		Segment: int(-segment.Parent - 1), Time: r.Time(n - 1),
		Pcoord: slices.Clone(segment.Pcoord[:r.header.Dimensions]),
	}
	// A file that w_multi_west has joined may hold no states.
	if basis, err := file.BasisStates(n); err != nil || len(basis) == 0 {
		return step, err
	}
	states, err := file.InitialStates(n, step.Segment)
	if err == nil {
		step.Pcoord, step.Observables = states[0].Pcoord, r.observe(states[0].State)
	}
	return step, err
}

func (r *Runs) stepOf(n, id int, segment westh5.Segment) Step {
	step := Step{
		Iteration: n, Segment: id, Time: r.Time(n), Weight: segment.Weight,
		WallTime: segment.WallTime, CPUTime: segment.CPUTime,
		Pcoord: slices.Clone(segment.Pcoord[len(segment.Pcoord)-r.header.Dimensions:]), Observables: r.observe(segment.State),
	}
	if segment.Target != 0 {
		step.Time = r.Time(n-1) + segment.Arrival
	}
	return step
}
