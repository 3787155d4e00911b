package main

import (
	"fmt"
	"io/fs"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"
)

// relayFiles is a run with MAB bins and a sink, whose walkers get their state
// and their history from restart files alone.
var relayFiles = map[string]string{
	"model.net": birthDeathNet,
	"west.cfg": scriptedConfig(
		"bins: {type: RectilinearBinMapper, boundaries: [[0, 1, 2, 3, .inf]]}", `bins:
        type: RecursiveBinMapper
        base: {type: RectilinearBinMapper, boundaries: [[0, 4, .inf]]}
        mappers: [{type: MABBinMapper, nbins: [2], at: [0]}]`,
		"bin_target_counts: 1", "bin_target_counts: 3",
		"    data_refs:\n", "    datasets: [{name: age}]\n    data_refs:\n"+
			"      iteration: $WEST_SIM_ROOT/iter_{n_iter:06d}.h5\n"),
	"get_pcoord.sh": `#!/bin/sh
: > "$WEST_RESTART_RETURN/history"
exec runseg --model model.net --tau 0 --pcoord X --to "$WEST_RESTART_RETURN/state"
`,
	"runseg.sh": `#!/bin/sh -e
test -e history
echo "$WEST_CURRENT_ITER:$WEST_CURRENT_SEG_ID" >> history
cp history "$WEST_RESTART_RETURN"
cp history "$WEST_LOG_RETURN"
wc -l < history > "$WEST_AGE_RETURN"
exec runseg --model "$WEST_SIM_ROOT/model.net" --tau 1 --pcoord X --from state --to "$WEST_RESTART_RETURN/state"
`,
}

func TestManagersTakeTurns(t *testing.T) {
	needRunseg(t)
	for _, turns := range [][]string{{"westpa", "gowest", "westpa"}, {"gowest", "westpa", "gowest"}} {
		t.Run(turns[0]+" first", func(t *testing.T) {
			const perTurn = 4
			d := newDropIn(t, relayFiles)
			d.tool(turns[0], "init", "--bstate", "empty,1,none", "--tstate", "full,5", "--segs-per-state", "3")
			for i, manager := range turns {
				d.set("max_total_iterations", perTurn*(i+1))
				d.tool(manager, "run", "--serial")
			}
			d.checkRelay(perTurn)
			d.checkWESTPAAnalyses(3 * perTurn)
		})
	}
}

// checkRelay compares the genealogy in west.h5 with what the scripts saw.
func (d dropIn) checkRelay(perTurn int) {
	all := d.iterations(3 * perTurn)
	recycled := make([]int, 3)
	for i, it := range all {
		if total := floats.Sum(it.Weight); math.Abs(total-1) > 1e-12 {
			d.Errorf("iteration %d has the weight %v", it.Number, total)
		}
		recycled[max(0, i-1)/perTurn] += len(it.NewWeights.Weight)
		for id, parent := range it.Parent {
			history, start := "", 0.0
			if parent >= 0 {
				history, start = d.segmentFile(i, int(parent), "history"), all[i-1].Pcoord[2*parent+1]
			}
			history += fmt.Sprintf("%d:%d\n", it.Number, id)
			if got := d.segmentFile(it.Number, id, "history"); got != history || it.Pcoord[2*id] != start || start >= 4 {
				d.Fatalf("segment %d of iteration %d starts at %v with the history %q, want %v and %q",
					id, it.Number, it.Pcoord[2*id], got, start, history)
			}
		}
	}
	if slices.Contains(recycled, 0) {
		d.Errorf("the turns recycled %v walkers", recycled)
	}
}

