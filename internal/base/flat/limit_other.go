//go:build !linux

package flat

import "math"

func systemMemory() uint64 { return math.MaxUint64 }
