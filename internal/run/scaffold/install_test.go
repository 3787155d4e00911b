package scaffold

import (
	"errors"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"syscall"
	"testing"
)

func TestFailedInstallTakesBackWhatItMade(t *testing.T) {
	staging, parent := t.TempDir(), t.TempDir()
	var limit syscall.Rlimit
	err := errors.Join(
		create(filepath.Join(staging, "a", "small"), []byte("x"), 0o666),
		create(filepath.Join(staging, "large"), make([]byte, 1<<21), 0o666),
		syscall.Getrlimit(syscall.RLIMIT_FSIZE, &limit),
		syscall.Setrlimit(syscall.RLIMIT_FSIZE, &syscall.Rlimit{Cur: 1 << 20, Max: limit.Max}))
	if err != nil {
		t.Fatal(err)
	}
	err = install(staging, filepath.Join(parent, "new", "run"))
	if err := syscall.Setrlimit(syscall.RLIMIT_FSIZE, &limit); err != nil {
		t.Fatal(err)
	}
	if left, _ := os.ReadDir(parent); !errors.Is(err, syscall.EFBIG) || len(left) > 0 {
		t.Errorf("got %v, and %v is left", err, left)
	}
}

func TestPilotTellsOfItsProgress(t *testing.T) {
	var notes []string
	request := Request{Model: "futile", Pcoord: []string{"S1 + 1"}, Progress: func(note string) {
		notes = append(notes, note)
	}}
	if _, err := Write(t.Context(), t.TempDir(), request); err != nil {
		t.Fatal(err)
	}
	notes = slices.DeleteFunc(notes, func(note string) bool { return !strings.HasPrefix(note, "pilot") })
	if len(slices.Compact(notes)) < 2 {
		t.Errorf("got %q", notes)
	}
}
