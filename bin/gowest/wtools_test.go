package main

import (
	"errors"
	"fmt"
	"math"
	"os"
	"os/exec"
	"path/filepath"
	"reflect"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/gowest-sim/gowest/internal/dev/testenv"
	"github.com/gowest-sim/gowest/westh5"
)

// A link that `gowest links` makes in a test points at the test binary, which must then act as gowest.
func init() {
	if strings.HasPrefix(filepath.Base(os.Args[0]), "w_") {
		main()
	}
}

// walkFolder is a random walk by shell scripts, which either manager can run.
var walkFolder = map[string]string{
	"west.cfg": `west:
  system:
    system_options:
      pcoord_ndim: 1
      pcoord_len: 2
      pcoord_dtype: !!python/name:numpy.float32
      bins: {type: RectilinearBinMapper, boundaries: [[-inf, 1, 2, 3, 4, 5, inf]]}
      bin_target_counts: 3
  propagation: {propagator: executable, max_total_iterations: 6}
  data:
    west_data_file: west.h5
    data_refs:
      segment: $WEST_SIM_ROOT/segs/{segment.n_iter}/{segment.seg_id}
      basis_state: $WEST_SIM_ROOT/{basis_state.auxref}
      initial_state: $WEST_SIM_ROOT/istates/{initial_state.state_id}
  executable:
    environ: {}
    propagator: {executable: $WEST_SIM_ROOT/step.sh}
    get_pcoord: {executable: $WEST_SIM_ROOT/measure.sh}
`,
	"step.sh": "#!/bin/sh\nread -r x < \"$WEST_PARENT_DATA_REF/x\"\ny=$((x + WEST_RAND16 % 3))\n" +
		"echo $y > x\nprintf '%s\\n' $x $y > \"$WEST_PCOORD_RETURN\"\n",
	"measure.sh": "#!/bin/sh\ncat \"$WEST_STRUCT_DATA_REF/x\" > \"$WEST_PCOORD_RETURN\"\n",
	"zero/x":     "0\n",
	"one/x":      "1\n",
}

func runWalk(t *testing.T) string {
	dir := t.TempDir()
	for name, text := range walkFolder {
		path := filepath.Join(dir, name)
		if err := os.MkdirAll(filepath.Dir(path), 0o700); err != nil {
			t.Fatal(err)
		}
		if err := os.WriteFile(path, []byte(text), 0o700); err != nil {
			t.Fatal(err)
		}
	}
	gowest(t, dir, "init", "--bstate", "zero,1,zero", "--tstate", "far,5", "--seed", "1")
	gowest(t, dir, "run")
	return dir
}

func copyOfFolder(t *testing.T, dir string) string {
	duplicate := t.TempDir()
	if output, err := exec.Command("cp", "-a", dir+"/.", duplicate).CombinedOutput(); err != nil {
		t.Fatalf("%v: %s", err, output)
	}
	return duplicate
}

// lastIteration is what the tools change in a west.h5.
type lastIteration struct {
	Number         int
	Weight, Pcoord []float64
	Parent         []int64
	Status         []westh5.Status
	Basis          []westh5.BasisState
	Targets        []westh5.TargetState
}

func readLastIteration(t *testing.T, path ...string) lastIteration {
	t.Helper()
	file, err := westh5.Open(filepath.Join(path...))
	if err != nil {
		t.Fatal(err)
	}
	defer file.Close()
	var it westh5.Iteration
	n := file.Current()
	errRead := file.Read(n, westh5.Weights|westh5.Parents|westh5.Outcomes|westh5.Pcoords, &it)
	basis, errBasis := file.BasisStates(n + 1)
	targets, errTargets := file.TargetStates(n + 1000) // w_fork puts them in force late
	if errRead != nil || errBasis != nil || errTargets != nil {
		t.Fatal(errRead, errBasis, errTargets)
	}
	return lastIteration{n, it.Weight, it.Pcoord, it.Parent, it.Status, basis, targets}
}

// bothTools runs one tool of each program on its own copy of a folder.
func bothTools(t *testing.T, dir, tool string, args ...string) (ours, theirs, ourText, theirText string) {
	t.Helper()
	ours, theirs = copyOfFolder(t, dir), copyOfFolder(t, dir)
	return ours, theirs, gowest(t, ours, append([]string{tool}, args...)...), testenv.Peer(t, theirs, "w_"+tool, args...)
}

