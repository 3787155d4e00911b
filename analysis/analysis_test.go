package analysis_test

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"os"
	"path/filepath"
	"runtime"
	"strings"
	"testing"

	"github.com/gowest-sim/gowest/analysis"
	"github.com/gowest-sim/gowest/internal/dev/testenv"
	"github.com/gowest-sim/gowest/internal/store/hdf5"
	"github.com/gowest-sim/gowest/westh5"
)

var (
	coordinate = []analysis.Axis{{Of: "pcoord"}}
	whole      = analysis.Range{}
)

func at(n int) analysis.Range { return analysis.Range{First: n, Last: n} }

func checkError(t *testing.T, err error, want string) {
	t.Helper()
	if err == nil || !strings.Contains(err.Error(), want) {
		t.Errorf("got the error %v, want one with %q", err, want)
	}
}

func TestTinyWeightsAtNegativeCoordinates(t *testing.T) {
	var lattices []lattice
	for seed, up := range []float64{1e-30, 1.01e-30} {
		lattices = append(lattices, lattice{up: up, top: 10, origin: -50, iterations: 40, seed: uint64(seed)})
	}
	runs := open(t, lattices...)
	first, second := 1e-300, 1e-300*math.Pow(1.01, 10)
	states := []analysis.State{{Label: "A", Condition: "pcoord <= -50"}, {Label: "B", Condition: "pcoord >= -40"}}

	d := must(runs.Distribution(t.Context(), coordinate, at(10)))
	if axis := d.Axes[0]; !axis.Counts || axis.Bins != 11 || axis.Centre(0) != -50 {
		t.Fatalf("bins %+v", axis)
	}
	flux := must(runs.Flux(t.Context(), analysis.Range{First: 10})).Targets[0]
	for what, e := range map[string]analysis.Estimate{
		"last bin":    d.Probability[10],
		"probability": must(runs.Probability(t.Context(), "pcoord > -41", analysis.Range{First: 10})),
		"flux":        flux.Mean,
		"rate":        must(runs.Rates(t.Context(), states, analysis.Range{First: 10})).Transitions[0].Rate,
		"1/MFPT":      flux.MFPT.Inverse(),
	} {
		checkNear(t, what, e.Value, (first+second)/2, 1e-12)
		checkNear(t, "error of "+what, e.StdErr, (second-first)/2, 1e-10)
	}
	picked, among, err := runs.Meeting(t.Context(), "pcoord == -40", analysis.Sample{Range: at(10)})
	if err != nil || among != 2 || len(picked) != 2 {
		t.Errorf("picked %v of %d: %v", picked, among, err)
	}
}

func TestMFPTLeavesOutStandingTime(t *testing.T) {
	// A fair walk needs 2·3 steps to reach site 2, and is there after a quarter of the last.
	runs := open(t, lattice{up: 0.5, top: 2, tau: 2, arrival: 0.5, iterations: 120})
	fluxes := must(runs.Flux(t.Context(), analysis.Range{First: 60}))
	flux := fluxes.Targets[0]
	checkNear(t, "flux", flux.Mean.Value, 1.0/12, 1e-12)
	checkNear(t, "MFPT", flux.MFPT.Value, 12-1.5, 1e-12)
	if len(fluxes.Warnings) > 0 {
		t.Errorf("a constant flux with arrival times has the warnings %q", fluxes.Warnings)
	}
}

func TestFluxWithoutRecyclingRecords(t *testing.T) {
	forget := func(it *westh5.Iteration) { it.NewWeights = westh5.NewWeights{} }
	old := lattice{up: 0.5, top: 2, iterations: 80, spoil: forget}
	settled := must(open(t, old).Flux(t.Context(), analysis.Range{First: 60})).Targets[0]
	checkNear(t, "flux", settled.Mean.Value, 1.0/6, 1e-12)
}

func TestReplicatesPoolFluxesBeforeInverting(t *testing.T) {
	runs := open(t, lattice{up: 0.1, top: 1, iterations: 9, seed: 1}, lattice{up: 0.4, top: 1, iterations: 12, seed: 2})
	fluxes := must(runs.Flux(t.Context(), whole))
	checkNear(t, "MFPT", fluxes.Targets[0].MFPT.Value, 1/0.25, 1e-12)
	checkNear(t, "its error", fluxes.Targets[0].MFPT.StdErr, 0.15/0.25/0.25, 1e-12)
	if fluxes.Range.Last != 9 || !strings.Contains(fmt.Sprint(fluxes.Warnings), "only 9 complete") ||
		!strings.Contains(fmt.Sprint(fluxes.Warnings), "ends of segments") {
		t.Errorf("%v: %q", fluxes.Range, fluxes.Warnings)
	}
}

