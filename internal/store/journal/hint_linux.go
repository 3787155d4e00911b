package journal

import "golang.org/x/sys/unix"

// startWriting asks the kernel to send a range to the disk now. It is only a hint, since the commit syncs.
func startWriting(descriptor uintptr, from, length int64) {
	_ = unix.SyncFileRange(int(descriptor), from, length, unix.SYNC_FILE_RANGE_WRITE)
}