func expectSameFile(t *testing.T, ours, theirs, name string) lastIteration {
	t.Helper()
	got, want := readLastIteration(t, ours, name), readLastIteration(t, theirs, name)
	if !reflect.DeepEqual(got, want) {
		t.Errorf("  ours %.2000s\nWESTPA %.2000s", fmt.Sprintf("%+v", got), fmt.Sprintf("%+v", want))
	}
	return got
}

func expectWESTPAContinues(t *testing.T, dir string) {
	t.Helper()
	config := strings.Replace(walkFolder["west.cfg"], "iterations: 6", "iterations: 7", 1)
	if err := os.WriteFile(filepath.Join(dir, "west.cfg"), []byte(config), 0o600); err != nil {
		t.Fatal(err)
	}
	if output := testenv.Peer(t, dir, "w_run"); readLastIteration(t, dir, "west.h5").Number != 8 {
		t.Errorf("w_run did not reach iteration 8:\n%s", output)
	}
}

// numbersIn returns the numbers of a text, without its comments and the labels of bins.
func numbersIn(text string) (numbers []float64) {
	for line := range strings.Lines(text) {
		line, _, _ = strings.Cut(strings.NewReplacer("[", "#", "error in norm", "#").Replace(line), "#")
		for _, field := range strings.Fields(line) {
			if number, err := strconv.ParseFloat(strings.Trim(field, "(%),"), 64); err == nil {
				numbers = append(numbers, number)
			}
		}
	}
	return numbers
}

func expectSameFigures(t *testing.T, ours, theirs string, atLeast int) {
	t.Helper()
	near := func(a, b float64) bool { return math.Abs(a-b) <= 1e-5*math.Abs(b) }
	if got := numbersIn(ours); len(got) < atLeast || !slices.EqualFunc(got, numbersIn(theirs), near) {
		t.Errorf("ours:\n%s\nWESTPA's:\n%s", ours, theirs)
	}
}

func TestToolsAgreeWithWESTPA(t *testing.T) {
	testenv.PeerBin(t)
	walk, reference := runWalk(t), t.TempDir()
	data, err := os.ReadFile(testenv.Data(t, "westpa", "west_ref.h5"))
	config := strings.Replace(walkFolder["west.cfg"], "pcoord_len: 2", "pcoord_len: 21", 1)
	if err := errors.Join(err, os.WriteFile(filepath.Join(reference, "west.h5"), data, 0o600),
		os.WriteFile(filepath.Join(reference, "west.cfg"), []byte(config), 0o600)); err != nil {
		t.Fatal(err)
	}

	t.Run("truncate", func(t *testing.T) {
		ours, theirs, _, _ := bothTools(t, reference, "truncate", "-n", "20")
		if got := expectSameFile(t, ours, theirs, "west.h5"); got.Number != 19 {
			t.Errorf("the last iteration is %d", got.Number)
		}
		ours = copyOfFolder(t, walk)
		gowest(t, ours, "truncate", "--iter=6", "-W", "west.h5")
		expectWESTPAContinues(t, ours)
	})
	t.Run("fork", func(t *testing.T) {
		ours, theirs, _, _ := bothTools(t, reference, "fork", "-I", "30", "-o", "new.h5", "--istate-map", "map.txt")
		expectSameFile(t, ours, theirs, "new.h5")
		ourMap, _ := os.ReadFile(filepath.Join(ours, "map.txt"))
		theirMap, _ := os.ReadFile(filepath.Join(theirs, "map.txt"))
		expectSameFigures(t, string(ourMap), string(theirMap), 30)
	})
	t.Run("states", func(t *testing.T) {
		ours, theirs, _, _ := bothTools(t, walk, "states", "--replace", "--bstate", "a,1,zero",
			"--bstate", "b,3,one", "--tstate", "near,4.5")
		if got := expectSameFile(t, ours, theirs, "west.h5"); got.Basis[1].Probability != 0.75 {
			t.Errorf("the basis states are %v", got.Basis)
		}
		ours, theirs, _, _ = bothTools(t, ours, "states", "--append", "--tstate", "far,5")
		expectSameFile(t, ours, theirs, "west.h5")
		expectWESTPAContinues(t, ours)
		expectSameFigures(t, gowest(t, ours, "states"), testenv.Peer(t, ours, "w_states"), 4)
	})
	t.Run("bins", func(t *testing.T) {
		_, _, ourText, theirText := bothTools(t, reference, "bins", "-W", "west.h5", "info", "-n", "40", "--detail")
		expectSameFigures(t, ourText, theirText, 100)

		// Which walkers survive is random, but each bin's count and weight are not.
		ours, theirs, _, _ := bothTools(t, walk, "bins", "rebin",
			"--bins-from-expr", "[[-inf, 3, 5, inf]]", "--target-counts", "5", "--confirm")
		byBin := func(dir string) (rows string) {
			_, table, _ := strings.Cut(gowest(t, dir, "bins", "info", "--detail"), "Label\n")
			for row := range strings.Lines(table) {
				rows += strings.Join(strings.Fields(row)[:3], " ") + "\n"
			}
			return rows
		}
		expectSameFigures(t, byBin(ours), byBin(theirs), 9)
		expectWESTPAContinues(t, ours)
	})
}

