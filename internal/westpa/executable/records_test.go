package executable

import (
	"archive/tar"
	"bytes"
	"compress/gzip"
	"os"
	"strings"
	"testing"

	"github.com/gowest-sim/gowest/internal/we"
)

var withRecords = under("data_refs", "      iteration: $WEST_SIM_ROOT/iter_{n_iter}.h5")

// historian adds its name to the history that it was given, and passes that on.
const historian = `
	if [ -n "$WEST_STRUCT_DATA_REF" ]; then
		mkdir "$WEST_RESTART_RETURN/deep"
		echo basis > "$WEST_RESTART_RETURN/deep/history"
		echo 1 > "$WEST_PCOORD_RETURN"
		exit
	fi
	echo "$WEST_CURRENT_ITER:$WEST_CURRENT_SEG_ID" >> deep/history
	cp -r deep "$WEST_RESTART_RETURN"
	ln -s "$PWD/deep/history" "$WEST_TRAJECTORY_RETURN/seg.dcd"` + goodPcoord

func startHistory(t *testing.T, changes ...string) *folder {
	f := newFolder(t, historian, changes...)
	basis := []we.BasisState{{}}
	must(t, f.propagator(1).Measure(t.Context(), basis))
	first := iteration(1, -1, -1)
	first.Initial = []we.InitialState{{Kind: we.FromBasis, Basis: &basis[0]}}
	must(t, f.run(t.Context(), first))
	must(t, os.RemoveAll(f.path("segs")))
	return f
}

func TestRestartFilesReachTheChild(t *testing.T) {
	for _, name := range []string{"iter_{n_iter}", "all"} {
		f := startHistory(t, under("data_refs", "      iteration: $WEST_SIM_ROOT/"+name+".h5")...)
		must(t, f.run(t.Context(), iteration(2, 1, 0)))
		if got := f.read("segs/2/000/deep/history"); got != "basis\n1:1\n2:0" {
			t.Errorf("%s: the history is %q", name, got)
		}
	}
}

func TestTrajectoriesAreKeptAsReturned(t *testing.T) {
	f := startHistory(t, withRecords...)
	if got := f.read("iter_1_trajectories/000001/seg.dcd"); got != "basis\n1:1" {
		t.Errorf("the trajectory is %q", got)
	}
	if len(f.warnings) != 1 || !strings.Contains(f.warnings[0], "not converted") {
		t.Errorf("warnings %q", f.warnings)
	}
}

func TestRecordsOfAKilledRunAreFound(t *testing.T) {
	for _, continued := range []bool{false, true} {
		f := startHistory(t, withRecords...)
		f.write("newer/deep/history", "spooled\n")
		record, err := restartPacking.pack(f.path("newer"))
		must(t, err)
		must(t, f.propagator(1).keepRecords(recordID{1, 0}, &result{Restart: record}))
		f.write("iter_1.h5.pending/"+draftName, "torn")
		want := "spooled\n2:0"
		if continued { // another program has written to the file since, so the file is right
			f.write("iter_1.h5.pending/"+stampName, "17")
			want = "basis\n1:0\n2:0"
		}
		must(t, f.run(t.Context(), iteration(2, 0, 1)))
		got, other := f.read("segs/2/000/deep/history"), f.read("segs/2/001/deep/history")
		if got != want || other != "basis\n1:1\n2:1" {
			t.Errorf("the histories are %q and %q", got, other)
		}
		if _, err := os.Stat(f.path("iter_1.h5.pending")); err == nil {
			t.Error("the spool is still there")
		}
	}
}

func TestDamagedRecordsStopTheRun(t *testing.T) {
	f := startHistory(t, withRecords...)
	f.write("iter_1.h5", "not HDF5")
	it := iteration(2, 0)
	wantError(t, f.run(t.Context(), it), "cannot read the restart files", "iter_1.h5")
	if it.Finished() {
		t.Error("the segment ran without them")
	}
}

func TestUnpackStaysInItsFolder(t *testing.T) {
	for _, headers := range [][]tar.Header{
		{{Name: "../outside", Typeflag: tar.TypeReg}},
		{{Name: "up", Linkname: "..", Typeflag: tar.TypeSymlink}, {Name: "up/outside", Typeflag: tar.TypeReg}},
	} {
		var record bytes.Buffer
		zipper := gzip.NewWriter(&record)
		archive := tar.NewWriter(zipper)
		for _, header := range headers {
			must(t, archive.WriteHeader(&header))
		}
		must(t, archive.Close())
		must(t, zipper.Close())
		f := newFolder(t, "")
		f.write("inside/file", "")
		err := unpack(record.Bytes(), f.path("inside"))
		if _, statErr := os.Stat(f.path("outside")); err == nil || statErr == nil {
			t.Errorf("unpacking gave %v, and the file outside %v", err, statErr)
		}
	}
}
