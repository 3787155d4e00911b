package executable

import (
	"bytes"
	"encoding/gob"
	"fmt"
	"os"
	"reflect"
	"slices"
	"strings"
	"testing"

	"github.com/gowest-sim/gowest/internal/pool/work"
	"github.com/gowest-sim/gowest/internal/we"
)

func TestFailures(t *testing.T) {
	for name, test := range map[string]struct{ script, cause string }{
		"no pcoord":      {"exit 3", "exited with status 3, and it returned no valid pcoord: $WEST_PCOORD_RETURN is empty"},
		"signal":         {goodPcoord + "kill -9 $$", "killed by SIGKILL"},
		"too few points": {`echo 1 > "$WEST_PCOORD_RETURN"`, "1×1 numbers (rows × columns), and 2×1 are needed"},
		"NaN":            {`echo 1 -nan > "$WEST_PCOORD_RETURN"`, "point 1 is NaN"},
		"removed":        {`rm "$WEST_PCOORD_RETURN"`, "no such file"},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			f := newFolder(t, `echo "$WEST_CURRENT_SEG_ID" >> "$WEST_SIM_ROOT/ran"
				if [ "$WEST_CURRENT_SEG_ID" = 1 ] && [ ! -e "$WEST_SIM_ROOT/mended" ]; then
					touch leftover; seq 100; echo the last words >&2; `+test.script+`; exit
				fi`+goodPcoord)
			it := iteration(2, 0, 0, 1)
			err := f.run(t.Context(), it)
			wantError(t, err, "segment 1 of iteration 2 failed", test.cause, "logs/2-1.log ends", "100\n    the last words")
			if want := []uint8{we.Complete, we.Failed, we.Complete}; !slices.Equal(it.Status, want) || len(f.aux) != 3 {
				t.Fatalf("statuses %v of which %d were reported, want %v", it.Status, len(f.aux), want)
			}
			f.write("mended", "")
			f.write("ran", "")
			must(t, f.run(t.Context(), it))
			_, err = os.Stat(f.path("segs/2/001/leftover"))
			if f.read("ran") != "1" || err == nil || !slices.Equal(it.Path(1), []float64{1, 2}) {
				t.Errorf("the next run ran %q, gave %v, and wiping gave %v", f.read("ran"), it.Path(1), err)
			}
		})
	}
}

func TestExitStatusWithValidPcoordWarnsOnce(t *testing.T) {
	f := newFolder(t, goodPcoord+"exit 7")
	it := iteration(2, 0, 0, 0)
	must(t, f.run(t.Context(), it))
	if !it.Finished() || len(f.warnings) != 1 || !strings.Contains(f.warnings[0], "status 7") {
		t.Errorf("statuses %v, warnings %q", it.Status, f.warnings)
	}
}

func TestRetries(t *testing.T) {
	const thirdTimeLucky = `echo "$WEST_RAND64" >> "$WEST_SIM_ROOT/ran"; ` +
		`[ "$(wc -l < "$WEST_SIM_ROOT/ran")" = 3 ] || exit 1` + goodPcoord
	f := newFolder(t, thirdTimeLucky, under("executable", "    retries: 1")...)
	wantError(t, f.run(t.Context(), iteration(2, 0)), "status 1")

	f = newFolder(t, thirdTimeLucky, under("executable", "    retries: 5")...)
	must(t, f.run(t.Context(), iteration(2, 0)))
	if seeds := strings.Fields(f.read("ran")); len(seeds) != 3 || seeds[0] != seeds[2] || len(f.warnings) != 1 {
		t.Errorf("attempts had the seeds %v, with the warnings %q", seeds, f.warnings)
	}
}

func TestRandomVariablesComeFromTheSeedAndDiffer(t *testing.T) {
	f := newFolder(t, `env | grep ^WEST_RAND | sort > random`+goodPcoord)
	draw := func(seed uint64) (values []string) {
		for number := 2; number <= 3; number++ {
			must(t, f.propagator(seed).Propagate(t.Context(), iteration(number, 0, 0, 0), f.finished))
			for id := range 3 {
				values = append(values, strings.Fields(f.read(fmt.Sprintf("segs/%d/%03d/random", number, id)))...)
			}
		}
		return values
	}
	first := draw(1)
	if again := draw(1); !slices.Equal(first, again) {
		t.Errorf("one seed gave %v and then %v", first, again)
	}
	if all := slices.Compact(slices.Sorted(slices.Values(append(first, draw(2)...)))); len(all) != 2*2*3*5 {
		t.Errorf("only %d values are distinct: %v", len(all), all)
	}
}

func TestProcessIndexPicksADevice(t *testing.T) {
	// Each segment waits for the other, so they must be in different slots.
	f := newFolder(t, `echo "$WM_PROCESS_INDEX $DEVICE" >> "$WEST_SIM_ROOT/slots"
		until [ "$(wc -l < "$WEST_SIM_ROOT/slots")" = 2 ]; do sleep 0.02; done`+goodPcoord,
		"      stderr: stdout\n", "      environ: {DEVICE: gpu$WM_PROCESS_INDEX}\n")
	must(t, f.run(t.Context(), iteration(2, 0, 0)))
	if got := slices.Sorted(strings.SplitSeq(f.read("slots"), "\n")); !slices.Equal(got, []string{"0 gpu0", "1 gpu1"}) {
		t.Errorf("the slots were %q", got)
	}
}

