package main

import (
	"encoding/json"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"syscall"
	"testing"

	"github.com/gowest-sim/gowest/internal/dev/testenv"
)

func TestClusterSSASurvivesItsWorkersAndItsManager(t *testing.T) {
	t.Parallel()
	d := modelFolder(t, "switch", 1_000_000)
	run := []string{"run", "--seed", "1", "--verbose", "--worker-timeout", "3s"}
	killed := d.spawnWorker(2)
	manager := d.spawnManager(run...)
	manager.advances()
	killed.signal(syscall.SIGKILL)

	frozen := d.spawnWorker(2)
	frozen.awaitOutput("joined")
	manager.advances()
	frozen.signal(syscall.SIGSTOP)
	late := d.spawnWorker(1)
	late.awaitOutput("joined")
	manager.advances()
	frozen.signal(syscall.SIGCONT)
	manager.advances()

	manager.signal(syscall.SIGKILL)
	late.exits(1, "the manager")
	frozen.exits(1, "the manager")
	last := d.spawnWorker(2) // finds the dead manager's file first
	manager = d.spawnManager(run...)
	manager.advances()
	manager.advances()
	manager.signal(syscall.SIGTERM)
	manager.exits(1, "To continue")
	last.exits(0, "")
	d.expectDataOf(ranAlone(t, "switch", len(d.dataOf("west.h5"))), "west.h5")
}

func TestClusterScriptsSurviveKilledAndFrozenWorkers(t *testing.T) {
	t.Parallel()
	d := stallingFolder(t)
	manager := d.spawnManager("run", "--worker-timeout", "3s")
	killed, frozen := d.spawnWorker(1, "STALL=killed"), d.spawnWorker(1, "STALL=frozen")
	killedScript, frozenScript := d.stalled("killed"), d.stalled("frozen")
	killed.signal(syscall.SIGKILL)
	frozen.signal(syscall.SIGSTOP)
	d.await("the killed worker's script is gone", killedScript)

	// Only once its segment is done again does the frozen worker's script go on.
	healthy := d.spawnWorker(2)
	manager.exits(0, "silent for 3s")
	healthy.exits(0, "")
	d.write("frozen.wake", "")
	d.await("the frozen worker's script ends", frozenScript)
	frozen.signal(syscall.SIGCONT)
	frozen.exits(1, "the manager")

	d.expectUnspoilt()
	if spoilt, _ := filepath.Glob(d.path("traj_segs/000001/*.lost*/end")); len(spoilt) != 1 {
		t.Errorf("the frozen worker's script wrote to %q, not to one folder that was moved aside", spoilt)
	}
	if slot := d.segmentFile(3, 0, "slot"); slot != "0\n" && slot != "1\n" {
		t.Errorf("WM_PROCESS_INDEX was %q", slot)
	}
}

func TestClusterWorkerStopsItsScriptsWithoutItsManager(t *testing.T) {
	t.Parallel()
	d := stallingFolder(t)
	manager, worker := d.spawnManager("run", "--worker-timeout", "3s"), d.spawnWorker(1, "STALL=left")
	gone := d.stalled("left")
	manager.signal(syscall.SIGSTOP)
	worker.exits(1, "lost contact with the manager")
	d.await("the script is gone", gone)
}

func TestClusterKeepsItsTokenAndRefusesStrangers(t *testing.T) {
	t.Parallel()
	d := modelFolder(t, "futile", 2)
	manager := d.spawnManager("run", "--verbose")
	d.await("the host-info file is written", func() bool { return d.read("hosts.json") != "" })
	var info struct{ Token string }
	d.check(json.Unmarshal([]byte(d.read("hosts.json.token")), &info))
	if strings.Contains(d.read("hosts.json"), info.Token) {
		t.Error("the host-info file holds the token")
	}
	if sockets(manager) == 0 {
		t.Error("the manager has no socket")
	}

	elsewhere := modelFolder(t, "schlogl", 2)
	otherModel := elsewhere.spawn("gowest", "worker", "--host-info", d.path("hosts.json"))
	otherModel.exits(1, "another model")

	program, err := os.ReadFile(testenv.Program(t, "gowest"))
	d.check(err)
	elsewhere.write("gowest", string(program)+"another build")
	otherBuild := d.spawn("sh", "-c",
		`until "$0" --help >/dev/null; do sleep 0.1; done; exec "$0" worker --host-info hosts.json`, elsewhere.path("gowest"))
	otherBuild.exits(1, "use one build everywhere")

	worker := d.spawnWorker(1)
	manager.exits(0, "refused a worker")
	worker.exits(0, "")
	for _, p := range []*daemon{manager, worker, otherModel, otherBuild} {
		if strings.Contains(p.output(), info.Token) || len(info.Token) < 32 {
			t.Errorf("%q printed the token, or there is none", p.cmd.Args)
		}
	}
}

