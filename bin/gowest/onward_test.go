package main

import (
	"os"
	"reflect"
	"strings"
	"testing"

	"github.com/gowest-sim/gowest/westh5"
)

// steppingSegment adds 0 or 1 to its parent's end, which it keeps in the file x. #fault is where a test adds one.
const steppingSegment = `#!/bin/sh
from=0
[ -z "$WEST_PARENT_ID" ] || read -r from < "$WEST_PARENT_DATA_REF/x" || exit 1
end=$((from + WEST_RAND16 % 2))
printf '%s\n%s\n' "$from" "$end" > "$WEST_PCOORD_RETURN"
echo "$end" > x
#fault
`

func newStepping(t *testing.T, fault string, changes ...string) dropIn {
	d := newDropIn(t, map[string]string{
		"west.cfg":      scriptedConfig(append(changes, "counts: 1", "counts: 4")...),
		"runseg.sh":     strings.Replace(steppingSegment, "#fault", fault, 1),
		"get_pcoord.sh": "#!/bin/sh\necho 0 > \"$WEST_PCOORD_RETURN\"\n",
	})
	d.tool("gowest", "init", "--bstate", "start,1", "--segs-per-state", "4", "--seed", "1")
	return d
}

func endsOf(iterations []westh5.Iteration) (ends [][]float64) {
	for _, it := range iterations {
		ends = append(ends, it.Pcoord)
	}
	return ends
}

func TestReseedGetsPastASegmentThatFailsByItsSeed(t *testing.T) {
	t.Parallel()
	d := newStepping(t, `cd "$WEST_SIM_ROOT"
[ "$WEST_CURRENT_ITER.$WEST_CURRENT_SEG_ID" != 2.1 ] || [ -e unlucky ] || echo "$WEST_RAND64" > unlucky
! grep -sqx "$WEST_RAND64" unlucky || : > "$WEST_PCOORD_RETURN"`)
	for range 2 {
		output := d.output(false, "gowest", "run")
		d.contains(output, "segment 1 of iteration 2", "run --reseed")
		if strings.Contains(output, "--force") {
			t.Errorf("the advice would lose the run:\n%s", output)
		}
	}
	first, done := endsOf(d.iterations(1)), d.segmentFile(2, 0, "x")
	d.write("traj_segs/000002/000000/kept", "yes")
	d.tool("gowest", "run", "--reseed", "--seed", "2")
	if !reflect.DeepEqual(endsOf(d.iterations(3))[:1], first) || d.segmentFile(2, 0, "kept")+done != "yes"+done {
		t.Error("what was finished has changed")
	}
	d.contains(d.output(false, "gowest", "run", "--reseed", "--seed", "2"), "has the seed 2 already")
}

func TestReseedMakesACopyIndependent(t *testing.T) {
	t.Parallel()
	var ends [3][][]float64
	for i, flags := range [][]string{nil, nil, {"--reseed", "--seed", "2"}} {
		d := newStepping(t, "")
		d.tool("gowest", "run", flags...)
		ends[i] = endsOf(d.iterations(3))
	}
	if !reflect.DeepEqual(ends[0], ends[1]) || reflect.DeepEqual(ends[0], ends[2]) {
		t.Errorf("two copies and a reseeded one gave %v", ends)
	}
}

func TestABadExitIsRetriedOrNamedByItsChild(t *testing.T) {
	t.Parallel()
	const fault = `[ "$WEST_CURRENT_ITER" != 2 ] || ! mkdir "$WEST_SIM_ROOT/seen$WEST_CURRENT_SEG_ID" || { rm x; exit 7; }`
	lenient := newStepping(t, fault)
	for range 2 { // the second run knows it from the file
		lenient.contains(lenient.output(false, "gowest", "run"), "of iteration 3", "parent", "status 7", "check_exit_status")
	}
	strict := newStepping(t, fault, "environ: {}", "environ: {}\n    check_exit_status: true\n    retries: 1")
	strict.contains(strict.output(true, "gowest", "run"), "succeeded on a retry")
	strict.iterations(3)
}

func TestAConditionRecyclesTheWalkersOfScripts(t *testing.T) {
	t.Parallel()
	d := newStepping(t, "", "  data:", "  targets: {far: 'pcoord[0] >= 2'}\n  data:", "iterations: 3", "iterations: 8")
	d.tool("gowest", "run")
	recycled := 0
	for _, it := range d.iterations(8) {
		for segment, endpoint := range it.Endpoint {
			if end := it.Pcoord[2*segment+1]; (endpoint == westh5.Recycled) != (end >= 2) {
				t.Fatalf("a walker that ends at %g has the endpoint %d", end, endpoint)
			}
		}
		recycled += len(it.NewWeights.Weight)
	}
	if recycled == 0 {
		t.Error("no walker met the condition")
	}
	d.contains(d.output(true, "gowest", "flux"), "far")
}

func TestReplicatesOfScriptsAndClassesHaveTheirOwnFolders(t *testing.T) {
	t.Parallel()
	scripts := newStepping(t, `echo "$WEST_CURRENT_ITER" >> "$WEST_SIM_ROOT/started"`)
	class := newWalk(t, "walk.Walk", "walk.Logged", "walkers: 32", "walkers: 4")
	class.tool("gowest", "init", append(walkStates, "--seed", "1")...)
	for _, d := range []dropIn{scripts, class} {
		for _, iterations := range []int{2, 4} {
			d.set("max_total_iterations", iterations)
			d.tool("gowest", "run", "--replicates", "2")
		}
		copies, err := os.ReadDir(d.path("replicates"))
		d.check(err)
		var ends [][][]float64
		for _, entry := range copies {
			replicate := dropIn{t, d.path("replicates/" + entry.Name())}
			segments := 0
			for _, it := range replicate.iterations(4) {
				segments += len(it.Weight)
			}
			if started := strings.Count(replicate.read("started"), "\n"); started != segments {
				t.Errorf("%d segments ran in %s, whose file has %d", started, entry.Name(), segments)
			}
			ends = append(ends, endsOf(replicate.iterations(4)))
		}
		if len(ends) != 2 || reflect.DeepEqual(ends[0], ends[1]) || d.read("started") != "" {
			t.Errorf("the replicates are not two of their own: %v", ends)
		}
	}
}

func TestAdoptedScriptsRunGowestThoughTheyActivateWESTPA(t *testing.T) {
	t.Parallel()
	d := newStepping(t, "")
	d.check(os.Remove(d.path("west.h5")))
	const job = "#!/bin/sh\n. ./env.sh\nw_init --bstate start,1 && \"$WEST_ROOT/bin/w_run\" --work-manager serial \"$@\"\n"
	d.write("job.slurm", job)
	d.write("env.sh", "export WEST_ROOT=$PWD/theirs\nexport PATH=$WEST_ROOT/bin:$PATH\n")
	for _, tool := range []string{"w_init", "w_run"} {
		d.write("theirs/bin/"+tool, "#!/bin/sh\nexit 9\n")
	}
	d.contains(d.output(true, "gowest", "check"), "job.slurm:3", "env.sh:2", "gowest adopt")
	d.contains(d.output(true, "gowest", "adopt"), "job.slurm:3:\n- w_init", "--write")
	d.output(false, "./job.slurm")
	d.tool("gowest", "adopt", "--write")
	d.run("./job.slurm")
	d.iterations(3)
	if d.read("job.slurm.westpa") != job || strings.Contains(d.output(true, "gowest", "check"), "adopt") {
		t.Error("the original is gone, or the warning is not")
	}
	d.contains(d.output(true, "gowest", "adopt", "--write"), "no script")
}
