package main

import (
	"crypto/sha256"
	"fmt"
	"os"
	"path/filepath"
	"reflect"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/gowest-sim/gowest/internal/dev/rundigest"
)

// fixtureFolder copies a folder that a release wrote.
func fixtureFolder(t *testing.T, name string) *storeFolder {
	f := &storeFolder{t: t, dir: t.TempDir()}
	f.check(os.CopyFS(f.dir, os.DirFS(filepath.Join("testdata", "fixture", name))))
	config, err := os.ReadFile(f.path("west.cfg"))
	f.check(err)
	f.config = regexp.MustCompile(`(max_total_iterations:) \d+`).ReplaceAllString(string(config), "$1 %d")
	return f
}

// walkersDigest sums up the walkers of a file, and stays the same when the file learns to hold more.
func (f *storeFolder) walkersDigest(name string) string {
	sum, its := sha256.New(), f.iterations(name)
	for _, it := range its {
		fmt.Fprint(sum, it.Weight, it.Parent, it.Pcoord, it.State, it.NewWeights.Weight)
	}
	return fmt.Sprintf("%d complete, %.8x", len(its)-1, sum.Sum(nil))
}

// The digests are those of the release's files, and of what the release itself made of them.
func TestReleasedRunsContinueAsTheReleaseWould(t *testing.T) {
	for _, c := range []struct{ name, stored, continued string }{
		{"ssa", "4 complete, f2fa30a8ecb0d4db", "12 complete, a35602bef336f731"},
		{"script", "4 complete, 3c140ce355d7f06f", "12 complete, d17ec37ae6e5b61a"},
		{"crashed", "5 complete, 0b3d0ba153897274", "12 complete, a35602bef336f731"},
	} {
		t.Run(c.name, func(t *testing.T) {
			f := fixtureFolder(t, c.name)
			if got := f.walkersDigest("west.h5"); got != c.stored {
				t.Errorf("the file holds %s, not %s", got, c.stored)
			}
			f.limit(12)
			f.run("run")
			if got := f.walkersDigest("west.h5"); got != c.continued {
				t.Errorf("continued, it holds %s, not %s", got, c.continued)
			}
		})
	}
}

func TestAReleasesCrashIsRecoveredFromItsJournal(t *testing.T) {
	f := fixtureFolder(t, "crashed")
	committed := f.digest()
	if said := f.run("recover"); !strings.Contains(said, "recovered; complete iterations: 5") || f.digest() != committed {
		t.Errorf("recover said %q, and left %s of %s", said, f.digest(), committed)
	}
	if _, err := os.Stat(f.path("west.h5-journal")); err == nil {
		t.Error("the journal is still there")
	}

	bare := fixtureFolder(t, "crashed")
	bare.check(os.Remove(bare.path("west.h5-journal")))
	if digest, _ := rundigest.OfPath(bare.path("west.h5")); digest == committed {
		t.Error("the fixture does not need its journal")
	}
}

// Files of the first release must stay usable, whatever becomes of the random streams.
func TestTheFirstReleasesFilesOpenAndContinue(t *testing.T) {
	f := fixtureFolder(t, "first")
	if s := f.status(); s.Iterations != 4 || s.Segments != 104 || s.ModelTime != 1 || *s.Seed != 1 {
		t.Errorf("status is %+v", s)
	}
	old := f.iterations("west.h5")
	if got := old[3].State[:3]; !slices.Equal(got, []float64{8, 7, 1}) {
		t.Errorf("the first walker of iteration 4 ended as %v", got)
	}

	f.limit(40)
	f.run("run")
	its := f.iterations("west.h5")
	if len(its) != 41 || !reflect.DeepEqual(its[:4], old[:4]) || !slices.Equal(its[4].Weight, old[4].Weight) {
		t.Fatalf("the run has %d iterations, or has changed the old ones", len(its))
	}
	recycled := 0
	for n := 4; n < 40; n++ {
		recycled += len(its[n].NewWeights.Weight)
		for i, parent := range its[n].Parent {
			start := 9.0 // as in start.state, which also makes Y 7
			if parent >= 0 {
				start = its[n-1].State[3*parent]
			}
			if its[n].Pcoord[2*i] != start || its[n].State[3*i+1] != 7 {
				t.Fatalf("segment %d:%d does not go on from its parent", n+1, i)
			}
		}
	}
	if recycled == 0 {
		t.Error("no walker was recycled to the stored basis state")
	}

	f.run("init", "--force", "--bstate", "start,1,start.state")
	if start := f.iterations("west.h5")[0].Pcoord[0]; start != 9 {
		t.Errorf("start.state gives X = %v", start)
	}
}

// The release's file holds two basis states and a start state, each from a STATE file.
func TestFurtherRunsStartFromTheStoredStates(t *testing.T) {
	untouched := fixtureFolder(t, "ssa")
	untouched.run("run", "--replicates", "3")
	same := func(f *storeFolder, name string) {
		t.Helper()
		if got, want := f.walkersDigest(name), untouched.walkersDigest(name); got != want {
			t.Errorf("%s holds %s, not %s", name, got, want)
		}
	}
	warns := func(f *storeFolder, args []string, sayings ...string) {
		t.Helper()
		p := f.start(args...)
		<-p.ended
		for _, saying := range sayings {
			if !p.ProcessState.Success() || strings.Count(p.output.String(), saying) != 1 {
				t.Errorf("gowest %q does not say %q once: %s", args, saying, &p.output)
			}
		}
	}

	f := fixtureFolder(t, "ssa")
	f.run("run", "--replicates", "1")
	f.write("high.state", "X 10\nY 7\n")
	f.write("once.state", "X 11\nY 3\n")
	f.check(os.Remove(f.path("low.state")))
	sayings := []string{"high.state differs", "is 10, and was 9", "once.state differs", "low.state can no longer"}
	warns(f, []string{"run", "--replicates", "3"}, sayings...)
	same(f, "replicates/03/west.h5")
	warns(f, []string{"check"}, sayings...)
	warns(f, []string{"run"}, sayings...)
	warns(f, []string{"run", "--force"}, sayings...)
	same(f, "west.h5")

	// Added replicates follow the others, whatever has become of west.h5.
	f.run("init", "--force", "--bstate", "high,1,high.state")
	f.check(os.RemoveAll(f.path("replicates/01")))
	warns(f, []string{"run", "--replicates", "3"}, "began from other states")
	same(f, "replicates/01/west.h5")
	f.check(os.Remove(f.path("west.h5")))
	f.check(os.RemoveAll(f.path("replicates/02")))
	f.run("run", "--replicates", "3")
	same(f, "replicates/02/west.h5")

	// Counts of other species are of no use.
	f.run("init", "--bstate", "high,1,high.state")
	model, err := os.ReadFile(f.path("model.net"))
	f.check(err)
	f.write("model.net", strings.Replace(string(model), "end species", "  3 Z() 0\nend species", 1))
	warns(f, []string{"run", "--force"}, "the STATE files are read again")
}
