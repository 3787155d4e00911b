package executable

import (
	"os"
	"testing"

	"github.com/gowest-sim/gowest/internal/we"
)

func TestSegmentTemplatesThatWipeTooMuch(t *testing.T) {
	for template, victim := range map[string]string{
		"$WEST_SIM_ROOT":                       "the simulation's folder",
		"$WEST_SIM_ROOT/..":                    "the simulation's folder",
		"$WEST_SIM_ROOT/segs":                  "segment 0 of iteration 1",
		"$WEST_SIM_ROOT/segs/{segment.n_iter}": "segment 0 of iteration 1",
		"$WEST_SIM_ROOT/segs/{segment.seg_id}": "segment 0 of iteration 1",

		"segs/{segment.n_iter}/{segment.seg_id}/..":    "segment 0 of iteration 1",
		"segs/{segment.n_iter}{segment.seg_id}":        "the files of segment",
		"istates/{segment.n_iter}/{segment.seg_id}":    "an initial state",
		"segs/{segment.n_iter}/{segment.parent_id}":    "{segment.parent_id}",
		"segs/{segment.n_iter}/{segment.segid:06d}":    "did you mean segment.seg_id?",
		"up/{segment.n_iter}-{segment.seg_id}/../root": "the simulation's folder",
		"up/{segment.n_iter}-{segment.seg_id}":         "the simulation's folder",
	} {
		f := newFolder(t, "", segmentTemplate, `"`+template+`"`)
		f.write("up/README", "")
		must(t, os.Symlink("..", f.path("up/root")))
		must(t, os.Symlink("..", f.path("up/1-0")))
		wantError(t, Check(f.config()), "west.cfg:13: data.data_refs.segment", victim)
		_, err := New(f.config(), nil, we.Streams{}, nil)
		wantError(t, err, victim)
	}
}

func TestSafeSegmentTemplates(t *testing.T) {
	for _, template := range []string{
		segmentTemplate, "{segment.n_iter:06d}{segment.seg_id:06d}",
		"segs/{segment.seg_id}/{segment.n_iter}", "segs/{n_iter}_{segment.seg_id}/md",
	} {
		f := newFolder(t, goodPcoord, segmentTemplate, `"`+template+`"`)
		must(t, Check(f.config()))
		must(t, f.run(t.Context(), iteration(2, 0)))
	}
}

func TestBasisStateInASegmentsFolderIsNotWiped(t *testing.T) {
	f := newFolder(t, goodPcoord)
	f.write("segs/1/000/precious", "kept")
	it := iteration(1, -1)
	it.Initial = []we.InitialState{
		{Kind: we.FromBasis, Basis: &we.BasisState{Label: "old", Auxref: "../segs/1/000/precious"}},
	}
	wantError(t, f.run(t.Context(), it), `would destroy the state "old"`)
	if f.read("segs/1/000/precious") != "kept" {
		t.Error("it was wiped")
	}
}

func TestFileInPlaceOfASegmentsFolderIsNotWiped(t *testing.T) {
	f := newFolder(t, goodPcoord)
	f.write("segs/2/000", "kept")
	wantError(t, f.run(t.Context(), iteration(2, 0)), "is not a folder")
}

func TestScriptsThatCannotStart(t *testing.T) {
	for text, cause := range map[string]string{
		"#!/bin/sh\r\ntrue\r\n":  "Windows line ends",
		"\uFEFF#!/bin/sh\n":      "byte-order mark",
		"true\n":                 "does not name its interpreter",
		"#!/no/such/shell -e\n":  "the interpreter /no/such/shell",
		"#!/bin/sh\n# no mode\n": "not executable",
	} {
		f := newFolder(t, "")
		f.write("run.sh", text)
		if cause == "not executable" {
			must(t, os.Chmod(f.path("run.sh"), 0o644))
		}
		wantError(t, Check(f.config()), "executable.propagator.executable", "executable.get_pcoord.executable", cause)
		wantError(t, f.run(t.Context(), iteration(2, 0)), cause)
	}
}

func TestProgramsByRelativePathAndName(t *testing.T) {
	for _, name := range []string{"./run.sh", "run.sh", "tool"} {
		f := newFolder(t, goodPcoord, "$WEST_SIM_ROOT/run.sh", name)
		f.write("bin/tool", "#!/bin/sh"+goodPcoord)
		t.Setenv("PATH", f.path("bin"))
		must(t, Check(f.config()))
		must(t, f.run(t.Context(), iteration(2, 0)))
	}
}
