package main

import (
	"bytes"
	"os"
	"strings"
	"syscall"
	"testing"
)

// The script disturbs the run in its third iteration, so that no timing matters.
func TestARunWhoseFileIsDisplacedSavesItAndStops(t *testing.T) {
	want := plan(t, walkConfig, stage{limit: 6, args: walkInit}, stage{limit: 6, args: []string{"run"}})[1].digest
	for _, c := range []struct{ command, said, saved string }{
		{"rm west.h5", "saved as", "west-rescued.h5"},
		{"rm west.h5*", "saved as", "west-rescued.h5"},
		{"cp other.h5 new && mv new west.h5", "saved as", "west-rescued.h5"},
		{"cp other.h5 west.h5", "wrote over it", ""},
		{"rm west.h5-journal", "its journal was deleted", "west.h5"},
	} {
		t.Run(c.command, func(t *testing.T) {
			f := newStoreFolder(t, walkConfig, 6)
			f.run(walkInit...)
			other, err := os.ReadFile(f.path("west.h5"))
			f.check(err)
			f.write("other.h5", string(other))
			f.write("walk.sh", walkScript+`cd "$WEST_SIM_ROOT"
if [ "$WEST_CURRENT_ITER $WEST_CURRENT_SEG_ID" = "3 0" ]; then `+c.command+"; fi\n")
			f.refuses([]string{"run", "--serial"}, c.said)

			if strings.Contains(c.command, "other.h5") {
				if left, _ := os.ReadFile(f.path("west.h5")); !bytes.Equal(left, other) {
					t.Error("the file that took the name was changed")
				}
			}
			if c.saved != "" {
				f.check(os.Rename(f.path(c.saved), f.path("west.h5")))
				if s := f.status(); s.Iterations != 2 {
					t.Errorf("%d iterations were saved", s.Iterations)
				}
			}
			f.write("walk.sh", walkScript)
			f.run("run")
			if got := f.digest(); got != want {
				t.Errorf("continued, the file holds %s, not %s", got, want)
			}
		})
	}
}

func TestAnSSARunWhoseFolderIsDeletedSavesItsFileAbove(t *testing.T) {
	f := newStoreFolder(t, slowConfig, 1)
	p := f.startEndless(1)
	f.check(p.Process.Signal(syscall.SIGSTOP)) // or it might save into the folder as that is being emptied
	f.check(os.RemoveAll(f.dir))
	f.check(p.Process.Signal(syscall.SIGCONT))
	<-p.ended
	_, rest, _ := strings.Cut(p.output.String(), "saved as ")
	saved, _, _ := strings.Cut(rest, ". ")
	if p.ProcessState.ExitCode() != statusError || saved == "" {
		t.Fatalf("%v: %s", p.ProcessState, &p.output)
	}
	gowest(t, ".", "trace", "1:0", saved)
}
