package journal

import (
	"bytes"
	"cmp"
	"errors"
	"io/fs"
	"math/rand/v2"
	"os"
	"path/filepath"
	"strings"
	"testing"
)

func TestAWriterNoticesWhatIsDoneToItsFile(t *testing.T) {
	other := noise(rand.New(rand.NewPCG(5, 6)), 20_000)
	for _, c := range []struct {
		name    string
		disturb func(path string) error
		left    []byte // under the file's name
		saved   string // relative to its folder
	}{
		{"deleted", os.Remove, nil, "west-rescued.h5"},
		{"renamed", func(path string) error { return os.Rename(path, path+".old") }, nil, "west-rescued.h5"},
		{"replaced", func(path string) error {
			return cmp.Or(os.Remove(path), os.WriteFile(path, other, 0o600))
		}, other, "west-rescued.h5"},
		{"overwritten", func(path string) error { return os.WriteFile(path, other, 0o600) }, other, ""},
		{"emptied", func(path string) error { return os.Truncate(path, 0) }, []byte{}, ""},
		{"deleted again", func(path string) error {
			return cmp.Or(os.Remove(path), os.WriteFile(filepath.Dir(path)+"/west-rescued.h5", other, 0o600))
		}, nil, "west-rescued-2.h5"},
		{"folder deleted", func(path string) error {
			return os.RemoveAll(filepath.Dir(path))
		}, nil, "../run-west-rescued.h5"},
	} {
		for _, commits := range []bool{true, false} {
			t.Run(c.name, func(t *testing.T) {
				f, path, model := openInFolder(t)
				check(t, c.disturb(path))
				if commits {
					model = scribble(rand.New(rand.NewPCG(7, 8)), f, model)
					if err := cmp.Or(f.Commit(), f.Wait()); !errors.Is(err, ErrDisplaced) {
						t.Errorf("the commit gives %v", err)
					}
				}
				err := f.Close()
				if !errors.Is(err, ErrDisplaced) {
					t.Fatalf("the close gives %v", err)
				}
				if left, _ := os.ReadFile(path); !bytes.Equal(left, c.left) {
					t.Error("the file that took the name was changed")
				}
				if companions, _ := filepath.Glob(path + "-*"); companions != nil {
					t.Errorf("%q are left", companions)
				}
				if c.saved == "" {
					return
				}
				saved := filepath.Join(filepath.Dir(path), c.saved)
				if held, _ := os.ReadFile(saved); !bytes.Equal(held, model) || !strings.Contains(err.Error(), saved) {
					t.Errorf("%s is not the last commit, or is not named by: %v", saved, err)
				}
			})
		}
	}
}

// openInFolder returns a file that has had one commit, and what it holds.
func openInFolder(t *testing.T) (f *File, path string, model []byte) {
	Intercept(t, nil)
	random := rand.New(rand.NewPCG(1, 2))
	path, model = filepath.Join(t.TempDir(), "run", "west.h5"), noise(random, 10_000)
	check(t, cmp.Or(os.Mkdir(filepath.Dir(path), 0o700), os.WriteFile(path, model, 0o600)))
	f, err := Open(path, false)
	check(t, err)
	model = scribble(random, f, model)
	check(t, cmp.Or(f.Commit(), f.Wait()))
	return f, path, model
}

func TestAWriterWithoutItsJournalStopsAndKeepsItsCommit(t *testing.T) {
	f, path, model := openInFolder(t)
	check(t, os.Remove(path+journalSuffix))
	model = scribble(rand.New(rand.NewPCG(7, 8)), f, model)
	if err := cmp.Or(f.Commit(), f.Wait()); !errors.Is(err, errNoJournal) {
		t.Errorf("the commit gives %v", err)
	}
	check(t, f.Close())
	if held, _ := os.ReadFile(path); !bytes.Equal(held, model) {
		t.Error("the file is not at its last commit")
	}
}

func TestAWriterFollowsItsFolder(t *testing.T) {
	f, path, model := openInFolder(t)
	moved := filepath.Dir(path) + "-moved"
	check(t, os.Rename(filepath.Dir(path), moved))
	model = scribble(rand.New(rand.NewPCG(7, 8)), f, model)
	check(t, cmp.Or(f.Commit(), f.Wait(), f.Close()))
	if held, _ := os.ReadFile(filepath.Join(moved, "west.h5")); !bytes.Equal(held, model) {
		t.Error("the file is not at its last commit")
	}
}

func TestANewFileSparesOneThatHasTakenItsName(t *testing.T) {
	path := filepath.Join(t.TempDir(), "west.h5")
	f, err := Create(path, false, false)
	check(t, err)
	f.Store([]byte("new"), 0)
	check(t, os.WriteFile(path, []byte("other"), 0o600))
	if err := f.Commit(); !errors.Is(err, fs.ErrExist) {
		t.Errorf("the commit gives %v", err)
	}
	check(t, f.Close())
	if held, _ := os.ReadFile(path); string(held) != "other" {
		t.Errorf("the file holds %q", held)
	}
}
