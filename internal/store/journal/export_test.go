package journal

import (
	"os"
	"testing"
)

// Step is a change to the disk.
type Step struct {
	Kind, Name, To string
	File           *os.File
	At             int64
	Data           []byte
}

// Intercept routes every change to the disk through a function, until the next call or the test's end.
// Syncs are not really made, which keeps thousands of trials quick.
func Intercept(t testing.TB, handle func(s Step, do func() error) error) {
	before := intercept
	t.Cleanup(func() { intercept = before })
	intercept = func(s step, do func() error) error {
		if s.kind == "sync" || s.kind == "syncdir" {
			do = func() error { return nil }
		}
		if handle == nil {
			return do()
		}
		return handle(Step{s.kind, s.name, s.to, s.file, s.at, s.data}, do)
	}
}

// RestartAt makes journals be replaced at a small size.
func RestartAt(t testing.TB, size int64) {
	before := veryLongJournal
	t.Cleanup(func() { veryLongJournal = before })
	veryLongJournal = size
}
