// Package lease lets one process at a time write a file.
//
// The holder names itself in NAME-lock, locks that file and renews its time
// stamp every few seconds. A lock ends with its process. Where the file system
// has no locks, or HDF5_USE_FILE_LOCKING=FALSE says not to trust them, the time
// stamp alone decides: the lease expires, or is taken over.
package lease

import (
	"bytes"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"strings"
	"sync"
	"time"

	"golang.org/x/sys/unix"
)

const (
	suffix = "-lock"

	// Term is how long a lease lasts without renewal.
	Term    = time.Minute
	renewal = 2 * time.Second

	// A holder checks that it still is one if it last did so this long ago,
	// and a new holder waits for longer than that before it writes.
	recheck  = 100 * time.Millisecond
	handOver = 3 * recheck
)

// ErrLost means that another process has taken the lease.
var ErrLost = errors.New("another process has taken over the file, so this one stops and leaves it alone")

// Lease is the right to write a file.
type Lease struct {
	dir    *os.Root
	name   string
	file   *os.File
	locked bool   // the file system granted a lock
	claim  []byte // what we wrote in the lock file
	stop   chan struct{}

	mutex   sync.Mutex
	checked time.Time
	lost    bool
}

// Acquire takes the lease on a file in dir, or says who has it. With takeOver
// it does not wait for a lease to expire; a lock that is held still refuses.
func Acquire(dir *os.Root, name string, takeOver bool) (*Lease, error) {
	l := &Lease{dir: dir, name: name + suffix, stop: make(chan struct{})}
	if err := l.lock(); err != nil {
		return nil, err
	}
	if err := l.claimFile(takeOver); err != nil {
		_ = l.file.Close()
		return nil, err
	}
	go l.renew()
	return l, nil
}

// lock opens the lock file, and locks it where that is possible.
func (l *Lease) lock() error {
	for start := time.Now(); ; time.Sleep(10 * time.Millisecond) {
		file, err := l.dir.OpenFile(l.name, os.O_RDWR|os.O_CREATE, 0o666)
		if err != nil {
			return err
		}
		err = unix.ENOLCK
		if trustLocks() {
			err = tryLock(file)
		}
		busy := errors.Is(err, unix.EAGAIN) || errors.Is(err, unix.EACCES)
		if !busy && l.isAtPath(file) { // its holder may just have removed it
			l.file, l.locked = file, err == nil
			return nil
		}
		_ = file.Close()
		if time.Since(start) > handOver { // a killed holder takes a moment to let go
			owner, _ := readOwner(l.dir, l.name)
			return fmt.Errorf("in use by %v; wait for it to end, or stop it", owner)
		}
	}
}

func (l *Lease) isAtPath(file *os.File) bool {
	held, err := file.Stat()
	named, missing := l.dir.Stat(l.name)
	return err == nil && missing == nil && os.SameFile(held, named)
}

func trustLocks() bool {
	setting := os.Getenv("HDF5_USE_FILE_LOCKING")
	return !strings.EqualFold(setting, "false") && setting != "0"
}

func (l *Lease) claimFile(takeOver bool) error {
	previous, found := readOwner(l.dir, l.name)
	contested := found && !previous.ended(l.locked)
	if contested && !takeOver && !l.seenToStop(previous) {
		return fmt.Errorf("in use by %v, whose lease expires in %v unless it is renewed; "+
			"if that process has ended, wait or add --take-over",
			previous, (Term - time.Since(previous.renewed)).Round(time.Second))
	}
	l.claim = self(l.locked).encode()
	if _, err := l.file.WriteAt(l.claim, 0); err != nil {
		if !found {
			_ = l.dir.Remove(l.name)
		}
		return err
	}
	if l.locked && !contested {
		return nil
	}
	if err := l.file.Sync(); err != nil {
		return err
	}
	time.Sleep(handOver) // of two that start at once, the later claim stands
	return l.Check()
}

// seenToStop settles the case of a free lock that was taken on another host.
// Some file systems keep locks per host, so the time stamp must stand still too.
func (l *Lease) seenToStop(previous Owner) bool {
	if !l.locked || !previous.Locked {
		return false
	}
	for start := time.Now(); time.Since(start) < 4*renewal; time.Sleep(recheck) {
		if now, found := readOwner(l.dir, l.name); found && !now.renewed.Equal(previous.renewed) {
			return false
		}
	}
	return true
}

func (l *Lease) renew() {
	ticker := time.NewTicker(renewal)
	defer ticker.Stop()
	for {
		select {
		case <-l.stop:
			return
		case now := <-ticker.C:
			if l.Check() == nil && l.dir.Chtimes(l.name, now, now) != nil {
				_, _ = l.file.WriteAt(l.claim, 0) // only a file's owner may set its times
			}
		}
	}
}

// Check returns ErrLost once the lease has been taken over. Call it before each write.
func (l *Lease) Check() error {
	l.mutex.Lock()
	defer l.mutex.Unlock()
	if !l.lost && time.Since(l.checked) > recheck {
		l.checked = time.Now()
		claim, err := l.dir.ReadFile(l.name)
		l.lost = err == nil && !bytes.HasPrefix(claim, l.claim) || errors.Is(err, fs.ErrNotExist) && !l.locked
	}
	if l.lost {
		return ErrLost
	}
	return nil
}

// Exclude takes the lock that the HDF5 library takes on a data file, so that
// WESTPA and we never have it open together. Closing the file ends it.
func (l *Lease) Exclude(data *os.File) error {
	for start := time.Now(); l.locked; time.Sleep(10 * time.Millisecond) {
		if !errors.Is(unix.Flock(int(data.Fd()), unix.LOCK_EX|unix.LOCK_NB), unix.EWOULDBLOCK) {
			break
		}
		if time.Since(start) > handOver {
			return errors.New("open in another program, such as WESTPA or h5py; wait for it to end, or close the file there")
		}
	}
	return nil
}

// Release ends the lease.
func (l *Lease) Release() {
	close(l.stop)
	if claim, _ := l.dir.ReadFile(l.name); bytes.HasPrefix(claim, l.claim) {
		_ = l.dir.Remove(l.name) // one that stays behind blocks nobody
	}
	_ = l.file.Close()
}

// Holder returns the process that is writing a file in dir, if any, without disturbing it.
func Holder(dir *os.Root, name string) (Owner, bool) {
	owner, found := readOwner(dir, name+suffix)
	return owner, found && !owner.ended(false)
}
