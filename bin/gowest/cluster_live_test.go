package main

import (
	"fmt"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/gowest-sim/gowest/internal/dev/testenv"
)

// A machine is a command prefix that enters namespaces of the test's own: a
// network with no way out, a host name, a /run, and process numbers that all end
// with the test.
type machine struct {
	dropIn
	enter []string
	pid   string // of its first process, as the test sees it
}

func (d dropIn) newMachine(programs ...string) machine {
	d.Helper()
	testenv.Live(d)
	if os.Geteuid() != 0 {
		testenv.Missing(d, "root, to make namespaces")
	}
	for _, program := range append(programs, "unshare", "nsenter", "ip") {
		testenv.Program(d, program)
	}
	holder := d.spawn("unshare", "--net", "--uts", "--mount", "--pid", "--mount-proc", "--kill-child", "sh", "-ec", `
		ip link set lo up
		ip link add stub type veth peer name stub-end # launchers want an interface beside loopback
		ip address add 192.0.2.200/32 dev stub
		ip link set stub up; ip link set stub-end up
		echo localhost > /proc/sys/kernel/hostname
		mount -t tmpfs -o mode=755 tmpfs /run
		echo ready
		while :; do sleep 3600 & wait; done`)
	holder.awaitOutput("ready")
	child, err := os.ReadFile(fmt.Sprintf("/proc/%d/task/%[1]d/children", holder.cmd.Process.Pid))
	d.check(err)
	pid := strings.TrimSpace(string(child))
	return machine{d, []string{"nsenter", "--target", pid, "--net", "--uts", "--mount", "--pid", "--wdns=" + d.dir}, pid}
}

func (m machine) start(line ...string) *daemon { return m.spawn(slices.Concat(m.enter, line)...) }

func (m machine) shell(script string) string {
	m.Helper()
	p := m.start("sh", "-ec", script)
	p.exits(0, "")
	return p.output()
}

// cable joins two machines, which get the addresses 192.0.2.1 and 192.0.2.2.
func cable(near, far machine) {
	near.spawn("ip", "link", "add", "cable", "netns", near.pid, "type", "veth",
		"peer", "name", "cable", "netns", far.pid).exits(0, "")
	near.shell("ip address add 192.0.2.1/25 dev cable; ip link set cable up")
	far.shell("ip address add 192.0.2.2/25 dev cable; ip link set cable up")
}

// With no --listen, the far worker must also find the manager by one of its addresses.
var defaultManager = []string{
	"gowest", "run", "--work-manager", "nats", "--host-info", "hosts.json", "--n-workers", "0", "--worker-timeout", "3s",
}

func TestLiveClusterScriptsSurviveACutCable(t *testing.T) {
	d := stallingFolder(t)
	near, far := d.newMachine(), d.newMachine()
	cable(near, far)
	manager := near.start(defaultManager...)
	cutOff := d.spawnWorker(1, slices.Concat(far.enter, []string{"env", "STALL=far"})...)
	d.await("a script stalls", func() bool { return d.read("far.pid") != "" })
	near.shell("ip link set cable down")
	healthy := d.spawnWorker(2, near.enter...)
	manager.exits(0, "silent for 3s")
	healthy.exits(0, "")
	cutOff.exits(1, "lost contact with the manager")
	if left := far.shell("ps -eo args"); strings.Contains(left, "runseg.sh") {
		t.Errorf("a script is still running:\n%s", left)
	}
	d.expectUnspoilt()
}

func TestLiveClusterSSASurvivesACutCable(t *testing.T) {
	d := modelFolder(t, "switch", 1_000_000)
	near, far := d.newMachine(), d.newMachine()
	cable(near, far)
	manager := near.start(slices.Concat([]string{"sh", "-c", `echo $$ > manager.pid; exec "$@"`, "sh"},
		defaultManager, []string{"--seed", "1", "--verbose"})...)
	cutOff := d.spawnWorker(2, far.enter...)
	manager.advances()
	near.shell("ip link set cable down")
	healthy := d.spawnWorker(1, near.enter...)
	healthy.awaitOutput("joined")
	manager.advances()
	manager.advances()
	near.shell("kill -TERM $(cat manager.pid)")
	manager.exits(1, "To continue")
	cutOff.exits(1, "lost contact with the manager")
	d.expectDataOf(ranAlone(t, "switch", len(d.dataOf("west.h5"))), "west.h5")
}

