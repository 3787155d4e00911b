package main

import (
	"fmt"
	"os"
	"path/filepath"
	"slices"
)

func init() { register("bridge", bridgeAgainstWESTPA) }

const diffusionConfig = `west:
  system: {driver: diffusion.%s}
  propagation: {propagator: diffusion.Diffusion, gen_istates: true, block_size: 10000, max_total_iterations: 50}
`

// bridgeAgainstWESTPA times both managers from start-up to exit, on folders that bring their own Python.
// ODLD may name a copy of WESTPA's own example.
func bridgeAgainstWESTPA(s *suite) error {
	code, err := os.ReadFile(filepath.Join(s.root, "internal", "dev", "bench", "diffusion.py"))
	if err != nil {
		return err
	}
	for _, row := range [][2]string{{"Grid", "A propagator class"}, {"Function", "The same with a bin function"}} {
		err := s.raceInFolder(row[1], "start,1", func(dir string) error {
			if err := os.WriteFile(filepath.Join(dir, "diffusion.py"), code, 0o644); err != nil {
				return err
			}
			return os.WriteFile(filepath.Join(dir, "west.cfg"), fmt.Appendf(nil, diffusionConfig, row[0]), 0o644)
		})
		if err != nil {
			return err
		}
	}
	if odld := os.Getenv("ODLD"); odld != "" {
		return s.raceInFolder("WESTPA's ODLD example", "initial,1", func(dir string) error {
			return os.CopyFS(dir, os.DirFS(odld))
		})
	}
	return nil
}

func (s *suite) raceInFolder(work, basis string, fill func(dir string) error) error {
	manager := func(name string, prefix ...string) entrant {
		return entrant{name, func() (float64, error) {
			dir, err := s.folder()
			if err != nil {
				return 0, err
			}
			if err := fill(dir); err != nil {
				return 0, err
			}
			var result finished
			for _, line := range [][]string{{"w_init", "--bstate", basis}, {"w_run"}} {
				line = slices.Concat(prefix, line, []string{"--work-manager", "serial"})
				result.outcome, err = timed(command(dir, 1, line[0], line[1:]...))
				if err != nil {
					return 0, err
				}
			}
			err = result.inspect(s, dir)
			return 1e6 * result.seconds / result.Segments, err
		}}
	}
	figures, err := s.brief().race(perSegment, manager("gowest", s.gowest), manager("WESTPA"))
	if err == nil {
		compare(work, figures[0], figures[1], 1)
	}
	return err
}
