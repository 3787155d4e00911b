package main

import (
	"encoding/json"
	"math"
	"reflect"
	"strings"
	"testing"
)

// learningSegment walks up with the chance 0.3, and returns its end again among noise as the dataset extra.
const learningSegment = `#!/bin/sh
x=0
[ -z "$WEST_PARENT_ID" ] || read -r x < "$WEST_PARENT_DATA_REF/x"
from=$x
if [ $((WEST_RAND32 % 10)) -lt 3 ]; then x=$((x + 1)); elif [ "$x" -gt 0 ]; then x=$((x - 1)); fi
echo "$x" > x
printf '%s\n%s\n' "$from" "$x" > "$WEST_PCOORD_RETURN"
echo "$WEST_RAND16 $WEST_RANDFLOAT $x" > "$WEST_EXTRA_RETURN"
`

func TestLearnedBinsTakeOverWESTPAsFileAndGiveItBack(t *testing.T) {
	t.Parallel()
	const section = "  learn: {walkers: 20, features: [pcoord, extra]}\n  data:"
	d := newDropIn(t, map[string]string{
		"west.cfg": scriptedConfig("counts: 1", "counts: 4", "  data:", section,
			"{}", "{}\n    datasets: [{name: extra}]"),
		"runseg.sh":     learningSegment,
		"get_pcoord.sh": "#!/bin/sh\necho 0 > \"$WEST_PCOORD_RETURN\"\n",
	})
	d.tool("westpa", "init", "--bstate", "start,1", "--tstate", "top,3", "--segs-per-state", "4")
	d.tool("westpa", "run")
	copied := dropIn{t, t.TempDir()}
	d.run("cp", "-r", ".", copied.dir)
	for folder, stops := range map[dropIn][]int{d: {22}, copied: {9, 16, 22}} {
		for _, stop := range stops {
			folder.set("max_total_iterations", stop)
			folder.tool("gowest", "run", "--seed", "1")
		}
	}
	all := d.iterations(22)
	if !reflect.DeepEqual(endsOf(all), endsOf(copied.iterations(22))) {
		t.Error("a run that was stopped has other data")
	}
	for _, it := range all[4:] {
		if len(it.Weight) != 20 {
			t.Errorf("iteration %d has %d walkers", it.Number, len(it.Weight))
		}
	}
	d.contains(d.output(true, "gowest", "flux", "--steady", "--feature", "extra"), "microbins of", "not exactly unbiased")
	d.contains(d.output(false, "gowest", "flux", "--steady", "--feature", "extr"), "did you mean extra")
	d.contains(d.output(true, "gowest", "bins", "learn", "--feature", "extra"), "of 4 features", "pcoord")
	d.set("max_total_iterations", 23)
	d.tool("westpa", "run")
	d.iterations(23)
}

func TestLearnedBinsGiveTheMFPTOfTheSwitch(t *testing.T) {
	t.Parallel()
	d, stopped := modelFolder(t, "switch", 300), modelFolder(t, "switch", 130)
	for _, folder := range []dropIn{d, stopped} {
		config, _, _ := strings.Cut(folder.read("west.cfg"), "  plugins:")
		folder.write("west.cfg", config+"  learn: {walkers: 200}\n")
	}
	gowest(t, d.dir, "run", "--replicates", "8", "--seed", "1")
	gowest(t, stopped.dir, "run", "--replicates", "1", "--seed", "1")
	stopped.set("max_total_iterations", 300)
	gowest(t, stopped.dir, "run", "--replicates", "1")
	stopped.expectDataOf(d, "replicates/01/west.h5")

	gowest(t, d.dir, "report", "replicates/01", "-o", "report.html")
	d.contains(d.read("report.html"), "Learned bins")
	d.contains(d.output(true, "gowest", "bins", "learn", "replicates/01"), "times the segments", "g1", "g2")

	gowest(t, stopped.dir, "fork", "-i", "replicates/01/west.h5", "--steady", "-o", "west.h5")
	stopped.set("max_total_iterations", 10)
	gowest(t, stopped.dir, "run")
	if reflect.DeepEqual(stopped.iterations(10)[0].Weight, d.dataOf("replicates/01/west.h5")[299].Weight) {
		t.Error("the fork has the old weights")
	}

	const exact = 1323610
	var result struct {
		Targets []struct{ Flux, StdErr float64 }
	}
	d.check(json.Unmarshal([]byte(gowest(t, d.dir, "flux", "--first-iter", "151", "--json")), &result))
	got := result.Targets[0]
	off := func(flux float64) float64 { return math.Abs(math.Log(flux*exact)) / (got.StdErr / got.Flux) }
	if !(off(got.Flux) < 4) || off(3*got.Flux) < 4 {
		t.Errorf("the flux is %g ± %g, and exactly %g; thrice as much must be noticed", got.Flux, got.StdErr, 1.0/exact)
	}
}

func TestReplicatesGoOnUntilTheErrorIsMet(t *testing.T) {
	t.Parallel()
	d := newDropIn(t, map[string]string{"model.net": birthDeathNet, "west.cfg": `west:
  system:
    system_options: {bins: {type: RectilinearBinMapper, boundaries: [[0, 6, 8, 10, inf]]}, bin_target_counts: 100}
  propagation: {propagator: ssa, max_total_iterations: 40}
  ssa: {model: model.net, tau: 0.5, pcoord: [X], target: X >= 12}
`})
	run := []string{"run", "--replicates", "8", "--error", "0.05", "--seed", "1"}
	output := d.output(true, "gowest", run...)
	d.contains(output, "more segments are needed")
	_, command, _ := strings.Cut(output, "; gowest ")
	command, _, _ = strings.Cut(command, " has the")
	var result struct {
		Targets []struct{ Flux, StdErr float64 }
	}
	d.check(json.Unmarshal([]byte(gowest(t, d.dir, append(strings.Fields(command), "--json")...)), &result))
	if got := result.Targets[0]; !(got.StdErr < 0.0505*got.Flux) { // the MFPT's error is the flux's but for standing time
		t.Errorf("the flux is %g ± %g", got.Flux, got.StdErr)
	}
	d.contains(d.output(true, "gowest", run...), command, "already")
}

func TestLearnedBinsServeAClassWhoseSinksArePythons(t *testing.T) {
	t.Parallel()
	d := newWalk(t, "walk.Plain", "walk.Functional", "iterations: 3", "iterations: 15",
		"#more", "learn: {walkers: 50, features: moved}")
	d.tool("gowest", "init", append(walkStates, "--seed", "1")...)
	d.contains(d.output(true, "gowest", "run", "--serial"), "iteration 15: 50 walkers", "reached a target")
	d.checkWalk(15)
}
