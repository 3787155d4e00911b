package main

import (
	"fmt"
	"math"
	"path/filepath"
	"testing"

	"github.com/gowest-sim/gowest/analysis"
	"github.com/gowest-sim/gowest/internal/dev/testenv"
)

// With this many replicates, a correct mean lies beyond 4.5 standard errors about once in 17,000 times.
const (
	modelReplicates = 40
	modelLimit      = 4.5
)

// ensemblesOf runs replicates of a model by weighted ensemble, stopping and continuing halfway.
func ensemblesOf(t *testing.T, model []byte, pcoord, boundaries string, tau float64, iterations int) (dir string) {
	config := func(iterations int) []byte {
		return fmt.Appendf(nil, `west:
  system:
    system_options:
      pcoord_ndim: 1
      pcoord_len: 2
      pcoord_dtype: !!python/name:numpy.float32
      bins: {type: RectilinearBinMapper, boundaries: ['%s + [inf]']}
      bin_target_counts: 30
  propagation: {propagator: ssa, max_total_iterations: %d}
  ssa: {model: model.txt, tau: %v, pcoord: [%s], seed: 1}
`, boundaries, iterations, tau, pcoord)
	}
	dir = analysisFolder(t, map[string][]byte{
		"half.cfg": config(iterations / 2), "west.cfg": config(iterations), "model.txt": model,
	})
	gowest(t, dir, "run", "-r", "half.cfg", "--replicates", fmt.Sprint(modelReplicates))
	gowest(t, dir, "run", "--replicates", fmt.Sprint(modelReplicates))
	return dir
}

// meansAt returns the mean of a count at each time, with its error over the replicates.
func meansAt(t *testing.T, dir, count string, times ...float64) (means []analysis.Estimate) {
	paths, _ := filepath.Glob(filepath.Join(dir, "replicates", "*", "west.h5"))
	values := make([][]float64, len(times))
	for _, path := range paths {
		runs, err := analysis.Open(path)
		if err != nil {
			t.Fatal(err)
		}
		for i, time := range times {
			at, err := runs.At(time)
			if err != nil {
				t.Fatal(err)
			}
			d, err := runs.Distribution(t.Context(), []analysis.Axis{{Of: count}}, at)
			if err != nil {
				t.Fatal(err)
			}
			mean := 0.0
			for bin, p := range d.Probability {
				mean += p.Value * d.Axes[0].Centre(bin)
			}
			values[i] = append(values[i], mean)
		}
		runs.Close()
	}
	for _, replicates := range values {
		means = append(means, analysis.FromReplicates(replicates))
	}
	return means
}

func agrees(got analysis.Estimate, want float64) bool {
	return math.Abs(got.Value-want) <= 1e-9*want || math.Abs(got.Value-want) < modelLimit*got.StdErr
}

// The events at t = 25 fall on a segment's end, and the one at 22.5 inside a segment.
func TestEventsThroughWeightedEnsemble(t *testing.T) {
	for number, species := range map[int]string{28: "X", 29: "X", 32: "P2", 33: "P2"} {
		name := fmt.Sprintf("%05d", number)
		model := readOrFail(t, testenv.Data(t, "dsmts", name, name+"-sbml-l3v1.xml"))
		dir := ensemblesOf(t, model, species, "list(range(0, 60, 4))", 5, 10)
		times := []float64{10, 20, 25, 30, 50}
		for i, got := range meansAt(t, dir, species, times...) {
			want := testenv.DSMTS(t, number)[species].Mean[int(times[i])]
			if !agrees(got, want) || want > 0 && agrees(got, 1.1*want) {
				t.Errorf("case %d at %v: %v, want %v and not 10%% more", number, times[i], got, want)
			}
		}
	}
}

func TestProductionInTimeThroughWeightedEnsemble(t *testing.T) {
	const model = "begin species\n1 X() 0\nend species\nbegin reactions\n1 0 1 1+sin(time())\nend reactions\n"
	dir := ensemblesOf(t, []byte(model), "X", "list(range(0, 26))", 0.25, 16)
	mean := func(t float64) float64 { return t + 1 - math.Cos(t) }
	for i, got := range meansAt(t, dir, "X", 1, 2, 3, 4) {
		// A clock that restarted in each segment would give about 1.12 t.
		if time := float64(i + 1); !agrees(got, mean(time)) || agrees(got, time/0.25*mean(0.25)) {
			t.Errorf("at %v: %v, want %v", time, got, mean(time))
		}
	}
	tail, term := 0.0, math.Exp(-mean(4))
	for k := 1.0; k < 100; k++ {
		term *= mean(4) / k
		if k >= 20 {
			tail += term
		}
	}
	paths, _ := filepath.Glob(filepath.Join(dir, "replicates", "*", "west.h5"))
	runs, err := analysis.Open(paths...)
	if err != nil {
		t.Fatal(err)
	}
	defer runs.Close()
	got, err := runs.Probability(t.Context(), "X >= 20", analysis.Range{First: 16, Last: 16})
	t.Logf("P(X >= 20) is %v, and %.3g by Poisson", got, tail)
	if err != nil || !agrees(got, tail) || agrees(got, 2*tail) {
		t.Errorf("that is too far, or too rough to tell from twice as much (%v)", err)
	}
}
