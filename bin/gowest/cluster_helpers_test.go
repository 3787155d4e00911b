package main

import (
	"fmt"
	"os"
	"os/exec"
	"reflect"
	"slices"
	"strings"
	"syscall"
	"testing"

	"github.com/gowest-sim/gowest/westh5"
)

// natsManager are the flags of a manager on loopback that runs nothing itself.
var natsManager = []string{
	"--work-manager", "nats", "--host-info", "hosts.json", "--listen", "127.0.0.1:0", "--n-workers", "0",
}

// A daemon is a program in the background, which ends with its test.
type daemon struct {
	dropIn
	cmd   *exec.Cmd
	log   string
	ended chan struct{}
}

// spawn starts a command line, which may begin with NAME=VALUE.
func (d dropIn) spawn(line ...string) *daemon {
	d.Helper()
	log, err := os.CreateTemp(d.TempDir(), "log")
	d.check(err)
	defer log.Close()
	p := &daemon{d, exec.Command("env", line...), log.Name(), make(chan struct{})}
	p.cmd.Dir, p.cmd.Stdout, p.cmd.Stderr = d.dir, log, log
	d.check(p.cmd.Start())
	go func() { _ = p.cmd.Wait(); close(p.ended) }()
	d.Cleanup(func() {
		p.signal(syscall.SIGKILL)
		<-p.ended
		if d.Failed() {
			d.Logf("%q printed:\n%s", line, p.output())
		}
	})
	return p
}

func (d dropIn) spawnManager(args ...string) *daemon {
	return d.spawn(slices.Concat([]string{"gowest"}, args, natsManager)...)
}

// spawnWorker starts a worker, after a prefix such as NAME=VALUE.
func (d dropIn) spawnWorker(slots int, prefix ...string) *daemon {
	return d.spawn(slices.Concat(prefix,
		[]string{"gowest", "worker", "--host-info", "hosts.json", "--n-workers", fmt.Sprint(slots)})...)
}

func (p *daemon) signal(signal syscall.Signal) { _ = p.cmd.Process.Signal(signal) }

func (p *daemon) output() string {
	text, _ := os.ReadFile(p.log)
	return string(text)
}

func (p *daemon) running() bool {
	select {
	case <-p.ended:
		return false
	default:
		return true
	}
}

func (p *daemon) awaitOutput(text string) {
	p.Helper()
	p.await(fmt.Sprintf("%q prints %q", p.cmd.Args, text), func() bool {
		return !p.running() || strings.Contains(p.output(), text)
	})
	if !strings.Contains(p.output(), text) {
		p.Fatalf("%q ended without printing %q", p.cmd.Args, text)
	}
}

// exits waits for the end, and checks the status and what was printed.
func (p *daemon) exits(status int, text string) {
	p.Helper()
	p.await(fmt.Sprintf("%q exits", p.cmd.Args), func() bool { return !p.running() })
	if got := p.cmd.ProcessState.ExitCode(); got != status || !strings.Contains(p.output(), text) {
		p.Fatalf("%q exited with %d; want %d, and %q", p.cmd.Args, got, status, text)
	}
}

// advances waits until a manager with --verbose has begun two more iterations.
func (p *daemon) advances() {
	p.Helper()
	begun := func() int { return strings.Count(p.output(), "walker") }
	want := begun() + 2
	p.await("the run advances", func() bool { return begun() >= want || !p.running() })
	if !p.running() {
		p.Fatal("the manager ended")
	}
}

// dataOf returns a west.h5's complete iterations, without their timings.
func (d dropIn) dataOf(name string) []westh5.Iteration {
	d.Helper()
	file, err := westh5.Open(d.path(name))
	d.check(err)
	defer file.Close()
	all := make([]westh5.Iteration, file.Complete())
	for i := range all {
		d.check(file.Read(i+1, westh5.All&^westh5.Times, &all[i]))
		all[i].Summary.CPUTime, all[i].Summary.WallTime = 0, 0
	}
	return all
}

func (d dropIn) expectDataOf(alone dropIn, name string) {
	d.Helper()
	got, want := d.dataOf(name), alone.dataOf(name)
	if len(got) != len(want) || len(want) == 0 {
		d.Fatalf("%s has %d iterations, and %d from one process", name, len(got), len(want))
	}
	for i := range want {
		if !reflect.DeepEqual(got[i], want[i]) {
			d.Fatalf("iteration %d of %s differs from that of one process", i+1, name)
		}
	}
}

// modelFolder is a built-in model's folder, with fewer walkers.
func modelFolder(t *testing.T, name string, iterations int) dropIn {
	d := newDropIn(t, nil)
	gowest(t, d.dir, "new", name, ".")
	d.set("bin_target_counts", 4)
	d.set("max_total_iterations", iterations)
	return d
}

// ranAlone is that folder after a run with seed 1 in one process.
func ranAlone(t *testing.T, name string, iterations int, flags ...string) dropIn {
	d := modelFolder(t, name, iterations)
	gowest(t, d.dir, append([]string{"run", "--seed", "1"}, flags...)...)
	return d
}

// stallingFolder is an initialised run of scripts. On a worker with STALL=NAME, a
// script writes its process number to NAME.pid, waits for NAME.wake, and then
// does what harm it can.
func stallingFolder(t *testing.T) dropIn {
	d := newDropIn(t, map[string]string{
		"west.cfg":      scriptedConfig("bin_target_counts: 1", "bin_target_counts: 3"),
		"get_pcoord.sh": "#!/bin/sh\necho 0 > \"$WEST_PCOORD_RETURN\"\n",
		"runseg.sh": `#!/bin/sh
end=$((WEST_RAND16 % 4))
if [ -n "$STALL" ]; then
	echo $$ > "$WEST_SIM_ROOT/$STALL.pid"
	until [ -e "$WEST_SIM_ROOT/$STALL.wake" ] || [ ! -d "$WEST_SIM_ROOT" ]; do sleep 0.1; done
	end=99
fi
echo "$end" > end
echo "$WM_PROCESS_INDEX" > slot
printf '0\n%s\n' "$end" > "$WEST_PCOORD_RETURN"
`})
	gowest(t, d.dir, "init", "--seed", "1", "--bstate", "start,1")
	return d
}

// stalled waits for the script of that name, and returns a test of whether it has gone.
func (d dropIn) stalled(name string) (gone func() bool) {
	d.Helper()
	d.await("a script stalls", func() bool { return strings.HasSuffix(d.read(name+".pid"), "\n") })
	path := "/proc/" + strings.TrimSpace(d.read(name+".pid")) + "/stat"
	return func() bool {
		stat, err := os.ReadFile(path)
		return err != nil || strings.Contains(string(stat), ") Z ")
	}
}

// expectUnspoilt checks a finished stallingFolder against a run in one process.
func (d dropIn) expectUnspoilt() {
	d.Helper()
	alone := stallingFolder(d.T)
	gowest(d, alone.dir, "run")
	d.expectDataOf(alone, "west.h5")
	for _, it := range alone.dataOf("west.h5") {
		for id := range it.Weight {
			got, want := d.segmentFile(it.Number, id, "end"), alone.segmentFile(it.Number, id, "end")
			if got != want || want == "" {
				d.Errorf("the folder of segment %d of iteration %d holds %q, want %q", id, it.Number, got, want)
			}
		}
	}
}
