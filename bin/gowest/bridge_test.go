package main

import (
	"fmt"
	"math"
	"os"
	"path/filepath"
	"reflect"
	"slices"
	"strings"
	"testing"

	"github.com/gowest-sim/gowest/internal/base/stats"
	"github.com/gowest-sim/gowest/internal/dev/testenv"
	"github.com/gowest-sim/gowest/westh5"
)

// walkConfigOf is a west.cfg for testdata/walk/walk.py, with pairs of old and new text replaced.
func walkConfigOf(changes ...string) string {
	return strings.NewReplacer(changes...).Replace(`west:
  system: {driver: walk.Plain}
  walk: {up: 0.3, walkers: 32}
  propagation:
    propagator: walk.Walk
    gen_istates: true
    block_size: 64
    max_total_iterations: 3
  #more
`)
}

func newWalk(t *testing.T, changes ...string) dropIn {
	code, err := os.ReadFile(filepath.Join(testenv.Root(t), "bin", "gowest", "testdata", "walk", "walk.py"))
	if err != nil {
		t.Fatal(err)
	}
	return newDropIn(t, map[string]string{"walk.py": string(code), "west.cfg": walkConfigOf(changes...)})
}

var walkStates = []string{"--bstate", "origin,1", "--tstate", "top,7", "--segs-per-state", "6"}

// output returns all that a command prints, and fails the test unless it ends as expected.
func (d dropIn) output(succeeds bool, program string, args ...string) string {
	d.Helper()
	output, err := d.command(program, args...).CombinedOutput()
	if succeeds != (err == nil) {
		d.Fatalf("%s %q: %v\n%s", program, args, err, output)
	}
	return string(output)
}

func (d dropIn) contains(output string, wanted ...string) {
	d.Helper()
	for _, text := range wanted {
		if !strings.Contains(output, text) {
			d.Errorf("%q is not in:\n%s", text, output)
		}
	}
}

// walkFlux returns the exact steady flux of the walk into 7, in one iteration of four steps.
func walkFlux() (flux float64) {
	const top, up = 7, 0.3
	now := [top + 1]float64{1}
	for step := range 4000 {
		next := [top + 1]float64{top: now[top]}
		for x, p := range now[:top] {
			next[x+1] += up * p
			next[max(x-1, 0)] += (1 - up) * p
		}
		if step%4 == 3 {
			flux, next[0], next[top] = next[top], next[0]+next[top], 0
		}
		now = next
	}
	return flux
}

// errorsOffTheFlux compares the means of blocks of iterations with the exact flux, by their ratio.
func (d dropIn) errorsOffTheFlux(count int) float64 {
	const relaxation, block = 10, 10
	var blocks stats.Moments
	for iterations := range slices.Chunk(d.iterations(count)[relaxation:], block) {
		sum := 0.0
		for _, it := range iterations {
			for _, weight := range it.NewWeights.Weight {
				sum += weight
			}
		}
		blocks.Add(sum / block)
	}
	d.Logf("the flux is %v, and exactly %.4g", blocks.Estimate(), walkFlux())
	return math.Abs(math.Log(blocks.Mean()/walkFlux())) / blocks.Estimate().RelativeError()
}

const walkScripts = `data:
    data_refs: {segment: '$WEST_SIM_ROOT/segs/{segment.n_iter}/{segment.seg_id}', basis_state: ., initial_state: none}
  executable:
    environ: {}
    propagator: {executable: $WEST_SIM_ROOT/seg.sh}
    get_pcoord: {executable: $WEST_SIM_ROOT/pc.sh}
    datasets: [{name: pcoord, loader: walk.load_pcoord}, {name: moved, loader: walk.load_moved}]`

// walkSegment is the walk in the shell alone, with a coordinate that only the folder's loader reads.
const walkSegment = `#!/bin/sh
x=0 r=$WEST_RAND32
[ -z "$WEST_PARENT_ID" ] || read -r x < "$WEST_PARENT_DATA_REF/x"
from=$x
for _ in 1 2 3 4; do
	if [ "$x" = 7 ]; then :; elif [ $((r % 10)) -lt 3 ]; then x=$((x + 1)); elif [ "$x" -gt 0 ]; then x=$((x - 1)); fi
	r=$((r / 10))
done
echo "$x" > x
echo "$from,$x" > "$WEST_PCOORD_RETURN"
`

