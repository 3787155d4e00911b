package executable

import (
	"encoding/binary"
	"fmt"
	"strings"

	"github.com/gowest-sim/gowest/internal/we"
)

// ExitStatus names the array that a segment gets if its script exited with a status
// other than 0. No dataset of the user's can have this name.
const ExitStatus = "/exit_status"

func withExitStatus(aux []we.Array, status int) []we.Array {
	if status == 0 {
		return aux
	}
	data := binary.LittleEndian.AppendUint32(nil, uint32(status))
	return append(aux, we.Array{Name: ExitStatus, Dtype: "<i4", Data: data})
}

// Failures is the error of tasks that have failed.
type Failures struct {
	text string
	// Segments lists those of the current iteration that are among them.
	Segments []int
}

func (f *Failures) Error() string { return f.text }

// failureReport gives the first failure in full, and names some of the others.
func failureReport(tasks []task, failures map[int]string) error {
	const named = 5
	if len(failures) == 0 {
		return nil
	}
	var text strings.Builder
	var segments []int
	shown := 0
	for i := range tasks {
		failure, failed := failures[i]
		if !failed {
			continue
		}
		if s := tasks[i].Segment; s != nil {
			segments = append(segments, int(s.ID))
		}
		cause, _, _ := strings.Cut(failure, "\n")
		switch {
		case shown == 0:
			fmt.Fprintf(&text, "%v failed: %s", &tasks[i], failure)
		case shown < named:
			fmt.Fprintf(&text, "\n%v failed: %s", &tasks[i], cause)
		default:
			continue
		}
		shown++
	}
	if len(failures) > shown {
		fmt.Fprintf(&text, "\nand %d more failed", len(failures)-shown)
	}
	if segments != nil {
		text.WriteString("\nmend the cause and run again; only unfinished segments are repeated, with the same random " +
			"numbers. If those are the cause, gowest run --reseed draws new ones, which favours paths that do not fail")
	}
	return &Failures{text.String(), segments}
}
