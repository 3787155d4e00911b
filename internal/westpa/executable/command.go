package executable

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"strings"
	"syscall"
	"time"

	"golang.org/x/sys/unix"

	"github.com/gowest-sim/gowest/internal/westpa/child"
)

// command is a program with its templates expanded. It runs with no shell and no arguments.
type command struct {
	path                  string
	home, dir             string // the manager's working directory, and the program's
	stdin, stdout, stderr string // an empty output is inherited
	merged                bool   // stderr goes where stdout does
	env                   []string
	limit                 time.Duration // 0 for none
}

// ending tells how a program ended.
type ending struct {
	code    int
	cpu     time.Duration
	stopped bool  // by the context or the time limit
	failure error // nil if the program exited by itself, with whatever status
}

// run returns an error if the program could not be started.
func (c *command) run(ctx context.Context) (ending, error) {
	process, err := c.start()
	if err != nil {
		return ending{}, err
	}
	defer process.Release()
	ctx, cancel := limited(ctx, c.limit)
	defer cancel()
	id, stopped := process.Pid, make(chan struct{})
	spare := context.AfterFunc(ctx, func() {
		child.Stop(id)
		close(stopped)
	})
	state, err := process.Wait()
	if !spare() {
		<-stopped
		return ending{stopped: true, failure: context.Cause(ctx)}, nil
	}
	if err != nil {
		return ending{}, err
	}
	if status := state.Sys().(syscall.WaitStatus); status.Signaled() {
		child.Stop(id) // what the script started must not write into the next attempt
		killer := status.Signal()
		return ending{failure: fmt.Errorf("%s was killed by %s (%v)", c.path, unix.SignalName(killer), killer)}, nil
	}
	return ending{code: state.ExitCode(), cpu: state.UserTime()}, nil
}

// limited ends a context at a time limit, unless that is 0.
func limited(ctx context.Context, limit time.Duration) (context.Context, context.CancelFunc) {
	if limit == 0 {
		return ctx, func() {}
	}
	return context.WithTimeoutCause(ctx, limit, fmt.Errorf("it was stopped at the time limit of %v", limit))
}

func (c *command) start() (*child.Process, error) {
	stdin, err := os.Open(c.stdin)
	if err != nil {
		return nil, fmt.Errorf("its stdin cannot be read: %w", err)
	}
	defer stdin.Close()
	files := []*os.File{stdin, os.Stdout, os.Stderr}
	if c.stdout != "" {
		files[1], err = createLog(c.stdout)
		if err != nil {
			return nil, err
		}
		defer files[1].Close()
	}
	if c.merged || c.stderr != "" && c.stderr == c.stdout {
		files[2] = files[1]
	} else if c.stderr != "" {
		files[2], err = createLog(c.stderr)
		if err != nil {
			return nil, err
		}
		defer files[2].Close()
	}
	path := c.locate()
	process, err := child.Start(path, []string{c.path}, os.ProcAttr{Dir: c.dir, Env: c.env, Files: files})
	if err != nil {
		if _, dirErr := os.Stat(c.dir); dirErr != nil {
			return nil, fmt.Errorf("its working directory is missing: %w", dirErr)
		} else if cause, remedy := diagnose(path); cause != "" {
			return nil, fmt.Errorf("%s; %s", cause, remedy)
		}
		return nil, fmt.Errorf("%s cannot be started: %w", path, plain(err))
	}
	return process, nil
}

// locate finds the program where WESTPA would, on the child's PATH or from its
// working directory, and otherwise from the manager's.
func (c *command) locate() string {
	if filepath.IsAbs(c.path) {
		return c.path
	}
	folders := []string{"."}
	if !strings.Contains(c.path, "/") {
		folders = nil
		for _, entry := range c.env {
			if list, isPath := strings.CutPrefix(entry, "PATH="); isPath {
				folders = filepath.SplitList(list)
			}
		}
	}
	for _, folder := range folders {
		path := filepath.Join(within(c.dir, folder), c.path)
		if info, err := os.Stat(path); err == nil && !info.IsDir() && info.Mode()&0o111 != 0 {
			return path
		}
	}
	return filepath.Join(c.home, c.path)
}

// diagnose says why the system would not start a program, or returns "".
func diagnose(path string) (cause, remedy string) {
	info, err := os.Stat(path)
	switch {
	case errors.Is(err, fs.ErrNotExist) && strings.Contains(path, "$"):
		return path + " does not exist", "set the variable that it names"
	case errors.Is(err, fs.ErrNotExist):
		return path + " does not exist", "give one program, with no arguments, by its path or by a name on PATH"
	case err != nil:
		return fmt.Sprintf("%s cannot be reached: %v", path, plain(err)), "check the path"
	case !info.Mode().IsRegular():
		return path + " is not a file", "name a program"
	case unix.Access(path, unix.X_OK) != nil:
		return path + " is not executable", "run chmod +x on it"
	}
	head, err := readPart(path, 0, 256)
	line, _, _ := bytes.Cut(head, []byte("\n"))
	interpreter, isScript := bytes.CutPrefix(line, []byte("#!"))
	switch {
	case err != nil:
		return "", "" // a program need not be readable
	case isScript && bytes.HasSuffix(line, []byte("\r")):
		return path + " has Windows line ends", "convert it with dos2unix"
	case isScript && len(bytes.Fields(interpreter)) > 0:
		name := string(bytes.Fields(interpreter)[0])
		if _, err := os.Stat(name); err != nil {
			return fmt.Sprintf("%s asks for the interpreter %s, which does not exist", path, name), "correct its first line"
		}
	case bytes.HasPrefix(head, []byte("\uFEFF")), bytes.HasPrefix(head, []byte("\xff\xfe")),
		bytes.HasPrefix(head, []byte("\xfe\xff")):
		return path + " starts with a byte-order mark", "save it as UTF-8 without one"
	case !bytes.Contains(head, []byte{0}):
		return path + " does not name its interpreter", "start it with a line such as #!/bin/bash"
	}
	return "", ""
}
