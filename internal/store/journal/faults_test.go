package journal_test

import (
	"cmp"
	"fmt"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"sync"
	"syscall"
	"testing"

	"github.com/gowest-sim/gowest/internal/store/journal"
)

// smallJournal makes every story replace its journal too.
const smallJournal = 25_000

// survives checks that a reader and then a writer find the same one of the allowed commits, and
// that the file then stands alone.
func survives(path string, allowed []string) error {
	seen, err := digest(path)
	if err != nil || !slices.Contains(allowed, seen) {
		return fmt.Errorf("a reader finds %q, not one of %q (%w)", seen, allowed, err)
	}
	if seen == noFile {
		return nil
	}
	s := &session{path: path}
	if err := s.run(s.edit); err != nil {
		return err
	}
	if files, _ := os.ReadDir(filepath.Dir(path)); len(files) != 1 {
		return fmt.Errorf("recovery leaves %v", files)
	}
	if recovered, err := digest(path); recovered != seen {
		return fmt.Errorf("recovery gives %q, where a reader found %q (%w)", recovered, seen, err)
	}
	return nil
}

type crash struct {
	what    string
	files   map[string][]byte
	allowed []string
}

// crashes returns what a kill or a power cut could leave after each step of a story.
// The disk ignores the syncs of one file, if named.
func (story story) crashes(t *testing.T, unsynced string) (crashes []crash) {
	t.Helper()
	journal.Intercept(t, nil)
	commits := story.commits(t)
	s := story.start(t, t.TempDir())
	d, random := newDisk(filepath.Dir(s.path)), rand.New(rand.NewPCG(1, 2))
	var mutex sync.Mutex
	take := func(what string, survives func() bool) {
		crashes = append(crashes, crash{what, d.image(survives), commits[s.known.Load() : s.begun.Load()+1]})
	}
	journal.Intercept(t, func(step journal.Step, do func() error) error {
		mutex.Lock()
		defer mutex.Unlock()
		err := do()
		if step.Kind != "sync" || filepath.Base(step.File.Name()) != unsynced {
			d.note(step)
		}
		take("a kill after "+step.Kind, always)
		take("a power cut, with torn writes, after "+step.Kind, sometimes(random))
		if step.Kind != "write" {
			take("a power cut, with all unsynced writes lost, after "+step.Kind, never)
		}
		return err
	})
	must(t, s.run(story.steps(s)...))
	s.known.Store(s.begun.Load())
	take("a power cut after the close", never)
	journal.Intercept(t, nil)
	return crashes
}

func TestLastCommitSurvivesACrashAtEveryStep(t *testing.T) {
	journal.RestartAt(t, smallJournal)
	for _, story := range stories {
		t.Run(story.name, func(t *testing.T) {
			crashes, dir := story.crashes(t, ""), t.TempDir()
			for i, c := range crashes {
				if err := survives(layOut(t, dir, c.files), c.allowed); err != nil {
					t.Fatalf("crash %d, %s: %v", i, c.what, err)
				}
			}
			t.Logf("%d crashes", len(crashes))
		})
	}
}

// The trial above must be able to fail.
func TestAMissingSyncIsFoundOut(t *testing.T) {
	dir := t.TempDir()
	for _, file := range []string{"west.h5", "west.h5-journal-draft"} {
		crashes := stories[2].crashes(t, file)
		if !slices.ContainsFunc(crashes, func(c crash) bool { return survives(layOut(t, dir, c.files), c.allowed) != nil }) {
			t.Errorf("nothing is lost without the syncs of %s", file)
		}
	}
}

func TestLastCommitSurvivesAnErrorAtEveryStep(t *testing.T) {
	journal.RestartAt(t, smallJournal)
	for _, story := range stories {
		t.Run(story.name, func(t *testing.T) {
			journal.Intercept(t, nil)
			commits, dir := story.commits(t), t.TempDir()
			trials := 0
			for failed := true; failed; trials++ {
				// Each step fails once by itself, and once with all that follow.
				at, lasting := trials/2, trials%2 == 1
				s := story.start(t, dir)
				var kind string
				journal.Intercept(t, failing(at, lasting, &kind))
				err := s.run(story.steps(s)...)
				journal.Intercept(t, nil)
				failed = kind != ""
				if err == nil {
					s.known.Store(s.begun.Load()) // silence promises the last commit
				}
				if err := survives(s.path, commits[s.known.Load():s.begun.Load()+1]); err != nil {
					t.Fatalf("failure of step %d, a %s (lasting: %v): %v", at, kind, lasting, err)
				}
			}
			t.Logf("%d failures", trials-1)
		})
	}
}

// failing fails the step with a number, and notes its kind. A write is torn.
func failing(at int, lasting bool, kind *string) func(journal.Step, func() error) error {
	var mutex sync.Mutex
	count := -1
	return func(step journal.Step, do func() error) error {
		mutex.Lock()
		defer mutex.Unlock()
		count++
		if count < at || count > at && !lasting {
			return do()
		}
		*kind = cmp.Or(*kind, step.Kind)
		if step.Kind == "write" {
			_, _ = step.File.WriteAt(step.Data[:len(step.Data)/3], step.At)
		}
		return syscall.ENOSPC
	}
}
