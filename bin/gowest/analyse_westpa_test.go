package main

import (
	"crypto/sha256"
	"encoding/json"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"slices"
	"testing"

	"github.com/gowest-sim/gowest/internal/dev/testenv"
)

// measured is an estimate in JSON.
type measured struct {
	Estimate float64
	Interval []float64
	Centre   float64 // of WESTPA's interval, which leaves out the last iterations
}

type tracedStep struct {
	Iteration, Segment int
	Weight             float64
	Pcoord             []float64
	Observables        map[string]float64
}

// westpaAnalysis is what testdata/analysis/westpa_tools.py writes. Pairs of states are from × states + to.
type westpaAnalysis struct {
	Theirs, Ours                                        struct{ Histograms, Edges, Midpoints, Iterations []float64 }
	Flux, Rates, Fluxes, Inflows, Labelled, Populations []measured
	Series                                              []float64
	Counts                                              []int
	Durations                                           []struct {
		From, To     int
		Time, Weight float64
	}
	Steps []tracedStep
}

func analysisJSON[T any](t *testing.T, dir string, args ...string) (result T) {
	t.Helper()
	if err := json.Unmarshal([]byte(gowest(t, dir, append(args, "--json")...)), &result); err != nil {
		t.Fatalf("gowest %q: %v", args, err)
	}
	return result
}

func readOrFail(t *testing.T, path ...string) []byte {
	t.Helper()
	data, err := os.ReadFile(filepath.Join(path...))
	if err != nil {
		t.Fatal(err)
	}
	return data
}

// analysisFolder makes a folder that holds the given files.
func analysisFolder(t *testing.T, files map[string][]byte) string {
	dir := t.TempDir()
	for name, data := range files {
		if err := os.WriteFile(filepath.Join(dir, name), data, 0o600); err != nil {
			t.Fatal(err)
		}
	}
	return dir
}

func equalToRounding(t *testing.T, what string, got, want []float64, tolerance float64) {
	t.Helper()
	if len(got) != len(want) || len(got) == 0 {
		t.Fatalf("%s: %d values against %d", what, len(got), len(want))
	}
	for i := range got {
		if !(math.Abs(got[i]-want[i]) <= tolerance*math.Abs(want[i])) {
			t.Errorf("%s: value %d is %v, against %v", what, i, got[i], want[i])
			return
		}
	}
}

// sameEstimate also wants relative widths within a factor of three: both are noisy, and WESTPA's is drawn
// afresh each time.
func sameEstimate(t *testing.T, what string, got, want measured, scale float64) {
	t.Helper()
	equalToRounding(t, what, []float64{got.Estimate * scale}, []float64{want.Estimate}, 1e-11)
	width := want.Interval[1] - want.Interval[0]
	if width < 1e-9*want.Estimate || want.Estimate == 0 {
		return
	}
	if got.Interval == nil {
		t.Errorf("%s has no interval", what)
		return
	}
	ratio := (got.Interval[1] - got.Interval[0]) / got.Estimate / (width / want.Centre)
	t.Logf("%s: our interval is %.2f times as wide", what, ratio)
	if ratio < 1.0/3 || ratio > 3 {
		t.Errorf("%s: the interval %v is unlike %v", what, got.Interval, want.Interval)
	}
}

func TestAnalysisEqualsWESTPAOnItsFile(t *testing.T) {
	dir := analysisFolder(t, map[string][]byte{
		"west.h5":  readOrFail(t, testenv.Data(t, "westpa", "west_ref.h5")),
		"west.cfg": readOrFail(t, testenv.Data(t, "westpa", "west_ref.cfg")),
	})
	compareWithWESTPA(t, dir, 1, "20:0", "40", []string{"A: pcoord >= 1 && pcoord < 1.2", "B: pcoord >= 1.2"})
}

func TestAnalysisEqualsWESTPAOnOurFile(t *testing.T) {
	dir := geneFolder(t, `
      pcoord_ndim: 2
      pcoord_len: 5
      bins: {type: RectilinearBinMapper, boundaries: [[0, 2, 4, 6, 8, 10, 12, 14, inf], [0, inf]]}
      bin_target_counts: 8`, 150, `
    tau: 0.5
    pcoord: [P, M]
    target: P >= 16
  analysis:
    directory: ANALYSIS
    kinetics: {step_iter: 10, evolution: none}
    analysis_schemes:
      TEST:
        enabled: true
        bins: [{type: RectilinearBinMapper, boundaries: [[0, 3, 6, 8, 12, inf], [0, inf]]}]
        states: [{label: low, coords: [[0, 0]]}, {label: mid, coords: [[6, 0]]}, {label: high, coords: [[12, 0]]}]`)
	gowest(t, dir, "run")
	compareWithWESTPA(t, dir, 0.5, "150:3", "20", []string{"low: P < 3", "mid: P >= 6 && P < 8", "high: P >= 12"},
		"-b", "[[0,1,2,4,8,12,30],[0,2,3,40]]")
}

// geneFolder describes a run of a gene's transcripts M and proteins P.
func geneFolder(t *testing.T, system string, iterations int, ssa string) string {
	config := fmt.Sprintf(`west:
  system:
    system_options:
      pcoord_dtype: !!python/name:numpy.float32%s
  propagation: {propagator: ssa, max_total_iterations: %d}
  data: {west_data_file: west.h5}
  ssa:
    model: gene.net
    seed: 1%s
`, system, iterations, ssa)
	return analysisFolder(t, map[string][]byte{
		"west.cfg": []byte(config), "gene.net": readOrFail(t, "testdata", "analysis", "gene.net"),
	})
}

