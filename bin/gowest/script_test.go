package main

import (
	"errors"
	"os"
	"os/exec"
	"path/filepath"
	"strconv"
	"sync"
	"testing"

	"github.com/rogpeppe/go-internal/testscript"

	"github.com/gowest-sim/gowest/internal/dev/testenv"
)

// TestMain puts this binary on PATH as gowest, for scripts and for exec.Command.
func TestMain(m *testing.M) {
	testscript.Main(m, map[string]func(){"gowest": main})
}

var runsegOnce sync.Once

// needRunseg builds runseg beside gowest on PATH.
func needRunseg(t testing.TB) {
	t.Helper()
	path := filepath.Join(filepath.Dir(testenv.Program(t, "gowest")), "runseg")
	runsegOnce.Do(func() {
		build := exec.Command("go", "build", "-o", path, "./runseg")
		build.Dir = testenv.Root(t)
		build.Env = append(os.Environ(), "CGO_ENABLED=0")
		if output, err := build.CombinedOutput(); err != nil {
			t.Fatalf("building runseg: %v\n%s", err, output)
		}
	})
}

// gowest runs the program in dir and returns its standard output. A non-zero exit fails the test.
func gowest(t testing.TB, dir string, args ...string) string {
	t.Helper()
	command := exec.Command("gowest", args...)
	command.Dir = dir
	output, err := command.Output()
	if exit := (*exec.ExitError)(nil); errors.As(err, &exit) {
		t.Fatalf("gowest %q: %v\n%s%s", args, err, output, exit.Stderr)
	} else if err != nil {
		t.Fatal(err)
	}
	return string(output)
}

// TestScripts runs testdata/script. Beyond testscript's own commands, scripts have:
//
//	status N PROGRAM ARGS...   run a program that must exit with status N
//	need data|peers|runseg     set $DATA; put WESTPA on PATH and set $BNGPATH; build runseg
func TestScripts(t *testing.T) {
	testscript.Run(t, testscript.Params{
		Dir: filepath.Join("testdata", "script"),
		Setup: func(env *testscript.Env) error {
			env.Values["t"] = env.T()
			env.Setenv("HOME", env.WorkDir)
			env.Setenv("MPLBACKEND", "Agg")
			return nil
		},
		Cmds: map[string]func(*testscript.TestScript, bool, []string){"status": scriptStatus, "need": scriptNeed},
	})
}

func scriptStatus(ts *testscript.TestScript, _ bool, args []string) {
	want, err := strconv.Atoi(args[0])
	ts.Check(err)
	got := 0
	var exit *exec.ExitError
	if err := ts.Exec(args[1], args[2:]...); errors.As(err, &exit) {
		got = exit.ExitCode()
	} else {
		ts.Check(err)
	}
	if got != want {
		ts.Fatalf("exit status %d, want %d", got, want)
	}
}

func scriptNeed(ts *testscript.TestScript, _ bool, args []string) {
	t := ts.Value("t").(testing.TB)
	for _, what := range args {
		switch what {
		case "data":
			ts.Setenv("DATA", testenv.Data(t))
		case "peers":
			ts.Setenv("PATH", ts.Getenv("PATH")+string(os.PathListSeparator)+testenv.PeerBin(t))
			ts.Setenv("BNGPATH", testenv.BioNetGen(t))
		case "runseg":
			needRunseg(t)
		default:
			ts.Fatalf("need: unknown %q", what)
		}
	}
}
