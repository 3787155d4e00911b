package cluster

import (
	"context"
	"errors"
	"fmt"
	"strconv"
	"sync"

	"github.com/nats-io/nats.go"
	"github.com/nats-io/nats.go/jetstream"

	"github.com/gowest-sim/gowest/internal/pool/work"
)

func (w *worker) runSlot(ctx context.Context, index int) {
	p := w.control.info.pace()
	for ctx.Err() == nil {
		if !w.lease.valid() {
			sleep(ctx, p.heartbeat()/4)
			continue
		}
		// A short wait, because a frozen worker's requests swallow tickets until they expire.
		wait, cancel := context.WithTimeout(ctx, p.lease()/2)
		ticket, err := w.consumer.Next(jetstream.FetchContext(wait))
		cancel()
		if err == nil {
			w.handle(ctx, index, ticket)
		} else if !errors.Is(err, nats.ErrTimeout) && !errors.Is(err, context.DeadlineExceeded) {
			sleep(ctx, p.heartbeat())
		}
	}
}

// handle sees a ticket through. One that it neither acknowledges nor returns
// falls silent, and JetStream delivers it again.
func (w *worker) handle(ctx context.Context, index int, ticket jetstream.Msg) {
	number, err := strconv.ParseUint(string(ticket.Data()), 10, 64)
	delivery, metadataErr := ticket.Metadata()
	if err != nil || metadataErr != nil {
		_ = ticket.Term()
		return
	}
	h := hold{number, delivery.NumDelivered}
	held := w.lease.take(ctx, h, ticket)
	s, err := w.attempt(held, index, h)
	interrupted := held.Err() != nil
	switch lasted := w.lease.drop(h); {
	case err == nil && s != superseded:
		_ = ticket.Ack() // if this is lost, the next claim finds the task closed
	case err != nil && lasted && ctx.Err() != nil:
		_ = ticket.Nak() // we are leaving, and the task has stopped: no need to wait
	case err != nil && !interrupted:
		w.Warn(fmt.Sprintf("a task could not be carried through (%v); it will be handed out again", err))
	}
}

// An assignment is a grant, unpacked.
type assignment struct {
	grant
	plan *work.Plan
	task any
}

func (w *worker) attempt(ctx context.Context, index int, h hold) (standing, error) {
	a, err := w.claim(ctx, h)
	if err != nil || a.Standing != current {
		return a.Standing, err
	}
	w.lease.valid()
	if ctx.Err() != nil {
		return 0, ctx.Err()
	}
	result, failure := a.plan.Do(ctx, work.Slot{Index: index, Attempt: a.Attempt}, a.task)
	if ctx.Err() != nil {
		return 0, ctx.Err() // whatever came of it may only be the interruption
	}
	return w.report(ctx, h, result, failure)
}

func (w *worker) claim(ctx context.Context, h hold) (a assignment, err error) {
	a.grant, err = insist[grant](ctx, w.data, claimSubject, h)
	if err != nil || a.Standing != current {
		return a, err
	}
	a.plan, err = w.plans.get(ctx, w.data, a.grant)
	if err != nil {
		return a, err
	}
	a.task = a.plan.NewTask()
	return a, w.data.unpack(ctx, a.Task, a.task)
}

// report keeps a result until the manager has it, or no longer wants it.
func (w *worker) report(ctx context.Context, h hold, result any, failure error) (standing, error) {
	const longestError = 16 << 10
	o := outcome{Hold: h, Worker: w.id}
	if failure == nil {
		o.Result, failure = w.data.pack(result)
		defer w.data.discard(o.Result)
	}
	if failure != nil {
		o = outcome{Hold: h, Error: fmt.Sprintf("%.*s (on %s)", longestError, failure, w.host)}
	}
	for {
		s, err := insist[standing](ctx, w.data, finishSubject, o)
		if s != pending {
			return s, err
		}
		if !sleep(ctx, retryPause) {
			return 0, ctx.Err()
		}
	}
}

// plans holds the prepared set-ups of the latest jobs.
type plans struct {
	mutex  sync.Mutex // held while one is fetched, so that it is fetched once
	recent []numberedPlan
}

type numberedPlan struct {
	number int
	*work.Plan
}

const plansKept = 64

func (p *plans) get(ctx context.Context, d *depot, g grant) (*work.Plan, error) {
	p.mutex.Lock()
	defer p.mutex.Unlock()
	for _, known := range p.recent {
		if known.number == g.Setup {
			return known.Plan, nil
		}
	}
	recipe := work.Lookup(g.Kind)
	if recipe == nil {
		return nil, fmt.Errorf("this program has no tasks of kind %q", g.Kind)
	}
	packed, err := insist[parcel](ctx, d, setupSubject, g.Setup)
	if err != nil {
		return nil, err
	}
	setup := recipe.NewSetup()
	if err := d.unpack(ctx, packed, setup); err != nil {
		return nil, err
	}
	plan := work.NewPlan(recipe, setup)
	p.recent = append(p.recent[max(0, len(p.recent)+1-plansKept):], numberedPlan{g.Setup, plan})
	return plan, nil
}
