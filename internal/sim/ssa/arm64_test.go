package ssa

import (
	"os/exec"
	"strings"
	"testing"

	"github.com/gowest-sim/gowest/internal/dev/testenv"
)

// TestLiveArm64 runs the kernel tests, the frozen streams among them, on an emulated arm64.
func TestLiveArm64(t *testing.T) {
	testenv.Live(t)
	command := exec.Command("go", "test", "-v", "-exec", testenv.Program(t, "qemu-aarch64"), "-skip", "^TestLive",
		".", "../../base/fmath", "../../chem/expr", "../../base/rng")
	command.Env = append(command.Environ(), "GOARCH=arm64", "CGO_ENABLED=0", "GOWEST_SIMD=")
	output, err := command.CombinedOutput()
	if err != nil || !strings.Contains(string(output), "--- PASS: TestStreamsAreFrozen") {
		t.Fatalf("%v\n%s", err, output)
	}
}