// checkWESTPAAnalyses has WESTPA's tools read the run, in one Python to spare their start-up.
func (d dropIn) checkWESTPAAnalyses(iterations int) {
	flux := make([]float64, iterations+1)
	for _, it := range d.iterations(iterations) {
		for id, weight := range it.Weight {
			if it.Pcoord[2*id+1] >= 4 {
				flux[it.Number] += weight
			}
		}
	}
	d.write("analyse.py", fmt.Sprintf(`import importlib, os, sys
import h5py, numpy as np, westpa.tools
for line in ["w_pdist -b [[0,4,100]]", "w_fluxanl", "w_trace %[1]d:0",
             "w_assign --bins-from-expr [[0,1,4,inf]] --states low:0 high:5", "w_direct all -db -dc"]:
    sys.argv = line.split()
    tool = importlib.import_module("westpa.cli.tools." + sys.argv[0])
    if os.fork() == 0:
        tool.entry_point()
        sys.exit()
    assert os.wait()[1] == 0, line
assert np.allclose(h5py.File("pdist.h5")["histograms"][:] @ [4, 96], np.ones(%[1]d))
target = h5py.File("fluxanl.h5")["target_flux/target_0"]
assert np.allclose(target["flux"], np.array(%[2]s)[target["n_iter"]]) and sum(target["flux"]) > 0
assert h5py.File("direct.h5")["avg_rates"]["expected"][0, 1] > 0
steps = len(h5py.File("trajs.h5")["trajectories/traj_%[1]d_0/segments"])
assert steps == h5py.File("west.h5")["iterations/iter_%08[1]d/auxdata/age"][0]
`, iterations, strings.ReplaceAll(fmt.Sprint(flux), " ", ",")))
	d.run("env", "WM_WORK_MANAGER=serial", "python", "analyse.py")
}

// witness records all that a program is given, and then plays its part in a run
// that is the same every time: each walker moves up by one, and is recycled at 3.
const witness = `#!/bin/bash
part=$(basename "$0" .sh)
name=$part-$WEST_CURRENT_ITER-$WEST_CURRENT_SEG_ID-$WEST_ISTATE_ID-$(basename "$WEST_STRUCT_DATA_REF")
{
	echo "$# arguments, in $(pwd -P), reading $(cat)"
	env | grep -v '^_=' | sort | sed -E 's/^(WEST_RAND[0-9]+)=[0-9]+$/\1 whole/
		s/^(WEST_RANDFLOAT)=(0\.|.*e-)[0-9]+$/\1 fraction/; /_RETURN=/{/kept/!s/=.*//}'
	for variable in ${!WEST_*}; do
		[[ $variable = *_RETURN && -e ${!variable} ]] && echo "$variable $(stat -c '%F %a' "${!variable}")"
	done
	[ "$part" = runseg ] && find . -mindepth 1 -printf '%p %y %m %l\n' | sort
} > "$WEST_SIM_ROOT/seen/$name"
echo "$name out"
echo "$name err" >&2
case $part in
gen_istate)
	mkdir -p "$(dirname "$WEST_ISTATE_DATA_REF")"
	cp -r "$WEST_BSTATE_DATA_REF" "$WEST_ISTATE_DATA_REF" ;;
get_pcoord)
	cat "$WEST_STRUCT_DATA_REF/x" > "$WEST_PCOORD_RETURN" ;;
runseg)
	x=$(cat "$WEST_PARENT_DATA_REF/x")
	echo $((x + 1)) > x
	echo 1 2 | tee "$WEST_KEPT_RETURN" > "$WEST_ENERGY_RETURN"
	echo "$x $((x + 1))" > "$WEST_PCOORD_RETURN" ;;
esac
if [ -n "$WEST_RESTART_RETURN" ]; then
	cd "$WEST_RESTART_RETURN" && mkdir sub && echo "$name" > "sub/from $name" && chmod 750 sub/* && ln -s sub link
fi
`

