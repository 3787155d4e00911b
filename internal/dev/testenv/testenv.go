// Package testenv gives tests what lies outside the repository: other people's
// files and programs. What is missing skips a test, or fails it with CI=true.
package testenv

import (
	"os"
	"os/exec"
	"path/filepath"
	"testing"
)

// Missing skips the test for want of something, or fails it under CI.
func Missing(t testing.TB, what string) {
	t.Helper()
	if os.Getenv("CI") == "true" {
		t.Fatalf("missing %s", what)
	}
	t.Skipf("missing %s", what)
}

// Live skips a slow test unless `make test-live` runs it. Such tests are named TestLive….
func Live(t testing.TB) {
	t.Helper()
	if os.Getenv("GOWEST_LIVE") == "" {
		t.Skip("slow: run by make test-live")
	}
}

// startDir is the package's folder, noted before any test changes directory.
var startDir, _ = os.Getwd()

// Root returns the top folder of the repository.
func Root(t testing.TB) string {
	t.Helper()
	for dir := startDir; dir != filepath.Dir(dir); dir = filepath.Dir(dir) {
		if _, err := os.Stat(filepath.Join(dir, "go.mod")); err == nil {
			return dir
		}
	}
	t.Fatal("the test does not run inside the repository")
	return ""
}

// Data returns the path of a file or folder under ../shared/data.
func Data(t testing.TB, parts ...string) string {
	t.Helper()
	path := filepath.Join(append([]string{Root(t), "..", "shared", "data"}, parts...)...)
	if _, err := os.Stat(path); err != nil {
		Missing(t, path)
	}
	return path
}

// PeerBin returns the bin folder of the virtual environment that `make test`
// installs: python, w_run, wedap and the rest.
func PeerBin(t testing.TB) string {
	t.Helper()
	tools := os.Getenv("GOWEST_TOOLS")
	if tools == "" {
		cache, _ := os.UserCacheDir()
		tools = filepath.Join(cache, "gowest", "tools")
	}
	bin := filepath.Join(tools, "venv", "bin")
	if _, err := os.Stat(filepath.Join(bin, "w_run")); err != nil {
		Missing(t, "the Python peers (make tools installs them)")
	}
	return bin
}

// Peer runs a program of that environment in dir and returns all that it
// printed. A non-zero exit fails the test.
func Peer(t testing.TB, dir, program string, args ...string) string {
	t.Helper()
	bin := PeerBin(t)
	command := exec.Command(filepath.Join(bin, program), args...)
	command.Dir = dir
	command.Env = append(command.Environ(), "PATH="+bin+string(os.PathListSeparator)+os.Getenv("PATH"), "MPLBACKEND=Agg")
	output, err := command.CombinedOutput()
	if err != nil {
		t.Fatalf("%s %q: %v\n%s", program, args, err, output)
	}
	return string(output)
}

// BioNetGen returns the folder that holds BNG2.pl and bin/run_network.
func BioNetGen(t testing.TB) string {
	t.Helper()
	found, _ := filepath.Glob(filepath.Join(PeerBin(t), "..", "lib", "python*", "site-packages", "bionetgen", "bng-linux"))
	if len(found) == 0 {
		Missing(t, "BioNetGen (make tools installs it)")
	}
	return found[0]
}

// Program returns the path of a system program.
func Program(t testing.TB, name string) string {
	t.Helper()
	path, err := exec.LookPath(name)
	if err != nil {
		Missing(t, name)
	}
	return path
}
