package main

import (
	"encoding/json"
	"fmt"
	"math"
	"regexp"
	"strings"
)

func init() { register("analysis", (*suite).analysis) }

// builtInRun runs a built-in model for some iterations, and returns its folder.
func (s *suite) builtInRun(model string, iterations int) (string, error) {
	dir, err := s.configured(model, map[string]any{"max_total_iterations": iterations})
	if err != nil {
		return "", err
	}
	_, err = timed(command(dir, 0, s.gowest, "run", "--seed", "1"))
	return dir, err
}

// commandsInTurn times whole commands on one core, start-up included, and keeps what the last printed.
func commandsInTurn(name, dir string, output *string, commands ...[]string) entrant {
	return entrant{name, func() (seconds float64, err error) {
		for _, args := range commands {
			run, err := timed(command(dir, 1, args[0], args[1:]...))
			if err != nil {
				return 0, err
			}
			seconds, *output = seconds+run.seconds, run.output
		}
		return seconds, nil
	}}
}

func (s *suite) analysis() error {
	dir, err := s.builtInRun("schlogl", 100)
	if err != nil {
		return err
	}
	var ours, theirs string
	figures, err := s.race("s",
		commandsInTurn("gowest", dir, &ours, []string{s.gowest, "pdist", "--bins", "100", "-o", "ours.h5"}),
		commandsInTurn("w_pdist", dir, &theirs, []string{"w_pdist", "--serial"}))
	if err != nil {
		return err
	}
	compare("`pdist`: a histogram for each iteration of the Schlögl run", figures[0], figures[1], 10)

	once := *s // w_assign takes minutes
	once.rounds = 1
	figures, err = once.race("s",
		commandsInTurn("gowest", dir, &ours, []string{
			s.gowest, "rate", "--state", "low: X < 100", "--state", "high: X >= 563", "--json",
		}),
		commandsInTurn("w_assign and w_direct", dir, &theirs,
			[]string{"w_assign", "--serial", "--bins-from-expr", "[[0, 100, 563, inf]]", "--states", "low:0", "high:563"},
			[]string{"w_direct", "--serial", "all", "--evolution-mode", "none", "--disable-correl"}))
	if err != nil {
		return err
	}
	if err := sameRate(ours, theirs); err != nil {
		return err
	}
	compare("`rate`: between two states of the Schlögl run (one round)", figures[0], figures[1], 10)
	return s.analysisMemory()
}

func sameRate(ours, theirs string) error {
	var result struct {
		Tau         float64
		Transitions []struct{ Rate struct{ Estimate float64 } }
	}
	if err := json.NewDecoder(strings.NewReader(ours[max(0, strings.Index(ours, "{")):])).Decode(&result); err != nil {
		return err
	}
	rate := result.Transitions[0].Rate.Estimate * result.Tau
	found := regexp.MustCompile(`(?s)rates from state to state:.*?mean=(\S+)`).FindStringSubmatch(theirs)
	if found == nil || len(numbers(found[1])) == 0 || !(math.Abs(numbers(found[1])[0]/rate-1) < 1e-9) {
		return fmt.Errorf("our rate is %v per iteration, but w_direct says:\n%s", rate, theirs)
	}
	return nil
}

func (s *suite) analysisMemory() error {
	var peaks [2]float64
	for i, iterations := range []int{100, 1000} {
		dir, err := s.builtInRun("futile", iterations)
		if err != nil {
			return err
		}
		for _, args := range [][]string{
			{"pdist", "-o", "pdist.h5"}, {"pdist", "--average"}, {"rate", "--state", "S1 < 40", "--state", "S1 > 60"},
		} {
			run, err := timed(command(dir, 1, s.gowest, args...))
			if err != nil {
				return err
			}
			peaks[i] = max(peaks[i], run.peakBytes/1e6)
		}
	}
	state("Peak memory of `pdist` and `rate`: futile run, then one ten times as long",
		fmt.Sprintf("%.0f MB, then %.0f MB", peaks[0], peaks[1]), "")
	return nil
}
