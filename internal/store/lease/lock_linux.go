package lease

import (
	"os"

	"golang.org/x/sys/unix"
)

// tryLock locks a file until this descriptor is closed. A classic POSIX lock
// would end with any descriptor of the file, such as the one that Check opens.
func tryLock(file *os.File) error {
	return unix.FcntlFlock(file.Fd(), unix.F_OFD_SETLK, &unix.Flock_t{Type: unix.F_WRLCK})
}
