package main

import (
	"io/fs"
	"maps"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	"github.com/gowest-sim/gowest/internal/dev/testenv"
)

func TestWithoutCgo(t *testing.T) {
	program := filepath.Join(t.TempDir(), "gowest")
	build := exec.Command("go", "build", "-o", program, "./bin/gowest")
	build.Dir = testenv.Root(t)
	build.Env = append(os.Environ(), "CGO_ENABLED=0")
	if output, err := build.CombinedOutput(); err != nil {
		t.Fatalf("building without cgo: %v\n%s", err, output)
	}
	run := func(dir, line string) (string, error) {
		command := exec.Command(program, strings.Fields(line)...)
		command.Dir = dir
		output, err := command.CombinedOutput()
		return string(output), err
	}

	t.Run("what needs no west.h5 works", func(t *testing.T) {
		dir := t.TempDir()
		for _, c := range []struct{ line, want string }{
			{"--version", "HDF5 is missing"},
			{"check futile", "S1"},
			{"new futile demo", "To run it"},
			{"check demo", "no problems"},
			{"run --help", "--replicates"},
		} {
			output, err := run(dir, c.line)
			if err != nil || !strings.Contains(output, c.want) {
				t.Errorf("gowest %s does not say %q: %v\n%s", c.line, c.want, err, output)
			}
		}
		for _, line := range []string{"prob futile S1>60 --at 1 --seed 1", "simulate futile --until 1 --seed 1"} {
			output, err := run(dir, line)
			want, _, _ := strings.Cut(gowest(t, dir, strings.Fields(line)...), "  cost") // which has a timing
			if err != nil || want == "" || !strings.Contains(output, want) {
				t.Errorf("gowest %s: %v\n%s\nWith cgo:\n%s", line, err, output, want)
			}
		}
		// It gets as far as looking for its manager.
		output, _ := run(dir, "worker --host-info absent.json --startup-timeout 1ms")
		if !strings.Contains(output, "found no manager") {
			t.Errorf("gowest worker says: %s", output)
		}
	})

	t.Run("the rest says what is missing and touches nothing", func(t *testing.T) {
		dir := fixtureFolder(t, "crashed").dir
		before := treeOf(t, dir)
		for _, line := range []string{
			"init --force", "run", "run --force", "run --replicates 2", "recover", "truncate -n 2", "fork", "states",
			"bins", "bins rebin --confirm",
			"snapshot copy.h5", "status", "check", "pdist -o pdist.h5", "flux", "rate", "trace", "report",
		} {
			output, err := run(dir, line)
			if err == nil || !strings.Contains(output, "lacks the HDF5") || !strings.Contains(output, "CGO_ENABLED=1") {
				t.Errorf("gowest %s: %v\n%s", line, err, output)
			}
			if !maps.Equal(treeOf(t, dir), before) {
				t.Fatalf("gowest %s changed the folder", line)
			}
		}
	})
}

// treeOf maps all in a folder to its time and content. A folder's time betrays a file that came and went.
func treeOf(t *testing.T, dir string) map[string]string {
	tree := map[string]string{}
	err := filepath.Walk(dir, func(path string, info fs.FileInfo, err error) error {
		if err == nil {
			content, _ := os.ReadFile(path) // a folder has none
			tree[path] = info.ModTime().String() + string(content)
		}
		return err
	})
	if err != nil {
		t.Fatal(err)
	}
	return tree
}
