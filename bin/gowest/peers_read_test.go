package main

import (
	"encoding/json"
	"fmt"
	"math"
	"os"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/gowest-sim/gowest/internal/dev/testenv"
	"github.com/gowest-sim/gowest/westh5"
)

// peer runs one of WESTPA's tools, which often exit 0 after an error.
func (f *storeFolder) peer(program string, args ...string) string {
	f.t.Helper()
	output := testenv.Peer(f.t, f.dir, program, args...)
	if strings.Contains(output, "Traceback") || strings.Contains(output, "ERROR") {
		f.t.Fatalf("%s %q: %s", program, args, output)
	}
	return output
}

// python returns the numbers of an expression, after some statements.
func (f *storeFolder) python(statements, expression string) (numbers []float64) {
	f.t.Helper()
	f.peer("python", "-c", "import h5py, json, numpy as np\n"+statements+
		"\njson.dump(np.ravel("+expression+").astype(float).tolist(), open('numbers.json', 'w'))")
	text, err := os.ReadFile(f.path("numbers.json"))
	f.check(err)
	f.check(json.Unmarshal(text, &numbers))
	return numbers
}

// table returns the columns of a text table with # comments.
func (f *storeFolder) table(name string) (columns [][]float64) {
	text, err := os.ReadFile(f.path(name))
	f.check(err)
	for line := range strings.Lines(string(text)) {
		line, _, _ = strings.Cut(line, "#")
		for i, word := range strings.Fields(line) {
			value, err := strconv.ParseFloat(word, 64)
			f.check(err)
			if i == len(columns) {
				columns = append(columns, nil)
			}
			columns[i] = append(columns[i], value)
		}
	}
	return columns
}

// agree compares by ratio, since weights span many orders of magnitude.
func (f *storeFolder) agree(what string, got, want []float64, tolerance float64) {
	f.t.Helper()
	near := func(a, b float64) bool { return math.Abs(a-b) <= tolerance*math.Abs(b) }
	if !slices.EqualFunc(got, want, near) || !slices.ContainsFunc(want, func(x float64) bool { return x != 0 }) {
		f.t.Errorf("%s gives\n%v\nand westh5\n%v", what, got, want)
	}
}

// iterations reads a whole file; the last one is not complete.
func (f *storeFolder) iterations(name string) []westh5.Iteration {
	file, err := westh5.Open(f.path(name))
	f.check(err)
	its := make([]westh5.Iteration, file.Current())
	for i := range its {
		f.check(file.Read(i+1, westh5.All, &its[i]))
	}
	f.check(file.Close())
	return its
}

// The tests' coordinates are counts with two points a segment. Their histograms have unit bins in this range.
const lowestCount, countBins = -20, 220

// weightByCount sums the weights by the coordinate at a segment's start (0) or end (1).
func weightByCount(it *westh5.Iteration, point int) []float64 {
	sums := make([]float64, countBins)
	for i, weight := range it.Weight {
		sums[int(it.Pcoord[2*i+point])-lowestCount] += weight
	}
	return sums
}

func (f *storeFolder) checkPeerHistogram(name string) (last []float64) {
	f.t.Helper()
	its := f.iterations(name)
	last = weightByCount(&its[len(its)-2], 1)
	f.peer("w_pdist", "--serial", "-W", name, "-o", "pdist.h5",
		"-b", fmt.Sprintf("[list(range(%d, %d))]", lowestCount, lowestCount+countBins+1))
	f.agree("w_pdist", f.python("", "h5py.File('pdist.h5')['histograms'][-1]"), last, 1e-12)
	return last
}

func (f *storeFolder) checkPeerTrace(name string) {
	f.t.Helper()
	its := f.iterations(name)
	n := len(its) - 1
	segment := int64(len(its[n-1].Weight) - 1)
	f.peer("w_trace", "-W", name, fmt.Sprintf("%d:%d", n, segment))
	columns := f.table(fmt.Sprintf("traj_%d_%d_trace.txt", n, segment))
	var weights, ends []float64
	for ; segment >= 0; n-- {
		it := &its[n-1]
		weights = slices.Insert(weights, 0, it.Weight[segment])
		ends = slices.Insert(ends, 0, it.Pcoord[2*segment+1])
		segment = it.Parent[segment]
	}
	f.agree("w_trace", slices.Concat(columns[2][1:], columns[5][1:]), slices.Concat(weights, ends), 1e-12)
}

