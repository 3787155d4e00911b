package journal_test

import (
	"cmp"
	"errors"
	"os"
	"path/filepath"
	"slices"
	"sync/atomic"
	"testing"

	"github.com/gowest-sim/gowest/internal/dev/rundigest"
	"github.com/gowest-sim/gowest/internal/dev/testenv"
	"github.com/gowest-sim/gowest/westh5"
)

func must(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// session changes a real west.h5 as the commands do, and counts its commits.
type session struct {
	path          string
	w             *westh5.Writer
	begun, known  atomic.Int64 // commits that may be durable, and that must be
	beforeCommit  func()
	waitsForDisks bool
}

func (s *session) commit() error {
	if s.beforeCommit != nil {
		s.beforeCommit()
	}
	begun := s.begun.Add(1)
	if s.waitsForDisks {
		err := s.w.Commit()
		if err == nil {
			s.known.Store(begun)
		}
		return err
	}
	err := s.w.CommitBehind()
	if err == nil {
		s.known.Store(begun - 1)
	}
	return err
}

func (s *session) close() error {
	if s.w == nil {
		return nil
	}
	err := s.w.Close()
	s.w = nil
	return err
}

func (s *session) edit() (err error) {
	s.w, err = westh5.Edit(s.path, westh5.Options{})
	return err
}

func (s *session) initialise(seed uint64) func() error {
	return func() (err error) {
		header := westh5.Header{
			Points: 2, Dimensions: 1, Streams: &westh5.Streams{Seed: seed}, Species: []string{"X"}, Width: 2,
		}
		s.w, err = westh5.Create(s.path, header, westh5.Options{Force: true})
		if err != nil {
			return err
		}
		return cmp.Or(s.w.SetBasisStates(0, []westh5.BasisState{{Label: "a", Probability: 1, Pcoord: []float64{0}}}),
			s.iterate())
	}
}

// iterate completes the current iteration, if there is one, and prepares the next.
func (s *session) iterate() error {
	const segments = 40
	var it westh5.Iteration
	if s.w.Current() > 0 {
		if err := s.w.Read(s.w.Current(), westh5.All, &it); err != nil {
			return err
		}
		it.Status, it.Endpoint = nil, slices.Repeat([]westh5.Endpoint{westh5.Continues}, len(it.Weight))
		it.State = slices.Repeat([]float64{float64(it.Number)}, len(it.Weight)*s.w.Header().Width)
		if err := s.w.Write(&it); err != nil {
			return err
		}
	}
	next := westh5.Iteration{
		Number: it.Number + 1, Parent: make([]int64, segments),
		Mapper: []byte{byte(it.Number / 2)}, TargetCounts: []int{1, 2},
	}
	for i := range segments {
		next.Weight = append(next.Weight, 1/float64(i+next.Number))
		next.Pcoord = append(next.Pcoord, float64(i))
	}
	return s.w.Write(&next)
}

func (s *session) record() error {
	aux := westh5.Aux{Path: "auxdata/x", Shape: []int{1}, Type: "u1", Data: []byte{7}}
	return s.w.Record(westh5.Result{
		Segment: 3, Status: westh5.Complete, Pcoord: slices.Repeat([]float64{5}, s.w.Header().Points), Aux: []westh5.Aux{aux},
	})
}

func (s *session) retarget() error {
	return s.w.SetTargetStates(s.w.Current(), []westh5.TargetState{{Label: "far", Pcoord: []float64{9}}})
}

func (s *session) truncate() error { return s.w.Truncate(s.w.Current() - 1) }

// run makes steps until one fails, and closes the file as a command would.
func (s *session) run(steps ...func() error) error {
	for _, step := range steps {
		if err := step(); err != nil {
			return errors.Join(err, s.close())
		}
	}
	return s.close()
}

// story is a series of commands on one folder.
type story struct {
	name   string
	source []string // of the file that it starts from, if any
	behind bool
	steps  func(s *session) []func() error
}

var stories = []story{
	{name: "own file", steps: func(s *session) []func() error {
		return []func() error{
			s.initialise(1), s.commit, s.iterate, s.iterate, s.commit, s.record, s.commit, s.close,
			s.edit, s.truncate, s.commit, s.retarget, s.commit, s.close, s.initialise(2), s.commit,
		}
	}},
	{name: "commits behind the run", behind: true, steps: func(s *session) []func() error {
		return []func() error{s.initialise(1), s.commit, s.iterate, s.commit, s.iterate, s.commit, s.iterate, s.commit}
	}},
	{name: "WESTPA's file", source: []string{"westpa", "west_3iter.h5"}, steps: func(s *session) []func() error {
		return []func() error{s.edit, s.record, s.commit, s.iterate, s.commit, s.truncate, s.commit}
	}},
}

// start lays out the story's folder afresh.
func (story story) start(t *testing.T, dir string) *session {
	t.Helper()
	files := map[string][]byte{}
	if story.source != nil {
		data, err := os.ReadFile(testenv.Data(t, story.source...))
		must(t, err)
		files["west.h5"] = data
	}
	return &session{path: layOut(t, dir, files), waitsForDisks: !story.behind}
}

func layOut(t *testing.T, dir string, files map[string][]byte) string {
	t.Helper()
	must(t, cmp.Or(os.RemoveAll(dir), os.Mkdir(dir, 0o700)))
	for name, data := range files {
		must(t, os.WriteFile(filepath.Join(dir, name), data, 0o600))
	}
	return filepath.Join(dir, "west.h5")
}

const noFile = "no file"

func digest(path string) (string, error) {
	if _, err := os.Stat(path); err != nil {
		return noFile, nil
	}
	return rundigest.OfPath(path)
}

// commits returns the contents before the story and after each of its commits.
func (story story) commits(t *testing.T) []string {
	t.Helper()
	s := story.start(t, t.TempDir())
	first, err := digest(s.path)
	must(t, err)
	states := []string{first}
	s.beforeCommit = func() {
		state, err := rundigest.Of(s.w.File)
		must(t, err)
		states = append(states, state)
	}
	must(t, s.run(story.steps(s)...))
	return states
}
