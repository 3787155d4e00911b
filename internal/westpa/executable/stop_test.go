package executable

import (
	"context"
	"errors"
	"os"
	"os/exec"
	"strings"
	"testing"

	"github.com/gowest-sim/gowest/internal/we"
)

// stubborn starts a plain child, one that ignores SIGTERM and one in a group of
// its own, and lists four processes. Told to stop, it returns a pcoord.
const stubborn = `list="$WEST_SIM_ROOT/pids"
	trap 'echo 1 2 > "$WEST_PCOORD_RETURN"; exit 0' TERM
	sleep 600 & echo $! >> "$list"
	sh -c 'trap "" TERM; echo $$ >> "$0"; exec sleep 600' "$list" &
	timeout 600 sh -c 'echo $$ >> "$0"; exec sleep 600' "$list" &
	echo $$ >> "$list"
	wait`

func (f *folder) awaitStubborn() {
	eventually(f.t, "the script has started its children", func() bool { return len(strings.Fields(f.read("pids"))) == 4 })
}

func (f *folder) awaitNoChildren() {
	eventually(f.t, "all children have ended", func() bool { return f.living("pids") == 0 })
}

func TestCancellingEndsAllChildrenAndKeepsNoResult(t *testing.T) {
	f, it := newFolder(t, stubborn), iteration(2, 0)
	ctx, cancel := context.WithCancel(t.Context())
	p, ended := f.propagator(1), make(chan error)
	go func() { ended <- p.Propagate(ctx, it, f.finished) }()
	f.awaitStubborn()
	cancel()
	if err := <-ended; !errors.Is(err, context.Canceled) || it.Status[0] != we.Prepared || len(f.aux) > 0 {
		t.Errorf("got %v, with status %d", err, it.Status[0])
	}
	f.awaitNoChildren()
}

func TestTimeLimit(t *testing.T) {
	f := newFolder(t, stubborn, under("executable", "    time_limit: 1")...)
	wantError(t, f.run(t.Context(), iteration(2, 0)), "segment 0 of iteration 2", "time limit of 1s")
	f.awaitNoChildren()
}

func TestKilledScriptLeavesNoChildren(t *testing.T) {
	f := newFolder(t, `sleep 600 & echo $! > "$WEST_SIM_ROOT/pids"; kill -9 $$`)
	wantError(t, f.run(t.Context(), iteration(2, 0)), "SIGKILL")
	f.awaitNoChildren()
}

func TestKilledManagerLeavesNoChildren(t *testing.T) {
	const variable = "GOWEST_TEST_MANAGER_OF"
	if dir := os.Getenv(variable); dir != "" {
		t.Fatal((&folder{t: t, dir: dir}).run(t.Context(), iteration(2, 0)))
	}
	f := newFolder(t, stubborn)
	manager := exec.Command(os.Args[0], "-test.run=^"+t.Name()+"$")
	manager.Env = append(os.Environ(), variable+"="+f.dir, "TMPDIR="+t.TempDir())
	must(t, manager.Start())
	f.awaitStubborn()
	if count := f.living("pids"); count != 4 {
		t.Errorf("%d of 4 processes live before the kill", count)
	}
	must(t, manager.Process.Kill())
	_ = manager.Wait()
	f.awaitNoChildren()
}
