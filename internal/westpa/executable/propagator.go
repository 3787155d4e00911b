package executable

import (
	"context"
	"errors"
	"fmt"
	"slices"

	"github.com/gowest-sim/gowest/internal/pool/work"
	"github.com/gowest-sim/gowest/internal/we"
	"github.com/gowest-sim/gowest/internal/westpa/bridge"
	"github.com/gowest-sim/gowest/internal/westpa/westcfg"
)

// Propagator runs segments, and measures and generates states, with the
// programs or the class of west.cfg. Its methods must not overlap.
type Propagator struct {
	// Given is the data with which segments of the current iteration reach a class, by their ID.
	Given map[int][]we.Array

	cfg     *westcfg.Config
	setup   setup
	job     work.Job[[]task, []result]
	keep    keepsakes
	records *records // nil without data_refs.iteration
	warn    func(string)
	warned  map[string]bool
	absent  map[role]bool // the hooks that a class turns out not to have
}

var _ interface {
	we.Propagator
	we.Hooks
	we.Measurer
	we.Generator
} = (*Propagator)(nil)

// New returns a propagator whose programs run on pool and draw WEST_RAND* from streams.
func New(cfg *westcfg.Config, pool work.Pool, streams we.Streams, warn func(string)) (*Propagator, error) {
	// Programs are not looked for here: they need to exist only on the workers, and only when called.
	if err := checkTemplates(cfg); err != nil {
		return nil, err
	}
	p := &Propagator{cfg: cfg, setup: newSetup(cfg, streams), warn: warn, warned: map[string]bool{}}
	p.absent = map[role]bool{}
	p.job, p.keep = scripts.On(pool, p.setup), runKeepsakes(cfg, &p.setup)
	p.records = newRecords(cfg)
	return p, nil
}

// Propagate runs the segments that are not complete. After a failure the
// others still finish, so that the next run has only the failed ones to do.
func (p *Propagator) Propagate(ctx context.Context, it *we.Iteration, finished we.Finished) error {
	tasks, err := p.segmentTasks(it)
	if err != nil {
		return err
	}
	shapes := map[string][]int{}
	return p.runAll(ctx, tasks, func(i int, res *result) error {
		id := int(tasks[i].Segment.ID)
		if res.Failure == "" {
			res.Failure = compareShapes(shapes, res.Aux)
		}
		if res.Failure != "" {
			it.Status[id] = we.Failed
			return finished(id, nil)
		}
		if err := p.keepRecords(recordID{it.Number, int64(id)}, res); err != nil {
			return err
		}
		it.Status[id] = we.Complete
		copy(it.Path(id), res.Pcoord)
		it.SetTimes(id, res.CPUTime, res.WallTime)
		return finished(id, withExitStatus(res.Aux, res.ExitCode))
	})
}

func (p *Propagator) segmentTasks(it *we.Iteration) ([]task, error) {
	for i := range it.Initial {
		p.keepState(&task{Initial: &it.Initial[i]})
	}
	var tasks []task
	for id, status := range it.Status {
		if status == we.Complete {
			continue
		}
		t := task{Role: propagator, Iteration: it.Number, Initial: it.Origin(id), Segment: &segment{
			ID: int64(id), Parent: it.Parent[id], Weight: it.Weight[id], Start: slices.Clone(it.Point(id, 0)), Data: p.Given[id],
		}}
		if t.Segment.Parent < 0 && (t.Initial == nil || t.Initial.Basis == nil && t.Initial.Kind != we.Restart) {
			return nil, fmt.Errorf("%s: %v starts from a state that the file does not have", p.cfg.Data.File, &t)
		}
		if err := p.checkWipe(it.Number, int64(id)); err != nil {
			return nil, err
		}
		tasks = append(tasks, t)
	}
	return tasks, nil
}

// checkWipe refuses to run a script in a folder that holds something else.
func (p *Propagator) checkWipe(iteration int, id int64) error {
	if p.setup.Class != "" {
		return nil
	}
	dir, err := p.setup.segmentFolder(iteration, id)
	if what := p.keep.heldBy(dir); err == nil && what != "" {
		return wipeError(p.cfg, iteration, id, dir, what)
	}
	return err
}

// keepState protects the files of a task's basis or start state from being wiped.
func (p *Propagator) keepState(t *task) {
	state := t.Basis
	if t.Initial != nil {
		state = t.Initial.Basis
	}
	if state != nil {
		path := p.setup.newScope(&task{Basis: state}, 0).path(p.setup.BasisState)
		if p.keep[path] == "" {
			p.keep.add(path, fmt.Sprintf("the state %q", state.Label))
		}
	}
}

// compareShapes returns a failure if an array's shape is not that of the first of its name.
func compareShapes(shapes map[string][]int, arrays []we.Array) string {
	for _, array := range arrays {
		if shape, seen := shapes[array.Name]; !seen {
			shapes[array.Name] = array.Shape
		} else if !slices.Equal(shape, array.Shape) {
			return fmt.Sprintf("it returned %s in the shape %v, and another segment in %v; "+
				"the shapes must agree within an iteration", array.Name, array.Shape, shape)
		}
	}
	return ""
}

