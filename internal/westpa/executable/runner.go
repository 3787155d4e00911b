package executable

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"maps"
	"os"
	"slices"
	"strings"
	"sync/atomic"
	"time"

	"github.com/gowest-sim/gowest/internal/pool/work"
	"github.com/gowest-sim/gowest/internal/we"
	"github.com/gowest-sim/gowest/internal/westpa/bridge"
	"github.com/gowest-sim/gowest/internal/westpa/westcfg"
)

// runner does tasks on a worker. Its slots share it.
type runner struct {
	setup
	inherited []variable // the worker's own, then executable.environ
	datasets  []westcfg.Return
	failed    atomic.Bool
	noPython  atomic.Pointer[bridge.Unusable] // why trajectories cannot be converted
}

type variable struct{ name, entry string }

func newRunner(s setup) *runner {
	env := map[string]string{}
	for _, entry := range os.Environ() {
		name, value, _ := strings.Cut(entry, "=")
		env[name] = value
	}
	env["WEST_SIM_ROOT"] = s.Root
	maps.Copy(env, s.ForRunseg)
	for _, v := range s.Environ {
		env[v.Name] = v.Value.String()
	}
	r := &runner{setup: s, datasets: s.enabledDatasets()}
	for name, value := range env {
		r.inherited = append(r.inherited, variable{name, name + "=" + value})
	}
	return r
}

// handle does a block of tasks, and tries again those segments that fail.
func (r *runner) handle(ctx context.Context, slot work.Slot, block []task) ([]result, error) {
	results := make([]result, len(block))
	for retries := r.Retries; ; retries-- {
		if err := ctx.Err(); err != nil {
			return nil, err
		}
		failed, stopped := r.attemptRest(ctx, slot, block, results)
		last := block[0].Segment == nil || retries <= 0
		if failed && last {
			r.awaitSignal(ctx)
		}
		// A script that was told to stop may still have written a pcoord, of half a segment.
		if err := ctx.Err(); err != nil && (failed || stopped) {
			return nil, err
		}
		if !failed || last {
			return results, nil
		}
	}
}

// attemptRest tries the tasks that have failed, or all if none has.
func (r *runner) attemptRest(
	ctx context.Context, slot work.Slot, block []task, results []result,
) (failed, stopped bool) {
	first := !slices.ContainsFunc(results, func(res result) bool { return res.Failure != "" })
	var places []int
	var rest []task
	for i := range block {
		if first || results[i].Failure != "" {
			places, rest = append(places, i), append(rest, block[i])
		}
	}
	var fresh []result
	if r.Class != "" {
		fresh = r.callClass(ctx, slot, rest)
	} else {
		fresh = []result{r.attempt(ctx, slot, &rest[0])}
	}
	for i, res := range fresh {
		res.Retried, _, _ = strings.Cut(results[places[i]].Failure, "\n")
		results[places[i]] = res
		failed, stopped = failed || res.Failure != "", stopped || res.stopped
	}
	return failed, stopped
}

// awaitSignal gives the process time to learn that it is being stopped. A
// scheduler signals it and its scripts in no fixed order, and a script that
// ends for that reason has not failed. After one true failure the run ends anyway.
func (r *runner) awaitSignal(ctx context.Context) {
	if r.failed.Load() {
		return
	}
	select {
	case <-ctx.Done():
	case <-time.After(500 * time.Millisecond):
		r.failed.Store(true)
	}
}

// attempt runs a task's program once.
func (r *runner) attempt(ctx context.Context, slot work.Slot, t *task) (res result) {
	begun := time.Now()
	c := r.newScope(t, slot.Index)
	files, err := r.openReturns(c, t)
	defer files.remove()
	cmd := r.command(c, t)
	err = cmp.Or(c.err, err)
	if err == nil && t.Segment != nil {
		err = prepareSegment(c, t, cmd, slot.Attempt)
	}
	if err != nil {
		return result{Failure: err.Error()}
	}
	end, err := cmd.run(ctx)
	if err != nil {
		return result{Failure: err.Error()}
	}
	res = result{ExitCode: end.code, CPUTime: end.cpu.Seconds(), stopped: end.stopped}
	err = end.failure
	if err == nil && end.code != 0 && r.CheckExitStatus && t.Role != preIteration && t.Role != postIteration {
		return result{Failure: fmt.Sprintf("%s exited with status %d, and check_exit_status is set%s",
			cmd.path, end.code, cmd.logTail(t.Role))}
	}
	if err == nil {
		err = r.gather(ctx, slot, files, t, &res)
	}
	if err != nil {
		if end.code > 0 {
			err = fmt.Errorf("%s exited with status %d, and %w", cmd.path, end.code, err)
		}
		return result{Failure: err.Error() + cmd.logTail(t.Role)}
	}
	res.WallTime = time.Since(begun).Seconds()
	return res
}

// command expands a program's templates, once the scope has all its variables.
func (r *runner) command(c *scope, t *task) *command {
	program := r.program(t.Role)
	for _, v := range program.Environ {
		// WESTPA cleans these like paths, which turns nothing into a dot.
		c.env[v.Name] = cmp.Or(c.expand(v.Value), ".")
	}
	cmd := &command{
		path: c.expand(program.Executable), home: r.Dir, dir: r.Dir,
		stdin: cmp.Or(c.path(program.Stdin), os.DevNull), stdout: c.path(program.Stdout), stderr: c.path(program.Stderr),
		merged: program.StderrToStdout, env: make([]string, 0, len(r.inherited)+len(c.env)),
	}
	if t.Segment != nil {
		cmd.dir, cmd.limit = within(r.Dir, c.env["WEST_CURRENT_SEG_DATA_REF"]), r.SegmentTimeLimit
	} else if !program.Cwd.IsZero() {
		cmd.dir = c.path(program.Cwd)
	}
	for _, v := range r.inherited {
		if _, replaced := c.env[v.name]; !replaced {
			cmd.env = append(cmd.env, v.entry)
		}
	}
	for name, value := range c.env {
		cmd.env = append(cmd.env, name+"="+value)
	}
	return cmd
}

// prepareSegment gives a segment an empty folder, and its parent's restart files.
func prepareSegment(c *scope, t *task, cmd *command, attempt int) error {
	if parent := within(c.Dir, c.env["WEST_PARENT_DATA_REF"]); t.Initial != nil && t.Initial.Kind == we.Restart {
		if _, err := os.Stat(parent); err != nil {
			return fmt.Errorf("it continues a segment of another run, whose files should be at %s; "+
				"link that segment's folder there (the map that fork wrote names it)", parent)
		}
	}
	if attempt > 1 {
		// The lost worker may wake, and write through the folder and the logs that it has open.
		if err := errors.Join(moveAside(cmd.dir), moveLogAside(cmd.stdout), moveLogAside(cmd.stderr)); err != nil {
			return err
		}
	}
	if err := emptyFolder(cmd.dir); err != nil {
		return fmt.Errorf("its folder cannot be made: %w", err)
	}
	if len(t.Restart) > 0 {
		if err := unpack(t.Restart, cmd.dir); err != nil {
			return fmt.Errorf("its parent's restart files cannot be unpacked: %w", err)
		}
	}
	return nil
}
