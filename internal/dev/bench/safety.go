package main

import (
	"errors"
	"fmt"
	"os"
)

func init() { register("safety", crashSafety) }

// crashSafety sets the futile run on disk against the same run in a file system
// in memory, where a sync costs nothing, and against one ten times as long.
func crashSafety(s *suite) (err error) {
	memory := *s
	memory.scratch, err = os.MkdirTemp("/dev/shm", "gowest-bench")
	if err != nil {
		return err
	}
	defer func() { err = errors.Join(err, os.RemoveAll(memory.scratch)) }()
	onDisk, diskErr := s.configured("futile", nil)
	inMemory, memoryErr := memory.configured("futile", nil)
	short, shortErr := s.configured("futile", map[string]any{"max_total_iterations": 300})
	long, longErr := s.configured("futile", map[string]any{"max_total_iterations": 3000})
	if err := errors.Join(diskErr, memoryErr, shortErr, longErr); err != nil {
		return err
	}
	var runs [4]finished
	figures, err := s.race(perSegment, s.wholeRun("disk", onDisk, 0, &runs[0]),
		s.wholeRun("memory", inMemory, 0, &runs[1]))
	if err != nil {
		return err
	}
	share := 1 - figures[1].median/figures[0].median
	state("Share of the futile run that goes to the disk and its syncs",
		fmt.Sprintf("%.1f%% (%v; in /dev/shm, %v)", 100*share, figures[0], figures[1]), verdict("under 10%", share < 0.1))

	figures, err = s.brief().race(perSegment, s.wholeRun("3,000 iterations", long, 0, &runs[2]),
		s.wholeRun("300 iterations", short, 0, &runs[3]))
	if err != nil {
		return err
	}
	compare("The futile run, 3,000 iterations", figures[0], figures[1], 0)
	state("Its peak memory, and that of 300 iterations",
		fmt.Sprintf("%.0f MB, %.0f MB", runs[2].peakBytes/1e6, runs[3].peakBytes/1e6), "")
	return nil
}