func TestTruncatedRunRepeatsItself(t *testing.T) {
	dir := t.TempDir()
	gowest(t, dir, "new", "futile", ".", "--seed", "1", "--target", "S1 >= 58")
	config, _ := os.ReadFile(filepath.Join(dir, "west.cfg"))
	shortened := strings.Replace(string(config), "iterations: 100", "iterations: 12", 1)
	if err := os.WriteFile(filepath.Join(dir, "west.cfg"), []byte(shortened), 0o600); err != nil {
		t.Fatal(err)
	}
	gowest(t, dir, "run")
	want := readLastIteration(t, dir, "west.h5")
	gowest(t, dir, "truncate", "-n", "8")
	gowest(t, dir, "run")
	gowest(t, dir, "bins", "rebin", "--confirm")
	if got := readLastIteration(t, dir, "west.h5"); want.Number != 13 || !reflect.DeepEqual(got, want) {
		t.Errorf("iteration %d differs from iteration %d of the first run", got.Number, want.Number)
	}

	// A fork goes on from the same counts, with other random numbers.
	gowest(t, dir, "fork", "-o", "branch.h5")
	if err := os.Rename(filepath.Join(dir, "west.h5"), filepath.Join(dir, "trunk.h5")); err != nil {
		t.Fatal(err)
	}
	if err := os.Rename(filepath.Join(dir, "branch.h5"), filepath.Join(dir, "west.h5")); err != nil {
		t.Fatal(err)
	}
	gowest(t, dir, "run")
	var ends, starts westh5.Iteration
	seeds := map[uint64]bool{}
	for name, it := range map[string]*westh5.Iteration{"trunk.h5": &ends, "west.h5": &starts} {
		file, err := westh5.Open(filepath.Join(dir, name))
		if err != nil {
			t.Fatal(err)
		}
		defer file.Close()
		if err := file.Read(map[string]int{"trunk.h5": 12, "west.h5": 1}[name], westh5.All, it); err != nil {
			t.Fatal(err)
		}
		seeds[file.Header().Streams.Seed] = true
	}
	width := len(starts.State) / len(starts.Weight)
	for i, weight := range ends.Weight {
		clock := (i+1)*width - 1
		if starts.Weight[i] != weight || starts.Pcoord[2*i] != ends.Pcoord[2*i+1] ||
			starts.State[clock] != ends.State[clock]+1 || len(seeds) != 2 {
			t.Fatalf("segment %d of the fork does not continue its parent; seeds %v", i, seeds)
		}
	}
}

func TestExampleConfigRunsAsItStands(t *testing.T) {
	dir := t.TempDir()
	gowest(t, dir, "run", "-r", filepath.Join(testenv.Root(t), "west.cfg.example"))
	if got := readLastIteration(t, dir, "west.h5"); got.Number != 101 {
		t.Errorf("it reached iteration %d", got.Number)
	}
}
