package bridge

import (
	"bufio"
	"cmp"
	"context"
	"embed"
	"encoding/json"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"sync"
	"sync/atomic"
	"syscall"
	"time"

	"github.com/gowest-sim/gowest/internal/westpa/child"
)

//go:embed python/*.py
var sources embed.FS

// closingTime is how long an interpreter has to end by itself.
const closingTime = 5 * time.Second

// interpreter is one Python process. Its output is gowest's own.
type interpreter struct {
	folder   Folder
	id       int
	requests *os.File
	replies  *bufio.Reader
	trail    *os.File // where it notes what it runs, and the stack at a crash

	turn  sync.Mutex // is held for a call
	used  atomic.Bool
	ended chan struct{}
	state *os.ProcessState // once it has ended
}

// start does not wait for Python.
func start(folder Folder, slot int) (*interpreter, error) {
	name := cmp.Or(os.Getenv("GOWEST_PYTHON"), "python3")
	path, err := exec.LookPath(name)
	if err != nil {
		return nil, &Unusable{fmt.Sprintf("there is no interpreter %s; install Python, then WESTPA with "+
			"python3 -m pip install westpa, or set GOWEST_PYTHON to an interpreter that has it", name)}
	}
	path, errPath := filepath.Abs(path)
	null, errNull := os.Open(os.DevNull)
	theirRequests, requests, errRequests := os.Pipe()
	replies, theirReplies, errReplies := os.Pipe()
	trail, errTrail := newTrail()
	defer closeFiles(null, theirRequests, theirReplies)
	var process *child.Process
	err = errors.Join(errPath, errNull, errRequests, errReplies, errTrail)
	if err == nil {
		boot, _ := sources.ReadFile("python/boot.py")
		process, err = child.Start(path, []string{path, "-c", string(boot)}, os.ProcAttr{
			Dir: folder.Dir, Env: environment(folder, slot),
			Files: []*os.File{null, os.Stdout, os.Stderr, theirRequests, theirReplies, trail},
		})
	}
	if err != nil {
		closeFiles(requests, replies, trail)
		return nil, &Unusable{fmt.Sprintf("%s cannot be started: %v", name, err)}
	}
	i := &interpreter{
		folder: folder, id: process.Pid, requests: requests, replies: bufio.NewReaderSize(replies, 1<<16),
		trail: trail, ended: make(chan struct{}),
	}
	i.turn.Lock()
	go i.greet()
	go i.await(process, replies)
	return i, nil
}

func closeFiles(files ...*os.File) {
	for _, file := range files {
		_ = file.Close() // it may be nil
	}
}

func newTrail() (*os.File, error) {
	made, err := os.CreateTemp("", "gowest-python-")
	if err != nil {
		return nil, err
	}
	defer made.Close()
	defer os.Remove(made.Name())
	return os.OpenFile(made.Name(), os.O_RDWR|os.O_APPEND, 0)
}

func environment(folder Folder, slot int) []string {
	command := exec.Cmd{Dir: folder.Dir, Env: append(os.Environ(),
		"WEST_SIM_ROOT="+folder.Root, "WESTRC="+folder.Path, "PWD="+folder.Dir,
		fmt.Sprint("WM_PROCESS_INDEX=", max(slot, 0)),
		"PYTHONHASHSEED="+cmp.Or(os.Getenv("PYTHONHASHSEED"), "0"), // the order of a set of strings
	)}
	return command.Environ() // the last value of each
}

// greet sends our modules and the folder, and then lets calls begin.
func (i *interpreter) greet() {
	defer i.turn.Unlock()
	modules := map[string]string{}
	entries, _ := sources.ReadDir("python")
	for _, entry := range entries {
		if name := strings.TrimSuffix(entry.Name(), ".py"); name != "boot" {
			text, _ := sources.ReadFile("python/" + entry.Name())
			modules[name] = string(text)
		}
	}
	lines := json.NewEncoder(i.requests)
	_ = errors.Join(lines.Encode(modules), lines.Encode(i.folder)) // its death shows at the first call
}

func (i *interpreter) await(process *child.Process, replies *os.File) {
	i.state, _ = process.Wait()
	if i.state == nil || !i.state.Success() {
		child.Stop(i.id) // what it started must not write into the next attempt
	}
	process.Release()
	closeFiles(i.requests, replies) // a process that it forked may still hold the other ends
	close(i.ended)
}

// call also reports whether the interpreter can be used again.
func (i *interpreter) call(ctx context.Context, function string, request, result any) (alive bool, err error) {
	line, err := json.Marshal(map[string]any{"Call": function, "With": request})
	if err != nil {
		return true, err
	}
	i.turn.Lock()
	defer i.turn.Unlock()
	i.used.Store(true)
	spare := context.AfterFunc(ctx, func() { child.Stop(i.id) })
	_, _ = i.requests.Write(append(line, '\n')) // if that fails, so does the reading
	line, err = i.replies.ReadBytes('\n')
	if stopped := !spare(); stopped || err != nil {
		return false, i.death(ctx)
	}
	reply := struct {
		Result                any
		Fault                 *fault
		Unusable, Interpreter string
	}{Result: result}
	switch err := json.Unmarshal(line, &reply); {
	case err != nil:
		return true, fmt.Errorf("the folder's Python gave %s a result that gowest cannot read: %w", function, err)
	case reply.Unusable != "":
		return true, &Unusable{fmt.Sprintf("%s cannot import WESTPA (%s); install it with %[1]s -m pip install westpa, "+
			"or set GOWEST_PYTHON to an interpreter that has it", reply.Interpreter, reply.Unusable)}
	case reply.Fault != nil:
		return true, reply.Fault.in(i.folder)
	}
	return true, nil
}

// close lets an interpreter end as a program does. One that has run nothing of the folder's is not waited for.
func (i *interpreter) close() {
	if !i.used.Load() && !i.hasEnded() {
		_ = syscall.Kill(i.id, syscall.SIGKILL)
	}
	closeFiles(i.requests)
	i.awaitEnd()
	closeFiles(i.trail)
}

func (i *interpreter) hasEnded() bool {
	select {
	case <-i.ended:
		return true
	default:
		return false
	}
}

func (i *interpreter) awaitEnd() {
	select {
	case <-i.ended:
	case <-time.After(closingTime):
		child.Stop(i.id)
		<-i.ended
	}
}
