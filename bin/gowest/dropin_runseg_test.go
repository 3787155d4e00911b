package main

import (
	"fmt"
	"math"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/stat"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/gowest-sim/gowest/analysis"
	"github.com/gowest-sim/gowest/internal/dev/testenv"
)

const birthDeathTau = 0.25

// birthDeathFolders returns the folders that gowest new writes for WESTPA and
// for gowest, with the same unit bins up to X = 12.
func birthDeathFolders(t *testing.T, walkers, iterations int, flags ...string) (forWESTPA, forGowest dropIn) {
	needRunseg(t)
	top := newDropIn(t, map[string]string{"model.net": birthDeathNet})
	flags = append(flags, "--pcoord", "X", "--tau", fmt.Sprint(birthDeathTau), "--seed", "1")
	top.run("gowest", append([]string{"new", "model.net", "westpa", "--for", "westpa"}, flags...)...)
	top.run("gowest", append([]string{"new", "model.net", "gowest"}, flags...)...)
	forWESTPA, forGowest = dropIn{t, top.path("westpa")}, dropIn{t, top.path("gowest")}
	for _, d := range []dropIn{forWESTPA, forGowest} {
		lines := strings.Split(d.read("west.cfg"), "\n")
		last := 0
		for i, line := range lines {
			if strings.HasSuffix(line, "boundaries:") {
				last = i
			}
		}
		indent, _, _ := strings.Cut(lines[last+1], "-")
		lines[last+1] = indent + "- [0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, .inf]"
		d.write("west.cfg", strings.Join(lines, "\n"))
		d.set("bin_target_counts", walkers)
		d.set("max_total_iterations", iterations)
	}
	return forWESTPA, forGowest
}

// compareWithExact runs WESTPA once. WESTPA cannot be seeded and is too slow to
// repeat, so the standard error of one run comes from replicates by gowest, at
// the same settings. Estimates are skewed, and are compared by their logarithms.
func compareWithExact(
	forWESTPA, forGowest dropIn, iterations int, measure func(*analysis.Runs) (float64, error),
	exact func(birth float64) float64, wrongBirth float64,
) {
	t := forWESTPA.T
	logOf := func(path string) float64 {
		runs, err := analysis.Open(path)
		forWESTPA.check(err)
		defer runs.Close()
		value, err := measure(runs)
		forWESTPA.check(err)
		return math.Log(value)
	}
	forGowest.run("gowest", "run", "--replicates", "40", "--n-workers", "1")
	files, _ := filepath.Glob(forGowest.path("replicates/*/west.h5"))
	var logs []float64
	for _, file := range files {
		logs = append(logs, logOf(file))
	}
	tolerance := 4.5 * stat.StdDev(logs, nil)

	forWESTPA.run("./init.sh")
	forWESTPA.run("./run.sh", "--serial")
	forWESTPA.iterations(iterations)
	got := logOf(forWESTPA.path("west.h5"))
	t.Logf("WESTPA with runseg: %.4g; exact: %.4g; standard error of the logarithm: %.3f",
		math.Exp(got), exact(4), tolerance/4.5)
	if !(math.Abs(got-math.Log(exact(4))) <= tolerance) {
		t.Errorf("that is outside the tolerance of %.3f", tolerance)
	}
	if math.Abs(math.Log(exact(4)/exact(wrongBirth))) <= tolerance {
		t.Errorf("the test cannot tell the birth rate 4 from %v", wrongBirth)
	}
}

func checkPoissonTail(t *testing.T, walkers int, from, wrongBirth float64) {
	const iterations = 6
	forWESTPA, forGowest := birthDeathFolders(t, walkers, iterations)
	compareWithExact(forWESTPA, forGowest, iterations, func(runs *analysis.Runs) (float64, error) {
		p, err := runs.Probability(t.Context(), fmt.Sprint("pcoord >= ", from),
			analysis.Range{First: iterations, Last: iterations})
		return p.Value, err
	}, func(birth float64) float64 {
		return distuv.Poisson{Lambda: birth * (1 - math.Exp(-iterations*birthDeathTau))}.Survival(from - 1)
	}, wrongBirth)
}

func checkTargetFlux(t *testing.T, walkers int, wrongBirth float64) {
	const iterations, settled, target = 30, 13, 9
	forWESTPA, forGowest := birthDeathFolders(t, walkers, iterations, "--target", fmt.Sprint("X >= ", target))
	compareWithExact(forWESTPA, forGowest, iterations, func(runs *analysis.Runs) (float64, error) {
		if err := runs.SetTau(birthDeathTau); err != nil {
			return 0, err
		}
		fluxes, err := runs.Flux(t.Context(), analysis.Range{First: settled})
		if err != nil {
			return 0, err
		}
		return fluxes.Targets[0].Mean.Value, nil
	}, func(birth float64) float64 {
		// The mean time from x to x+1 follows from that of the step before. A walker then waits half a segment.
		cycle, step := birthDeathTau/2, 0.0
		for x := range target {
			step = (1 + float64(x)*step) / birth
			cycle += step
		}
		return 1 / cycle
	}, wrongBirth)
}

func TestWESTPAWithRunsegGivesTheExactTail(t *testing.T) { checkPoissonTail(t, 24, 6, 2.7) }

func TestWESTPAWithRunsegGivesTheExactFlux(t *testing.T) { checkTargetFlux(t, 6, 2.5) }

func TestLiveWESTPAWithRunsegGivesTheExactTail(t *testing.T) {
	testenv.Live(t)
	checkPoissonTail(t, 250, 9, 3.2)
}

func TestLiveWESTPAWithRunsegGivesTheExactFlux(t *testing.T) {
	testenv.Live(t)
	checkTargetFlux(t, 40, 3.4)
}

func TestRunsegUnderGowestEqualsTheRunInProcess(t *testing.T) {
	const iterations = 8
	external, inProcess := birthDeathFolders(t, 3, iterations, "--target", "X >= 5")
	external.run("gowest", "links", "tools")
	external.run("sh", "-c", `PATH=$PWD/tools:$PATH; ./init.sh && ./run.sh`)
	inProcess.run("gowest", "run")
	want, recycled := inProcess.iterations(iterations), 0
	for i, got := range external.iterations(iterations) {
		var counts []float64
		for point := range slices.Chunk(got.Pcoord, 2) {
			counts = append(counts, point[0])
		}
		if !slices.Equal(counts, want[i].Pcoord) || !slices.Equal(got.Weight, want[i].Weight) {
			t.Fatalf("iteration %d: got %v with the weights %v, want %v with %v",
				i+1, counts, got.Weight, want[i].Pcoord, want[i].Weight)
		}
		recycled += len(got.NewWeights.Weight)
	}
	if recycled == 0 {
		t.Error("no walker was recycled")
	}
}

func TestRunsegReadsTheFileThatItsManagerWasGiven(t *testing.T) {
	for _, manager := range []string{"westpa", "gowest"} {
		d, _ := birthDeathFolders(t, 1, 1)
		d.write("other.cfg", strings.Replace(d.read("west.cfg"), "tau: 0.25", "tau: 0.125", 1))
		d.tool("gowest", "init", "-r", "other.cfg", "--bstate", "initial,1")
		d.tool(manager, "run", "-r", "other.cfg")
		if state := d.segmentFile(1, 0, "seg.state"); !strings.Contains(state, "time 0.125\n") {
			t.Errorf("under %s the segment ended in\n%s", manager, state)
		}
	}
}
