package cluster

import (
	"context"
	"maps"
	"sync"
	"time"

	"github.com/nats-io/nats.go/jetstream"
)

// A lease is a worker's right to the tasks that it holds. When it runs out they
// are cancelled, by a timer that no stalled connection can hold up.
type lease struct {
	mutex sync.Mutex
	until time.Time
	timer *time.Timer
	held  map[hold]holding
}

type holding struct {
	ticket jetstream.Msg
	cancel context.CancelFunc
}

func newLease(until time.Time) *lease {
	l := &lease{until: until, held: map[hold]holding{}}
	l.timer = time.AfterFunc(time.Until(until), func() { l.valid() })
	return l
}

// valid reports whether the lease still runs, and if not cancels its tasks.
func (l *lease) valid() bool {
	l.mutex.Lock()
	defer l.mutex.Unlock()
	if time.Now().Before(l.until) {
		return true
	}
	for h, held := range l.held {
		held.cancel()
		delete(l.held, h)
	}
	return false
}

func (l *lease) renew(until time.Time) {
	l.valid() // tasks from before a lapse stay lost
	l.mutex.Lock()
	defer l.mutex.Unlock()
	l.until = until
	l.timer.Reset(time.Until(until))
}

// take returns a context that ends when the hold does.
func (l *lease) take(ctx context.Context, h hold, ticket jetstream.Msg) context.Context {
	ctx, cancel := context.WithCancel(ctx)
	l.mutex.Lock()
	l.held[h] = holding{ticket, cancel}
	l.mutex.Unlock()
	l.valid()
	return ctx
}

// drop ends a hold, and reports whether it had lasted until now.
func (l *lease) drop(h hold) bool {
	l.valid()
	l.mutex.Lock()
	defer l.mutex.Unlock()
	held, lasted := l.held[h]
	if lasted {
		held.cancel()
		delete(l.held, h)
	}
	return lasted
}

func (l *lease) holdings() map[hold]holding {
	l.valid()
	l.mutex.Lock()
	defer l.mutex.Unlock()
	return maps.Clone(l.held)
}
