package main

import (
	"bytes"
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"strings"
	"syscall"
	"testing"

	"github.com/gowest-sim/gowest/internal/dev/testenv"
)

// stuckRun starts a run in which one segment waits for the file named calm.
func stuckRun(t *testing.T, output *bytes.Buffer, command ...string) (dropIn, *exec.Cmd) {
	d := troubledFolder(t, `echo yes > "$WEST_SIM_ROOT/stuck"; until [ -e "$WEST_SIM_ROOT/calm" ]; do sleep 0.05; done`)
	run := d.command(command[0], append(command[1:], "run", "--n-workers", "2")...)
	run.Stdout, run.Stderr = output, output
	d.check(run.Start())
	t.Cleanup(func() { _ = run.Process.Kill() })
	d.await("the other segments are recorded", func() bool {
		return d.read("stuck") != "" && d.recordedInIteration2() == 3
	})
	return d, run
}

func TestHangupAndCPULimitStopARunCleanly(t *testing.T) {
	for _, signal := range []syscall.Signal{syscall.SIGHUP, syscall.SIGXCPU} {
		t.Run(signal.String(), func(t *testing.T) {
			var output bytes.Buffer
			// The tests themselves may be under nohup.
			d, run := stuckRun(t, &output, "--default-signal=HUP", "gowest")
			d.check(run.Process.Signal(signal))
			err := run.Wait()
			if run.ProcessState.ExitCode() != statusError || !strings.Contains(output.String(), "To continue") {
				t.Errorf("got %v, with\n%s", err, &output)
			}
			d.finishCalmly("gowest")
		})
	}
}

func TestRunUnderNohupOutlivesAHangup(t *testing.T) {
	var output bytes.Buffer
	d, run := stuckRun(t, &output, "nohup", "gowest")
	d.check(run.Process.Signal(syscall.SIGHUP))
	d.write("calm", "")
	if err := run.Wait(); err != nil {
		t.Fatalf("%v\n%s", err, &output)
	}
	d.iterations(3)
}

func TestUnderUlimitARunFitsOrGetsOurMessage(t *testing.T) {
	if runtime.GOOS != "linux" {
		t.Skip("only Linux enforces these limits")
	}
	d := newDropIn(t, map[string]string{"west.cfg": `west:
  system:
    system_options:
      bins: {type: RectilinearBinMapper, boundaries: [[0, .inf]]}
      bin_target_counts: 12000000
  propagation: {propagator: ssa, max_total_iterations: 2}
  ssa: {model: futile, tau: 1.0e-6, pcoord: [S1]}
`})
	for _, limit := range []string{"-v 3000000", "-d 500000"} {
		shell := d.command("sh", "-c", "ulimit "+limit+" && GOMAXPROCS=2 exec gowest run --force --seed 1")
		output, err := shell.CombinedOutput()
		if err == nil || !strings.Contains(string(output), "use fewer bins") {
			t.Errorf("ulimit %s: got %v, with\n%.500s", limit, err, output)
		}
	}
	d.set("bin_target_counts", 10)
	d.run("sh", "-c", "ulimit -v 1700000 && GOMAXPROCS=2 exec gowest run --force --seed 1")
}

func TestHDF5DirKeepsTheUsersCompilerFlags(t *testing.T) {
	given := []string{"HDF5_DIR=/h5", "CGO_CFLAGS=-I/mpi/include", "CGO_LDFLAGS=-lmpi"}
	show := []string{"-s", "-f", filepath.Join(testenv.Root(t), "Makefile"), "-f", "-", "show"}
	inEnvironment := exec.Command(testenv.Program(t, "make"), show...)
	inEnvironment.Env = append(os.Environ(), given...)
	for _, command := range []*exec.Cmd{inEnvironment, exec.Command("make", append(show, given...)...)} {
		command.Stdin = strings.NewReader("show: ; @echo $$CGO_CFLAGS $$CGO_LDFLAGS\n")
		output, err := command.CombinedOutput()
		for _, want := range []string{"-I/h5/include -I/mpi/include", "-lhdf5 -lmpi"} {
			if err != nil || !strings.Contains(string(output), want) {
				t.Errorf("%v: got %v, and no %q in %s", command.Args, err, want, output)
			}
		}
	}
}
