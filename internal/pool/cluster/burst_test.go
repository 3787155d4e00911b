package cluster

import (
	"bytes"
	"context"
	"crypto/rand"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/nats-io/nats-server/v2/server"

	"github.com/gowest-sim/gowest/internal/pool/work"
)

func noise(size int) []byte {
	load := make([]byte, size)
	rand.Read(load)
	return load
}

// burst has so many slots each get a load, and return it at the same moment.
func (r *rig) burst(workers, slots, size int) {
	for range workers {
		r.worker(r.Context(), slots, nil)
	}
	var together sync.WaitGroup
	together.Add(workers * slots)
	load := noise(size)
	results := r.mustRun(workers*slots, load, func(ctx context.Context, slot work.Slot, n note) (note, error) {
		if slot.Attempt == 1 {
			together.Done()
		}
		together.Wait()
		return echo(ctx, slot, n)
	})
	for i, n := range results {
		if n.Attempt != 1 || !bytes.Equal(n.Load, load) {
			r.Errorf("task %d: got %d bytes from attempt %d", i, len(n.Load), n.Attempt)
		}
	}
}

func TestABurstBeyondTheBacklog(t *testing.T) {
	r := newRig(t, patient)
	r.backlog = 4 << 20
	r.burst(24, 1, 1<<20)
}

// Each value is larger than all that the server may store or queue.
func TestABurstAtASiteWithTightLimits(t *testing.T) {
	_, site := startSite(t, func(o *server.Options) {
		o.JetStreamMaxMemory, o.JetStreamMaxStore = 1<<20, 1<<20
		o.StreamMaxBufferedSize, o.StreamMaxBufferedMsgs, o.MaxPending = 256<<10, 2, 2<<20
	})
	newRig(t, patient, func(o *ManagerOptions) { o.Site, o.Listen = site, "" }).burst(4, 3, 3<<19)
}

func TestTicketsThatASiteRefusesAreOfferedAgain(t *testing.T) {
	for name, limit := range map[string]func(*server.Options){
		"busy": func(o *server.Options) { o.StreamMaxBufferedMsgs = 1 },
		"full": func(o *server.Options) { o.JetStreamMaxMemory, o.JetStreamMaxStore = 500, 1<<20 },
	} {
		t.Run(name, func(t *testing.T) {
			_, site := startSite(t, limit)
			r := newRig(t, patient, func(o *ManagerOptions) { o.Site, o.Listen = site, "" })
			r.worker(t.Context(), 32, nil)
			for i, n := range r.mustRun(200, nil, echo) {
				if n.Attempt != 1 {
					t.Errorf("task %d took %d attempts", i, n.Attempt)
				}
			}
		})
	}
}

// whileSending returns a handler with a large result, and calls f when part of the first has reached the server.
func (r *rig) whileSending(load []byte, f func()) script {
	return func(ctx context.Context, slot work.Slot, n note) (note, error) {
		if slot.Attempt == 1 {
			before := r.depot.Stats().InBytes
			go func() {
				for r.depot.Stats().InBytes < before+pieceSize && sleep(ctx, time.Millisecond) {
					continue
				}
				f()
			}()
		}
		n.Load = load
		return echo(ctx, slot, n)
	}
}

func TestAResultSurvivesABreakOnItsWay(t *testing.T) {
	r := newRig(t, 5*short)
	line := r.newWire(4 << 20)
	r.worker(t.Context(), 1, line)
	load := noise(4 << 20)
	result := r.mustRun(1, nil, r.whileSending(load, line.snap))[0]
	if result.Attempt != 1 || !bytes.Equal(result.Load, load) {
		t.Errorf("got %d bytes from attempt %d", len(result.Load), result.Attempt)
	}
}

// The result takes the whole backlog, which the worker that is lost must not keep.
func TestAWorkerThatIsLostWhileSendingHoldsNobodyUp(t *testing.T) {
	r := newRig(t, patient)
	r.backlog = 4 << 20
	ctx, leave := context.WithCancel(t.Context())
	defer leave()
	r.worker(ctx, 1, r.newWire(1<<20))
	load := make([]byte, r.backlog)
	result := r.mustRun(1, nil, r.whileSending(load, func() {
		r.worker(t.Context(), 1, nil)
		leave()
	}))[0]
	if result.Attempt != 2 || len(result.Load) != len(load) {
		t.Errorf("got %d bytes from attempt %d", len(result.Load), result.Attempt)
	}
}

func TestASlowManagerHoldsSlotsBack(t *testing.T) {
	r := newRig(t, patient)
	r.backlog = 1 << 20
	r.worker(t.Context(), 1, nil)
	load := make([]byte, r.backlog/2)
	var started atomic.Int32
	scripts.Store(t.Name(), script(func(context.Context, work.Slot, note) (note, error) {
		started.Add(1)
		return note{Load: load}, nil
	}))
	ctx, stop := context.WithCancel(t.Context())
	defer stop()
	// One result is being passed on, one waits in the manager, and one in the slot.
	const most = 3
	_ = scripted.On(r.Manager, scriptSetup{Name: t.Name()}).Run(ctx, 10,
		func(int) note { return note{} },
		func(int, note) error {
			for started.Load() < most && sleep(ctx, time.Millisecond) {
				continue
			}
			sleep(ctx, 2*short)
			return context.Canceled
		})
	if started.Load() != most {
		t.Errorf("%d tasks were started", started.Load())
	}
}