// labelledFlux returns the weight that enters the state from 52 up in each iteration, having last been below 49.
func labelledFlux(its []westh5.Iteration) (flux []float64) {
	var before []bool
	for _, it := range its[:len(its)-1] {
		wasLow, sum := make([]bool, len(it.Weight)), 0.0
		for i, parent := range it.Parent {
			start, end := it.Pcoord[2*i], it.Pcoord[2*i+1]
			low := start < 49 || start < 52 && parent >= 0 && before[parent]
			if low && end >= 52 {
				sum += it.Weight[i]
			}
			wasLow[i] = end < 49 || end < 52 && low
		}
		before = wasLow
		flux = append(flux, sum)
	}
	return flux
}

func TestWESTPAsToolsAndWedapAgreeWithOurFile(t *testing.T) {
	f := newStoreFolder(t, storeSystem+`      bins: {type: RectilinearBinMapper, boundaries: ['list(range(0, 102))']}
      bin_target_counts: 8 # w_bins lists no more bins than there are walkers
  propagation: {propagator: ssa, max_total_iterations: %d}
  data: {west_data_file: west.h5}
  ssa: {model: futile, tau: 4, pcoord: [S1], seed: 1}
`, 15)
	f.run("run")
	its := f.iterations("west.h5")
	last, prepared := &its[len(its)-2], &its[len(its)-1]
	ends := f.checkPeerHistogram("west.h5")
	f.checkPeerTrace("west.h5")

	f.peer("plothist", "instant", "pdist.h5", "--linear", "--text-output", "hist.txt", "-o", "hist.png")
	f.agree("plothist", f.table("hist.txt")[1], ends, 1e-12)

	var printed []float64
	for line := range strings.Lines(f.peer("w_bins", "info", "--detail")) {
		var bin, walkers int
		var weight float64
		if _, err := fmt.Sscan(line, &bin, &walkers, &weight); err == nil {
			printed = append(printed, weight)
		}
	}
	f.agree("w_bins", printed, weightByCount(prepared, 0)[-lowestCount:][:101], 1e-12)

	f.peer("w_assign", "--serial", "--bins-from-expr", "[[0, 49, 52, 101]]", "--states", "low:10", "high:90")
	f.peer("w_direct", "all", "--disable-bootstrap", "--disable-correl")
	f.agree("w_direct", f.python("", "h5py.File('direct.h5')['conditional_fluxes'][:, 0, 1]"), labelledFlux(its), 1e-12)

	f.agree("westpa.analysis.Run", f.python(`from westpa.analysis import Run
run = Run.open('west.h5')
it = run.iteration(len(run))
walker = it.walker(3)
assert walker.trace()[-2] == walker.parent and it.bin_mapper.nbins == 101`,
		"[len(run), walker.parent.index, *it.weights, *it.pcoords.ravel()]"),
		slices.Concat([]float64{15, float64(last.Parent[3])}, last.Weight, last.Pcoord), 0)

	both := weightByCount(last, 0)
	for i := range both {
		both[i] += ends[i]
	}
	f.agree("wedap", f.python(fmt.Sprintf(`import wedap
x, y, _ = wedap.H5_Pdist(h5='west.h5', data_type='instant', p_units='raw', bins=[%d], histrange_x=[%d, %d]).pdist()`,
		countBins, lowestCount, lowestCount+countBins), "y"), both, 1e-12)
	f.peer("wedap", "-W", "west.h5", "--no-output-to-screen", "-o", "evolution.png")
	if picture, _ := os.ReadFile(f.path("evolution.png")); len(picture) < 5000 {
		t.Errorf("wedap drew %d bytes", len(picture))
	}
}
