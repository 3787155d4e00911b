package work

import "context"

// local holds the indices of its free slots.
type local chan int

// Local returns a pool of that many slots, at least one, in this process. Its
// Run returns only when every handler has, and passes on results that were
// finished when ctx ended.
func Local(slots int) Pool {
	free := make(local, max(slots, 1))
	for index := range cap(free) {
		free <- index
	}
	return free
}

func (free local) Slots() int { return cap(free) }

func (free local) Remote() bool { return false }

type outcome struct {
	task   int
	result any
	err    error
}

func (free local) Run(parent context.Context, plan *Plan, tasks Tasks) error {
	ctx, cancel := context.WithCancel(parent)
	defer cancel()
	outcomes := make(chan outcome, cap(free))
	var failure error
	started, finished, delivered := 0, 0, 0
	for {
		slots, stopped := free, ctx.Done()
		if started == tasks.Count || ctx.Err() != nil {
			if finished == started {
				break
			}
			slots, stopped = nil, nil
		}
		select {
		case <-stopped:
		case index := <-slots:
			go free.do(ctx, plan, index, started, tasks.Task(started), outcomes)
			started++
		case o := <-outcomes:
			finished++
			if failure != nil || o.err != nil && parent.Err() != nil {
				continue
			}
			failure = o.err
			if failure == nil {
				failure = tasks.Done(o.task, o.result)
				delivered++
			}
			if failure != nil {
				cancel()
			}
		}
	}
	if failure == nil && delivered < tasks.Count {
		return parent.Err()
	}
	return failure
}

func (free local) do(ctx context.Context, plan *Plan, index, i int, task any, outcomes chan<- outcome) {
	result, err := plan.Do(ctx, Slot{Index: index, Attempt: 1}, task)
	outcomes <- outcome{i, result, err}
	free <- index
}
