package child

import (
	"sync"
	"syscall"
	"time"
)

// stopGrace is how long a script has between SIGTERM and SIGKILL.
const stopGrace = 2 * time.Second

// family is the set of process groups that descend from a script. Programs
// such as timeout and mpirun leave the script's own group, so one is not enough.
type family map[int]bool

// stop ends a script's processes, politely at first.
func (f family) stop() {
	f.signal(syscall.SIGTERM)
	for deadline := time.Now().Add(stopGrace); time.Now().Before(deadline); {
		time.Sleep(tableAge)
		if !f.alive() {
			return
		}
	}
	f.signal(syscall.SIGKILL)
}

func (f family) signal(sig syscall.Signal) {
	f.gather()
	for group := range f {
		_ = syscall.Kill(-group, sig) // it may have ended already
	}
}

// gather adds the groups of the members' children, until there are no more.
func (f family) gather() {
	table, own := processTable(), syscall.Getpgrp()
	for grown := true; grown; {
		grown = false
		for _, p := range table {
			if f[table[p.parent].group] && !f[p.group] && p.group != own && p.group > 1 {
				f[p.group], grown = true, true
			}
		}
	}
}

func (f family) alive() bool {
	table := processTable()
	for _, p := range table {
		if f[p.group] {
			return true
		}
	}
	return len(table) == 0 // without a table, nothing is known
}

type process struct{ parent, group int }

// tableAge is the time between two looks at a script that is being stopped.
const tableAge = 20 * time.Millisecond

var lastTable struct {
	sync.Mutex
	begun     time.Time
	processes map[int]process
}

// processTable returns the living processes by id. Callers that arrive
// together share one reading, since a thousand scripts may be stopped at once.
func processTable() map[int]process {
	asked := time.Now()
	lastTable.Lock()
	defer lastTable.Unlock()
	if lastTable.begun.Before(asked) {
		lastTable.begun, lastTable.processes = time.Now(), readProcesses()
	}
	return lastTable.processes
}
