package cluster

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"sync"
	"sync/atomic"
	"time"

	"github.com/nats-io/nats.go"
	"github.com/nats-io/nats.go/jetstream"

	"github.com/gowest-sim/gowest/internal/pool/work"
)

// Node holds the settings that a manager and a worker both have.
type Node struct {
	// HostInfo is the file, on a shared file system, through which they meet.
	HostInfo string
	// Slots is how many tasks this process does at once. They are numbered from FirstSlot.
	Slots, FirstSlot int
	// Version must be the same in all processes, and so must Model where it is not empty.
	Version, Model string
	// Startup is how long a worker waits for a manager, and a manager with tasks for a worker.
	Startup time.Duration
	// Warn hears of workers that are lost or refused.
	Warn func(message string)
}

// ManagerOptions say how to start a [Manager].
type ManagerOptions struct {
	Node
	// Listen is the embedded server's HOST:PORT. The default is every interface and a free port.
	Listen string
	// Site, if it has a URL, is used in place of an embedded server.
	Site Site
	// Timeout is the silence after which a worker, or the manager, is given up.
	Timeout time.Duration
	// Farewell is how long Close waits for workers to leave.
	Farewell time.Duration
	// Expected is the number of workers that a launcher has started. Close waits
	// for them to call, or they would wait for a manager that has been and gone.
	Expected int
}

// A Site is an existing NATS server, with TLS and JetStream.
type Site struct {
	URL string
	// The paths of a NATS credentials file, and of the certificates to trust. Either may be empty.
	Credentials, Authority string
}

// A Manager is a [work.Pool] whose slots are those of the workers that join it.
type Manager struct {
	options  ManagerOptions
	server   *embedded // nil at a site
	depot    *depot
	queue    jetstream.JetStream // publishes tickets
	offering sync.Mutex          // held while a refused ticket is repeated
	ledger   ledger
	roster   roster
	setups   setups
	// backlog is how many bytes of results may wait here for one Run, and of
	// tasks for a free slot. A value that is larger waits alone.
	backlog int

	ctx      context.Context // ends, with a cause, when the manager can do no more
	fail     context.CancelCauseFunc
	stopping atomic.Bool
	helpers  sync.WaitGroup
}

// Manage starts a manager and writes its host-info file. The caller must Close it.
func Manage(ctx context.Context, options ManagerOptions) (*Manager, error) {
	if err := vacate(ctx, options.HostInfo); err != nil {
		return nil, err
	}
	m := &Manager{
		options: options,
		backlog: 64 << 20,
		ledger:  ledger{tasks: map[uint64]*task{}},
		roster:  roster{present: map[string]presence{}, met: map[string]bool{}},
		setups:  setups{numbers: map[*work.Plan]int{}},
	}
	m.ctx, m.fail = context.WithCancelCause(context.Background())
	if err := m.start(ctx); err != nil {
		m.release()
		return nil, err
	}
	return m, nil
}

func (m *Manager) start(ctx context.Context) (err error) {
	info := newHostInfo(m.options.Timeout)
	if m.options.Site.URL == "" {
		m.server, err = startServer(m.options.Listen, info)
	} else {
		err = m.options.Site.describe(info)
	}
	if err != nil {
		return err
	}
	// Few enough results come at once that beats do not wait long behind them.
	const transfers = 8
	m.depot, err = openDepot(ctx, info, transfers, nats.ReconnectHandler(m.reconnected), nats.ClosedHandler(m.disowned))
	if err != nil {
		return err
	}
	if err := m.createQueue(ctx); err != nil {
		return fmt.Errorf("cannot create the work queue: %w; the server needs JetStream, with memory storage", err)
	}
	if m.server != nil {
		os.RemoveAll(m.server.dir) // it is never used, and a kill would leave it behind
	}
	l := m.depot.link
	if err := errors.Join(answer(l, beatSubject, m.hear), answer(l, claimSubject, m.ledger.claim),
		answer(l, setupSubject, m.setups.parcel), answerTogether(l, finishSubject, m.finish), l.Flush()); err != nil {
		return err
	}
	if m.options.Slots > 0 {
		own, err := join(ctx, m.options.Node, info)
		if err != nil {
			return err
		}
		own.loyal = true
		m.helpers.Go(func() { m.fail(own.serve(m.ctx)) })
	}
	m.helpers.Go(m.watch)
	return info.write(m.options.HostInfo)
}

// describe tells info how to reach the site's server.
func (site Site) describe(info *hostInfo) (err error) {
	info.Site, info.URLs = true, []string{site.URL}
	if site.Credentials != "" {
		info.Credentials, err = filepath.Abs(site.Credentials)
		if err != nil {
			return err
		}
	}
	if site.Authority != "" {
		authority, err := os.ReadFile(site.Authority)
		info.Certificate = string(authority)
		return err
	}
	return nil
}

