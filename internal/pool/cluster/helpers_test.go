package cluster

import (
	"context"
	"io"
	"net"
	"path/filepath"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/gowest-sim/gowest/internal/pool/work"
)

// A note is the task and the result in these tests.
type note struct {
	Number, Attempt int
	Load            []byte
}

type script = work.Handler[note, note]

// scripts holds each test's handler by the test's name: all workers share this process.
var scripts sync.Map

type scriptSetup struct {
	Name string
	Load []byte
}

var scripted = work.NewKind("scripted", func(setup scriptSetup) (script, error) {
	handle, _ := scripts.Load(setup.Name)
	return handle.(script), nil
})

func echo(_ context.Context, slot work.Slot, n note) (note, error) {
	n.Attempt = slot.Attempt
	return n, nil
}

const (
	short   = time.Second // a timeout that a test waits for
	patient = time.Minute // one that it never meets
)

// A rig is a manager on loopback, with no slots of its own.
type rig struct {
	*testing.T
	*Manager
	node  Node
	close func()
}

func newRig(t *testing.T, timeout time.Duration, adjust ...func(*ManagerOptions)) *rig {
	t.Helper()
	t.Parallel()
	node := Node{
		HostInfo: filepath.Join(t.TempDir(), "hosts.json"), Version: "1", Model: "a", Startup: patient, Warn: func(string) {},
	}
	options := ManagerOptions{Node: node, Listen: "127.0.0.1:0", Timeout: timeout, Farewell: short}
	for _, f := range adjust {
		f(&options)
	}
	m, err := Manage(t.Context(), options)
	if err != nil {
		t.Fatal(err)
	}
	r := &rig{t, m, node, sync.OnceFunc(func() { m.Close(context.Background()) })}
	t.Cleanup(r.close)
	return r
}

// worker starts one, and returns how it ends. It runs until then, or until ctx ends.
func (r *rig) worker(ctx context.Context, slots int, through *wire) <-chan error {
	joined, ended := make(chan struct{}), make(chan error, 1)
	options := WorkerOptions{Node: r.node, Joined: func() { close(joined) }}
	options.Slots = slots
	if through != nil {
		options.Upstream = through.Addr().String()
	}
	go func() { ended <- Work(ctx, options) }()
	select {
	case <-joined:
	case err := <-ended:
		ended <- err
	}
	return ended
}

// run does count tasks, and checks that each result comes once, to the right place.
func (r *rig) run(ctx context.Context, count int, load []byte, handle script) ([]note, error) {
	scripts.Store(r.Name(), handle)
	results := make([]note, count)
	err := scripted.On(r.Manager, scriptSetup{r.Name(), load}).Run(ctx, count,
		func(i int) note { return note{Number: i, Load: load} },
		func(i int, n note) error {
			if results[i].Attempt != 0 || n.Number != i {
				r.Errorf("task %d got result %d, after %+v", i, n.Number, results[i])
			}
			results[i] = n
			return nil
		})
	return results, err
}

func (r *rig) mustRun(count int, load []byte, handle script) []note {
	r.Helper()
	results, err := r.run(r.Context(), count, load, handle)
	if err != nil {
		r.Fatal(err)
	}
	return results
}

func wantError(t *testing.T, err error, text string) {
	t.Helper()
	if err == nil || !strings.Contains(err.Error(), text) {
		t.Errorf("got %v, want an error with %q", err, text)
	}
}

// A wire stands between a worker and the rig's server, and can be slow, stalled or broken.
type wire struct {
	net.Listener
	bytesPerSecond int
	flow           sync.RWMutex // locked to stall the wire
	conns          sync.Map
}

func (r *rig) newWire(bytesPerSecond int) *wire {
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	if err != nil {
		r.Fatal(err)
	}
	w := &wire{Listener: listener, bytesPerSecond: bytesPerSecond}
	r.Cleanup(func() { w.Close(); w.snap() })
	go func() {
		for near, err := w.Accept(); err == nil; near, err = w.Accept() {
			far, err := net.Dial("tcp", strings.TrimPrefix(r.depot.info.URLs[0], "tls://"))
			if err != nil {
				near.Close()
				continue
			}
			w.conns.Store(near, nil)
			go w.carry(near, far)
			go w.carry(far, near)
		}
	}()
	return w
}

func (w *wire) carry(from io.Reader, to io.WriteCloser) {
	defer to.Close()
	buffer := make([]byte, 8<<10)
	for {
		n, err := from.Read(buffer)
		if w.bytesPerSecond > 0 {
			time.Sleep(time.Duration(n) * time.Second / time.Duration(w.bytesPerSecond))
		}
		w.flow.RLock()
		_, writeErr := to.Write(buffer[:n])
		w.flow.RUnlock()
		if err != nil || writeErr != nil {
			return
		}
	}
}

// snap breaks the connections that are open now.
func (w *wire) snap() {
	for conn := range w.conns.Range {
		conn.(net.Conn).Close()
	}
}
