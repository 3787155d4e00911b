// Package bridge runs a WESTPA folder's own Python: its system, propagator, loaders, driver and plugins.
//
// The code runs in long-lived processes of the user's interpreter, with their installed WESTPA, so that it
// sees the real library. Our side of it is in python/, and is sent down a pipe; nothing is installed.
// gowest stays the manager, and the only writer of west.h5.
//
// Each slot that propagates has an interpreter, and the manager has one more, which holds the driver and
// the plugins. A request and its reply are a line of JSON each.
package bridge

import (
	"context"
	"slices"
	"sync"

	"github.com/gowest-sim/gowest/internal/westpa/westcfg"
)

// Folder is what an interpreter needs to set WESTPA up. It is plain data, and can travel to a worker.
type Folder struct {
	Dir, Root  string
	Path, Text string // of west.cfg
	File       string // west.h5
}

// FolderOf returns the folder of a configuration.
func FolderOf(cfg *westcfg.Config) Folder {
	return Folder{Dir: cfg.Dir, Root: cfg.Root, Path: cfg.Path, Text: cfg.Text, File: cfg.Data.File}
}

// manager stands in for a slot's index.
const manager = -1

// FoldersPerSlot is how many folders may take turns in one slot, before the interpreter of one is ended.
const FoldersPerSlot = 4

// running has this process's interpreters by slot, the one that was used last at the end.
var running struct {
	sync.Mutex
	bySlot map[int][]*interpreter
}

// in returns the folder's interpreter for a slot, and starts it if there is none.
func (f Folder) in(slot int) (*interpreter, error) {
	running.Lock()
	defer running.Unlock()
	list := running.bySlot[slot]
	var found *interpreter
	if at := slices.IndexFunc(list, func(i *interpreter) bool { return i.folder == f }); at >= 0 {
		found = list[at]
		list = slices.Delete(list, at, at+1)
	} else {
		var err error
		found, err = start(f, slot)
		if err != nil {
			return nil, err
		}
	}
	if slot != manager && len(list) == FoldersPerSlot {
		go list[0].close()
		list = list[1:]
	}
	if running.bySlot == nil {
		running.bySlot = map[int][]*interpreter{}
	}
	running.bySlot[slot] = append(list, found)
	return found, nil
}

// call runs a function of python/gowest_MODULE.py, named MODULE.FUNCTION. After a death, the next call starts afresh.
func (f Folder) call(ctx context.Context, slot int, function string, request, result any) error {
	python, err := f.in(slot)
	if err != nil {
		return err
	}
	alive, err := python.call(ctx, function, request, result)
	if !alive {
		closeThose(func(i *interpreter) bool { return i == python })
	}
	return err
}

// Warm starts the interpreters of so many slots, so that they import WESTPA side by side.
func (f Folder) Warm(slots int) {
	for slot := range slots {
		_, _ = f.in(slot) // a failure shows again at the first call
	}
}

// Close ends the folder's interpreters in this process.
func (f Folder) Close() { closeThose(func(i *interpreter) bool { return i.folder == f }) }

// CloseAll ends every interpreter, and lets each write out what it holds.
func CloseAll() { closeThose(func(*interpreter) bool { return true }) }

func closeThose(chosen func(*interpreter) bool) {
	var closing sync.WaitGroup
	running.Lock()
	for slot, list := range running.bySlot {
		running.bySlot[slot] = slices.DeleteFunc(list, func(i *interpreter) bool {
			if chosen(i) {
				closing.Go(i.close)
			}
			return chosen(i)
		})
	}
	running.Unlock()
	closing.Wait()
}