func sockets(p *daemon) (count int) {
	files, _ := filepath.Glob(fmt.Sprintf("/proc/%d/fd/*", p.cmd.Process.Pid))
	for _, file := range files {
		if target, _ := os.Readlink(file); strings.HasPrefix(target, "socket:") {
			count++
		}
	}
	return count
}

func TestNothingListensWithoutACluster(t *testing.T) {
	t.Parallel()
	for _, kind := range []string{"processes", "serial"} {
		d := stallingFolder(t)
		run := d.spawn("STALL=local", "gowest", "run", "--work-manager", kind)
		d.stalled("local")
		if count := sockets(run); count > 0 {
			t.Errorf("%s: %d sockets", kind, count)
		}
		run.signal(syscall.SIGTERM)
		run.exits(1, "interrupted")
	}
}

func TestClusterRunsAWESTPAJobScript(t *testing.T) {
	t.Parallel()
	d := stallingFolder(t)
	gowest(t, d.dir, "links", "bin")
	master := d.spawn("bin/w_run", "--work-manager=zmq", "--n-workers=0",
		"--zmq-mode=master", "--zmq-write-host-info=master.json",
		"--zmq-comm-mode=tcp", "--zmq-downstream-rr-endpoint=tcp://127.0.0.1",
		"--zmq-worker-heartbeat=100", "--zmq-timeout-factor=300")
	relay := d.spawn("bin/w_run", "--work-manager=zmq", "--n-workers=0", "--zmq-mode=client",
		"--zmq-read-host-info=master.json", "--zmq-write-host-info=relay.json")
	node := d.spawn("WM_WORK_MANAGER=zmq", "WM_ZMQ_MODE=node",
		"WM_ZMQ_READ_HOST_INFO=relay.json", "WM_N_WORKERS=2", "bin/w_run")
	master.exits(0, "WEST run complete")
	relay.exits(0, "")
	node.exits(0, "slots: 2")
	d.expectUnspoilt()
}

func TestClusterRanksComeFromTheEnvironment(t *testing.T) {
	t.Parallel()
	d := modelFolder(t, "futile", 10)
	rank := func(number string) *daemon {
		return d.spawn("PMI_SIZE=3", "PMI_RANK="+number, "gowest", "run", "--seed", "1",
			"--replicates", "3", "--work-manager", "mpi", "--listen", "127.0.0.1")
	}
	manager, first := rank("0"), rank("1")
	first.exits(0, "")
	rank("2").exits(0, "") // a rank that starts after the work is done
	manager.exits(0, "3 replicates")
	alone := ranAlone(t, "futile", 10, "--replicates", "3")
	for _, name := range []string{"01", "02", "03"} {
		d.expectDataOf(alone, "replicates/"+name+"/west.h5")
	}
}

func TestClusterAnswersQuestionsAsOneProcessDoes(t *testing.T) {
	t.Parallel()
	d := newDropIn(t, map[string]string{"model.net": birthDeathNet})
	for _, question := range [][]string{
		{"prob", "model.net", "X >= 18", "--at", "2"},
		{"mfpt", "model.net", "X >= 15"},
		{"mfpt", "model.net", "X >= 8", "--method", "brute"},
	} {
		question = append(question, "--seed", "1", "--error", "0.2", "--json")
		worker := d.spawnWorker(2)
		var got, want struct{ Estimate, Stderr float64 }
		d.check(json.Unmarshal([]byte(gowest(t, d.dir, slices.Concat(question, natsManager)...)), &got))
		d.check(json.Unmarshal([]byte(gowest(t, d.dir, question...)), &want))
		worker.exits(0, "joined")
		if got != want || want.Estimate == 0 {
			t.Errorf("%q: got %v, and %v in one process", question, got, want)
		}
	}
}

// largeFolder runs 58,276 reactions, which take several of NATS's largest messages to send.
func largeFolder(t *testing.T) dropIn {
	d := newDropIn(t, nil)
	gowest(t, d.dir, "new", testenv.Data(t, "net", "fceri_gamma.net"), ".", "--pcoord", "LynFree", "--tau", "0.05")
	d.set("bin_target_counts", 100)
	d.set("max_total_iterations", 2)
	return d
}

func TestClusterCarriesALargeNetwork(t *testing.T) {
	t.Parallel()
	d, alone := largeFolder(t), largeFolder(t)
	manager, worker := d.spawnManager("run", "--seed", "1"), d.spawnWorker(2)
	gowest(t, alone.dir, "run", "--seed", "1")
	manager.exits(0, "2 iterations")
	worker.exits(0, "")
	d.expectDataOf(alone, "west.h5")
}
