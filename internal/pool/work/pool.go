package work

import (
	"context"
	"sync"
)

// A Pool is a set of slots, each of which does one task at a time.
type Pool interface {
	// Slots returns how many tasks can run at once, at least 1. On a cluster it
	// changes as workers come and go, so results must not depend on it.
	Slots() int
	// Remote reports whether tasks may leave this process.
	Remote() bool
	// Run is [Job.Run] without its types.
	Run(ctx context.Context, plan *Plan, tasks Tasks) error
}

// Tasks are the arguments of one [Job.Run]. Values are passed by pointer.
type Tasks struct {
	Count int
	Task  func(i int) any
	Done  func(i int, result any) error
}

// A Recipe is a [Kind] without its types, for those who implement a [Pool].
type Recipe struct {
	Name string
	// These return pointers to decode into.
	NewSetup, NewTask, NewResult func() any

	prepare func(setup any) (Handler[any, any], error)
}

// recipes is written only while packages initialise.
var recipes = map[string]*Recipe{}

// Lookup returns the recipe of a declared kind, or nil.
func Lookup(name string) *Recipe { return recipes[name] }

// A Plan is a recipe with its set-up.
type Plan struct {
	*Recipe
	Setup any

	handler func() (Handler[any, any], error)
}

// NewPlan returns a plan that prepares itself for its first task.
func NewPlan(recipe *Recipe, setup any) *Plan {
	return &Plan{recipe, setup, sync.OnceValues(func() (Handler[any, any], error) { return recipe.prepare(setup) })}
}

// Do does one task here and now. A panic comes back as an error.
func (p *Plan) Do(ctx context.Context, slot Slot, task any) (result any, err error) {
	defer asError(p.Name, &err)
	handle, err := p.handler()
	if err != nil {
		return nil, err
	}
	return handle(ctx, slot, task)
}