const binlessSystem = `{system_options: {pcoord_ndim: 1, pcoord_len: 2, pcoord_dtype: !!python/name:numpy.float32 ,
    bin_target_counts: 32, bins: {type: RecursiveBinMapper,
      base: {type: RectilinearBinMapper, boundaries: [[0, 7, .inf]]},
      mappers: [{type: BinlessMapper, ngroups: 7, ndims: 1, group_function: walk.groups, at: [0]}]}}}`

// Afterwards WESTPA continues each file, and gowest takes it back.
func TestEachKindOfPythonAgreesWithTheExactFlux(t *testing.T) {
	t.Parallel()
	const iterations = 90
	for name, changes := range map[string][]string{
		"system and propagator": nil,
		"function, subgroups and plugin": {"walk.Plain", "walk.Functional",
			"#more", "drivers: {subgroup_function: walk.by_grandparent}\n  plugins: [{plugin: walk.Counter}]"},
		"binless and driver": {"{driver: walk.Plain}", binlessSystem, "#more", "drivers: {we_driver: walk.Evener}"},
		"Voronoi and loaders": {"walk.Plain", "walk.Cells", "walk.Walk", "executable", "true", "false",
			"32", "10", "#more", walkScripts},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			d := newWalk(t, changes...)
			d.write("seg.sh", walkSegment)
			d.write("pc.sh", "#!/bin/sh\necho 0 > \"$WEST_PCOORD_RETURN\"\n")
			d.tool("gowest", "init", append(walkStates, "--seed", "1")...)
			d.set("max_total_iterations", iterations)
			d.tool("gowest", "run")
			if off := d.errorsOffTheFlux(iterations); !(off < 4) {
				t.Errorf("that is %.1f standard errors off", off)
			}
			for more, manager := range []string{"westpa", "gowest"} {
				d.set("max_total_iterations", iterations+2*(more+1))
				d.tool(manager, "run")
			}
			d.checkWalk(iterations + 4)
			if hooks := d.read("hooks"); strings.Contains(name, "plugin") &&
				(strings.Count(hooks, "True") != iterations+4 || strings.Count(hooks, "done") != 3) {
				t.Errorf("the plugin saw:\n%s", hooks)
			}
		})
	}
}

// checkWalk checks that each segment starts where its parent ended, has its auxiliary data, and names its bins.
func (d dropIn) checkWalk(count int) {
	all := d.iterations(count)
	file, err := westh5.Open(d.path("west.h5"))
	d.check(err)
	defer file.Close()
	for n, it := range all {
		var moved westh5.Array
		d.check(file.ReadArray(it.Number, "auxdata/moved", &moved))
		for segment, parent := range it.Parent {
			start, end, want := it.Pcoord[2*segment], it.Pcoord[2*segment+1], 0.0
			if parent >= 0 {
				want = all[n-1].Pcoord[2*parent+1]
			}
			if start != want || moved.Values[segment] != end-start || len(it.Mapper) == 0 {
				d.Fatalf("segment %d of iteration %d goes from %g to %g, by %g; its parent ended at %g",
					segment, it.Number, start, end, moved.Values[segment], want)
			}
		}
	}
}

func TestTheFluxOfABiasedPropagatorIsNoticed(t *testing.T) {
	t.Parallel()
	d := newWalk(t, "up: 0.3", "up: 0.35", "iterations: 3", "iterations: 90")
	d.tool("westpa", "init", walkStates...)
	d.tool("gowest", "run", "--seed", "1")
	if off := d.errorsOffTheFlux(90); off < 4 {
		t.Errorf("that is only %.1f standard errors off", off)
	}
}

