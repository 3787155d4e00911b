package main

import (
	"debug/elf"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	"github.com/rogpeppe/go-internal/testscript"
)

func TestMain(m *testing.M) { testscript.Main(m, map[string]func(){"runseg": main}) }

func TestScripts(t *testing.T) {
	fixture, err := filepath.Abs(filepath.Join("testdata", "schlogl.state"))
	if err != nil {
		t.Fatal(err)
	}
	testscript.Run(t, testscript.Params{
		Dir:   filepath.Join("testdata", "script"),
		Setup: func(env *testscript.Env) error { env.Setenv("FIXTURE", fixture); return nil },
	})
}

func TestAPlainBuildIsStatic(t *testing.T) {
	path := filepath.Join(t.TempDir(), "runseg")
	build := exec.Command("go", "build", "-o", path, ".")
	build.Env = append(os.Environ(), "CGO_ENABLED=1")
	if output, err := build.CombinedOutput(); err != nil {
		t.Fatalf("%v\n%s", err, output)
	}
	program, err := elf.Open(path)
	if err != nil {
		t.Fatal(err)
	}
	defer program.Close()
	if libraries, _ := program.ImportedLibraries(); len(libraries) > 0 {
		t.Errorf("runseg needs %v", libraries)
	}
}

func TestSegmentsWithOneRandomNumberDiffer(t *testing.T) {
	seen := map[string]string{}
	for _, where := range []string{"7 1 0", "7 1 1", "7 2 0", "7 2 1", "7 1 2", "8 1 0"} {
		call := exec.Command("runseg", "--model", "schlogl", "--tau", "1", "--pcoord", "X", "--points", "20")
		for i, value := range strings.Fields(where) {
			call.Env = append(call.Env, []string{"WEST_RAND64=", "WEST_CURRENT_ITER=", "WEST_CURRENT_SEG_ID="}[i]+value)
		}
		path, err := call.Output()
		if err != nil || seen[string(path)] != "" {
			t.Errorf("%s: got %v, and the same path as %q", where, err, seen[string(path)])
		}
		seen[string(path)] = where
	}
}

func TestManagersFlag(t *testing.T) {
	for line, want := range map[string]string{
		"--serial": "", "-r a": "a", "-ra": "a", "-r=a": "a", "--rcfile a --serial": "a",
		"--rc=a": "a", "--replace a": "", "-r": "",
	} {
		if got := rcFlag(strings.Fields(line)); got != want {
			t.Errorf("%q gave %q, want %q", line, got, want)
		}
	}
}

func TestNumbersSurviveTheShell(t *testing.T) {
	got := fmt.Sprintf("%s %s %s", appendNumber(nil, 123456789012345678901e-10),
		appendNumber(nil, 2e6), appendNumber(nil, -3))
	if got != "1.2345678901234568e+10 2000000 -3" {
		t.Error(got)
	}
}
