//go:build !linux

package journal

// startWriting has no such hint to give here. That costs time but no safety, since the commit syncs.
func startWriting(uintptr, int64, int64) {}
