package main

import (
	"os/exec"
	"slices"
	"strconv"
	"strings"

	"golang.org/x/sys/unix"
)

const maxrssUnit = 1024 // bytes

// pinned returns a program that is kept to that many cores.
func pinned(cores int, program string, args []string) *exec.Cmd {
	cpus := strings.Join(allowedCPUs(cores), ",")
	return exec.Command("taskset", slices.Concat([]string{"-c", cpus, program}, args)...)
}

func allowedCPUs(most int) (cpus []string) {
	var allowed unix.CPUSet
	_ = unix.SchedGetaffinity(0, &allowed) // an empty list makes taskset complain
	for cpu := 0; len(cpus) < min(most, allowed.Count()); cpu++ {
		if allowed.IsSet(cpu) {
			cpus = append(cpus, strconv.Itoa(cpu))
		}
	}
	return cpus
}