// The walk draws from numpy's global generator, one of its module's, and one that it makes afresh.
func TestABridgedRunIsTheSameWhateverItsSlotsAndStops(t *testing.T) {
	t.Parallel()
	var runs [][]westh5.Iteration
	for _, stops := range [][]int{{12}, {5, 12}} {
		d := newWalk(t, "walk.Plain", "walk.Functional", "#more", "targets: {far: 'pcoord[0] >= 5'}")
		d.tool("gowest", "init", append(walkStates, "--seed", "3")...)
		for _, stop := range stops {
			d.set("max_total_iterations", stop)
			d.contains(d.output(true, "gowest", "run", "--n-workers", fmt.Sprint(len(stops))),
				fmt.Sprintf("iteration %d: ", stop), " of 8 bins; weights ", "; recycled ")
		}
		runs = append(runs, d.iterations(12))
	}
	recycled := 0
	for n, it := range runs[0] {
		other := runs[1][n]
		if !reflect.DeepEqual([]any{it.Weight, it.Parent, it.Pcoord}, []any{other.Weight, other.Parent, other.Pcoord}) {
			t.Fatalf("iteration %d differs", it.Number)
		}
		for segment, endpoint := range it.Endpoint {
			if end := it.Pcoord[2*segment+1]; (endpoint == westh5.Recycled) != (end >= 5) {
				t.Fatalf("a walker that ends at %g has the endpoint %d", end, endpoint)
			}
		}
		recycled += len(it.NewWeights.Weight)
	}
	if recycled == 0 {
		t.Error("no walker met the condition")
	}
}

// lineOf returns the place in walk.py that a comment marks.
func (d dropIn) lineOf(mark string) string {
	before, _, _ := strings.Cut(d.read("walk.py"), "# line "+mark)
	return fmt.Sprintf("walk.py:%d:", 1+strings.Count(before, "\n"))
}

func TestFaultsInPythonNameTheirLineAndLoseNothing(t *testing.T) {
	t.Parallel()
	d := newWalk(t, "walk.Walk", "walk.Faulty", "size: 64", "size: 999",
		"#more", "executable:\n    retries: 0\n    time_limit: 0")
	d.tool("gowest", "init", walkStates...)
	for _, c := range [][2]string{
		{"raise", "ValueError: no good"}, {"crash", "killed by SIGSEGV"}, {"hang", "time limit"},
	} {
		d.write("fault", c[0])
		if c[0] == "hang" {
			d.set("time_limit", "60ms")
		}
		d.contains(d.output(false, "gowest", "run", "--serial"), d.lineOf(c[0]), c[1], "of iteration 2 failed", "--reseed")
		d.iterations(1)
	}
	d.set("time_limit", 0)
	d.write("fault", "shape")
	d.contains(d.output(false, "gowest", "run", "--serial"), "has the shape [5]", "SEG_STATUS_PREPARED")
	d.write("fault", "once")
	d.set("retries", 1)
	d.contains(d.output(true, "gowest", "run", "--serial"), "succeeded on a retry")
	d.checkWalk(3)
}

func TestWhatCannotBeTrustedStopsTheRun(t *testing.T) {
	t.Parallel()
	d := newWalk(t)
	d.tool("gowest", "init", append(walkStates, "--seed", "1")...)
	for _, c := range [][]string{
		{"drivers: {sim_manager: walk.Usurper}", d.lineOf("usurp"), "walk.Usurper has its own propagate"},
		{"plugins: [{plugin: walk.Scribbler}]", d.lineOf("scribble"), "writes to west.h5"},
		{"drivers: {we_driver: walk.Leaky}", "iteration 3", "weight is not conserved"},
	} {
		d.write("west.cfg", walkConfigOf("#more", c[0]))
		d.contains(d.output(false, "gowest", "run", "--serial"), c[1:]...)
	}
	d.iterations(1)
}

func TestAMissingInterpreterOrWESTPAGetsItsCommand(t *testing.T) {
	t.Parallel()
	d := newWalk(t)
	d.write("bare", "#!/bin/sh\nexec python3 -S \"$@\"\n")
	for interpreter, cause := range map[string]string{
		"python0": "no interpreter python0", "./bare": "cannot import WESTPA",
	} {
		d.contains(d.output(false, "GOWEST_PYTHON="+interpreter, "gowest", "init", "--bstate", "origin,1"),
			"west.cfg:2:", "walk.Plain needs Python", cause, "-m pip install westpa")
	}
	d.contains(d.output(true, "GOWEST_PYTHON=python0", "gowest", "check"), "has not tried walk.Plain, walk.Walk")
}

