//go:build !linux

package main

import (
	"errors"
	"os/exec"
	"runtime"
	"strconv"
)

const maxrssUnit = 1 // byte, on macOS

// pinned returns a program that refuses to start, since its time on all cores would pass for that on a few.
func pinned(_ int, program string, args []string) *exec.Cmd {
	cmd := exec.Command(program, args...)
	cmd.Err = errors.New("this measurement keeps a program to some cores, which needs Linux")
	return cmd
}

// allowedCPUs numbers the cores, all of which a program may use here.
func allowedCPUs(most int) (cpus []string) {
	for cpu := range min(most, runtime.NumCPU()) {
		cpus = append(cpus, strconv.Itoa(cpu))
	}
	return cpus
}