func TestSlowStartIsReported(t *testing.T) {
	fluxes := must(open(t, lattice{up: 0.5, top: 12, iterations: 200}).Flux(t.Context(), whole))
	if !fluxes.Targets[0].Drifting || !strings.Contains(fmt.Sprint(fluxes.Warnings), "not settled") {
		t.Errorf("warnings: %q", fluxes.Warnings)
	}
	// The same rise under noise, which hides its end.
	random := rand.New(rand.NewPCG(1, 1))
	noisy := lattice{up: 0.5, top: 12, iterations: 400, spoil: func(it *westh5.Iteration) {
		for i := range it.NewWeights.Weight {
			it.NewWeights.Weight[i] *= 0.5 + random.Float64()
		}
	}}
	from := must(open(t, noisy).Flux(t.Context(), whole)).Targets[0].SettledFrom
	if from < 2 || from > 200 {
		t.Fatalf("settled from iteration %d", from)
	}
	checkNear(t, "the flux at the suggested start", fluxes.Targets[0].Pooled()[from-1], 1.0/(12*13), 0.1)
}

func TestNothingSeen(t *testing.T) {
	runs := open(t, lattice{up: 0.5, top: 20, iterations: 10})
	flux := must(runs.Flux(t.Context(), whole)).Targets[0]
	if flux.Arrivals != 0 || !math.IsNaN(flux.Mean.Value) || flux.MFPT.HasError() {
		t.Errorf("flux: %+v", flux)
	}
	oneEmpty := []analysis.State{{Label: "A", Condition: "pcoord < 1"}, {Label: "empty", Condition: "pcoord > 15"}}
	rates := must(runs.Rates(t.Context(), oneEmpty, whole))
	checkNear(t, "weight labelled A", rates.States[0].Labelled.Value, 1, 1e-14)
	if rates.States[1].Inside.Value != 0 || rates.Transitions[0].Count != 0 ||
		!strings.Contains(fmt.Sprint(rates.Warnings), "no walker is in the state empty") {
		t.Errorf("rates: %+v", rates)
	}
	if e := must(runs.Probability(t.Context(), "pcoord > 0", at(5))); e.HasError() ||
		!strings.Contains(e.Note, "replicates") {
		t.Errorf("one run at one moment: %+v", e)
	}
}

func TestDurationsOfAWalk(t *testing.T) {
	// Within four iterations, only the straight climbs that start in the first two reach site 3.
	runs := open(t, lattice{up: 0.5, top: 3, tau: 2, iterations: 4})
	nearby := []analysis.State{{Label: "A", Condition: "pcoord == 0"}, {Label: "B", Condition: "pcoord == 3"}}
	up := must(runs.Rates(t.Context(), nearby, whole)).Transitions[0]
	if len(up.Durations) != 1 || up.Durations[0].Time != 6 || up.Count != 2 {
		t.Fatalf("%+v", up)
	}
	long := open(t, lattice{up: 0.5, top: 9, iterations: 9})
	distant := []analysis.State{{Label: "A", Condition: "pcoord == 0"}, {Label: "B", Condition: "pcoord == 9"}}
	once := must(long.Rates(t.Context(), distant, whole)).Transitions[0]
	if once.Count != 1 || once.MeanDuration.Value != 9 || once.MeanDuration.HasError() {
		t.Errorf("one transition: %+v", once)
	}
	checkNear(t, "share", up.Durations[0].Probability, 1, 1e-14)
	checkNear(t, "flux", up.Flux.Value, (1.0/8+1.0/16)/8, 1e-14)
}

func TestPickFollowsWeights(t *testing.T) {
	const trials = 1000
	runs, high := open(t, lattice{up: 0.2, iterations: 1}), 0.0
	for seed := range uint64(trials) {
		picked, _, err := runs.Meeting(t.Context(), "pcoord >= 0", analysis.Sample{Count: 1, Seed: seed})
		if err != nil {
			t.Fatal(err)
		}
		high += float64(picked[0].Segment)
	}
	checkNear(t, "share of the lighter walker", high/trials, 0.2, 4*math.Sqrt(0.8/0.2/trials))
}

