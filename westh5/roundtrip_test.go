package westh5

import (
	"errors"
	"io/fs"
	"os"
	"path/filepath"
	"reflect"
	"strings"
	"testing"

	"github.com/gowest-sim/gowest/internal/store/hdf5"
)

func TestIterationsReadBackExactly(t *testing.T) {
	w := createSample(t, 1, 1)
	var written []*Iteration
	for i, largest := range []float64{255, 256, 65536, 1 << 32, -1, 0.5} {
		it := sampleIteration(2+i, []int{1, 2, 70, 5000, chunkElements + 3, 300}[i], largest)
		must(t, w.Write(it))
		written = append(written, it)
	}
	must(t, w.Commit())
	must(t, w.Close())
	f := open(t, w.Path())
	if !reflect.DeepEqual(f.Header(), sampleHeader) || f.Current() != 7 || f.Complete() != 6 {
		t.Errorf("header %+v, iteration %d", f.Header(), f.Current())
	}
	for _, it := range written {
		if got := readAll(t, f, it.Number); !reflect.DeepEqual(got, it) {
			same(t, "iteration", got, it)
		}
		last := len(it.Weight) - 1
		segments, err := f.ReadSegments(it.Number, last, 0, last/2)
		must(t, err)
		same(t, "segments", segments, []Segment{it.segment(last), it.segment(0), it.segment(last / 2)})
		for c := range sampleHeader.Width {
			column, err := f.ReadColumn(it.Number, c, nil)
			must(t, err)
			same(t, "column", []any{len(column), column[last]}, []any{last + 1, it.State[last*4+c]})
		}
	}
	if files, _ := os.ReadDir(filepath.Dir(w.Path())); len(files) != 1 {
		t.Errorf("a clean close left %v", files)
	}
}

func TestSegmentsAreRecordedOneByOne(t *testing.T) {
	w := createSample(t, 1, 5)
	const segments = 100
	prepared := &Iteration{
		Number: 2, Weight: make([]float64, segments), Parent: make([]int64, segments), Pcoord: make([]float64, 2*segments),
	}
	prepared.Pcoord[2], prepared.Parent[1] = 8, 4
	must(t, w.Write(prepared))
	aux := Aux{"auxdata/x", []int{2}, "i2", hdf5.Bytes([]int16{-3, 4})}
	must(t, w.Record(Result{0, Complete, 1, 2, []float64{1, 2, 3, 4}, []Aux{aux}}, Result{Segment: 2, Status: Failed}))
	aux.Shape, aux.Data = []int{1}, aux.Data[:2]
	err := w.Record(Result{1, Complete, 1, 2, []float64{1, 2, 3, 4}, []Aux{aux}})
	if err == nil || !strings.Contains(err.Error(), "shape [1]") {
		t.Errorf("another shape gave %v", err)
	}
	must(t, w.Commit())

	it := readAll(t, open(t, w.Path()), 2)
	same(t, "status", it.Status[:4], []Status{Complete, Prepared, Failed, Prepared})
	same(t, "rest", []any{it.Pcoord[:8], it.WallTime[:2], it.Donors[:3]},
		[]any{[]int{1, 2, 3, 4, 8, 0, 0, 0}, []int{2, 0}, []int{0, 4, 0}})
	must(t, w.Write(it))
	var array Array
	must(t, w.ReadArray(2, "auxdata/x", &array))
	names, err := w.AuxNames(2)
	must(t, err)
	same(t, "aux", []any{names, array.Shape, array.Values[:4]},
		[]any{[]string{"x"}, []int{segments, 2}, []int{-3, 4, 0, 0}})
}

func TestStatesFollowTheirIterations(t *testing.T) {
	w := createSample(t, 3, 5)
	targets := []TargetState{{"bound", []float64{9, 9}}}
	basis := []BasisState{
		{"a", 0.25, "a.state", []float64{1, 1}, []float64{4, 4, 4, 0}},
		{"b", 0.75, "", []float64{2, 2}, []float64{5, 5, 5, 0}},
	}
	initial := []InitialState{
		{0, 0, 3, 1, FromBasis, Ready, "", []float64{2, 2}, basis[1].State},
		{1, 0, 0, 2, StartState, Ready, "start", []float64{3, 3}, []float64{6, 7, 8, 9}},
	}
	must(t, w.SetTargetStates(3, targets))
	must(t, w.SetBasisStates(3, basis))
	must(t, w.PutInitialStates(3, []InitialState{initial[1], initial[0]}))
	must(t, w.Commit())

	f := open(t, w.Path())
	for n, want := range map[int][]any{2: {sampleBasis, []TargetState{}}, 3: {basis, targets}} {
		gotBasis, err := f.BasisStates(n)
		must(t, err)
		gotTargets, err := f.TargetStates(n)
		must(t, err)
		same(t, "states", []any{gotBasis, gotTargets}, want)
	}
	got, err := f.InitialStates(3, 0, 1)
	must(t, err)
	same(t, "initial states", got, initial)
	unused, total, err := f.UnusedInitialStates(3)
	must(t, err)
	same(t, "unused", []any{unused, total}, []any{initial[1:], 2})
}

func TestTruncateUndoesLaterResampling(t *testing.T) {
	w := createSample(t, 8, 30)
	state := func(id, created, used int) InitialState {
		return InitialState{id, created, used, 0, FromBasis, Ready, "", []float64{0, 1}, sampleBasis[0].State}
	}
	must(t, w.PutInitialStates(1, []InitialState{state(1, 2, 3), state(2, 2, 5), state(3, 3, 4), state(4, 4, 0)}))
	for _, n := range []int{2, 3, 6} {
		must(t, w.AddReweighting(WESS, n))
	}
	must(t, w.Commit())
	must(t, w.Truncate(4))
	must(t, w.Commit())
	must(t, w.Close())

	f := open(t, w.Path())
	unused, total, err := f.UnusedInitialStates(3)
	must(t, err)
	history, err := f.Reweightings(WESS)
	must(t, err)
	same(t, "what stays", []any{f.Current(), unused, total, history},
		[]any{3, []InitialState{state(2, 2, 0)}, 3, []int{2}})
	same(t, "iteration", readAll(t, f, 3), sampleIteration(3, 30, 200))
}

func TestOnlyCommitsChangeTheFile(t *testing.T) {
	w := createSample(t, 2, 50)
	must(t, w.Close())
	before, err := os.ReadFile(w.Path())
	must(t, err)
	if _, err := Create(w.Path(), sampleHeader, Options{}); !errors.Is(err, fs.ErrExist) {
		t.Errorf("creating it again gave %v", err)
	}
	w, err = Create(w.Path(), sampleHeader, Options{Force: true})
	must(t, err)
	must(t, w.Close())
	w, err = Edit(w.Path(), Options{})
	must(t, err)
	must(t, w.Truncate(2))
	must(t, w.Write(sampleIteration(2, 9000, 1)))
	if err := w.Write(&Iteration{Number: 3, Weight: []float64{1}}); err == nil {
		t.Error("an iteration without parents was taken")
	}
	must(t, w.Close())
	if after, _ := os.ReadFile(w.Path()); string(after) != string(before) {
		t.Error("the file changed")
	}
}
