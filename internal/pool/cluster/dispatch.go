package cluster

import (
	"context"
	"errors"
	"fmt"
	"strconv"
	"sync"
	"time"

	"golang.org/x/sync/semaphore"

	"github.com/gowest-sim/gowest/internal/pool/work"
)

// setups numbers the set-ups of jobs, which workers fetch when they first meet a number.
type setups struct {
	mutex   sync.Mutex
	numbers map[*work.Plan]int
	parcels []parcel
}

func (s *setups) number(d *depot, plan *work.Plan) (int, error) {
	s.mutex.Lock()
	defer s.mutex.Unlock()
	if number, known := s.numbers[plan]; known {
		return number, nil
	}
	p, err := d.pack(plan.Setup)
	if err != nil {
		return 0, err
	}
	s.numbers[plan] = len(s.parcels)
	s.parcels = append(s.parcels, p)
	return s.numbers[plan], nil
}

func (s *setups) parcel(number int) parcel {
	s.mutex.Lock()
	defer s.mutex.Unlock()
	if number < 0 || number >= len(s.parcels) {
		return parcel{}
	}
	return s.parcels[number]
}

// Slots implements [work.Pool].
func (m *Manager) Slots() int { return max(1, m.roster.count().slots) }

// Remote implements [work.Pool].
func (m *Manager) Remote() bool { return true }

// load is how much of the backlog a result takes up.
func (m *Manager) load(p parcel) int64 {
	if p.Holder == "" {
		return 0 // it came unasked
	}
	return int64(min(p.Size, m.backlog))
}

// A dispatch is one call of Run.
type dispatch struct {
	*Manager
	tasks           work.Tasks
	plan            *work.Plan
	setup           int
	inbox           inbox
	sent, delivered int
	held            int // the bytes of the tasks that are sent and not delivered
}

// Run implements [work.Pool].
func (m *Manager) Run(ctx context.Context, plan *work.Plan, tasks work.Tasks) error {
	setup, err := m.setups.number(m.depot, plan)
	if err != nil {
		return sendError(ctx, plan, err)
	}
	open, end := context.WithCancel(m.ctx)
	defer end()
	d := &dispatch{Manager: m, tasks: tasks, plan: plan, setup: setup}
	d.inbox = inbox{ready: make(chan struct{}, 1), open: open, room: semaphore.NewWeighted(int64(m.backlog))}
	defer d.withdraw()
	// The ticker notices workers that join, or that there are none.
	ticker := time.NewTicker(100 * time.Millisecond)
	defer ticker.Stop()
	for staffed := time.Now(); d.delivered < tasks.Count; {
		if err := d.send(ctx); err != nil {
			return sendError(ctx, plan, err)
		}
		select {
		case <-d.inbox.ready:
		case <-ctx.Done():
		case <-m.ctx.Done():
			return context.Cause(m.ctx)
		case <-ticker.C:
		}
		if err := d.receive(); err != nil {
			return err
		}
		if m.roster.count().slots > 0 {
			staffed = time.Now()
		} else if time.Since(staffed) > m.options.Startup {
			return fmt.Errorf("there has been no worker for %v; "+
				"start `gowest worker --host-info %s`, or allow more time with --startup-timeout",
				m.options.Startup, m.options.HostInfo)
		}
	}
	return nil
}

func sendError(ctx context.Context, plan *work.Plan, err error) error {
	if ctx.Err() != nil {
		return ctx.Err()
	}
	return fmt.Errorf("cannot send a %s task: %w", plan.Name, err)
}

// wantsTask keeps a ticket waiting for each slot, beside the one that it has,
// or fewer if tasks are large.
func (d *dispatch) wantsTask() bool {
	const spare = 16
	out, slots := d.sent-d.delivered, d.Slots()
	if d.sent == d.tasks.Count || out >= 2*slots+spare {
		return false
	}
	return out <= slots || (out-slots)*(d.held/out) < d.backlog
}

func (d *dispatch) send(ctx context.Context) error {
	for ctx.Err() == nil && d.wantsTask() {
		p, err := d.depot.pack(d.tasks.Task(d.sent))
		if err != nil {
			return err
		}
		g := grant{Standing: current, Kind: d.plan.Name, Setup: d.setup, Task: p}
		number := d.ledger.open(&task{index: d.sent, inbox: &d.inbox, grant: g})
		d.sent++
		d.held += p.Size
		_, err = d.queue.PublishAsync(d.depot.subject(ticketSubject), strconv.AppendUint(nil, number, 10))
		if err != nil {
			return err
		}
	}
	return ctx.Err()
}

// finish takes an outcome. A large result is first fetched, once its inbox has
// room; until then the slot keeps it, and takes no other task.
func (m *Manager) finish(o outcome) standing {
	if o.Result.Holder == "" {
		return m.ledger.finish(o)
	}
	box, s := m.ledger.startFetch(o.Hold)
	if s != current {
		return s
	}
	defer m.ledger.endFetch(o.Hold)
	stay, present := m.roster.stay(o.Worker)
	if !present {
		return pending
	}
	ctx, cancel := context.WithCancel(box.open)
	defer cancel()
	forget := context.AfterFunc(stay, cancel)
	defer forget()
	if err := box.room.Acquire(ctx, m.load(o.Result)); err != nil {
		return pending
	}
	var err error
	o.Result.Data, err = m.depot.fetch(ctx, o.Result)
	s = pending
	if err == nil {
		s = m.ledger.finish(o)
	}
	if s != current {
		box.room.Release(m.load(o.Result))
	}
	return s
}

// receive passes on the results that have arrived, even after an interrupt: they are paid for.
func (d *dispatch) receive() error {
	arrivals := d.ledger.collect(&d.inbox)
	for _, a := range arrivals {
		d.depot.discard(a.grant.Task)
		d.held -= a.grant.Task.Size
	}
	for i, a := range arrivals {
		if a.Error != "" {
			return errors.New(a.Error)
		}
		result := d.plan.NewResult()
		if err := decode(a.Result.Data, result); err != nil {
			return fmt.Errorf("cannot read the result of a %s task: %w", d.plan.Name, err)
		}
		arrivals[i] = arrival{} // its bytes must go before its room is given to another
		d.inbox.room.Release(d.load(a.Result))
		if err := d.tasks.Done(a.index, result); err != nil {
			return err
		}
		d.delivered++
	}
	return nil
}

// withdraw cancels the tasks that are left. Slots throw away their tickets.
func (d *dispatch) withdraw() {
	if d.delivered == d.sent {
		return
	}
	parcels := d.ledger.cancel(&d.inbox)
	d.nudge()
	for _, p := range parcels {
		d.depot.discard(p)
	}
}
