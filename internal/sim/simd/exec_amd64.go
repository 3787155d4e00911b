//go:build unix

package simd

import "golang.org/x/sys/unix"

const canExecute = true

// enter jumps to generated code. That code uses no stack and cannot be
// preempted, so a call must be short.
//
//go:noescape
func enter(code *byte, arguments *call)

// executable copies code to pages that are never writable and executable at once.
func executable(code []byte) ([]byte, error) {
	memory, err := unix.Mmap(-1, 0, len(code), unix.PROT_READ|unix.PROT_WRITE, unix.MAP_PRIVATE|unix.MAP_ANON)
	if err != nil {
		return nil, err
	}
	copy(memory, code)
	if err := unix.Mprotect(memory, unix.PROT_READ|unix.PROT_EXEC); err != nil {
		release(memory)
		return nil, err
	}
	return memory, nil
}

func release(memory []byte) { _ = unix.Munmap(memory) }
