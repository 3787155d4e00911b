// Package child starts a user's programs so that none outlives gowest. Each gets
// a process group of its own, which ends on request or when this process dies.
package child

import (
	"os"
	"syscall"
)

// Process is a program that was started, with all that it starts in turn.
type Process struct {
	*os.Process
	// Release ends the watch over its group, once it has been waited for.
	Release func()
}

// Start is os.StartProcess.
func Start(path string, args []string, attributes os.ProcAttr) (*Process, error) {
	pipe, err := guard()
	if err != nil {
		return nil, err
	}
	attributes.Sys = &syscall.SysProcAttr{Setpgid: true}
	process, err := os.StartProcess(path, args, &attributes)
	if err != nil {
		return nil, err
	}
	return &Process{process, watch(pipe, process.Pid)}, nil
}

// Stop ends the program and all that it started, politely at first. Its id is given, since Wait forgets it.
func Stop(id int) { family{id: true}.stop() }