func witnessFiles(changes ...string) map[string]string {
	files := map[string]string{
		"bstates/low/x": "0", "bstates/high/x": "1", "input": "the input",
		"seen/.keep": "", "logs/.keep": "", "elsewhere/.keep": "",
	}
	for _, part := range []string{"runseg", "get_pcoord", "gen_istate", "pre", "post"} {
		files[part+".sh"] = witness
	}
	before, _, _ := strings.Cut(scriptedConfig(changes...), "  executable:\n")
	files["west.cfg"] = before + `  executable:
    environ: {RAW: $WEST_SIM_ROOT//x, FLAG: yes, NUMBER: 1.50}
    datasets:
      - {name: energy}
      - {name: kept, filename: "$WEST_SIM_ROOT/logs/kept-{n_iter}-{segment.seg_id}"}
      - {name: unwanted, enabled: false}
    propagator:
      executable: $WEST_SIM_ROOT/runseg.sh
      stdin: $WEST_SIM_ROOT/input
      stdout: logs/{segment.n_iter:03d}-{segment.seg_id}.log
      stderr: stdout
      cwd: elsewhere
      environ: {EXPANDED: $WEST_SIM_ROOT//x/../$UNSET, NUMBER: 2}
    get_pcoord: {executable: $WEST_SIM_ROOT/get_pcoord.sh, stdout: /dev/null, stderr: stdout}
    gen_istate:
      executable: $WEST_SIM_ROOT/gen_istate.sh
      cwd: elsewhere
      stdout: "logs/istate-{initial_state.state_id}-{basis_state.label}"
      stderr: stdout
    pre_iteration: {executable: $WEST_SIM_ROOT/pre.sh, stdout: "logs/pre-{n_iter}.out", stderr: "logs/pre-{n_iter}.err"}
    post_iteration: {executable: $WEST_SIM_ROOT/post.sh, cwd: $WEST_SIM_ROOT/elsewhere}
`
	return files
}

// witnessed runs a folder, and returns the text of every file that is not HDF5.
func (d dropIn) witnessed(manager string) map[string]string {
	workers := []string{"--work-manager", "processes", "--n-workers", "1"}
	d.tool(manager, "init", append(workers, "--bstate", "first,0.5,low",
		"--sstate", "second,0.5,high", "--tstate", "end,3")...)
	d.tool(manager, "run", workers...)
	files := map[string]string{}
	d.check(fs.WalkDir(os.DirFS(d.dir), ".", func(name string, _ fs.DirEntry, err error) error {
		if filepath.Ext(name) != ".h5" {
			files[name] = strings.ReplaceAll(d.read(name), d.dir, "ROOT")
		}
		return err
	}))
	return files
}

func TestScriptsSeeTheSameUnderBothManagers(t *testing.T) {
	for name, changes := range map[string][]string{
		"plain": nil,
		"generated states and restart files": {
			"  propagation:\n", "  propagation:\n    gen_istates: true\n",
			"    data_refs:\n", "    data_refs:\n      iteration: $WEST_SIM_ROOT/iter_{n_iter}.h5\n"},
	} {
		t.Run(name, func(t *testing.T) {
			want := newDropIn(t, witnessFiles(changes...)).witnessed("westpa")
			got := newDropIn(t, witnessFiles(changes...)).witnessed("gowest")
			if !strings.Contains(want["seen/runseg-3-0-2-"], "SEG_INITPOINT_NEWTRAJ") {
				t.Error("no walker was recycled")
			}
			for name, text := range want {
				if ours, found := got[name]; !found {
					t.Errorf("only WESTPA made %s", name)
				} else if ours != text {
					t.Errorf("%s\nonly under WESTPA: %q\nonly under gowest: %q", name, linesNotIn(text, ours), linesNotIn(ours, text))
				}
				delete(got, name)
			}
			for name := range got {
				t.Errorf("only gowest made %s", name)
			}
		})
	}
}

func linesNotIn(text, other string) []string {
	lines := strings.Split(other, "\n")
	return slices.DeleteFunc(strings.Split(text, "\n"), func(line string) bool { return slices.Contains(lines, line) })
}