// The network alone takes several timeouts to cross.
func TestLiveClusterCarriesALargeNetworkOverASlowCable(t *testing.T) {
	d := largeFolder(t)
	near, far := d.newMachine("tc"), d.newMachine()
	cable(near, far)
	for _, m := range []machine{near, far} {
		m.shell("tc qdisc add dev cable root tbf rate 8mbit burst 16kb latency 200ms")
	}
	manager := near.start(append(defaultManager, "--seed", "1")...)
	worker := d.spawnWorker(2, far.enter...)
	manager.exits(0, "2 iterations")
	worker.exits(0, "")
	if strings.Contains(manager.output(), "silent") {
		t.Error("the worker was taken for lost")
	}
	alone := largeFolder(t)
	gowest(t, alone.dir, "run", "--seed", "1")
	d.expectDataOf(alone, "west.h5")
}

func TestLiveClusterUnderOpenMPI(t *testing.T) {
	d := stallingFolder(t)
	d.newMachine("mpirun").shell(`
		launch="mpirun --allow-run-as-root --oversubscribe -n 4 gowest"
		$launch init --force --seed 1 --bstate start,1 --work-manager mpi
		$launch run --work-manager mpi`)
	d.expectUnspoilt()
	d.expectSlots("1", "2", "3")
}

// expectSlots checks that every segment saw one of these in WM_PROCESS_INDEX.
func (d dropIn) expectSlots(want ...string) {
	d.Helper()
	for _, it := range d.dataOf("west.h5") {
		for id := range it.Weight {
			if slot := strings.TrimSpace(d.segmentFile(it.Number, id, "slot")); !slices.Contains(want, slot) {
				d.Errorf("WM_PROCESS_INDEX was %q, want one of %q", slot, want)
			}
		}
	}
}

const slurmConfig = `ClusterName=test
SlurmctldHost=localhost
SlurmUser=root
StateSaveLocation=/run/state
SlurmdSpoolDir=/run/spool-%n
SlurmdPidFile=/run/slurmd-%n.pid
SlurmdParameters=config_overrides
ProctrackType=proctrack/linuxproc
TaskPlugin=task/none
MpiDefault=none
SelectType=select/cons_tres
SelectTypeParameters=CR_CPU
ReturnToService=2
NodeName=node1 NodeHostname=localhost Port=17001 CPUs=2
NodeName=node2 NodeHostname=localhost Port=17002 CPUs=2
PartitionName=all Nodes=ALL Default=YES State=UP
`

func TestLiveClusterUnderSlurm(t *testing.T) {
	d := stallingFolder(t)
	m := d.newMachine("munged", "slurmctld", "slurmd", "sbatch")
	d.write("slurm.conf", slurmConfig)
	m.enter = append(m.enter, "env", "SLURM_CONF="+d.path("slurm.conf"))
	m.shell(`mkdir /run/munge /run/state; mungekey --create --keyfile /run/munge/key
		munged --key-file /run/munge/key --log-file /run/munge/log --seed-file /run/munge/seed`)
	m.start("slurmctld", "-D")
	m.start("slurmd", "-D", "-N", "node1")
	m.start("slurmd", "-D", "-N", "node2")
	m.shell(`until [ "$(sinfo --noheader --states idle --format %D)" = 2 ]; do sleep 0.5; done`)

	manual, err := os.ReadFile(filepath.Join(testenv.Root(t), "docs", "cluster.md"))
	d.check(err)
	d.write("job.sh", string(regexp.MustCompile("(?s)```bash\n(.*?)```").FindSubmatch(manual)[1]))
	m.shell("sbatch --wait --output job.log job.sh || { cat job.log; false; }")
	if log := d.read("job.log"); !strings.Contains(log, "slots: 2") {
		t.Errorf("no worker joined:\n%s", log)
	}
	d.expectUnspoilt()

	m.shell(`rm -r traj_segs
		srun --ntasks 4 gowest init --force --seed 1 --bstate start,1 --work-manager mpi
		srun --ntasks 4 gowest run --work-manager mpi`)
	d.expectUnspoilt()
	d.expectSlots("0", "1")
}
