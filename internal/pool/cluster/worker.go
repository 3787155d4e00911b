package cluster

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"net"
	"os"
	"sync"
	"syscall"
	"time"

	"github.com/nats-io/nats.go"
	"github.com/nats-io/nats.go/jetstream"
)

// WorkerOptions say how to [Work].
type WorkerOptions struct {
	Node
	// Upstream, if it has a port, is the manager's HOST:PORT in place of those in the host-info file.
	Upstream string
	// Relay names a copy of the host-info file to keep for further workers.
	Relay string
	// Joined, if not nil, is called when the manager has accepted the worker.
	Joined func()
}

// A worker has two connections, so that tickets and beats never wait behind data.
type worker struct {
	Node
	id, host string
	loyal    bool // it is in the manager's process, and never gives up on it

	control  *link
	data     *depot
	consumer jetstream.Consumer
	lease    *lease
	plans    plans
	nudged   chan struct{}
	refused  chan struct{} // nothing listens where the manager did
}

var (
	errOver    = errors.New("the run is over")
	errRefused = errors.New("the manager refused this worker")
)

// Work joins a manager and does its tasks. It returns nil when the run is over,
// and an error when the manager is lost.
func Work(ctx context.Context, options WorkerOptions) error {
	w, err := find(ctx, options)
	if errors.Is(err, errOver) {
		return nil
	} else if err != nil {
		return err
	}
	if info := w.control.info; options.Relay != "" && options.Relay != options.HostInfo {
		if err := relay(info, options.Relay); err != nil {
			w.leave()
			return err
		}
		defer info.remove(options.Relay)
	}
	if options.Joined != nil {
		options.Joined()
	}
	if err := w.serve(ctx); !errors.Is(err, errOver) {
		return err
	}
	return nil
}

func relay(info *hostInfo, path string) error {
	if _, err := readPublicInfo(path); errors.Is(err, errForeign) || errors.Is(err, errOtherOwner) {
		return notOurs(path)
	}
	return info.write(path)
}

// find reads the host-info file again and again, since it may not be there yet,
// or may be left from a manager that was killed.
func find(parent context.Context, options WorkerOptions) (*worker, error) {
	ctx, cancel := context.WithTimeout(parent, options.Startup)
	defer cancel()
	var obstacle error
	for pause := 10 * time.Millisecond; ; pause = min(pause*3/2, time.Second) {
		info, err := readHostInfo(options.HostInfo)
		if errors.Is(err, fs.ErrNotExist) {
			err = errors.New("the file does not exist")
		} else if err != nil && !unready(err) {
			return nil, fmt.Errorf("cannot use %s: %w", options.HostInfo, err)
		}
		if err == nil {
			if _, port, _ := net.SplitHostPort(options.Upstream); port != "" && port != "0" && !info.Site {
				info.URLs = []string{"tls://" + options.Upstream}
			}
			var w *worker
			w, err = join(ctx, options.Node, info)
			if err == nil || errors.Is(err, errRefused) || errors.Is(err, errOver) {
				return w, err
			}
		}
		if obstacle == nil || ctx.Err() == nil {
			obstacle = err
		}
		if !sleep(ctx, pause) {
			break
		}
	}
	if parent.Err() != nil {
		return nil, parent.Err()
	}
	return nil, fmt.Errorf("found no manager through %s in %v: %w; "+
		"start the manager with the same file, or allow more time with --startup-timeout",
		options.HostInfo, options.Startup, obstacle)
}

// unready reports whether a host-info file may become readable, as it spreads over a shared file system.
func unready(err error) bool {
	return errors.Is(err, errEmpty) || errors.Is(err, errNoToken) || errors.Is(err, syscall.ESTALE)
}

// join connects, and has the manager accept this worker.
func join(ctx context.Context, node Node, info *hostInfo) (_ *worker, err error) {
	w := &worker{Node: node, id: newName(), nudged: make(chan struct{}, 1), refused: make(chan struct{}, 1)}
	w.host, _ = os.Hostname()
	w.control, err = dial(ctx, info, nats.ReconnectErrHandler(w.reconnectFailed))
	if err != nil {
		return nil, err
	}
	const transfers = 2 // more would only queue on this node's link
	w.data, err = openDepot(ctx, info, transfers)
	if err != nil {
		w.control.Close()
		return nil, err
	}
	if err := w.enrol(ctx); err != nil {
		w.leave()
		return nil, err
	}
	return w, nil
}

