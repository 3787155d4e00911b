package bridge

import (
	"errors"
	"fmt"
	"slices"
)

// plan is what a driver has made of the walkers. Nothing in it is trusted.
type plan struct {
	// By new walker: its weight, the old one whose state it takes, those that gave it weight, and its bin.
	Weights []float64
	From    []int32
	Sources [][]int32
	After   []int32

	Before     []int32 // the bin of each old walker; empty before the first iteration
	Bins       storedBins
	Reweighted bool     // a plugin has changed what the driver made
	Carried    []string // the data that new segments were given
}

// check refuses a plan that names walkers or bins which do not exist.
func (p *plan) check(walkers int) error {
	if len(p.From) == 0 {
		return errors.New("the driver has left no walker")
	}
	for child, from := range p.From {
		if !slices.Contains(p.Sources[child], from) {
			p.Sources[child] = append(p.Sources[child], from)
		}
		if slices.Min(p.Sources[child]) < 0 || int(slices.Max(p.Sources[child])) >= walkers {
			return fmt.Errorf("the driver gives a segment the parents %v, but there are %d walkers", p.Sources[child], walkers)
		}
	}
	if most := int(slices.Max(slices.Concat(p.Before, p.After))); most >= p.Bins.Count {
		return fmt.Errorf("the driver uses bin %d, but its mapper has %d", most, p.Bins.Count)
	}
	return nil
}

// group gives each old walker the group within which weight must be conserved, and returns how many there can be.
// That is its bin, joined with any that it was merged across. A plugin that reweights is held to the total.
func (p *plan) group(groups []int32) int {
	if len(p.Before) == 0 || p.Reweighted {
		clear(groups)
		return 1
	}
	joined := make([]int32, p.Bins.Count)
	for bin := range joined {
		joined[bin] = int32(bin)
	}
	root := func(bin int32) int32 {
		for joined[bin] != bin {
			bin, joined[bin] = joined[bin], joined[joined[bin]]
		}
		return bin
	}
	for child, from := range p.From {
		for _, source := range p.Sources[child] {
			joined[root(p.Before[source])] = root(p.Before[from])
		}
	}
	for walker, bin := range p.Before {
		groups[walker] = root(bin)
	}
	return len(joined)
}