func TestThinTails(t *testing.T) {
	// Only straight climbs reach the top, and one walker has carried them all since it entered the tail.
	thin := must(open(t, lattice{up: 0.01, iterations: 6, copies: 20}).ThinTails(t.Context(), "pcoord", 6))
	if len(thin) != 1 || !thin[0].Upper || thin[0].Ancestor.Iteration != 5 {
		t.Errorf("merged lineages: %+v", thin)
	}
	// Here twenty walkers enter the tail on their own.
	faint := open(t, lattice{up: 1e-4, iterations: 1, copies: 20})
	if thin := must(faint.ThinTails(t.Context(), "pcoord", 1)); len(thin) != 0 {
		t.Errorf("separate lineages: %+v", thin)
	}
}

func TestRefusals(t *testing.T) {
	walk := lattice{up: 0.5, tau: 0.1, iterations: 5}
	_, err := analysis.Open(write(t, walk, walk)...)
	checkError(t, err, "share their random streams")
	unseeded := lattice{up: 0.5, iterations: 3, copies: 20, unseeded: true}
	_, err = analysis.Open(write(t, unseeded, unseeded)...)
	checkError(t, err, "share their random streams")
	unseeded.copies = 1 // so few moves agree by chance
	open(t, unseeded, unseeded)
	_, err = analysis.Open(write(t, walk, lattice{up: 0.5, tau: 0.2, iterations: 5, seed: 1})...)
	checkError(t, err, "differ in their tau")

	runs := open(t, walk)
	if s := must(runs.At(0.3)); s != at(3) {
		t.Errorf("t = 0.3 is %v", s)
	}
	for time, nearest := range map[float64]string{0.27: "0.3", 0: "0.1", 7: "0.5"} {
		_, err = runs.At(time)
		checkError(t, err, "the nearest stored time is "+nearest+" ")
	}
	_, err = runs.Distribution(t.Context(), coordinate, at(6))
	checkError(t, err, "the last complete one is 5")
	_, err = runs.Probability(t.Context(), "pcoord", whole)
	checkError(t, err, "not a condition")
	_, err = runs.Probability(t.Context(), "pcord > 1", whole)
	checkError(t, err, "did you mean pcoord?")
	_, err = runs.Probability(t.Context(), "pcoord[1] > 1", whole)
	checkError(t, err, "1 dimension")
	overlapping := []analysis.State{{Label: "A", Condition: "pcoord < 2"}, {Label: "B", Condition: "pcoord > 0"}}
	_, err = runs.Rates(t.Context(), overlapping, whole)
	checkError(t, err, "both A and B")
	_, err = runs.Trace(t.Context(), analysis.Walker{Iteration: 1, Segment: 2})
	checkError(t, err, "are 0 to 1")
}

func TestBrokenGenealogyIsAnError(t *testing.T) {
	runs := open(t, lattice{up: 0.01, iterations: 5, spoil: func(it *westh5.Iteration) {
		for i := range it.Parent {
			if it.Number == 5 {
				it.Parent[i] = 99
			}
		}
	}})
	states := []analysis.State{{Label: "A", Condition: "pcoord < 1"}, {Label: "B", Condition: "pcoord > 1"}}
	_, err := runs.Rates(t.Context(), states, whole)
	checkError(t, err, "damaged")
	if _, err := runs.Trace(t.Context(), analysis.Walker{Iteration: 5}); err == nil {
		t.Error("a trace through a missing parent succeeded")
	}
}

