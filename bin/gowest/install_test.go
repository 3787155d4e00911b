package main

import (
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	"github.com/gowest-sim/gowest/internal/dev/testenv"
)

// TestLiveInstallAndArchive builds both from a fresh clone, and runs the main job
// with each. The archive runs as nobody, in a root that holds nothing else.
func TestLiveInstallAndArchive(t *testing.T) {
	testenv.Live(t)
	if os.Getuid() != 0 {
		testenv.Missing(t, "root, for chroot")
	}
	dir := t.TempDir()
	script := `
		git clone -q "file://$0" clone
		make -C clone install dist PREFIX="$PWD/prefix" DESTDIR=
		mkdir -m 777 bare bare/work bare/tmp && tar -C bare --strip-components 1 -xzf clone/dist/*.tar.gz
		rm -rf clone
		installed() { prefix/bin/"$@"; }
		bare() { chroot --userspec 65534:65534 bare /bin/"$@"; }
		installed gowest new futile here && (cd here && ../prefix/bin/gowest run --seed 1)
		installed gowest pdist here --csv > installed.csv
		bare gowest new futile /work/there
		WEST_SIM_ROOT=/work/there unshare --root bare --wd /work/there --setuid 65534 --setgid 65534 /bin/gowest run --seed 1
		bare gowest pdist /work/there --csv > bare.csv
		bare gowest report /work/there -o /work/report.html
		cmp installed.csv bare.csv
		test "$(installed runseg --model futile --tau 9 --pcoord S1 --seed 1)" = \
			"$(bare runseg --model futile --tau 9 --pcoord S1 --seed 1)"
		bare gowest --version`
	shell := exec.Command("bash", "-ec", script, testenv.Root(t))
	shell.Dir = dir
	output, err := shell.CombinedOutput()
	if err != nil || strings.Contains(string(output), "gowest unknown") {
		t.Fatalf("%v\n%s", err, output)
	}
	for _, name := range []string{"libhdf5", "libc6", "go", "github.com_nats-io_nats-server_v2"} {
		if info, err := os.Stat(filepath.Join(dir, "bare", "licences", name+".txt")); err != nil || info.Size() < 500 {
			t.Errorf("the archive lacks the licence of %s", name)
		}
	}
}
