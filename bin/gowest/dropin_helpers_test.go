package main

import (
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strings"
	"testing"
	"time"

	"github.com/gowest-sim/gowest/internal/dev/testenv"
	"github.com/gowest-sim/gowest/westh5"
)

// birthDeathNet makes X at the rate birth and removes each at the rate 1, from X = 0.
const birthDeathNet = `begin parameters
1 birth 4
2 death 1
end parameters
begin species
1 X() 0
end species
begin reactions
1 0 1 birth
2 1 0 death
end reactions
begin groups
1 X 1
end groups
`

// dropIn is a folder that WESTPA and gowest may both run.
type dropIn struct {
	*testing.T
	dir string
}

func newDropIn(t *testing.T, files map[string]string) dropIn {
	d := dropIn{t, t.TempDir()}
	for name, text := range files {
		d.write(name, text)
	}
	return d
}

func (d dropIn) check(err error) {
	d.Helper()
	if err != nil {
		d.Fatal(err)
	}
}

func (d dropIn) path(name string) string { return filepath.Join(d.dir, name) }

func (d dropIn) write(name, text string) {
	d.Helper()
	d.check(os.MkdirAll(filepath.Dir(d.path(name)), 0o777))
	d.check(os.WriteFile(d.path(name), []byte(text), 0o777))
}

// read returns "" for a file that does not exist.
func (d dropIn) read(name string) string {
	text, _ := os.ReadFile(d.path(name))
	return string(text)
}

// set changes the value of a key that has a line of its own in west.cfg.
func (d dropIn) set(key string, value any) {
	d.Helper()
	line := regexp.MustCompile(`(?m)^( *` + key + `:).*$`)
	if !line.MatchString(d.read("west.cfg")) {
		d.Fatalf("west.cfg has no %s:\n%s", key, d.read("west.cfg"))
	}
	d.write("west.cfg", line.ReplaceAllString(d.read("west.cfg"), fmt.Sprint("$1 ", value)))
}

// command has the peers on its PATH.
func (d dropIn) command(program string, args ...string) *exec.Cmd {
	command := exec.Command("env", append([]string{program}, args...)...)
	command.Dir = d.dir
	command.Env = append(command.Environ(), "PATH="+testenv.PeerBin(d)+string(os.PathListSeparator)+os.Getenv("PATH"),
		"OMP_NUM_THREADS=1",
		"PYTHONPATH="+filepath.Join(testenv.Root(d), "bin", "gowest", "testdata", "python"), "PYTHONDONTWRITEBYTECODE=1",
		"LC_ALL=C.UTF-8") // without a locale, Python adds one to its children's environment
	return command
}

// run fails the test on a non-zero exit, and on the errors after which WESTPA exits with 0.
func (d dropIn) run(program string, args ...string) {
	d.Helper()
	output, err := d.command(program, args...).CombinedOutput()
	if err != nil || regexp.MustCompile(`Traceback|ERROR|could not prepare`).Match(output) {
		d.Fatalf("%s %q: %v\n%s", program, args, err, output)
	}
}

// tool runs w_NAME or gowest NAME.
func (d dropIn) tool(manager, name string, args ...string) {
	d.Helper()
	if manager == "westpa" {
		d.run("w_"+name, args...)
	} else {
		d.run("gowest", append([]string{name}, args...)...)
	}
}

// iterations returns the complete iterations of west.h5, of which there must be count.
func (d dropIn) iterations(count int) []westh5.Iteration {
	d.Helper()
	file, err := westh5.Open(d.path("west.h5"))
	d.check(err)
	defer file.Close()
	if file.Complete() != count {
		d.Fatalf("west.h5 has %d complete iterations, want %d", file.Complete(), count)
	}
	all := make([]westh5.Iteration, count)
	for i := range all {
		d.check(file.Read(i+1, westh5.All, &all[i]))
	}
	return all
}

func (d dropIn) segmentFile(iteration, id int, name string) string {
	return d.read(fmt.Sprintf("traj_segs/%06d/%06d/%s", iteration, id, name))
}

// await waits for a condition, for far longer than it should take.
func (d dropIn) await(what string, holds func() bool) {
	d.Helper()
	for deadline := time.Now().Add(2 * time.Minute); !holds(); time.Sleep(20 * time.Millisecond) {
		if time.Now().After(deadline) {
			d.Fatal("gave up waiting until", what)
		}
	}
}

// scriptedConfig is a west.cfg for runseg.sh and get_pcoord.sh, with pairs of old and new text replaced.
func scriptedConfig(changes ...string) string {
	return strings.NewReplacer(changes...).Replace(`west:
  system:
    driver: westpa.core.systems.WESTSystem
    system_options:
      pcoord_ndim: 1
      pcoord_len: 2
      pcoord_dtype: !!python/name:numpy.float32
      bins: {type: RectilinearBinMapper, boundaries: [[0, 1, 2, 3, .inf]]}
      bin_target_counts: 1
  propagation:
    propagator: executable
    max_total_iterations: 3
  data:
    west_data_file: west.h5
    data_refs:
      segment: $WEST_SIM_ROOT/traj_segs/{segment.n_iter:06d}/{segment.seg_id:06d}
      basis_state: $WEST_SIM_ROOT/bstates/{basis_state.auxref}
      initial_state: $WEST_SIM_ROOT/istates/{initial_state.iter_created}/{initial_state.state_id}
  executable:
    environ: {}
    propagator: {executable: $WEST_SIM_ROOT/runseg.sh}
    get_pcoord: {executable: $WEST_SIM_ROOT/get_pcoord.sh}
`)
}
