//go:build !linux

package main

import (
	"os/exec"
	"strings"
)

// describeProcess returns the arguments of a process and the id of its parent, as far as they can be found.
// Since ps joins the arguments, one that holds a space comes apart.
func describeProcess(id string) (args []string, parent string) {
	line, _ := exec.Command("/bin/ps", "-ww", "-o", "ppid=", "-o", "args=", "-p", id).Output()
	columns := strings.Fields(string(line))
	if len(columns) == 0 {
		return nil, ""
	}
	return columns[1:], columns[0]
}

// folderOfProcess returns the working directory of a process, or "".
func folderOfProcess(id string) string {
	fields, _ := exec.Command("/usr/sbin/lsof", "-a", "-p", id, "-d", "cwd", "-Fn").Output()
	_, name, _ := strings.Cut(string(fields), "\nn") // each line is a field, and n marks the name
	return strings.TrimSuffix(name, "\n")
}
