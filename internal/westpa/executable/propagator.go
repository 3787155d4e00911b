package executable

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/gowest-sim/gowest/internal/pool/work"
	"github.com/gowest-sim/gowest/internal/we"
	"github.com/gowest-sim/gowest/internal/westpa/westcfg"
)

// Propagator runs segments, and measures and generates states, with the
// programs of west.cfg. Its methods must not overlap.
type Propagator struct {
	cfg     *westcfg.Config
	setup   setup
	job     work.Job[task, result]
	keep    keepsakes
	records *records // nil without data_refs.iteration
	warn    func(string)
	warned  map[string]bool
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
		return finished(id, res.Aux)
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
		t := task{Role: propagator, Iteration: it.Number, Initial: it.Origin(id),
			Segment: &segment{ID: int64(id), Parent: it.Parent[id], Weight: it.Weight[id]}}
		if t.Segment.Parent < 0 && (t.Initial == nil || t.Initial.Basis == nil && t.Initial.Kind != we.Restart) {
			return nil, fmt.Errorf("%s: %v starts from a state that the file does not have", p.cfg.Data.File, &t)
		}
		dir, err := p.setup.segmentFolder(it.Number, int64(id))
		if err != nil {
			return nil, err
		} else if what := p.keep.heldBy(dir); what != "" {
			return nil, wipeError(p.cfg, it.Number, int64(id), dir, what)
		}
		tasks = append(tasks, t)
	}
	return tasks, nil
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
	if err := p.runAll(ctx, tasks, func(int, *result) error { return nil }); err != nil {
		return err
	}
	for i := range tasks {
		tasks[i].Role = getPcoord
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
func (p *Propagator) BeforeIteration(ctx context.Context, number int) error {
	return p.hook(ctx, task{Role: preIteration, Iteration: number})
}

// AfterIteration runs post_iteration.
func (p *Propagator) AfterIteration(ctx context.Context, number int) error {
	return p.hook(ctx, task{Role: postIteration, Iteration: number})
}

// hook only warns of a failure, as WESTPA does: no result depends on it.
func (p *Propagator) hook(ctx context.Context, t task) error {
	if p.setup.program(t.Role) == nil {
		return nil
	}
	return p.job.Run(ctx, 1, func(int) task { return t }, func(_ int, res result) error {
		if res.Failure != "" {
			p.warn(fmt.Sprintf("%v failed: %s", &t, res.Failure))
		} else if res.ExitCode != 0 {
			p.warnOnce(t.Role.key(), fmt.Sprintf("%v exited with status %d; the run goes on, and this is said once",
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
	} else if r := tasks[0].Role; p.setup.program(r) == nil {
		return missingProgram(p.cfg, r)
	}
	ctx, cancel := context.WithCancelCause(ctx)
	defer cancel(nil)
	defer awaitRemovals()
	var unreadable error
	failures, left := map[int]string{}, len(tasks)
	err := p.job.Run(ctx, len(tasks), func(i int) task {
		t := tasks[i]
		if err := p.addRestart(&t); err != nil {
			unreadable = err
			cancel(err)
		}
		return t
	}, func(i int, res result) error {
		err := done(i, &res)
		left--
		if res.Failure != "" {
			failures[i] = res.Failure
			if len(failures) == 1 && left > 0 {
				p.warn(fmt.Sprintf("%v failed; the run stops once the other %d have ended", &tasks[i], left))
			}
		} else {
			p.remark(&tasks[i], &res)
		}
		return err
	})
	if unreadable != nil {
		err = unreadable
	}
	return errors.Join(failureReport(tasks, failures), p.records.settle(), err)
}

// remark warns of what was odd about a task that succeeded.
func (p *Propagator) remark(t *task, res *result) {
	if res.Retried != "" {
		p.warn(fmt.Sprintf("%v succeeded on a retry; before, %s", t, res.Retried))
	}
	if res.ExitCode != 0 {
		p.warnOnce(t.Role.key(), fmt.Sprintf("%v exited with status %d; "+
			"as under WESTPA, only a valid pcoord counts. This is said once", t, res.ExitCode))
	}
}

func (p *Propagator) warnOnce(topic, message string) {
	if !p.warned[topic] {
		p.warned[topic] = true
		p.warn(message)
	}
}

// failureReport gives the first failure in full, and names some of the others.
func failureReport(tasks []task, failures map[int]string) error {
	const named = 5
	var text strings.Builder
	count := 0
	for i := range tasks {
		failure, failed := failures[i]
		if !failed {
			continue
		}
		count++
		if count == 1 {
			fmt.Fprintf(&text, "%v failed: %s", &tasks[i], failure)
		} else if cause, _, _ := strings.Cut(failure, "\n"); count <= named {
			fmt.Fprintf(&text, "\n%v failed: %s", &tasks[i], cause)
		}
	}
	if count == 0 {
		return nil
	} else if count > named {
		fmt.Fprintf(&text, "\nand %d more failed", count-named)
	}
	if tasks[0].Segment != nil {
		text.WriteString("\nmend the cause and run again; only unfinished segments are repeated")
	}
	return errors.New(text.String())
}
