package simd

import (
	"os"
	"os/exec"
	"testing"

	"golang.org/x/sys/unix"
)

func TestOnlyPortableIsChosenWithoutExecutableMemory(t *testing.T) {
	// The ban cannot be lifted, so it is tried in a process of its own.
	const inChild = "GOWEST_TEST_FORBID"
	if _, err := unix.PrctlRetInt(unix.PR_GET_MDWE, 0, 0, 0, 0); err != nil || !AVX2.suitsCPU() {
		t.Skip("this needs AVX2 and Linux 6.3")
	}
	if os.Getenv(inChild) == "" {
		child := exec.Command(os.Args[0], "-test.run=^"+t.Name()+"$")
		child.Env = append(os.Environ(), inChild+"=1")
		if output, err := child.CombinedOutput(); err != nil {
			t.Fatalf("%v\n%s", err, output)
		}
		return
	}
	if err := unix.Prctl(unix.PR_SET_MDWE, unix.PR_MDWE_REFUSE_EXEC_GAIN, 0, 0, 0); err != nil {
		t.Fatal(err)
	}
	for _, setting := range []string{"", "avx2"} {
		t.Setenv("GOWEST_SIMD", setting)
		if path, err := Choose(); path != Portable || err != nil {
			t.Errorf("GOWEST_SIMD=%s gave %v and %v", setting, path, err)
		}
	}
}
