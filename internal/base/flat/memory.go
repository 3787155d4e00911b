package flat

import (
	"runtime/debug"
	"sync"
	"sync/atomic"
)

// Memory returns the bytes that this process may use: the machine's memory and swap, or less under
// the limits of a job, a container or ulimit. Go cannot recover from running out, so large
// allocations are checked against it first.
var Memory = sync.OnceValue(systemMemory)

// abandoned counts the bytes that slices have outgrown since memory was last handed back.
var abandoned atomic.Int64

// outgrown hands memory back to the system once enough has been abandoned. A
// growing ensemble has no use for smaller blocks, and the collector would let
// them pile up to the size of those in use. Slices of numbers are quick to collect.
func outgrown(bytes int) {
	const enough = 16 << 20
	if before := abandoned.Add(int64(bytes)) - int64(bytes); before > enough {
		abandoned.Store(int64(bytes))
		debug.FreeOSMemory()
	}
}
