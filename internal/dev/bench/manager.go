package main

import (
	"encoding/json"
	"fmt"
	"os"
	"path/filepath"
	"regexp"
)

func init() {
	register("manager", managerAgainstWESTPA)
	register("cores", twoCores)
	register("walkers", manyWalkers)
}

// configured returns a folder for a built-in model, with some keys of its west.cfg set anew.
func (s *suite) configured(model string, keys map[string]any) (string, error) {
	dir, err := s.folder()
	if err != nil {
		return "", err
	}
	if err := os.CopyFS(dir, os.DirFS(filepath.Join(s.root, "models", model))); err != nil {
		return "", err
	}
	path := filepath.Join(dir, "west.cfg")
	config, err := os.ReadFile(path)
	if err != nil {
		return "", err
	}
	for key, value := range keys {
		config = regexp.MustCompile(`\b`+key+`: .*`).ReplaceAllLiteral(config, fmt.Append(nil, key, ": ", value))
	}
	return dir, os.WriteFile(path, config, 0o644)
}

// finished is what the latest run in a folder used and left.
type finished struct {
	outcome
	Segments  float64 `json:"segments"`
	Walkers   float64 `json:"walkers"`
	fileBytes float64
}

func (f *finished) inspect(s *suite, dir string) error {
	status, err := timed(command(dir, 0, s.gowest, "status", "--json"))
	if err != nil {
		return err
	}
	info, err := os.Stat(filepath.Join(dir, "west.h5"))
	if err != nil {
		return err
	}
	f.fileBytes = float64(info.Size())
	return json.Unmarshal([]byte(status.output), f)
}

const perSegment = "µs/segment"

// wholeRun is `gowest run` from start-up to exit.
func (s *suite) wholeRun(name, dir string, cores int, result *finished) entrant {
	return entrant{name, func() (cost float64, err error) {
		if err := os.RemoveAll(filepath.Join(dir, "west.h5")); err != nil {
			return 0, err
		}
		result.outcome, err = timed(command(dir, cores, s.gowest, "run", "--seed", "1"))
		if err != nil {
			return 0, err
		}
		err = result.inspect(s, dir)
		return 1e6 * result.seconds / result.Segments, err
	}}
}

// idleWESTPA is w_run on the futile cycle's bins and mean number of walkers, less its start-up.
func (s *suite) idleWESTPA(result *finished) (entrant, error) {
	const bins, iterations = 81, 8
	dir, err := s.configured("futile", map[string]any{
		"propagator": "idle.Idle\n    block_size: 10000", "max_total_iterations": iterations,
	})
	initialise := []string{"--segs-per-state", "100"}
	for bin := range bins {
		initialise = append(initialise, "--bstate", fmt.Sprintf("s%[1]d,1,%[1]d", bin))
	}
	westpa := func(program string, args ...string) (outcome, error) {
		cmd := command(dir, 1, program, append(args, "--work-manager", "serial")...)
		cmd.Env = append(os.Environ(), "PYTHONDONTWRITEBYTECODE=1",
			"PYTHONPATH="+filepath.Join(s.root, "internal", "dev", "bench"))
		return timed(cmd)
	}
	return entrant{"WESTPA, idle propagator", func() (float64, error) {
		if err := os.RemoveAll(filepath.Join(dir, "west.h5")); err != nil {
			return 0, err
		}
		var runs [3]outcome // the last has nothing left to do
		for i, args := range [][]string{append([]string{"w_init"}, initialise...), {"w_run"}, {"w_run"}} {
			var err error
			runs[i], err = westpa(args[0], args[1:]...)
			if err != nil {
				return 0, err
			}
		}
		err := result.inspect(s, dir)
		return 1e6 * (runs[1].seconds - runs[2].seconds) / result.Segments, err
	}}, err
}

func managerAgainstWESTPA(s *suite) error {
	var ours, theirs finished
	dir, err := s.configured("futile", nil)
	if err != nil {
		return err
	}
	westpa, err := s.idleWESTPA(&theirs)
	if err != nil {
		return err
	}
	figures, err := s.brief().race(perSegment, s.wholeRun("gowest", dir, 1, &ours), westpa)
	if err != nil {
		return err
	}
	compare("The futile run: SSA, west.h5 and crash safety", figures[0], figures[1], 100)
	size := func(name string, run finished) figure {
		return figure{name, "B/segment", run.fileBytes / (run.Segments + run.Walkers), 0}
	}
	compare("Its west.h5, with species counts", size("gowest", ours), size("WESTPA, without them", theirs), 1)
	return nil
}

func twoCores(s *suite) error {
	if len(allowedCPUs(2)) < 2 {
		state("Two cores against one", "not measured", "")
		return nil
	}
	for _, model := range []string{"schlogl", "fceri"} {
		var one, two finished
		dir, err := s.configured(model, nil)
		if err != nil {
			return err
		}
		figures, err := s.brief().race(perSegment, s.wholeRun("two cores", dir, 2, &two),
			s.wholeRun("one core", dir, 1, &one))
		if err != nil {
			return err
		}
		compare("The "+model+" run on two cores", figures[0], figures[1], 1.8)
		if model == "schlogl" {
			state("Its peak memory", threeDigits(two.peakBytes/1e6)+" MB", verdict("under 150 MB", two.peakBytes < 150e6))
		}
	}
	return nil
}

// manyWalkers runs the futile cycle in four bins, by which enzymes are free, so that the ensemble
// has its full size throughout.
func manyWalkers(s *suite) error {
	const species = 6
	var runs [2]finished
	var entrants []entrant
	for i, walkers := range []int{1_000_000, 10_000} {
		dir, err := s.configured("futile", map[string]any{
			"bin_target_counts": walkers / 4, "max_total_iterations": 10_000_000 / walkers, "pcoord": "[(E1 > 0) + 2*(E2 > 0)]",
		})
		if err != nil {
			return err
		}
		entrants = append(entrants, s.wholeRun(fmt.Sprint(walkers, " walkers"), dir, 1, &runs[i]))
	}
	figures, err := s.brief().race(perSegment, entrants...)
	if err != nil {
		return err
	}
	compare("A million walkers per iteration", figures[0], figures[1], 1/1.5)
	growth, limit := (runs[0].peakBytes-runs[1].peakBytes)/(runs[0].Walkers-runs[1].Walkers), 300.0+3*8*species
	state("Peak memory for each further walker",
		threeDigits(growth)+" B", verdict(fmt.Sprint("under ", limit, " B"), growth < limit))
	return nil
}
