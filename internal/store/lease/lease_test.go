package lease

import (
	"errors"
	"fmt"
	"os"
	"strings"
	"testing"
	"time"
)

func folder(t *testing.T) *os.Root {
	dir, err := os.OpenRoot(t.TempDir())
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { _ = dir.Close() })
	return dir
}

func acquire(t *testing.T, dir *os.Root, takeOver bool) *Lease {
	t.Helper()
	l, err := Acquire(dir, "f", takeOver)
	if err != nil {
		t.Fatal(err)
	}
	return l
}

func refused(t *testing.T, dir *os.Root, takeOver bool, want string) {
	t.Helper()
	if _, err := Acquire(dir, "f", takeOver); err == nil || !strings.Contains(err.Error(), want) {
		t.Errorf("got %v, want a refusal with %q", err, want)
	}
}

// leave writes the claim of a process that did not release it.
func leave(t *testing.T, dir *os.Root, owner Owner, age time.Duration) {
	then := time.Now().Add(-age)
	err := errors.Join(dir.WriteFile("f"+suffix, owner.encode(), 0o600), dir.Chtimes("f"+suffix, then, then))
	if err != nil {
		t.Fatal(err)
	}
}

func TestALockRefusesEvenATakeOverAndNamesItsHolder(t *testing.T) {
	t.Setenv("HDF5_USE_FILE_LOCKING", "")
	dir := folder(t)
	first := acquire(t, dir, false)
	refused(t, dir, true, fmt.Sprint("process ", os.Getpid()))
	if _, held := Holder(dir, "f"); !held {
		t.Error("no holder")
	}
	first.Release()
	if _, held := Holder(dir, "f"); held {
		t.Error("a holder after the release")
	}
	leave(t, dir, self(true), 0)
	acquire(t, dir, false).Release()
}

func TestWithoutLocksALeaseExpiresOrIsTakenOver(t *testing.T) {
	t.Setenv("HDF5_USE_FILE_LOCKING", "FALSE")
	dir := folder(t)
	elsewhere := Owner{Host: "node7", PID: 42, Space: "another boot", Started: "1"}
	leave(t, dir, elsewhere, time.Second)
	refused(t, dir, false, "process 42 on node7")
	leave(t, dir, elsewhere, Term+time.Second)
	first := acquire(t, dir, false)

	refused(t, dir, false, "--take-over")
	second := acquire(t, dir, true)
	if lost, kept := first.Check(), second.Check(); !errors.Is(lost, ErrLost) || kept != nil {
		t.Errorf("after the take-over: %v and %v", lost, kept)
	}
	first.Release()
	refused(t, dir, false, "--take-over")
	second.Release()

	dead := self(false)
	dead.Started = "0" // its PID now belongs to a later process
	leave(t, dir, dead, 0)
	acquire(t, dir, false).Release()
}

func TestAFreeLockFromAnotherHostNeedsAStillTimeStamp(t *testing.T) {
	t.Setenv("HDF5_USE_FILE_LOCKING", "")
	dir := folder(t)
	leave(t, dir, Owner{Host: "node7", PID: 42, Locked: true}, 0)
	owner, _ := readOwner(dir, "f"+suffix)
	owner.renewed = owner.renewed.Add(-renewal) // so it has been renewed since
	if (&Lease{dir: dir, name: "f" + suffix, locked: true}).seenToStop(owner) {
		t.Error("a live holder counts as dead")
	}
	acquire(t, dir, false).Release()
}
