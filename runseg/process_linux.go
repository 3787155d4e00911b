package main

import (
	"os"
	"strings"
)

// describeProcess returns the arguments of a process and the id of its parent, as far as they can be found.
func describeProcess(id string) (args []string, parent string) {
	line, err := os.ReadFile("/proc/" + id + "/cmdline")
	if err != nil {
		return nil, ""
	}
	status, _ := os.ReadFile("/proc/" + id + "/stat")
	// After the name in brackets come the state and the parent.
	columns := strings.Fields(string(status[strings.LastIndexByte(string(status), ')')+1:]))
	if len(columns) >= 2 {
		parent = columns[1]
	}
	return strings.Split(string(line), "\x00"), parent
}

// folderOfProcess returns the working directory of a process, or "".
func folderOfProcess(id string) string {
	dir, _ := os.Readlink("/proc/" + id + "/cwd")
	return dir
}
