package cluster

import (
	"context"
	"sync"
	"time"
)

// A roster is the workers that the manager has heard from lately.
type roster struct {
	mutex   sync.Mutex
	present map[string]presence
	met     map[string]bool // every worker that ever called, refused ones too
	slots   int
}

type presence struct {
	host  string
	slots int
	heard time.Time
	stay  context.Context // ends when the worker leaves, or is given up
	end   context.CancelFunc
}

// hear notes a beat, and reports whether it is the worker's first.
func (r *roster) hear(b beat, stays bool) (first bool) {
	r.mutex.Lock()
	defer r.mutex.Unlock()
	if stays {
		p, known := r.present[b.Worker]
		if !known {
			p = presence{host: b.Host, slots: b.Slots}
			p.stay, p.end = context.WithCancel(context.Background())
			r.slots += b.Slots
		}
		p.heard = time.Now()
		r.present[b.Worker] = p
	} else {
		r.drop(b.Worker)
	}
	first, r.met[b.Worker] = !r.met[b.Worker], true
	return first
}

func (r *roster) drop(worker string) {
	if p, known := r.present[worker]; known {
		p.end()
		r.slots -= p.slots
		delete(r.present, worker)
	}
}

// stay returns a context that ends when a worker has gone, and whether it is present now.
func (r *roster) stay(worker string) (context.Context, bool) {
	r.mutex.Lock()
	defer r.mutex.Unlock()
	p, known := r.present[worker]
	return p.stay, known
}

// dropSilent removes the workers not heard for so long, and returns their hosts.
func (r *roster) dropSilent(silence time.Duration) (hosts []string) {
	r.mutex.Lock()
	defer r.mutex.Unlock()
	for worker, p := range r.present {
		if time.Since(p.heard) > silence {
			r.drop(worker)
			hosts = append(hosts, p.host)
		}
	}
	return hosts
}

type census struct{ present, met, slots int }

func (r *roster) count() census {
	r.mutex.Lock()
	defer r.mutex.Unlock()
	return census{len(r.present), len(r.met), r.slots}
}
