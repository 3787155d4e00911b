package westh5

import (
	"fmt"
	"math"
	"math/rand/v2"
	"path/filepath"
	"testing"
)

func must(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func same(t testing.TB, what string, got, want any) {
	t.Helper()
	// Printing tells every float apart, and an empty slice from no other.
	if g, w := fmt.Sprintf("%+v", got), fmt.Sprintf("%+v", want); g != w {
		t.Fatalf("%s:\n got %.600s\nwant %.600s", what, g, w)
	}
}

var sampleHeader = Header{
	Points: 2, Dimensions: 2, PcoordType: Float32, Digits: 8, Streams: &Streams{math.MaxUint64, 3, 1},
	Model: []byte("a model\x00with a zero"), Species: []string{"A", "B", "Ç"}, Width: 4, Tau: 0.25,
	Pcoord: []string{"A", "A+B"}, Targets: []Condition{{"high", "A > 9"}},
	Notes: map[string]string{"model": "m.net", "empty": ""},
}

var sampleBasis = []BasisState{{"rest", 1, "", []float64{0, 1}, []float64{1, 2, 3, 0}}}

// sampleIteration fills every field, with counts up to the given one.
func sampleIteration(number, segments int, largest float64) *Iteration {
	random := rand.New(rand.NewPCG(uint64(number), uint64(segments)))
	it := &Iteration{Number: number, Mapper: []byte{0x80, byte(number / 3)}, TargetCounts: []int{4, 0, 1 + number/4}}
	it.Summary = Summary{
		Segments: segments, MinWeight: 1, MinBinWeight: 0.125, MaxBinWeight: 0.5, CPUTime: 2, WallTime: float64(number),
	}
	for i := range segments {
		weight := math.Pow(10, -300*random.Float64())
		it.Weight = append(it.Weight, weight)
		it.Parent = append(it.Parent, int64(i/3-1))
		it.Summary.Norm += weight
		it.Summary.MinWeight, it.Summary.MaxWeight = min(it.Summary.MinWeight, weight), max(it.Summary.MaxWeight, weight)
		it.DonorCount = append(it.DonorCount, int32(1+i%2))
		it.Donors = append(it.Donors, []int64{int64(i/3 - 1), int64(i)}[:1+i%2]...)
		it.Status = append(it.Status, Complete)
		it.Endpoint = append(it.Endpoint, Endpoint(1+random.IntN(3)))
		it.CPUTime = append(it.CPUTime, 0.5)
		it.WallTime = append(it.WallTime, random.Float64())
		it.Pcoord = append(it.Pcoord, float64(i/100), -1, float64(random.Float32()), math.Inf(1))
		it.State = append(it.State, float64(random.IntN(4)), largest, float64(i/500), 0.25*float64(number))
		it.Target = append(it.Target, int32(i%97/96))
		it.Arrival = append(it.Arrival, float64(i%97/96)*random.Float64())
	}
	it.NewWeights = NewWeights{
		[]float64{1e-300}, []int64{7}, []int64{0}, []int64{-1}, []float64{1, 2}, []float64{3, 4}, []float64{0, 1},
	}
	return it
}

// createSample returns a writer that has committed the given number of iterations.
func createSample(t testing.TB, iterations, segments int) *Writer {
	t.Helper()
	w, err := Create(filepath.Join(t.TempDir(), "west.h5"), sampleHeader, Options{})
	must(t, err)
	t.Cleanup(func() { must(t, w.Close()) })
	must(t, w.SetBasisStates(0, sampleBasis))
	must(t, w.PutInitialStates(1, []InitialState{{Used: 1, Origin: FromBasis, Readiness: Ready, Pcoord: []float64{0, 1}}}))
	for n := 1; n <= iterations; n++ {
		must(t, w.Write(sampleIteration(n, segments, 200)))
	}
	must(t, w.Commit())
	return w
}

func open(t testing.TB, path string) *File {
	t.Helper()
	f, err := Open(path)
	must(t, err)
	t.Cleanup(func() { must(t, f.Close()) })
	return f
}

func readAll(t testing.TB, f *File, n int) *Iteration {
	t.Helper()
	it := new(Iteration)
	must(t, f.Read(n, All, it))
	return it
}
