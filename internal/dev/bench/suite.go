package main

import (
	"errors"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"runtime"
	"strings"
	"syscall"
	"time"
)

// suite is what the sections share. Its paths are absolute.
type suite struct {
	rounds int
	// root is the repository, and data is the folder of other people's files.
	root, data, scratch        string
	gowest, runseg             string
	runNetwork, runNetworkName string
}

func newSuite(rounds int) (*suite, error) {
	root, err := os.Getwd()
	if err != nil {
		return nil, err
	}
	s := &suite{
		rounds: max(rounds, 1), root: root, data: filepath.Join(root, "..", "shared", "data"),
		gowest: filepath.Join(root, "build", "gowest"), runseg: filepath.Join(root, "build", "runseg"),
		runNetwork: os.Getenv("RUN_NETWORK"), runNetworkName: "run_network",
	}
	peerBin := filepath.Join(os.Getenv("GOWEST_TOOLS"), "venv", "bin") // python, w_run and the rest
	found, _ := filepath.Glob(filepath.Join(peerBin, "..", "lib", "python*", "site-packages", "bionetgen", "bng-linux"))
	if len(found) == 0 {
		return nil, errors.New("the peers are missing; run make bench")
	}
	if s.runNetwork == "" {
		s.runNetwork, s.runNetworkName = filepath.Join(found[0], "bin", "run_network"), "run_network (packaged, unoptimised)"
	}
	s.scratch, err = os.MkdirTemp("", "gowest-bench")
	if err != nil {
		return nil, err
	}
	return s, os.Setenv("PATH", strings.Join([]string{filepath.Dir(s.gowest), peerBin, os.Getenv("PATH")}, ":"))
}

// folder returns a new, empty folder.
func (s *suite) folder() (string, error) { return os.MkdirTemp(s.scratch, "") }

// command returns a program to run in dir on that many cores, or on all for 0.
func command(dir string, cores int, program string, args ...string) *exec.Cmd {
	cmd := exec.Command(program, args...)
	if cores > 0 {
		cmd = pinned(cores, program, args)
	}
	cmd.Dir = dir
	return cmd
}

// outcome is what a program printed, and what it used.
type outcome struct {
	output             string
	seconds, peakBytes float64
}

func timed(cmd *exec.Cmd) (outcome, error) {
	start := time.Now()
	output, err := cmd.CombinedOutput()
	if err == nil && strings.Contains(string(output), "Traceback") { // WESTPA's programs can exit with 0 after one
		err = errors.New("it raised an exception")
	}
	if err != nil {
		return outcome{}, fmt.Errorf("%v: %w\n%s", cmd.Args, err, output[max(len(output)-2000, 0):])
	}
	usage, _ := cmd.ProcessState.SysUsage().(*syscall.Rusage)
	return outcome{string(output), time.Since(start).Seconds(), float64(usage.Maxrss) * maxrssUnit}, nil
}

func (s *suite) describeMachine() error {
	info, _ := os.ReadFile("/proc/cpuinfo")
	cpu := runtime.GOARCH
	if name := regexp.MustCompile(`model name\s*: (.*)`).FindSubmatch(info); name != nil {
		cpu = string(name[1])
	}
	peers, err := timed(command("", 0, "python", "-c",
		`from importlib.metadata import version; `+
			`print(*(f"{p} {version(p)}" for p in ("westpa", "bionetgen", "bngsim", "rebop")), sep=", ", end="")`))
	fmt.Printf("\nMedians of up to %d rounds, ± half their range. %s, %d cores; %s; %s.\n",
		s.rounds, cpu, runtime.NumCPU(), runtime.Version(), peers.output)
	return err
}
