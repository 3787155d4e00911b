//go:build !linux

package lease

import (
	"os"

	"golang.org/x/sys/unix"
)

// tryLock locks a file until this descriptor is closed, as Linux's lock of an open file does.
func tryLock(file *os.File) error { return unix.Flock(int(file.Fd()), unix.LOCK_EX|unix.LOCK_NB) }
