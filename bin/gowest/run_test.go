package main

import (
	"bufio"
	"encoding/json"
	"fmt"
	"io"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strings"
	"syscall"
	"testing"

	"github.com/gowest-sim/gowest/internal/dev/testenv"
	"github.com/gowest-sim/gowest/westh5"
)

// builtInRun makes a built-in folder with some of its west.cfg replaced.
func builtInRun(t *testing.T, name string, replacements ...string) string {
	dir := filepath.Join(t.TempDir(), name)
	gowest(t, ".", "new", name, dir)
	path := filepath.Join(dir, "west.cfg")
	text, err := os.ReadFile(path)
	if err == nil {
		err = os.WriteFile(path, []byte(strings.NewReplacer(replacements...).Replace(string(text))), 0o644)
	}
	if err != nil {
		t.Fatal(err)
	}
	return dir
}

func TestASignalStopsAnSSARunAndSaysHowToGoOn(t *testing.T) {
	for _, signal := range []syscall.Signal{syscall.SIGINT, syscall.SIGTERM} {
		dir := builtInRun(t, "futile", "iterations: 100", "iterations: 1000000", "counts: 100", "counts: 2")
		run := exec.Command("gowest", "run", "--verbose")
		run.Dir = dir
		pipe, _ := run.StderrPipe()
		if err := run.Start(); err != nil {
			t.Fatal(err)
		}
		log := bufio.NewReader(pipe)
		for line, err := "", error(nil); err == nil && !strings.HasPrefix(line, "iteration 9 "); {
			line, err = log.ReadString('\n')
		}
		_ = run.Process.Signal(signal)
		rest, _ := io.ReadAll(log)
		err := run.Wait()
		const farewell = `interrupted; west.h5 holds ([0-9,]+) complete iterations. To continue, run the same command`
		said := regexp.MustCompile(farewell).FindSubmatch(rest)
		if run.ProcessState.ExitCode() != statusError || said == nil {
			t.Fatalf("%v: %v\n%s", signal, err, rest)
		}
		var status struct{ Iterations int }
		_ = json.Unmarshal([]byte(gowest(t, dir, "status", "--json")), &status)
		files, _ := filepath.Glob(filepath.Join(dir, "*west.h5*"))
		if status.Iterations < 8 || fmt.Sprint(status.Iterations) != strings.ReplaceAll(string(said[1]), ",", "") ||
			len(files) != 1 {
			t.Errorf("%v: said %s, and left %d iterations in %v", signal, said[0], status.Iterations, files)
		}
	}
}

func TestWSuccListsTheWalkersThatMetACondition(t *testing.T) {
	dir := builtInRun(t, "schlogl-flux", "X >= 563", "X >= 150",
		"iterations: 500", "iterations: 12", "counts: 32", "counts: 8", "period: 100", "period: 3")
	gowest(t, dir, "run", "--seed", "1")
	file, err := westh5.Open(filepath.Join(dir, "west.h5"))
	if err != nil {
		t.Fatal(err)
	}
	defer file.Close()
	var want, got []string
	for n := 1; n <= file.Complete(); n++ {
		var next westh5.Iteration
		if err := file.Read(n+1, westh5.Recycling, &next); err != nil {
			t.Fatal(err)
		}
		for i, segment := range next.NewWeights.Segment {
			want = append(want, fmt.Sprintf("%d %d %.5g 150", n, segment, next.NewWeights.Weight[i]))
		}
	}
	for line := range strings.Lines(testenv.Peer(t, dir, "w_succ")) {
		var n, segment int
		var weight, end float64
		if _, err := fmt.Sscan(line, &n, &segment, &weight, &end); err == nil {
			got = append(got, fmt.Sprintf("%d %d %.5g %g", n, segment, weight, end))
		}
	}
	if len(want) == 0 || fmt.Sprint(got) != fmt.Sprint(want) {
		t.Errorf("w_succ lists %q, want %q", got, want)
	}
}
