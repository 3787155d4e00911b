package main

import (
	"bytes"
	"os"
	"slices"
	"strings"
	"syscall"
	"testing"

	"github.com/gowest-sim/gowest/westh5"
)

// troubledFolder has four segments an iteration, which need their restart
// files. In iteration 2, the last one meets trouble until there is a file named calm.
func troubledFolder(t *testing.T, trouble string) dropIn {
	d := newDropIn(t, map[string]string{
		"west.cfg": scriptedConfig("bin_target_counts: 1", "bin_target_counts: 4", "[[0, 1, 2, 3, .inf]]", "[[0, .inf]]",
			"runseg.sh}", `runseg.sh, stdout: "logs/{n_iter}-{segment.seg_id}", stderr: stdout}`,
			"    data_refs:\n", "    data_refs:\n      iteration: iter_{n_iter}.h5\n"),
		"get_pcoord.sh": "#!/bin/sh\necho 0 | tee \"$WEST_RESTART_RETURN/x\" > \"$WEST_PCOORD_RETURN\"\n",
		"runseg.sh": `#!/bin/sh -e
if [ "$WEST_CURRENT_ITER:$WEST_CURRENT_SEG_ID" = 2:3 ] && [ ! -e "$WEST_SIM_ROOT/calm" ]; then
	` + trouble + `
fi
echo "$WEST_CURRENT_ITER:$WEST_CURRENT_SEG_ID" >> "$WEST_SIM_ROOT/ran"
start=$(cat x)
echo $((start + WEST_RAND16)) > "$WEST_RESTART_RETURN/x"
cat x "$WEST_RESTART_RETURN/x" > "$WEST_PCOORD_RETURN"
`})
	t.Setenv("TMPDIR", t.TempDir())
	d.tool("gowest", "init", "--bstate", "a,1,a", "--seed", "1")
	return d
}

// finishCalmly checks that every segment ran once, and that the data are those of an untroubled run.
func (d dropIn) finishCalmly(manager string) {
	d.write("calm", "")
	d.tool(manager, "run")
	ran := strings.Fields(d.read("ran"))
	if len(ran) != 12 || len(slices.Compact(slices.Sorted(slices.Values(ran)))) != 12 {
		d.Errorf("the segments that ran were %v", ran)
	}
	all := d.iterations(3)
	if manager != "gowest" {
		return
	}
	untroubled := troubledFolder(d.T, ":")
	untroubled.tool("gowest", "run", "--n-workers", "1")
	for i, want := range untroubled.iterations(3) {
		if !slices.Equal(all[i].Pcoord, want.Pcoord) {
			d.Errorf("iteration %d: got %v, want %v", i+1, all[i].Pcoord, want.Pcoord)
		}
	}
}

// recordedInIteration2 counts the complete segments that a reader sees there.
func (d dropIn) recordedInIteration2() (count int) {
	file, err := westh5.Open(d.path("west.h5"))
	d.check(err)
	defer file.Close()
	var it westh5.Iteration
	if file.Current() == 2 {
		d.check(file.Read(2, westh5.Outcomes, &it))
	}
	return len(slices.DeleteFunc(it.Status, func(status westh5.Status) bool { return status != westh5.Complete }))
}

func TestFailedSegmentStopsTheRunAndAloneIsRepeated(t *testing.T) {
	d := troubledFolder(t, "echo the engine blew up; exit 4")
	output, err := d.command("gowest", "run").CombinedOutput()
	for _, part := range []string{"segment 3 of iteration 2", "status 4", "the engine blew up"} {
		if err == nil || !strings.Contains(string(output), part) {
			t.Fatalf("got %v, and no %q in\n%s", err, part, output)
		}
	}
	d.finishCalmly("gowest")
}

func TestStoppedRunLeavesNoChildAndRepeatsNoFinishedSegment(t *testing.T) {
	for _, test := range []struct {
		signal syscall.Signal
		next   string
	}{{syscall.SIGINT, "gowest"}, {syscall.SIGTERM, "gowest"}, {syscall.SIGKILL, "gowest"}, {syscall.SIGKILL, "westpa"}} {
		t.Run(test.signal.String()+", then "+test.next, func(t *testing.T) {
			d := troubledFolder(t, `sleep 600 & echo $! > "$WEST_SIM_ROOT/child"; wait`)
			var output bytes.Buffer
			run := d.command("gowest", "run", "--n-workers", "2")
			run.Stdout, run.Stderr = &output, &output
			d.check(run.Start())
			defer func() { _ = run.Process.Kill() }()
			d.await("the other segments are recorded", func() bool {
				return d.read("child") != "" && d.recordedInIteration2() == 3
			})
			d.check(run.Process.Signal(test.signal))
			if err := run.Wait(); err == nil ||
				test.signal != syscall.SIGKILL && !strings.Contains(output.String(), "To continue") {
				t.Errorf("got %v, with\n%s", err, &output)
			}
			d.await("the script's child has ended", func() bool {
				status, err := os.ReadFile("/proc/" + strings.TrimSpace(d.read("child")) + "/stat")
				return err != nil || bytes.Contains(status, []byte(") Z "))
			})
			if test.next == "westpa" {
				d.run("gowest", "recover")
			}
			d.finishCalmly(test.next)
		})
	}
}
