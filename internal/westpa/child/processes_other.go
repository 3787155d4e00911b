//go:build !linux

package child

import (
	"fmt"
	"os/exec"
	"strings"
)

// readProcesses asks ps, as there is no /proc.
func readProcesses() map[int]process {
	table := map[int]process{}
	listing, _ := exec.Command("/bin/ps", "-A", "-o", "pid=", "-o", "ppid=", "-o", "pgid=", "-o", "stat=").Output()
	for line := range strings.Lines(string(listing)) {
		var id int
		var p process
		var state string
		_, err := fmt.Sscan(line, &id, &p.parent, &p.group, &state)
		if err == nil && !strings.HasPrefix(state, "Z") {
			table[id] = p
		}
	}
	return table
}
