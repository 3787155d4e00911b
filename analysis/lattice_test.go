package analysis_test

import (
	"cmp"
	"errors"
	"log"
	"math"
	"os"
	"path/filepath"
	"testing"

	"github.com/gowest-sim/gowest/analysis"
	"github.com/gowest-sim/gowest/westh5"
)

// lattice is a run without sampling error. In each iteration a walker on the sites
// 0, 1, … steps up with a given chance, or else down (from 0, nowhere). Both steps
// are taken, with their chances as weights, and walkers on one site are merged.
type lattice struct {
	up         float64
	top        int     // the target, from which walkers return to 0; none if 0
	arrival    float64 // if set, when in its segment a walker meets the target
	origin     float64 // the coordinate of site 0
	tau        float64
	iterations int
	copies     int // of each segment
	seed       uint64
	unseeded   bool
	spoil      func(*westh5.Iteration)
}

// latticeWalker is a site's weight, and the segment that it continues.
type latticeWalker struct {
	weight float64
	parent int64
}

func (l lattice) write(path string) error {
	header := westh5.Header{Points: 2, Dimensions: 1, Tau: l.tau, Streams: &westh5.Streams{Seed: l.seed}}
	if l.unseeded {
		header.Streams = nil
	}
	var targets []westh5.TargetState
	if l.top > 0 {
		targets = []westh5.TargetState{{Label: "top", Pcoord: []float64{l.origin + float64(l.top)}}}
	}
	if l.arrival > 0 {
		header.Targets = []westh5.Condition{{Label: "top", Expression: "site == top"}}
	}
	w, err := westh5.Create(path, header, westh5.Options{})
	if err != nil {
		return err
	}
	start := []float64{l.origin}
	err = errors.Join(
		w.SetBasisStates(0, []westh5.BasisState{{Label: "bottom", Probability: 1, Pcoord: start}}),
		w.SetTargetStates(0, targets),
		w.PutInitialStates(1, []westh5.InitialState{
			{Used: 1, Origin: westh5.FromBasis, Readiness: westh5.Ready, Pcoord: start},
		}))
	sites, recycled := []latticeWalker{{1, -1}}, westh5.NewWeights{}
	for n := 1; n <= l.iterations+1 && err == nil; n++ {
		it := &westh5.Iteration{Number: n, NewWeights: recycled}
		sites, recycled = l.step(it, sites)
		if n > l.iterations {
			it.Endpoint, it.Target, it.Arrival = nil, nil, nil
		}
		if l.spoil != nil {
			l.spoil(it)
		}
		err = w.Write(it)
	}
	return errors.Join(err, w.Commit(), w.Close())
}

func (l lattice) step(it *westh5.Iteration, sites []latticeWalker) (next []latticeWalker, recycled westh5.NewWeights) {
	next = make([]latticeWalker, len(sites)+1)
	add := func(from, to int, weight float64, parent int64) {
		segment, endpoint, target := int64(len(it.Weight)), westh5.Continues, int32(0)
		start, end := l.origin+float64(from), l.origin+float64(to)
		if to > 0 && to == l.top {
			endpoint, target = westh5.Recycled, 1
			recycled = westh5.NewWeights{
				Weight: append(recycled.Weight, weight), Segment: append(recycled.Segment, segment),
				Target: append(recycled.Target, 0), InitialState: append(recycled.InitialState, 0),
				OldStart: append(recycled.OldStart, start), OldEnd: append(recycled.OldEnd, end),
				NewStart: append(recycled.NewStart, l.origin),
			}
		} else {
			next[to] = latticeWalker{next[to].weight + weight, segment}
		}
		it.Weight = append(it.Weight, weight)
		it.Parent = append(it.Parent, parent)
		it.Pcoord = append(it.Pcoord, start, end)
		it.Endpoint = append(it.Endpoint, endpoint)
		if l.arrival > 0 {
			it.Target = append(it.Target, target)
			it.Arrival = append(it.Arrival, float64(target)*l.arrival)
		}
	}
	both := func(site int, walker latticeWalker) {
		copies := cmp.Or(l.copies, 1)
		for i := 0; i < copies && walker.weight > 0; i++ {
			add(site, max(0, site-1), walker.weight*(1-l.up)/float64(copies), walker.parent)
			add(site, site+1, walker.weight*l.up/float64(copies), walker.parent)
		}
	}
	for site, walker := range sites {
		both(site, walker)
	}
	restarted := 0.0
	for _, weight := range it.NewWeights.Weight {
		restarted += weight
	}
	both(0, latticeWalker{restarted, -1})
	return next, recycled
}

// open writes lattices as replicates, and opens them.
func open(t testing.TB, lattices ...lattice) *analysis.Runs {
	t.Helper()
	runs, err := analysis.Open(write(t, lattices...)...)
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { runs.Close() })
	return runs
}

func write(t testing.TB, lattices ...lattice) (paths []string) {
	t.Helper()
	for _, l := range lattices {
		paths = append(paths, filepath.Join(t.TempDir(), "west.h5"))
		if err := l.write(paths[len(paths)-1]); err != nil {
			t.Fatal(err)
		}
	}
	return paths
}

// exampleFile writes a fair walk from 0 to a target at 4, with τ = 0.5. Its mean passage takes 20 steps.
func exampleFile() (path string, remove func()) {
	dir, err := os.MkdirTemp("", "example")
	path = filepath.Join(dir, "west.h5")
	if err == nil {
		err = lattice{up: 0.5, top: 4, tau: 0.5, iterations: 100}.write(path)
	}
	if err != nil {
		log.Fatal(err)
	}
	return path, func() { os.RemoveAll(dir) }
}

// must panics at an error, which fails the test.
func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

func checkNear(t *testing.T, what string, got, want, tolerance float64) {
	t.Helper()
	if got != want && !(math.Abs(got-want) <= tolerance*math.Abs(want)) {
		t.Errorf("%s is %v, want %v", what, got, want)
	}
}
