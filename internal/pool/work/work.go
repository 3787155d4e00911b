// Package work hands tasks to a pool of slots, in this process or on a cluster.
//
// A package declares each [Kind] of task once, in a package variable, so that
// every gowest process knows it by name. A [Job] binds a kind to a pool and to
// the set-up that its tasks share. Set-ups, tasks and results are plain values.
// A local pool passes them as they are; a cluster sends them with encoding/gob,
// so only exported fields travel, and an empty slice arrives as nil.
package work

import (
	"context"
	"fmt"
)

// A Slot tells a handler where it runs.
type Slot struct {
	// Index counts the slots of one process from 0. It is WESTPA's WM_PROCESS_INDEX.
	Index int
	// Attempt counts from 1. It is higher when a worker was lost with the task,
	// and may have left files behind, or may even wake and write more.
	Attempt int
}

// A Handler does one task. Several slots call it at once. When ctx ends it must
// stop what it started and return. An error ends the whole [Job.Run], and only
// its text travels: a failure that the caller can handle belongs in the result.
type Handler[Task, Result any] func(ctx context.Context, slot Slot, task Task) (Result, error)

// A Kind is a named kind of task.
type Kind[Setup, Task, Result any] struct{ *Recipe }

// NewKind declares a kind of task. Each process that gets tasks of a job calls
// prepare once, with the job's set-up.
func NewKind[Setup, Task, Result any](
	name string, prepare func(Setup) (Handler[Task, Result], error),
) Kind[Setup, Task, Result] {
	recipe := &Recipe{
		Name:      name,
		NewSetup:  func() any { return new(Setup) },
		NewTask:   func() any { return new(Task) },
		NewResult: func() any { return new(Result) },
		prepare: func(setup any) (Handler[any, any], error) {
			handle, err := prepare(*setup.(*Setup))
			return func(ctx context.Context, slot Slot, task any) (any, error) {
				result, err := handle(ctx, slot, *task.(*Task))
				return &result, err
			}, err
		},
	}
	recipes[name] = recipe
	return Kind[Setup, Task, Result]{recipe}
}

// On returns a job of this kind. It may run any number of times; its set-up is
// sent to each worker once.
func (k Kind[Setup, Task, Result]) On(pool Pool, setup Setup) Job[Task, Result] {
	return Job[Task, Result]{pool, NewPlan(k.Recipe, &setup)}
}

// A Job is a kind of task, a set-up and a pool.
type Job[Task, Result any] struct {
	pool Pool
	plan *Plan
}

// Run does tasks 0 to n-1, starting them in that order, and passes each result
// to done as it arrives, exactly once. Both task and done are called on the
// caller's goroutine, and task only shortly before it is needed.
//
// The first error, from a handler, done or ctx, cancels the other tasks and is
// returned. Runs may overlap, and then share the pool's slots; so a handler must
// not run a job on its own pool.
func (j Job[Task, Result]) Run(
	ctx context.Context, n int, task func(i int) Task, done func(i int, result Result) error,
) error {
	return j.pool.Run(ctx, j.plan, Tasks{
		Count: n,
		Task:  func(i int) any { value := task(i); return &value },
		Done:  func(i int, result any) error { return done(i, *result.(*Result)) },
	})
}

// asError turns a panic into an error. It must be deferred.
func asError(kind string, err *error) {
	if fault := recover(); fault != nil {
		*err = fmt.Errorf("internal error in a %s task: %v; please report it with the command and its input", kind, fault)
	}
}
