package bridge

import (
	"context"
	"errors"
	"fmt"
	"io"
	"path/filepath"
	"regexp"
	"strconv"
	"strings"
	"syscall"

	"golang.org/x/sys/unix"

	"github.com/gowest-sim/gowest/internal/base/textfile"
)

// Unusable means that there is no interpreter with WESTPA. Its text has the remedy.
type Unusable struct{ text string }

func (u *Unusable) Error() string { return u.text }

// fault is an exception, with the innermost line of the folder's own code.
type fault struct {
	File                 string
	Line                 int
	Cause, Remedy, Trace string
}

func (f *fault) in(folder Folder) error {
	file := f.File
	if relative, err := filepath.Rel(folder.Dir, file); err == nil && filepath.IsLocal(relative) {
		file = relative
	}
	if file == "" {
		file = folder.Path
	}
	var err error = &textfile.Error{File: file, Line: f.Line, Cause: f.Cause, Remedy: f.Remedy}
	if f.Trace != "" {
		err = fmt.Errorf("%w\n%s", err, f.Trace)
	}
	return err
}

var frame = regexp.MustCompile(`(?m)^  File "(/.*)", line (\d+) in (.*)$`)

// death says how the interpreter ended, and where.
func (i *interpreter) death(ctx context.Context) error {
	i.awaitEnd()
	if errors.Is(context.Cause(ctx), context.Canceled) {
		return context.Canceled
	}
	how := "the Python interpreter ended"
	if cause := context.Cause(ctx); cause != nil {
		how = cause.Error()
	} else if i.state != nil {
		how = describeEnd(i.state.Sys().(syscall.WaitStatus))
	}
	trail, _ := io.ReadAll(io.NewSectionReader(i.trail, 0, 1<<16))
	// The function that was called comes first. A stack may follow it, from the innermost frame out.
	frames := frame.FindAllStringSubmatch(string(trail), -1)
	found := fault{Cause: how}
	for n, parts := range frames {
		if isLibrary(parts[1]) {
			continue
		}
		found.File, found.Cause = parts[1], how+", in "+parts[3]
		found.Line, _ = strconv.Atoi(parts[2])
		if n > 0 {
			break
		}
	}
	return found.in(i.folder)
}

func isLibrary(path string) bool {
	return strings.Contains(path, "-packages/") || strings.Contains(path, "/lib/python")
}

func describeEnd(status syscall.WaitStatus) string {
	if status.Signaled() {
		return fmt.Sprintf("the Python interpreter was killed by %s (%v)", unix.SignalName(status.Signal()), status.Signal())
	}
	return fmt.Sprint("the Python interpreter exited with status ", status.ExitStatus())
}
