package executable

import (
	"context"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/gowest-sim/gowest/internal/pool/work"
	"github.com/gowest-sim/gowest/internal/we"
	"github.com/gowest-sim/gowest/internal/westpa/westcfg"
)

const segmentTemplate = "$WEST_SIM_ROOT/segs/{segment.n_iter}/{segment.seg_id:03d}"

const baseConfig = `west:
  system:
    system_options:
      pcoord_ndim: 1
      pcoord_len: 2
      pcoord_dtype: !!python/name:numpy.float32
      bins: {type: RectilinearBinMapper, boundaries: [[0, inf]]}
      bin_target_counts: 2
  propagation:
    propagator: executable
  data:
    data_refs:
      segment: ` + segmentTemplate + `
      basis_state: $WEST_SIM_ROOT/bstates/{basis_state.auxref}
      initial_state: $WEST_SIM_ROOT/istates/{initial_state.iter_created}/{initial_state.state_id}
  executable:
    propagator:
      executable: $WEST_SIM_ROOT/run.sh
      stdout: $WEST_SIM_ROOT/logs/{segment.n_iter}-{segment.seg_id}.log
      stderr: stdout
    get_pcoord:
      executable: $WEST_SIM_ROOT/run.sh
`

// goodPcoord is a line of script that returns a valid pcoord.
const goodPcoord = "\necho 1 2 > \"$WEST_PCOORD_RETURN\"\n"

// folder is a run's folder, whose name has a space and an accent.
type folder struct {
	t        *testing.T
	dir      string
	warnings []string
	aux      map[int][]we.Array
}

// newFolder writes a script and baseConfig, with pairs of old and new text replaced.
func newFolder(t *testing.T, script string, changes ...string) *folder {
	f := &folder{t: t, dir: filepath.Join(t.TempDir(), "my run é"), aux: map[int][]we.Array{}}
	f.write("west.cfg", strings.NewReplacer(changes...).Replace(baseConfig))
	f.write("run.sh", "#!/bin/sh\n"+script)
	return f
}

// under is the change that adds lines to a section of baseConfig.
func under(section, lines string) []string {
	return []string{"  " + section + ":\n", "  " + section + ":\n" + lines + "\n"}
}

func (f *folder) path(name string) string { return filepath.Join(f.dir, name) }

func (f *folder) write(name, text string) {
	f.t.Helper()
	must(f.t, os.MkdirAll(filepath.Dir(f.path(name)), 0o777))
	must(f.t, os.WriteFile(f.path(name), []byte(text), 0o777))
}

// read returns "" for a file that does not exist.
func (f *folder) read(name string) string {
	text, _ := os.ReadFile(f.path(name))
	return strings.TrimSpace(string(text))
}

func (f *folder) config() *westcfg.Config {
	f.t.Helper()
	cfg, err := westcfg.LoadIn(f.dir, "west.cfg")
	must(f.t, err)
	return cfg
}

func (f *folder) propagator(seed uint64) *Propagator {
	f.t.Helper()
	p, err := New(f.config(), work.Local(2), we.Streams{Seed: seed}, func(text string) {
		f.warnings = append(f.warnings, text)
	})
	must(f.t, err)
	return p
}

func (f *folder) run(ctx context.Context, it *we.Iteration) error {
	return f.propagator(1).Propagate(ctx, it, f.finished)
}

func (f *folder) finished(segment int, aux []we.Array) error {
	f.aux[segment] = aux
	return nil
}

// iteration has one prepared segment for each parent.
func iteration(number int, parents ...int64) *we.Iteration {
	it := &we.Iteration{
		Shape: we.Shape{Points: 2, Dims: 1}, Number: number, Parent: parents, Pcoord: make([]float64, 2*len(parents)),
	}
	for range parents {
		it.Weight = append(it.Weight, 1/float64(len(parents)))
		it.Status = append(it.Status, we.Prepared)
	}
	return it
}

func must(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func wantError(t *testing.T, err error, parts ...string) {
	t.Helper()
	for _, part := range parts {
		if err == nil || !strings.Contains(err.Error(), part) {
			t.Fatalf("got the error %v\nwant one with %q", err, part)
		}
	}
}

// eventually waits for a condition, for far longer than it should take.
func eventually(t *testing.T, what string, holds func() bool) {
	t.Helper()
	for deadline := time.Now().Add(time.Minute); !holds(); time.Sleep(10 * time.Millisecond) {
		if time.Now().After(deadline) {
			t.Fatal("gave up waiting until", what)
		}
	}
}

// living counts those of the processes listed in a file that have not ended.
func (f *folder) living(name string) (count int) {
	for word := range strings.FieldsSeq(f.read(name)) {
		state, _ := exec.Command("ps", "-o", "stat=", "-p", word).Output()
		if len(state) > 0 && !strings.HasPrefix(string(state), "Z") {
			count++
		}
	}
	return count
}
