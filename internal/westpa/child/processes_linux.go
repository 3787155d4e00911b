package child

import (
	"bytes"
	"os"
	"strconv"
)

func readProcesses() map[int]process {
	table := map[int]process{}
	entries, _ := os.ReadDir("/proc")
	for _, entry := range entries {
		id, err := strconv.Atoi(entry.Name())
		if err != nil {
			continue
		}
		// After the name in brackets come the state, the parent and the group.
		stat, _ := os.ReadFile("/proc/" + entry.Name() + "/stat")
		columns := bytes.Fields(stat[bytes.LastIndexByte(stat, ')')+1:])
		if len(columns) >= 3 && string(columns[0]) != "Z" {
			parent, _ := strconv.Atoi(string(columns[1]))
			group, _ := strconv.Atoi(string(columns[2]))
			table[id] = process{parent, group}
		}
	}
	return table
}
