package main

import (
	"fmt"
	"slices"
	"strconv"
)

// entrant is one way to do a piece of work.
type entrant struct {
	name string
	// measure does the work once, and returns its cost in the race's unit.
	measure func() (float64, error)
}

// figure is an entrant's median cost, and half the range of its costs as a share of that.
type figure struct {
	name, unit     string
	median, spread float64
}

// race measures the entrants in turn, round after round, so that all meet the same machine.
func (s *suite) race(unit string, entrants ...entrant) ([]figure, error) {
	costs := make([][]float64, len(entrants))
	for range s.rounds {
		for i, e := range entrants {
			cost, err := e.measure()
			if err != nil {
				return nil, fmt.Errorf("%s: %w", e.name, err)
			}
			costs[i] = append(costs[i], cost)
		}
	}
	figures := make([]figure, len(entrants))
	for i, sorted := range costs {
		slices.Sort(sorted)
		median := (sorted[(s.rounds-1)/2] + sorted[s.rounds/2]) / 2
		figures[i] = figure{entrants[i].name, unit, median, (sorted[s.rounds-1] - sorted[0]) / 2 / median}
	}
	return figures, nil
}

// brief returns the suite with fewer rounds, for slow races.
func (s *suite) brief() *suite {
	brief := *s
	brief.rounds = min(s.rounds, 3)
	return &brief
}

func (f figure) String() string {
	return fmt.Sprintf("%s %s ± %.0f%%", threeDigits(f.median), f.unit, 100*f.spread)
}

func threeDigits(x float64) string {
	rounded, _ := strconv.ParseFloat(strconv.FormatFloat(x, 'g', 3, 64), 64)
	return strconv.FormatFloat(rounded, 'f', -1, 64)
}

// compare prints how many times cheaper ours is than the peer. must is the least ratio wanted, or 0.
func compare(work string, ours, peer figure, must float64) {
	ratio, target := peer.median/ours.median, ""
	if must > 0 {
		target = verdict(threeDigits(must)+"×", ratio >= must)
	}
	fmt.Printf("| %s | %v | %s | %v | %s× | %s |\n", work, ours, peer.name, peer, threeDigits(ratio), target)
}

// state prints a row that has no peer. target is "" or comes from verdict.
func state(work, value, target string) { fmt.Printf("| %s | %s | | | | %s |\n", work, value, target) }

func verdict(target string, met bool) string {
	if met {
		return target
	}
	return target + ", **missed**"
}
