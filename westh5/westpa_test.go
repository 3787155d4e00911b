package westh5

import (
	"encoding/json"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"testing"

	"github.com/gowest-sim/gowest/internal/dev/testenv"
)

// dumped is what testdata/dump.py prints of an iteration.
type dumped struct {
	Weight, WallTime, Pcoord, State, Recycled, Initial []float64
	Parent, Donors                                     []int64
	Status, Endpoint, TargetCounts                     []int
	Norm                                               float64
	Aux                                                map[string][]float64
	Basis, Targets                                     []string
}

func dump(t *testing.T, f *File, n int) dumped {
	it := readAll(t, f, n)
	d := dumped{
		Weight: it.Weight, WallTime: it.WallTime, State: it.State, Parent: it.Parent,
		Donors: it.Donors, TargetCounts: it.TargetCounts, Norm: it.Summary.Norm,
	}
	convert(&d.Status, it.Status)
	convert(&d.Endpoint, it.Endpoint)
	for _, value := range it.Pcoord {
		d.Pcoord = append(d.Pcoord, min(value, 1e300))
	}
	w := it.NewWeights
	for i := range w.Weight {
		d.Recycled = slices.Concat(d.Recycled, []float64{w.Weight[i], float64(w.Segment[i]), float64(w.Target[i])},
			rowOf(w.OldEnd, i, len(w.Weight)))
	}
	names, err := f.AuxNames(n)
	must(t, err)
	d.Aux = map[string][]float64{}
	for _, name := range names {
		var array Array
		must(t, f.ReadArray(n, "auxdata/"+name, &array))
		d.Aux[name] = array.Values
	}
	d.addStates(t, f, it)
	return d
}

func (d *dumped) addStates(t *testing.T, f *File, it *Iteration) {
	basis, err := f.BasisStates(it.Number)
	must(t, err)
	for _, state := range basis {
		d.Basis = append(d.Basis, state.Label)
	}
	targets, err := f.TargetStates(it.Number)
	must(t, err)
	for _, state := range targets {
		d.Targets = append(d.Targets, state.Label)
	}
	var ids []int
	for _, parent := range it.Parent {
		if parent < 0 {
			ids = append(ids, int(-parent-1))
		}
	}
	slices.Sort(ids)
	initial, err := f.InitialStates(it.Number, slices.Compact(ids)...)
	must(t, err)
	for _, state := range initial {
		d.Initial = append(append(d.Initial, float64(state.Used)), state.Pcoord...)
	}
}

func writableCopy(t *testing.T, source string) string {
	data, err := os.ReadFile(source)
	must(t, err)
	path := filepath.Join(t.TempDir(), "west.h5")
	must(t, os.WriteFile(path, data, 0o600))
	return path
}

// continued returns a copy of a file of WESTPA's with one segment recorded, and one iteration and a target more.
func continued(t *testing.T, source string) string {
	w, err := Edit(writableCopy(t, source), Options{})
	must(t, err)
	must(t, w.Record(Result{Segment: 1, Status: Complete, WallTime: 3, Pcoord: make([]float64, w.Header().Points)}))
	it := readAll(t, w.File, w.Current())
	_, next, err := w.UnusedInitialStates(it.Number)
	must(t, err)
	must(t, w.PutInitialStates(it.Number, []InitialState{
		{ID: next, Used: it.Number + 1, Origin: FromBasis, Readiness: Ready, Pcoord: []float64{1.5}},
	}))
	it.Number++
	it.Parent[0], it.Mapper = int64(-next-1), []byte("another mapper")
	must(t, w.SetTargetStates(it.Number, []TargetState{{"über", []float64{2}}}))
	must(t, w.Write(it))
	must(t, w.Commit())
	must(t, w.Close())
	same(t, "mapper", string(readAll(t, open(t, w.Path()), it.Number).Mapper), "another mapper")
	return w.Path()
}

func TestWESTPAReadsWhatWeRead(t *testing.T) {
	paths, err := filepath.Glob(filepath.Join(testenv.Data(t, "westpa"), "west*.h5"))
	if err != nil || len(paths) < 4 {
		t.Fatalf("found %q (%v)", paths, err)
	}
	own := createSample(t, 3, 700)
	must(t, own.Write(sampleIteration(4, chunkElements+1, 70000)))
	must(t, own.Commit())
	must(t, own.Close())
	paths = append(paths, own.Path(), continued(t, testenv.Data(t, "westpa", "west_aux_ref.h5")))

	out := filepath.Join(t.TempDir(), "dump.json")
	testenv.Peer(t, ".", "python", append([]string{filepath.Join("testdata", "dump.py"), out}, paths...)...)
	text, err := os.ReadFile(out)
	must(t, err)
	var files [][]dumped
	must(t, json.Unmarshal(text, &files))
	for i, path := range paths {
		f := open(t, path)
		same(t, path+" iterations", f.Current(), len(files[i]))
		for n, want := range files[i] {
			same(t, fmt.Sprint(path, " iteration ", n+1), dump(t, f, n+1), want)
		}
	}
}

// HDF5's newest superblock says whether a writer has the file open. No commit may say so.
func TestAFileInTheNewestFormatIsReadWhileItIsWritten(t *testing.T) {
	path := filepath.Join(t.TempDir(), "west.h5")
	testenv.Peer(t, ".", "python", "-c", `import h5py, sys
with h5py.File(sys.argv[1]) as old, h5py.File(sys.argv[2], "w", libver=("v110", "v110")) as new:
    new.attrs.update(old.attrs)
    for name in old:
        old.copy(name, new)`, testenv.Data(t, "westpa", "west_3iter.h5"), path)
	w, err := Edit(path, Options{})
	must(t, err)
	must(t, w.Truncate(3))
	must(t, w.Commit())
	same(t, "iteration", open(t, path).Current(), 2)
	must(t, w.Close())
	same(t, "h5py", testenv.Peer(t, ".", "python", "-c",
		"import h5py, sys; print(len(h5py.File(sys.argv[1])['iterations']))", path), "2\n")
}