// compareWithWESTPA takes the flux from an iteration with arrivals on, since w_fluxanl drops those before.
func compareWithWESTPA(
	t *testing.T, dir string, tau float64, walker, firstArrival string, states []string, pdistFlags ...string,
) {
	before := sha256.Sum256(readOrFail(t, dir, "west.h5"))
	gowest(t, dir, append([]string{"pdist", "-o", "ours.h5"}, pdistFlags...)...)
	flux := analysisJSON[struct {
		Targets []struct {
			Flux             float64
			Interval, Series []float64
			Drifting         bool
		}
	}](t, dir, "flux", "--first-iter", firstArrival).Targets[0]
	byScheme, byConditions := analysisJSON[ratesJSON](t, dir, "rate"), []string{"rate"}
	for _, state := range states {
		byConditions = append(byConditions, "--state", state)
	}
	if gowest(t, dir, byConditions...) != gowest(t, dir, "rate", "--scheme", "TEST") {
		t.Error("the same states give other rates as conditions than as a scheme")
	}
	steps := analysisJSON[struct {
		Traces []struct{ Steps []tracedStep }
	}](t, dir, "trace", walker).Traces[0].Steps
	gowest(t, dir, "report")
	if sha256.Sum256(readOrFail(t, dir, "west.h5")) != before {
		t.Error("analysis changed its input")
	}

	script, _ := filepath.Abs(filepath.Join("testdata", "analysis", "westpa_tools.py"))
	log := testenv.Peer(t, dir, "python", append([]string{script, walker, firstArrival, "ours.h5"}, pdistFlags...)...)
	var westpa westpaAnalysis
	err := json.Unmarshal(readOrFail(t, dir, "westpa.json"), &westpa)
	if err != nil || len(readOrFail(t, dir, "average.png")) == 0 {
		t.Fatalf("%v\n%s", err, log)
	}
	equalToRounding(t, "iterations", westpa.Ours.Iterations, westpa.Theirs.Iterations, 0)
	equalToRounding(t, "edges", westpa.Ours.Edges, westpa.Theirs.Edges, 1e-6)
	equalToRounding(t, "midpoints", westpa.Ours.Midpoints, westpa.Theirs.Midpoints, 1e-6)
	equalToRounding(t, "histograms", westpa.Ours.Histograms, westpa.Theirs.Histograms, 1e-5) // WESTPA's widths are float32
	if flux.Drifting && flux.Interval == nil {
		// A few rising iterations have no honest error.
		equalToRounding(t, "flux", []float64{flux.Flux * tau}, []float64{westpa.Flux[0].Estimate}, 1e-13)
	} else {
		sameEstimate(t, "flux", measured{Estimate: flux.Flux, Interval: flux.Interval}, westpa.Flux[0], tau)
	}
	for i := range flux.Series {
		flux.Series[i] *= tau
	}
	equalToRounding(t, "flux by iteration", flux.Series, westpa.Series, 1e-13)
	byScheme.compare(t, westpa, tau)
	if !slices.EqualFunc(steps[1:], westpa.Steps, func(a, b tracedStep) bool {
		return a.Iteration == b.Iteration && a.Segment == b.Segment &&
			a.Weight == b.Weight && slices.Equal(a.Pcoord, b.Pcoord)
	}) {
		t.Errorf("the trace is\n%v\nagainst\n%v", steps, westpa.Steps)
	}
	for _, step := range steps {
		if step.Observables != nil && !slices.Equal(step.Pcoord, []float64{step.Observables["P"], step.Observables["M"]}) {
			t.Errorf("the observables of %+v are not its coordinate", step)
		}
	}
}

type ratesJSON struct {
	States      []struct{ Population, Labelled, Inflow measured }
	Transitions []struct {
		From, To   string
		Count      int
		Rate, Flux measured
		Durations  []struct{ Time, Probability float64 }
	}
}

func (r ratesJSON) compare(t *testing.T, westpa westpaAnalysis, tau float64) {
	next := r.Transitions
	for from, state := range r.States {
		sameEstimate(t, fmt.Sprint("population ", from), state.Population, westpa.Populations[from], 1)
		sameEstimate(t, fmt.Sprint("labelled ", from), state.Labelled, westpa.Labelled[from], 1)
		sameEstimate(t, fmt.Sprint("inflow ", from), state.Inflow, westpa.Inflows[from], tau)
		for to := range r.States {
			if to == from {
				continue
			}
			ours, pair := next[0], from*len(r.States)+to
			name := ours.From + " to " + ours.To
			next = next[1:]
			if ours.Count != westpa.Counts[pair] || ours.Count == 0 {
				t.Errorf("%s: %d transitions against %d", name, ours.Count, westpa.Counts[pair])
			}
			sameEstimate(t, "rate "+name, ours.Rate, westpa.Rates[pair], tau)
			sameEstimate(t, "flux "+name, ours.Flux, westpa.Fluxes[pair], tau)
			for _, duration := range ours.Durations {
				var alike, all float64
				for _, d := range westpa.Durations {
					if d.From == from && d.To == to {
						all += d.Weight
						if math.Abs(d.Time*tau-duration.Time) < 1e-9 {
							alike += d.Weight
						}
					}
				}
				equalToRounding(t, "durations "+name, []float64{duration.Probability}, []float64{alike / all}, 1e-11)
			}
		}
	}
}