func TestOlderFilesAndAuxiliaryData(t *testing.T) {
	runs := must(analysis.Open(testenv.Data(t, "westpa", "west_aux_ref.h5")))
	defer runs.Close()
	if runs.Iterations() != 3 || runs.Unit() != "iteration" {
		t.Fatalf("%d iterations, unit %s", runs.Iterations(), runs.Unit())
	}
	var it westh5.Iteration
	var displacement westh5.Array
	file := runs.Files()[0]
	if err := file.Read(3, westh5.Weights|westh5.Pcoords, &it); err != nil {
		t.Fatal(err)
	}
	if err := file.ReadArray(3, "auxdata/displacement", &displacement); err != nil {
		t.Fatal(err)
	}
	want := 0.0
	for segment, weight := range it.Weight {
		if end := segment*21 + 20; displacement.Values[end] > 0 && it.Pcoord[end] > 8 {
			want += weight
		}
	}
	both := must(runs.Probability(t.Context(), "displacement[0] > 0 && pcoord > 8", at(3)))
	checkNear(t, "probability", both.Value, want, 1e-14)
	if want == 0 {
		t.Error("the condition selects nothing")
	}

	_, err := analysis.Open(testenv.Data(t, "westpa", "west_init_ref.h5"))
	checkError(t, err, "no complete iteration")
	duplicate := filepath.Join(t.TempDir(), "copy.h5")
	if err := os.WriteFile(duplicate, must(os.ReadFile(file.Path())), 0o600); err != nil {
		t.Fatal(err)
	}
	_, err = analysis.Open(file.Path(), duplicate)
	checkError(t, err, "share their random streams")
}

// heapWatch notes the largest live heap, when analyses ask whether to go on.
type heapWatch struct {
	context.Context
	calls, every int
	peak         uint64
}

func (h *heapWatch) Err() error {
	h.calls++
	if h.calls%h.every == 0 {
		var memory runtime.MemStats
		runtime.GC()
		runtime.ReadMemStats(&memory)
		h.peak = max(h.peak, memory.HeapAlloc)
	}
	return nil
}

func TestMemoryIsFlat(t *testing.T) {
	var peaks []uint64
	for _, iterations := range []int{30, 300} {
		runs := open(t, lattice{up: 0.5, top: 5, copies: 400, iterations: iterations})
		watch := &heapWatch{Context: t.Context(), every: iterations / 3}
		must(runs.Distribution(watch, coordinate, whole))
		must(runs.SavePdist(watch, filepath.Join(t.TempDir(), "pdist.h5"), coordinate, whole))
		must(runs.Flux(watch, whole))
		states := []analysis.State{{Label: "A", Condition: "pcoord < 1"}, {Label: "B", Condition: "pcoord > 3"}}
		must(runs.Rates(watch, states, whole))
		if _, _, err := runs.Meeting(watch, "pcoord > 1", analysis.Sample{Count: 5}); err != nil {
			t.Fatal(err)
		}
		peaks = append(peaks, watch.peak)
	}
	// The longer run has a million more segments, so one byte kept for each would show.
	t.Log(peaks)
	if peaks[1] > peaks[0]+500_000 {
		t.Errorf("the heap grew from %d to %d bytes", peaks[0], peaks[1])
	}
}

func FuzzQuantity(f *testing.F) {
	for _, seed := range []string{
		"pcoord", "pcoord[0] > 1 && pcoord0 < 3", "1/pcoord", "ln(pcoord - 1)", "auxdata/x[",
		"1e300*pcoord", "pcoord*1e-320", "3", "(pcoord-2)*8e307",
	} {
		f.Add(seed)
	}
	runs := open(f, lattice{up: 0.5, iterations: 4})
	f.Fuzz(func(t *testing.T, text string) {
		d, err := runs.Distribution(t.Context(), []analysis.Axis{{Of: text}}, at(4))
		if err != nil {
			return
		}
		total := d.Outside
		for _, e := range d.Probability {
			total += e.Value
		}
		checkNear(t, "the total probability", total, 1, 1e-12)
	})
}

// Counts are tallied while their range is sought, and with given edges they are not.
func TestChosenAndGivenEdgesAgree(t *testing.T) {
	runs := open(t, lattice{up: 0.3, origin: -7, iterations: 20, copies: 3})
	var files [][]byte
	axes := []analysis.Axis{{Of: "pcoord"}}
	for range 2 {
		path := filepath.Join(t.TempDir(), "pdist.h5")
		must(runs.SavePdist(t.Context(), path, axes, whole))
		file := must(hdf5.Open(path, hdf5.ReadOnly))
		histograms := must(file.OpenDataset("histograms"))
		data := make([]byte, 8*hdf5.Product(histograms.Shape()))
		if err := errors.Join(histograms.Read(hdf5.Float64, hdf5.Block{}, data), file.Close()); err != nil {
			t.Fatal(err)
		}
		files = append(files, data)
		axes[0].Edges = must(runs.Distribution(t.Context(), axes, whole)).Axes[0].Edges
	}
	if !bytes.Equal(files[0], files[1]) {
		t.Error("the histograms differ")
	}
}