// Measure runs get_pcoord on basis and start states.
func (p *Propagator) Measure(ctx context.Context, states []we.BasisState) error {
	tasks := make([]task, len(states))
	for i := range states {
		tasks[i] = task{Role: getPcoord, Basis: &states[i]}
		p.keepState(&tasks[i])
	}
	return p.runAll(ctx, tasks, func(i int, res *result) error {
		if res.Failure != "" {
			return nil
		}
		states[i].Pcoord = res.Pcoord
		if states[i].Start {
			return nil
		}
		return p.keepRecords(recordID{0, states[i].ID}, res)
	})
}

// Generate runs gen_istate, and then get_pcoord, for each state.
func (p *Propagator) Generate(ctx context.Context, states []we.InitialState) error {
	tasks := make([]task, len(states))
	for i := range states {
		tasks[i] = task{Role: genIState, Initial: &states[i]}
	}
	if p.setup.Class == "" { // a class gives the coordinate in the same call
		if err := p.runAll(ctx, tasks, func(int, *result) error { return nil }); err != nil {
			return err
		}
		for i := range tasks {
			tasks[i].Role = getPcoord
		}
	}
	return p.runAll(ctx, tasks, func(i int, res *result) error {
		if res.Failure != "" {
			return nil
		}
		states[i].Pcoord = res.Pcoord
		return p.keepRecords(recordID{-states[i].IterCreated, states[i].ID}, res)
	})
}

// BeforeIteration runs pre_iteration.
func (p *Propagator) BeforeIteration(ctx context.Context, it *we.Iteration) error {
	return p.hook(ctx, preIteration, it)
}

// AfterIteration runs post_iteration.
func (p *Propagator) AfterIteration(ctx context.Context, done *we.Iteration) error {
	return p.hook(ctx, postIteration, done)
}

// hook only warns if a script fails, as WESTPA does: no result depends on it.
func (p *Propagator) hook(ctx context.Context, r role, it *we.Iteration) error {
	t, class := task{Role: r, Iteration: it.Number}, p.setup.Class != ""
	if p.absent[r] || !class && p.setup.program(r) == nil {
		return nil
	}
	if class {
		t.All = bridge.SegmentsOf(it)
	}
	return p.job.Run(ctx, 1, func(int) []task { return []task{t} }, func(_ int, results []result) error {
		res := &results[0]
		p.absent[r] = res.Absent
		switch {
		case res.Failure != "" && class:
			return fmt.Errorf("%v failed: %s", &t, res.Failure)
		case res.Failure != "":
			p.warn(fmt.Sprintf("%v failed: %s", &t, res.Failure))
		case res.ExitCode != 0:
			p.warnOnce(r.key(), fmt.Sprintf("%v exited with status %d; the run goes on, and this is said once",
				&t, res.ExitCode))
		}
		return nil
	})
}

// runAll runs tasks of one role to the end, and passes every result to done,
// which may turn it into a failure. Failures are returned as one error.
func (p *Propagator) runAll(ctx context.Context, tasks []task, done func(i int, res *result) error) error {
	if len(tasks) == 0 {
		return nil
	} else if r := tasks[0].Role; p.setup.Class == "" && p.setup.program(r) == nil {
		return missingProgram(p.cfg, r)
	}
	ctx, cancel := context.WithCancelCause(ctx)
	defer cancel(nil)
	defer awaitRemovals()
	var unreadable error
	failures, left, bounds := map[int]string{}, len(tasks), p.blocks(tasks)
	err := p.job.Run(ctx, len(bounds)-1, func(number int) []task {
		block := slices.Clone(tasks[bounds[number]:bounds[number+1]])
		for i := range block {
			if err := p.addRestart(&block[i]); err != nil {
				unreadable = err
				cancel(err)
			}
		}
		return block
	}, func(number int, results []result) error {
		left -= len(results)
		for n := range results {
			i, res := bounds[number]+n, &results[n]
			if err := done(i, res); err != nil {
				return err
			}
			if res.Failure == "" {
				p.remark(&tasks[i], res)
				continue
			}
			failures[i] = res.Failure
			if len(failures) == 1 && left > 0 {
				p.warn(fmt.Sprintf("%v failed; the run stops once the other %d have ended", &tasks[i], left))
			}
		}
		return nil
	})
	if unreadable != nil {
		err = unreadable
	}
	return errors.Join(failureReport(tasks, failures), p.records.settle(), err)
}

// blocks returns where each block of tasks begins, and where the last ends. A segment's
// block follows from its number, so that it is the same when an iteration is taken up again.
func (p *Propagator) blocks(tasks []task) (bounds []int) {
	size := int64(p.cfg.Propagation.BlockSize)
	for i, t := range tasks {
		if i == 0 || p.setup.Class == "" || t.Segment == nil || t.Segment.ID/size != tasks[i-1].Segment.ID/size {
			bounds = append(bounds, i)
		}
	}
	return append(bounds, len(tasks))
}

// remark warns of what was odd about a task that succeeded.
func (p *Propagator) remark(t *task, res *result) {
	if res.Retried != "" {
		p.warn(fmt.Sprintf("%v succeeded on a retry; before, %s", t, res.Retried))
	}
	if res.ExitCode != 0 {
		p.warnOnce(t.Role.key(), fmt.Sprintf("%v exited with status %d; "+
			"as under WESTPA, only a valid pcoord counts, unless executable.check_exit_status is true. This is said once",
			t, res.ExitCode))
	}
}

func (p *Propagator) warnOnce(topic, message string) {
	if !p.warned[topic] {
		p.warned[topic] = true
		p.warn(message)
	}
}
