package main

import (
	"encoding/json"
	"fmt"
	"math/rand/v2"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/gowest-sim/gowest/internal/dev/rundigest"
	"github.com/gowest-sim/gowest/internal/dev/testenv"
	"github.com/gowest-sim/gowest/westh5"
)

// refuses runs a command that must end with status 1 and say each of the given things.
func (f *storeFolder) refuses(args []string, sayings ...string) {
	f.t.Helper()
	command := exec.Command("gowest", args...)
	command.Dir = f.dir
	output, _ := command.CombinedOutput()
	for _, saying := range sayings {
		if command.ProcessState.ExitCode() != statusError || !strings.Contains(string(output), saying) {
			f.t.Fatalf("gowest %q: %v, without %q: %s", args, command.ProcessState, saying, output)
		}
	}
}

func (f *storeFolder) status() (s runStatus) {
	f.t.Helper()
	f.check(json.Unmarshal([]byte(f.run("status", "--json")), &s))
	return s
}

// startEndless starts a run that will not end, and returns when it has committed some iterations.
func (f *storeFolder) startEndless(iterations int) *storeProcess {
	f.limit(1_000_000)
	p := f.start("run")
	f.t.Cleanup(p.kill)
	f.await(p, iterations)
	return p
}

func (f *storeFolder) await(p *storeProcess, iterations int) {
	for complete := 0; complete < iterations; {
		if p.endsWithin(20 * time.Millisecond) {
			f.t.Fatalf("the run ended: %s", &p.output)
		}
		if file, err := westh5.Open(f.path("west.h5")); err == nil {
			complete = file.Complete()
			f.check(file.Close())
		}
	}
}

// slowConfig has few iterations a second, so that a file stays small while a test looks at it.
var slowConfig = strings.Replace(recyclingConfig, "tau: 0.01", "tau: 0.5", 1)

func TestARunIsReadWhileItGoesOn(t *testing.T) {
	f := newStoreFolder(t, walkConfig, 1)
	f.write("walk.sh", walkScript+"sleep 0.02\n")
	f.run(walkInit...)
	p := f.startEndless(5)
	held, err := westh5.Open(f.path("west.h5"))
	f.check(err)
	before, err := rundigest.Of(held)
	f.check(err)

	writer := fmt.Sprint("process ", p.Process.Pid)
	for _, command := range [][]string{{"run"}, {"run", "--take-over"}, walkInit, {"recover"}, {"truncate", "-n", "2"}} {
		f.refuses(command, writer)
	}
	if s := f.status(); s.State != "running" || !strings.Contains(s.Writer, writer) ||
		s.Iterations < 5 || s.TimeLeft == nil || len(s.Targets) != 1 {
		t.Errorf("status is %+v", s)
	}
	for _, command := range [][]string{{"pdist"}, {"flux"}, {"trace", "3:0"}, {"report"}, {"snapshot", "now.h5"}} {
		f.run(command...)
	}
	f.await(p, held.Complete()+2)
	f.check(p.Process.Signal(syscall.SIGTERM))
	<-p.ended

	if s := f.status(); s.State != "stopped" {
		t.Errorf("status is %+v", s)
	}
	if after, err := rundigest.Of(held); err != nil || after != before {
		t.Errorf("a file that was held open went from %s to %s (%v)", before, after, err)
	}
	f.check(held.Close())
	f.checkPeerHistogram("now.h5")
}

func TestRecoverMakesAnOrdinaryFileOrExplains(t *testing.T) {
	f := newStoreFolder(t, slowConfig, 1)
	f.startEndless(2).kill()
	moved := &storeFolder{t, filepath.Join(t.TempDir(), "moved, and renamed"), f.config}
	f.check(os.CopyFS(moved.dir, os.DirFS(f.dir)))
	if s := moved.status(); s.State != "crashed" {
		t.Errorf("status is %+v", s)
	}
	want := moved.digest()
	if said := moved.run("recover"); !strings.Contains(said, "recovered") || moved.digest() != want {
		t.Errorf("recover said %q, and left %s for %s", said, moved.digest(), want)
	}
	if left, _ := filepath.Glob(moved.path("west.h5-*")); left != nil {
		t.Errorf("recover left %q", left)
	}

	testenv.Peer(t, f.dir, "python", "-c", "import h5py; h5py.File('west.h5', 'r+').attrs['west_current_iteration'] = 1")
	f.refuses([]string{"run"}, "changed by another program", "west.h5-journal")
	f.refuses([]string{"recover"}, "changed by another program")
	f.check(os.Remove(f.path("west.h5")))
	f.limit(2)
	f.run("run") // the journal of a deleted file is in nobody's way
}