// vacate checks that a host-info file may be replaced, and clears what its dead
// manager left on a site's server.
func vacate(ctx context.Context, path string) error {
	old, err := readHostInfo(path)
	if errors.Is(err, fs.ErrNotExist) || errors.Is(err, errEmpty) || errors.Is(err, errWESTPA) ||
		errors.Is(err, errNoToken) {
		return nil
	} else if err != nil {
		return notOurs(path)
	}
	const patience = 5 * time.Second
	ctx, cancel := context.WithTimeout(ctx, patience)
	defer cancel()
	l, err := dial(ctx, old)
	if err != nil {
		return nil
	}
	defer l.Close()
	_, err = call[verdict](ctx, l, beatSubject, beat{})
	if err == nil {
		return fmt.Errorf("%s belongs to a manager that is still running; stop that one, or name another file", path)
	} else if errors.Is(err, nats.ErrNoResponders) {
		l.deleteQueue()
	}
	return nil
}

func (m *Manager) hear(b beat) verdict {
	if b.Worker == "" {
		return verdict{} // only asks whether we are here
	}
	v := verdict{Refusal: m.refusal(b), Stop: m.stopping.Load(), Abandon: m.ledger.unwanted(b.Held)}
	if first := m.roster.hear(b, v.Refusal == "" && !b.Leaving); first && v.Refusal != "" {
		m.options.Warn(fmt.Sprintf("refused a worker on %s: %s", b.Host, v.Refusal))
	}
	return v
}

func (m *Manager) refusal(b beat) string {
	switch own := m.options.Node; {
	case b.Version != own.Version:
		return fmt.Sprintf("the worker is gowest version %s, but the manager is %s; use one build everywhere",
			b.Version, own.Version)
	case b.Model != own.Model && b.Model != "" && own.Model != "":
		return fmt.Sprintf("the worker's west.cfg has another model (%s) than the manager's (%s); "+
			"start it in the manager's folder", b.Model, own.Model)
	}
	return ""
}

// watch gives up on silent workers. It is JetStream that hands their tasks on.
func (m *Manager) watch() {
	p := m.depot.info.pace()
	for sleep(m.ctx, p.heartbeat()) {
		for _, host := range m.roster.dropSilent(p.lease()) {
			m.options.Warn(fmt.Sprintf("a worker on %s has been silent for %v; its work will be done again", host, p.lease()))
		}
	}
}

// reconnected checks that a site's server has not lost the queue by restarting.
func (m *Manager) reconnected(*nats.Conn) {
	if _, err := m.depot.js.Consumer(m.ctx, m.depot.queueName(), consumerName); err != nil {
		m.fail(fmt.Errorf("the NATS server has lost the work queue (%w); run again to continue", err))
	}
}

func (m *Manager) disowned(conn *nats.Conn) {
	m.fail(fmt.Errorf("the NATS server closed the connection (%w); run again to continue", conn.LastError()))
}

// Close tells the workers that the run is over, and removes the host-info file.
// Once ctx has ended it does not wait for workers that have yet to call.
func (m *Manager) Close(ctx context.Context) {
	m.stopping.Store(true)
	m.nudge()
	expected := m.options.Expected + min(m.options.Slots, 1)
	m.await(ctx, m.options.Startup, func(c census) bool { return c.met >= expected })
	m.depot.info.remove(m.options.HostInfo)
	m.await(context.Background(), m.options.Farewell, func(c census) bool { return c.present == 0 })
	m.release()
}

func (m *Manager) await(ctx context.Context, limit time.Duration, reached func(census) bool) {
	ctx, cancel := context.WithTimeout(ctx, limit)
	defer cancel()
	for !reached(m.roster.count()) {
		if !sleep(ctx, 2*time.Millisecond) {
			return
		}
	}
}

func (m *Manager) nudge() {
	_ = m.depot.Publish(m.depot.subject(nudgeSubject), nil) // without it, the next beat does as well
}

func (m *Manager) release() {
	m.fail(errors.New("the manager has stopped"))
	m.helpers.Wait()
	if m.depot != nil {
		if m.depot.info.Site {
			m.depot.deleteQueue()
		}
		m.depot.Close()
	}
	if m.server != nil {
		m.server.stop()
	}
}

// sleep reports whether the time passed before ctx ended.
func sleep(ctx context.Context, duration time.Duration) bool {
	select {
	case <-ctx.Done():
		return false
	case <-time.After(duration):
		return true
	}
}
