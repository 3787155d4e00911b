package child

import (
	"bufio"
	"fmt"
	"os"
	"os/signal"
	"strconv"
	"sync"
	"syscall"
	"time"

	"github.com/gowest-sim/gowest/internal/base/interrupt"
)

// A process that is killed outright cannot stop its scripts, which would go on
// writing into folders that the next run uses. So it keeps a guard: a second
// copy of this program, told of each script's process group through a pipe.
// When the pipe closes, the guard kills the groups that are still running.

// guardName is the name under which the program starts as a guard.
const guardName = "gowest-guard"

// The check is made at start-up so that every program that runs scripts can be its own guard.
func init() {
	if len(os.Args) == 1 && os.Args[0] == guardName {
		standGuard()
		os.Exit(0)
	}
}

func standGuard() {
	signal.Ignore(interrupt.Signals()...)
	running := map[int]bool{}
	for lines := bufio.NewScanner(batched{os.Stdin}); lines.Scan(); {
		if group, _ := strconv.Atoi(lines.Text()); group > 0 {
			running[group] = true
		} else {
			delete(running, -group)
		}
	}
	if len(running) > 0 {
		family(running).signal(syscall.SIGKILL)
	}
}

// batched lets messages gather between reads, so that the guard does not wake for each script.
type batched struct{ pipe *os.File }

func (b batched) Read(buffer []byte) (int, error) {
	n, err := b.pipe.Read(buffer)
	if 0 < n && n < len(buffer)/2 {
		time.Sleep(50 * time.Millisecond)
	}
	return n, err
}

// guard starts the guard on first use and returns the pipe to it.
var guard = sync.OnceValues(func() (*os.File, error) {
	from, to, err := blockingPipe()
	if err != nil {
		return nil, err
	}
	defer from.Close()
	// /proc/self/exe still works if the program's file was replaced during the run.
	self := "/proc/self/exe"
	if _, err := os.Stat(self); err != nil {
		self, _ = os.Executable()
	}
	_, err = os.StartProcess(self, []string{guardName}, &os.ProcAttr{
		Files: []*os.File{from}, Sys: &syscall.SysProcAttr{Setpgid: true},
	})
	if err != nil {
		return nil, fmt.Errorf("cannot start the process that stops scripts if gowest is killed: %w", err)
	}
	return to, nil
})

// blockingPipe stands in for os.Pipe, whose ends are polled, which would wake the guard for every message.
func blockingPipe() (from, to *os.File, err error) {
	// A script that started before the ends are marked would inherit them, and keep the pipe open.
	syscall.ForkLock.RLock()
	defer syscall.ForkLock.RUnlock()
	var ends [2]int
	if err := syscall.Pipe(ends[:]); err != nil {
		return nil, nil, err
	}
	syscall.CloseOnExec(ends[0])
	syscall.CloseOnExec(ends[1])
	return os.NewFile(uintptr(ends[0]), guardName), os.NewFile(uintptr(ends[1]), guardName), nil
}

// watch has the guard answer for a process group until release is called.
func watch(pipe *os.File, group int) (release func()) {
	// A guard that somebody killed is no reason to stop the run.
	_, _ = fmt.Fprintln(pipe, group)
	return func() { _, _ = fmt.Fprintln(pipe, -group) }
}