func TestWithoutLocksARunIsTakenOver(t *testing.T) {
	t.Setenv("HDF5_USE_FILE_LOCKING", "FALSE")
	f := newStoreFolder(t, walkConfig, 1)
	f.write("walk.sh", walkScript+`while [ "$WEST_CURRENT_ITER" = 3 ] && [ -e "$HOLD" ]; do sleep 0.05; done`)
	f.write("hold", "")
	f.run(walkInit...)
	t.Setenv("HOLD", f.path("hold"))
	first := f.startEndless(2)
	t.Setenv("HOLD", "")
	f.refuses([]string{"run"}, fmt.Sprint("process ", first.Process.Pid), "--take-over")
	f.limit(5)
	f.run("run", "--take-over")
	want := f.digest()
	f.check(os.Remove(f.path("hold")))
	<-first.ended
	if !strings.Contains(first.output.String(), "taken over") || f.digest() != want {
		t.Errorf("the first run woke, left %s for %s, and said: %s", f.digest(), want, &first.output)
	}
}

// The script fills a small file system of its own, in a mount namespace, and enlarges it until the run ends.
const fullDiskScript = `mkdir small && mount -t tmpfs -o size=8k none small && cp west.cfg small && cd small || exit 77
size=8
until gowest run 2>../said; do
	grep -q 'no space left' ../said || { cat ../said; exit 1; }
	if [ -e west.h5 ]; then gowest status --json || exit 1; fi
	size=$((size * 5 / 4 + 4))
	mount -o remount,size=${size}k . || exit 1
done
cp west.h5 ..`

func TestAFullFileSystemLosesNothing(t *testing.T) {
	want := plan(t, recyclingConfig, stage{limit: 30, args: []string{"run"}})[0].digest
	f := newStoreFolder(t, recyclingConfig, 30)
	if exec.Command("unshare", "-rm", "true").Run() != nil {
		t.Skip("this user may not make a mount namespace")
	}
	command := exec.Command("unshare", "-rm", "sh", "-c", fullDiskScript)
	command.Dir = f.dir
	output, err := command.CombinedOutput()
	if command.ProcessState.ExitCode() == 77 {
		t.Skipf("this user may not mount: %s", output)
	} else if err != nil {
		t.Fatalf("%v: %s", err, output)
	}
	if failures := strings.Count(string(output), `"iterations"`); failures < 5 || f.digest() != want {
		t.Errorf("after %d failures the file holds %s, not %s", failures, f.digest(), want)
	}
}

// WESTPA's files have no checksums, and the HDF5 library can crash on them.
func TestADamagedFileOfWESTPAsGetsOneSentence(t *testing.T) {
	whole, err := os.ReadFile(testenv.Data(t, "westpa", "west_aux_ref.h5"))
	f := newStoreFolder(t, recyclingConfig, 1)
	f.check(err)
	random, refused := rand.New(rand.NewPCG(8, 9)), 0
	for trial := range 40 {
		data := append([]byte(nil), whole...)
		for range 60 {
			data[random.IntN(len(data))] = byte(random.Uint32())
		}
		f.write("west.h5", string(data))
		command := exec.Command("gowest", "trace", "3:1", f.path("west.h5"))
		var said strings.Builder
		command.Stderr = &said
		if command.Run() == nil {
			continue
		}
		refused++
		if command.ProcessState.ExitCode() != statusError || strings.Count(said.String(), "\n") != 1 ||
			!strings.Contains(said.String(), "west.h5") {
			t.Errorf("trial %d: %v: %.400s", trial, command.ProcessState, said.String())
		}
	}
	if refused < 10 {
		t.Errorf("only %d files were refused", refused)
	}
}

func TestLiveMemoryAndBytesPerIterationAreFlat(t *testing.T) {
	testenv.Live(t)
	measure := func(iterations int) (memory, bytes float64) {
		f := newStoreFolder(t, strings.Replace(recyclingConfig, "do_reweighting: true", "do_reweighting: false", 1),
			iterations)
		p := f.start("run")
		for !p.endsWithin(10 * time.Millisecond) { // the peak in its rusage would start from this process's
			status, _ := os.ReadFile(fmt.Sprintf("/proc/%d/status", p.Process.Pid))
			if _, peak, found := strings.Cut(string(status), "VmHWM:"); found {
				_, _ = fmt.Sscan(peak, &memory)
			}
		}
		if !p.ProcessState.Success() {
			t.Fatal(p.output.String())
		}
		info, err := os.Stat(f.path("west.h5"))
		f.check(err)
		bytes = float64(info.Size()) / float64(iterations)
		t.Logf("%d iterations: %.0f kB of memory; each %.0f bytes, and %v of CPU time", iterations, memory, bytes,
			(p.ProcessState.UserTime()+p.ProcessState.SystemTime())/time.Duration(iterations))
		return memory, bytes
	}
	shortMemory, shortBytes := measure(2000)
	if memory, bytes := measure(20_000); memory == 0 || memory > 1.15*shortMemory || bytes > 1.05*shortBytes {
		t.Errorf("ten times the run takes %.2f times the memory, and %.2f times the bytes per iteration",
			memory/shortMemory, bytes/shortBytes)
	}
}
