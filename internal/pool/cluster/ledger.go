package cluster

import (
	"context"
	"fmt"
	"sync"

	"golang.org/x/sync/semaphore"
)

// maxAttempts ends a run before one task has taken every worker down with it.
const maxAttempts = 10

// A ledger holds the open tasks, and decides whose result counts.
type ledger struct {
	mutex sync.Mutex
	tasks map[uint64]*task
	last  uint64
}

type task struct {
	index    int // within its Run
	grant    grant
	delivery uint64 // of the latest claim
	fetching uint64 // the delivery whose result is being fetched, or 0
	inbox    *inbox
}

// An inbox collects the outcomes of one Run.
type inbox struct {
	arrivals []arrival // guarded by the ledger
	ready    chan struct{}
	open     context.Context     // ends with the Run
	room     *semaphore.Weighted // in bytes, for results that are being fetched or wait here
}

type arrival struct {
	*task
	outcome
}

// open returns a new task's number.
func (l *ledger) open(t *task) uint64 {
	l.mutex.Lock()
	defer l.mutex.Unlock()
	l.last++
	l.tasks[l.last] = t
	return l.last
}

func (l *ledger) standing(h hold) standing {
	switch t := l.tasks[h.Task]; {
	case t == nil:
		return closed
	case h.Delivery < t.delivery:
		return superseded
	}
	return current
}

func (l *ledger) claim(h hold) grant {
	l.mutex.Lock()
	defer l.mutex.Unlock()
	if s := l.standing(h); s != current {
		return grant{Standing: s}
	}
	t := l.tasks[h.Task]
	if h.Delivery == t.delivery {
		return grant{Standing: superseded} // a replay
	}
	if t.grant.Attempt == maxAttempts {
		l.deliver(outcome{Hold: h, Error: fmt.Sprintf(
			"a %s task was lost with its worker %d times; "+
				"see the workers' logs, and check that it does not exhaust their memory", t.grant.Kind, maxAttempts)})
		return grant{Standing: closed}
	}
	t.delivery = h.Delivery
	t.grant.Attempt++
	return t.grant
}

// startFetch returns the inbox that wants a hold's result, or else the reason not to fetch it.
func (l *ledger) startFetch(h hold) (*inbox, standing) {
	l.mutex.Lock()
	defer l.mutex.Unlock()
	if s := l.standing(h); s != current {
		return nil, s
	}
	t := l.tasks[h.Task]
	if t.fetching == h.Delivery {
		return nil, pending
	}
	t.fetching = h.Delivery
	return t.inbox, current
}

func (l *ledger) endFetch(h hold) {
	l.mutex.Lock()
	defer l.mutex.Unlock()
	if t := l.tasks[h.Task]; t != nil && t.fetching == h.Delivery {
		t.fetching = 0
	}
}

func (l *ledger) finish(o outcome) standing {
	l.mutex.Lock()
	defer l.mutex.Unlock()
	s := l.standing(o.Hold)
	if s == current {
		l.deliver(o)
	}
	return s
}

func (l *ledger) deliver(o outcome) {
	t := l.tasks[o.Hold.Task]
	delete(l.tasks, o.Hold.Task)
	t.inbox.arrivals = append(t.inbox.arrivals, arrival{t, o})
	signal(t.inbox.ready)
}

func (l *ledger) collect(from *inbox) []arrival {
	l.mutex.Lock()
	defer l.mutex.Unlock()
	arrivals := from.arrivals
	from.arrivals = nil
	return arrivals
}

// cancel closes an inbox's tasks that are open or uncollected, and returns their parcels.
func (l *ledger) cancel(of *inbox) (parcels []parcel) {
	l.mutex.Lock()
	defer l.mutex.Unlock()
	for number, t := range l.tasks {
		if t.inbox == of {
			delete(l.tasks, number)
			parcels = append(parcels, t.grant.Task)
		}
	}
	for _, a := range of.arrivals {
		parcels = append(parcels, a.grant.Task)
	}
	return parcels
}

func (l *ledger) unwanted(held []hold) (holds []hold) {
	l.mutex.Lock()
	defer l.mutex.Unlock()
	for _, h := range held {
		if l.standing(h) != current {
			holds = append(holds, h)
		}
	}
	return holds
}

// signal wakes the reader of a channel with room for one.
func signal(c chan<- struct{}) {
	select {
	case c <- struct{}{}:
	default:
	}
}
