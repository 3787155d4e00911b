package main

import (
	"errors"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strconv"
	"syscall"
	"time"
)

func init() {
	register("slots", (*suite).busySlots)
	register("cluster", func(s *suite) error { return errors.Join(s.dispatchRate(), s.twoWorkers()) })
}

const sleepSeconds = 5

// WESTPA's ZeroMQ flags, which gowest also takes.
var (
	zmqLoopback = []string{
		"--work-manager=zmq", "--zmq-downstream-rr-endpoint=tcp://127.0.0.1", "--zmq-downstream-ann-endpoint=tcp://127.0.0.1",
	}
	zmqMaster = slices.Concat(zmqLoopback, []string{
		"--n-workers=0", "--zmq-mode=master", "--zmq-write-host-info=hosts.json",
	})
	zmqNode = slices.Concat(zmqLoopback, []string{"--zmq-mode=node", "--zmq-read-host-info=hosts.json"})
)

// clusterRun returns the wall time and the manager's own CPU time, in seconds.
// The workers start once the manager has written its host-info file.
func clusterRun(manager *exec.Cmd, workers ...*exec.Cmd) (wall, cpu float64, err error) {
	var run outcome
	ended := make(chan struct{})
	go func() {
		defer close(ended)
		run, err = timed(manager)
	}()
	for {
		if stat, err := os.Stat(filepath.Join(manager.Dir, "hosts.json")); err == nil && stat.Size() > 0 {
			break
		}
		select {
		case <-ended:
			return 0, 0, errors.Join(errors.New("the manager ended before any worker joined"), err)
		case <-time.After(time.Millisecond):
		}
	}
	failures := make(chan error, len(workers))
	for _, worker := range workers {
		worker.SysProcAttr = &syscall.SysProcAttr{Setpgid: true}
		if err := worker.Start(); err != nil {
			failures <- err
			continue
		}
		go func() {
			<-ended
			// WESTPA's workers may outlive their manager for ever.
			_ = syscall.Kill(-worker.Process.Pid, syscall.SIGKILL)
			_ = worker.Wait()
			failures <- nil
		}()
	}
	<-ended
	for range workers {
		err = errors.Join(err, <-failures)
	}
	if err != nil {
		return 0, 0, err
	}
	return run.seconds, cpuSeconds(manager), nil
}

func cpuSeconds(cmd *exec.Cmd) float64 {
	return (cmd.ProcessState.UserTime() + cmd.ProcessState.SystemTime()).Seconds()
}

// idleFolder returns a run, initialised by tool, whose segments do nothing but their last line.
func (s *suite) idleFolder(walkers, iterations int, lastLine string, tool ...string) (string, error) {
	dir, err := s.folder()
	if err != nil {
		return "", err
	}
	for name, text := range map[string]string{
		"get_pcoord.sh": "#!/bin/sh\necho 0 > \"$WEST_PCOORD_RETURN\"\n",
		"runseg.sh":     "#!/bin/sh\nprintf '0\\n0\\n' > \"$WEST_PCOORD_RETURN\"\n" + lastLine + "\n",
		"west.cfg": fmt.Sprintf(`west:
  system:
    driver: westpa.core.systems.WESTSystem
    system_options:
      pcoord_ndim: 1
      pcoord_len: 2
      pcoord_dtype: !!python/name:numpy.float32
      bins: {type: RectilinearBinMapper, boundaries: [[-1, 1]]}
      bin_target_counts: %d
  propagation: {propagator: executable, max_total_iterations: %d}
  data:
    west_data_file: west.h5
    data_refs:
      segment: %[3]s/segments/{segment.n_iter}/{segment.seg_id}
      basis_state: %[3]s/start
      initial_state: %[3]s/start
  executable:
    environ: {}
    propagator: {executable: %[3]s/runseg.sh}
    get_pcoord: {executable: %[3]s/get_pcoord.sh}
`, walkers, iterations, dir),
	} {
		if err := os.WriteFile(filepath.Join(dir, name), []byte(text), 0o755); err != nil {
			return "", err
		}
	}
	_, err = timed(command(dir, 0, tool[0], append(tool[1:], "--bstate", "start,1")...))
	return dir, err
}

func (s *suite) gowestManager(dir string, args ...string) *exec.Cmd {
	return command(dir, 0, s.gowest, slices.Concat([]string{"run"}, zmqMaster, args)...)
}