func (w *worker) enrol(ctx context.Context) (err error) {
	ctx, cancel := context.WithTimeout(ctx, dialTimeout)
	defer cancel()
	_, err = w.control.Subscribe(w.control.subject(nudgeSubject), func(*nats.Msg) { signal(w.nudged) })
	if err != nil {
		return err
	}
	w.lease = newLease(time.Now())
	err = w.beat(ctx)
	if err != nil {
		return err
	}
	w.consumer, err = w.control.js.Consumer(ctx, w.control.queueName(), consumerName)
	return err
}

func (w *worker) reconnectFailed(_ *nats.Conn, err error) {
	if errors.Is(err, syscall.ECONNREFUSED) {
		signal(w.refused)
	}
}

// serve runs the slots until the run is over, the manager is lost or ctx ends.
// It returns when every task has stopped.
func (w *worker) serve(ctx context.Context) error {
	defer w.leave()
	ctx, stop := context.WithCancelCause(ctx)
	var running sync.WaitGroup
	for index := range w.Slots {
		running.Go(func() { w.runSlot(ctx, w.FirstSlot+index) })
	}
	if !w.control.info.Site {
		running.Go(func() {
			select {
			case <-w.refused:
				stop(errors.New("the manager has gone"))
			case <-ctx.Done():
			}
		})
	}
	stop(w.keepBeating(ctx))
	running.Wait()
	return context.Cause(ctx)
}

// keepBeating returns when the run is over or the manager is lost. After its
// lease has run out a worker tries a little longer, since it may itself have
// been frozen.
func (w *worker) keepBeating(ctx context.Context) error {
	const graceBeats, absentBeats = 3, 3
	p := w.control.info.pace()
	ticker := time.NewTicker(p.heartbeat())
	defer ticker.Stop()
	for lapsed, absent := 0, 0; w.loyal || lapsed <= graceBeats && absent < absentBeats; {
		select {
		case <-ctx.Done():
			return ctx.Err()
		case <-ticker.C:
		case <-w.nudged:
		}
		patience := p.lease() / 2
		if !w.lease.valid() {
			patience = p.heartbeat()
			lapsed++
		}
		attempt, cancel := context.WithTimeout(ctx, patience)
		err := w.beat(attempt)
		cancel()
		switch {
		case errors.Is(err, errOver) || errors.Is(err, errRefused):
			return err
		case errors.Is(err, nats.ErrNoResponders):
			absent++
		case err == nil:
			lapsed, absent = 0, 0
		}
	}
	return errors.New("lost contact with the manager")
}

// beat keeps the tickets alive and renews the lease. The tickets go first, so
// that an answer shows that JetStream has heard of them since the lease began.
func (w *worker) beat(ctx context.Context) error {
	sent := time.Now()
	b := w.identity()
	for h, held := range w.lease.holdings() {
		if err := held.ticket.InProgress(); err != nil && !errors.Is(err, jetstream.ErrMsgAlreadyAckd) {
			return err
		}
		b.Held = append(b.Held, h)
	}
	v, err := call[verdict](ctx, w.control, beatSubject, b)
	switch {
	case err != nil:
		return err
	case v.Refusal != "":
		return fmt.Errorf("%w: %s", errRefused, v.Refusal)
	case v.Stop:
		return errOver
	}
	w.lease.renew(sent.Add(w.control.info.pace().lease()))
	for _, h := range v.Abandon {
		w.lease.drop(h)
	}
	return nil
}

func (w *worker) identity() beat {
	return beat{Worker: w.id, Host: w.host, Version: w.Version, Model: w.Model, Slots: w.Slots}
}

// leave says goodbye and disconnects, but does not wait long on a dead link.
func (w *worker) leave() {
	const patience = time.Second
	ctx, cancel := context.WithTimeout(context.Background(), patience)
	defer cancel()
	go func() {
		defer cancel()
		if b := w.identity(); w.control.IsConnected() {
			b.Leaving = true
			_, _ = call[verdict](ctx, w.control, beatSubject, b) // else the manager notices the silence
		}
		w.control.Close()
		w.data.Close()
	}()
	<-ctx.Done()
}