func TestAClassOnClusterWorkersGivesTheSameRun(t *testing.T) {
	t.Parallel()
	d, alone := newWalk(t, "size: 64", "size: 8"), newWalk(t, "size: 64", "size: 8")
	for _, folder := range []dropIn{d, alone} {
		folder.tool("gowest", "init", append(walkStates, "--seed", "1")...)
	}
	alone.tool("gowest", "run", "--serial")
	environment := []string{"GOWEST_PYTHON=" + filepath.Join(testenv.PeerBin(t), "python3"), "PYTHONDONTWRITEBYTECODE=1"}
	manager := d.spawn(slices.Concat(environment, []string{"gowest", "run"}, natsManager)...)
	worker := d.spawnWorker(2, environment...)
	manager.exits(0, "")
	worker.exits(0, "")
	d.expectDataOf(alone, "west.h5")
	d.checkWalk(3)
}

func TestPythonBinsTheSSA(t *testing.T) {
	t.Parallel()
	d := newWalk(t, "walk.Plain", "walk.Cells", "walk.Walk", "ssa", "true", "false", "walkers: 32", "walkers: 3",
		"iterations: 3", "iterations: 8", "#more", "ssa: {model: model.net, tau: 0.5, pcoord: [X]}")
	d.write("model.net", birthDeathNet)
	d.tool("gowest", "run", "--seed", "1")
	walkers := map[float64]int{}
	last := d.iterations(8)[7]
	for segment := range last.Weight {
		walkers[min(last.Pcoord[2*segment], 7)]++
	}
	for start, count := range walkers {
		if count != 3 || len(walkers) < 3 {
			t.Errorf("%d walkers start in the cell of %g, of %d cells", count, start, len(walkers))
		}
	}
	d.contains(d.output(false, "gowest", "bins", "info"), "walk.distance, needs Python")
	d.tool("gowest", "states", "--show")
}

// framesSegment returns a frame of one atom, whose first coordinate is the progress coordinate in Å.
const framesSegment = `#!/bin/sh
read -r from < parent.x
end=$((from + WEST_RAND16 % 2))
printf '%s\n%s\n' "$from" "$end" > "$WEST_PCOORD_RETURN"
echo "$end" > "$WEST_RESTART_RETURN/parent.x"
printf '1\nframe\nAr %s 0 0\n' "$end" > "$WEST_TRAJECTORY_RETURN/seg.xyz"
cp "$WEST_SIM_ROOT/top.pdb" "$WEST_TRAJECTORY_RETURN/"
echo done > "$WEST_LOG_RETURN"
`

const joinFrames = `
from westpa.analysis import HDF5MDTrajectory, Run
with Run("west.h5") as run:
    for walker in run.iteration(4):
        trace = walker.trace()
        got = (10 * HDF5MDTrajectory()(trace).xyz[:, 0, 0]).round(3).tolist()
        want = [0] + [float(step.pcoords[-1, 0]) for step in trace]
        assert got == want, (got, want)
`

func TestWESTPAJoinsTheFramesOfBothManagers(t *testing.T) {
	t.Parallel()
	d := newDropIn(t, map[string]string{
		"west.cfg": scriptedConfig("counts: 1", "counts: 2",
			"data_refs:", "data_refs:\n      iteration: $WEST_SIM_ROOT/traj_segs/iter_{n_iter:06d}.h5"),
		"runseg.sh": framesSegment,
		"get_pcoord.sh": `#!/bin/sh
echo 0 | tee "$WEST_RESTART_RETURN/parent.x" > "$WEST_PCOORD_RETURN"
printf '1\nframe\nAr 0 0 0\n' > "$WEST_TRAJECTORY_RETURN/basis.xyz"
cp "$WEST_SIM_ROOT/top.pdb" "$WEST_TRAJECTORY_RETURN/"
`,
		"top.pdb": "HETATM    1 AR    AR A   1       0.000   0.000   0.000  1.00  0.00          Ar\nEND\n",
	})
	d.tool("gowest", "init", "--bstate", "start,1,start", "--segs-per-state", "2", "--seed", "1")
	for _, turn := range []struct {
		manager    string
		iterations int
	}{{"gowest", 2}, {"westpa", 3}, {"gowest", 4}} {
		d.set("max_total_iterations", turn.iterations)
		d.tool(turn.manager, "run")
	}
	d.run("python3", "-c", joinFrames)
}