func TestAuxiliaryData(t *testing.T) {
	datasets := under("executable", `    datasets:
      - name: energy
      - {name: kept, filename: "$WEST_SIM_ROOT/kept-{segment.seg_id}"}
      - {name: off_duty, enabled: false}`)
	f := newFolder(t, `[ -z "$WEST_OFF_DUTY_RETURN" ] || exit
		printf '1 2\n3 4\n5 6\n' > "$WEST_ENERGY_RETURN"; echo 7 > "$WEST_KEPT_RETURN"`+goodPcoord, datasets...)
	must(t, f.run(t.Context(), iteration(2, 0)))
	aux := f.aux[0]
	if len(aux) != 2 || !slices.Equal(aux[0].Shape, []int{3, 2}) || len(aux[1].Shape) != 0 || f.read("kept-0") != "7" {
		t.Fatalf("got %v", aux)
	}

	f.write("run.sh", "#!/bin/sh\necho 1 > \"$WEST_ENERGY_RETURN\""+goodPcoord)
	wantError(t, f.run(t.Context(), iteration(2, 0)), "no valid kept") // and not the 7 of the run before

	f.write("run.sh", "#!/bin/sh\nseq 0 \"$WEST_CURRENT_SEG_ID\" | tee \"$WEST_KEPT_RETURN\" > "+
		"\"$WEST_ENERGY_RETURN\""+goodPcoord)
	wantError(t, f.run(t.Context(), iteration(2, 0, 0)), "shapes must agree")
}

func TestReturnFilesAreRemoved(t *testing.T) {
	f, temporary := newFolder(t, `[ "$WEST_CURRENT_SEG_ID" = 0 ] || exit`+goodPcoord, withRecords...), t.TempDir()
	t.Setenv("TMPDIR", temporary)
	wantError(t, f.run(t.Context(), iteration(2, 0, 0)), "segment 1")
	if left, _ := os.ReadDir(temporary); len(left) > 0 {
		t.Errorf("left behind: %v", left)
	}
}

func TestFailedGetPcoordIsAnError(t *testing.T) {
	f := newFolder(t, "exit 0")
	wantError(t, f.propagator(1).Measure(t.Context(), []we.BasisState{{Label: "open"}}),
		`get_pcoord for state "open" failed`, "is empty")
}

func TestFailedHookOnlyWarns(t *testing.T) {
	f := newFolder(t, "", under("executable", "    pre_iteration: {executable: absent.sh}")...)
	must(t, f.propagator(1).BeforeIteration(t.Context(), &we.Iteration{Number: 4}))
	if len(f.warnings) != 1 || !strings.Contains(f.warnings[0], "absent.sh does not exist") {
		t.Errorf("warnings %q", f.warnings)
	}
}

func TestSegmentOfAForkNeedsItsFiles(t *testing.T) {
	f := newFolder(t, `cp "$WEST_PARENT_DATA_REF/end" "$WEST_PCOORD_RETURN"`)
	it := iteration(1, -6)
	it.Initial = []we.InitialState{{ID: 5, Kind: we.Restart, IterCreated: 1}}
	wantError(t, f.run(t.Context(), it), "istates/1/5")
	f.write("istates/1/5/end", "3 4")
	must(t, f.run(t.Context(), it))
}

// throughGob returns a value as a worker on another machine would get it.
func throughGob[T any](t *testing.T, value T) (received T) {
	var wire bytes.Buffer
	must(t, gob.NewEncoder(&wire).Encode(&value))
	must(t, gob.NewDecoder(&wire).Decode(&received))
	return received
}

func TestRepeatOfALostTaskMovesItsFilesAside(t *testing.T) {
	f := newFolder(t, `echo "$WEST_PARENT_DATA_REF" | tee parent`+goodPcoord)
	f.write("segs/1/000/half-done", "old")
	f.write("logs/1-0.log", "old log")
	worker := newRunner(throughGob(t, newSetup(f.config(), we.Streams{})))
	sent := task{Role: propagator, Iteration: 1, Segment: &segment{Parent: -1},
		Initial: &we.InitialState{Kind: we.FromBasis, Basis: &we.BasisState{Auxref: "a"}}}
	res, err := worker.handle(t.Context(), work.Slot{Attempt: 2}, throughGob(t, []task{sent}))
	must(t, err)
	got := []any{
		throughGob(t, res)[0].Pcoord, f.read("segs/1/000.lost1/half-done"), f.read("logs/1-0.log.lost1"),
		f.read("segs/1/000/half-done"), f.read("logs/1-0.log"),
	}
	if want := []any{[]float64{1, 2}, "old", "old log", "", f.path("bstates/a")}; !reflect.DeepEqual(got, want) {
		t.Errorf("got %q, want %q", got, want)
	}
}
