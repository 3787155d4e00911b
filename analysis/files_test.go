package analysis_test

import (
	"errors"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/gowest-sim/gowest/analysis"
	"github.com/gowest-sim/gowest/westh5"
)

func truncate(t *testing.T, path string, n int) {
	t.Helper()
	w := must(westh5.Edit(path, westh5.Options{}))
	if err := errors.Join(w.Truncate(n), w.Commit(), w.Close()); err != nil {
		t.Fatal(err)
	}
}

func TestTruncationLeavesTheLastIterationComplete(t *testing.T) {
	for _, arrival := range []float64{0, 0.125} {
		walk := lattice{up: 0.5, top: 3, arrival: arrival, tau: 0.5, iterations: 12}
		want := must(open(t, walk).Flux(t.Context(), analysis.Range{Last: 9})).Targets[0]
		path := write(t, walk)[0]
		truncate(t, path, 10)
		runs := must(analysis.Open(path))
		got := must(runs.Flux(t.Context(), analysis.Range{})).Targets[0]
		if !slices.Equal(got.Series[0], want.Series[0]) || got.Series[0][8] == 0 || got.MFPT.Value != want.MFPT.Value {
			t.Errorf("truncated, the flux is %+v; before, %+v", got, want)
		}
		runs.Close()
	}
}

func TestSegmentsThatAreNotResampledDoNotCount(t *testing.T) {
	walk := lattice{up: 0.5, top: 3, iterations: 5, spoil: func(it *westh5.Iteration) {
		it.Status = slices.Repeat([]westh5.Status{westh5.Complete}, len(it.Weight))
	}}
	if got := open(t, walk).Iterations(); got != 5 {
		t.Errorf("%d iterations are complete, want 5", got)
	}
}

func manyWalks(count int) (walks []lattice) {
	for i := range count {
		walks = append(walks, lattice{up: 0.3 + 0.01*float64(i), top: 3, iterations: 66, seed: uint64(i)})
	}
	return walks
}

func TestOpenFilesDoNotGrowWithReplicates(t *testing.T) {
	const replicates = 18
	descriptors := func() int { return len(must(os.ReadDir("/dev/fd"))) }
	paths, all := write(t, manyWalks(replicates)...), analysis.Range{}
	before := descriptors()
	runs := must(analysis.Open(paths...))
	defer runs.Close()
	passes, most := 0, 0
	runs.SetProgress(func(_ string, done, total int) {
		if done%66 == 0 {
			most = max(most, descriptors())
		}
		if done == total {
			passes++
		}
	})
	flux := must(runs.Flux(t.Context(), all)).Targets[0]
	var frames []float64
	axes := []analysis.Axis{{Of: "pcoord", Edges: []float64{2.5, 3.5}}}
	err := runs.Evolution(t.Context(), axes, all, 1, func(d *analysis.Distribution) error {
		frames = append(frames, d.Probability[0].Value)
		return nil
	})
	if err != nil || len(frames) != 66 || passes != 2 || most-before >= replicates {
		t.Fatalf("%d frames in %d passes with %d more descriptors (%v)", len(frames), passes, most-before, err)
	}
	// All that ends at the top is recycled, and a walker first gets there by three steps up.
	for i, pooled := range flux.Pooled() {
		checkNear(t, "the weight at the top", frames[i], pooled, 1e-12)
	}
	for i, walk := range manyWalks(replicates) {
		checkNear(t, "the first arrivals", flux.Series[i][2], walk.up*walk.up*walk.up, 1e-12)
	}

	// The first files have been set aside by now.
	truncate(t, paths[0], 60)
	if err := os.Rename(paths[replicates-1], paths[1]); err != nil {
		t.Fatal(err)
	}
	for _, file := range runs.Files()[:2] {
		if _, err := file.Summaries(1, 1); err == nil || !strings.Contains(err.Error(), "changed while") {
			t.Errorf("reading a changed file gives %v", err)
		}
	}
}

func TestAFailedPdistFileLeavesTheOldOne(t *testing.T) {
	runs := open(t, lattice{up: 0.5, iterations: 5, spoil: func(it *westh5.Iteration) {
		if it.Number == 4 {
			it.Weight[0] = -1
		}
	}})
	dir, axes := t.TempDir(), []analysis.Axis{{Of: "pcoord", Edges: []float64{0, 1, 9}}}
	path := filepath.Join(dir, "pdist.h5")
	must(runs.SavePdist(t.Context(), path, axes, analysis.Range{Last: 3}))
	old := must(os.ReadFile(path))
	_, err := runs.SavePdist(t.Context(), path, axes, analysis.Range{})
	if err == nil || !slices.Equal(must(os.ReadFile(path)), old) || len(must(os.ReadDir(dir))) != 1 {
		t.Errorf("a failure (%v) has changed the folder", err)
	}
	if _, err := runs.SavePdist(t.Context(), runs.Files()[0].Path(), axes, analysis.Range{Last: 3}); err == nil {
		t.Error("the input was replaced")
	}
}