func (s *suite) gowestWorker(dir string, slots int) *exec.Cmd {
	return command(dir, 0, s.gowest, "worker", "--host-info", "hosts.json", "--n-workers", strconv.Itoa(slots))
}

// busySlots counts only the sleeping as busy, against the manager's whole life.
func (s *suite) busySlots() error {
	const workers, slotsEach, segmentsPerSlot, iterations = 10, 100, 4, 2
	dir, err := s.idleFolder(workers*slotsEach*segmentsPerSlot, iterations,
		fmt.Sprint("exec sleep ", sleepSeconds), s.gowest, "init")
	if err != nil {
		return err
	}
	var crew []*exec.Cmd
	for range workers {
		crew = append(crew, s.gowestWorker(dir, slotsEach))
	}
	wall, _, err := clusterRun(s.gowestManager(dir), crew...)
	if err != nil {
		return err
	}
	busy := segmentsPerSlot * iterations * sleepSeconds / wall
	state("1,000 slots on this machine, 2 iterations of 4,000 segments that sleep 5 s",
		fmt.Sprintf("%.1f%% busy", 100*busy), verdict("90%", busy >= 0.9))
	return nil
}

// dispatchRate measures the manager's CPU time, less that of starting the
// program. Here, unlike on a cluster, wall time goes to the workers' scripts.
func (s *suite) dispatchRate() error {
	const walkers, iterations, slots = 500, 3, 4
	manager := func(name string, initialise, run []string) entrant {
		tool := func(dir string, args ...string) *exec.Cmd {
			return command(dir, 0, run[0], slices.Concat(run[1:], args)...)
		}
		return entrant{name, func() (float64, error) {
			dir, err := s.idleFolder(walkers, iterations, "", initialise...)
			if err != nil {
				return 0, err
			}
			start := tool(dir, "--help")
			if _, err := timed(start); err != nil {
				return 0, err
			}
			_, cpu, err := clusterRun(tool(dir, zmqMaster...), tool(dir, append(zmqNode, fmt.Sprint("--n-workers=", slots))...))
			done, _ := filepath.Glob(filepath.Join(dir, "segments", "*", "*"))
			if err == nil && len(done) != walkers*iterations {
				err = fmt.Errorf("ran %d segments, not %d", len(done), walkers*iterations)
			}
			return (cpu - cpuSeconds(start)) / (walkers * iterations) * 1e6, err
		}}
	}
	figures, err := s.brief().race("µs",
		manager("gowest", []string{s.gowest, "init"}, []string{s.gowest, "run"}),
		manager("WESTPA, ZeroMQ", []string{"w_init"}, []string{"w_run"}))
	if err != nil {
		return err
	}
	compare("Cluster manager's CPU time per segment", figures[0], figures[1], 0)
	for _, f := range figures {
		rate := 1e6 / f.median
		state("So one core of the manager feeds: "+f.name, fmt.Sprintf("%s segments/s, or %s slots with segments of 5 s",
			threeDigits(rate), threeDigits(rate*sleepSeconds)), "")
	}
	return nil
}

// twoWorkers pins each worker to a core. The manager gets what they leave.
func (s *suite) twoWorkers() error {
	cpus := allowedCPUs(2)
	if len(cpus) < 2 {
		state("FcεRI run on two one-core workers", "not measured: one core", "")
		return nil
	}
	on := func(name string, cpus ...string) entrant {
		return entrant{name, func() (float64, error) {
			dir, err := s.folder()
			if err != nil {
				return 0, err
			}
			if _, err := timed(command(dir, 0, s.gowest, "new", "fceri", ".")); err != nil {
				return 0, err
			}
			var crew []*exec.Cmd
			for _, cpu := range cpus {
				crew = append(crew, command(dir, 0, "taskset", append([]string{"-c", cpu}, s.gowestWorker(dir, 1).Args...)...))
			}
			wall, _, err := clusterRun(s.gowestManager(dir, "--seed", "1"), crew...)
			return wall, err
		}}
	}
	figures, err := s.brief().race("s", on("two workers", cpus...), on("one worker", cpus[0]))
	if err == nil {
		compare("FcεRI run on two one-core workers", figures[0], figures[1], 1.7)
	}
	return err
}
