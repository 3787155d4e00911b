package analysis

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/gowest-sim/gowest/internal/base/flat"
	"github.com/gowest-sim/gowest/internal/base/suggest"
	"github.com/gowest-sim/gowest/internal/we/bins"
	"github.com/gowest-sim/gowest/internal/westpa/westcfg"
	"github.com/gowest-sim/gowest/westh5"
)

const maxStates = 32

// State is a named region, given by a condition such as "X >= 563" or "pcoord < 2.6".
type State struct{ Label, Condition string }

// Rates measures the populations of states that do not overlap, and the rates between them.
func (r *Runs) Rates(ctx context.Context, states []State, s Range) (*Rates, error) {
	s, err := r.Resolve(s)
	if err != nil {
		return nil, err
	}
	var labels, conditions []string
	for _, state := range states {
		if err := r.checkCondition(state.Condition); err != nil {
			return nil, fmt.Errorf("state %s: %w", state.Label, err)
		}
		labels = append(labels, state.Label)
		conditions = append(conditions, state.Condition)
	}
	c, err := r.newClassifier(labels, conditions, s)
	if err != nil {
		return nil, err
	}
	c.assign = c.byConditions
	return r.rates(ctx, c, s)
}

// SchemeRates is Rates for the states of an analysis scheme in a west.cfg. An
// empty name means the only enabled scheme. Ends of the range that are zero come from the scheme.
func (r *Runs) SchemeRates(ctx context.Context, configPath, name string, s Range) (*Rates, error) {
	scheme, err := readScheme(configPath, name)
	if err != nil {
		return nil, err
	}
	s, err = r.Resolve(Range{cmp.Or(s.First, scheme.FirstIter), cmp.Or(s.Last, scheme.LastIter)})
	if err != nil {
		return nil, err
	}
	stateOfBin, err := statesOfBins(scheme, r.header.Dimensions)
	if err != nil {
		return nil, fmt.Errorf("%s: scheme %s: %w", configPath, scheme.Name, err)
	}
	var labels []string
	for _, state := range scheme.States {
		labels = append(labels, state.Label)
	}
	c, err := r.newClassifier(labels, []string{"pcoord[0]"}, s)
	if err != nil {
		return nil, fmt.Errorf("%s: scheme %s: %w", configPath, scheme.Name, err)
	}
	c.assign = c.byBins(scheme, stateOfBin, r.header.Dimensions)
	return r.rates(ctx, c, s)
}

func readScheme(path, name string) (scheme westcfg.Scheme, err error) {
	config, err := westcfg.Read(path)
	if err != nil {
		return scheme, err
	}
	if err := config.Err("analysis"); err != nil {
		return scheme, err
	}
	var names []string
	var chosen []westcfg.Scheme
	for _, s := range config.Analysis.Schemes {
		names = append(names, s.Name)
		if s.Name == name || name == "" && s.Enabled {
			chosen = append(chosen, s)
		}
	}
	switch {
	case len(chosen) == 1:
		scheme = chosen[0]
		if scheme.Bins == nil {
			scheme.Bins = config.System.Bins
		}
		return scheme, nil
	case len(names) == 0:
		return scheme, fmt.Errorf("%s has no analysis scheme; give the states as conditions, "+
			"such as --state 'A: pcoord < 1' --state 'B: pcoord >= 5'", path)
	case name != "":
		return scheme, fmt.Errorf("%s has no analysis scheme %q; %s", path, name, suggest.Remedy(name, names))
	}
	return scheme, fmt.Errorf("%s has %d enabled analysis schemes; name one of %s with --scheme",
		path, len(chosen), strings.Join(names, ", "))
}

func statesOfBins(scheme westcfg.Scheme, dimensions int) ([]uint8, error) {
	switch {
	case scheme.Bins == nil || bins.Moves(scheme.Bins):
		return nil, errors.New("states need bins that stay in place; give the scheme bins of its own")
	case scheme.Bins.Dims() > dimensions:
		return nil, fmt.Errorf("its bins have %d dimensions, but the run's coordinate has %d", scheme.Bins.Dims(), dimensions)
	}
	none := uint8(len(scheme.States))
	stateOfBin := slices.Repeat([]uint8{none}, scheme.Bins.Len())
	for i, state := range scheme.States {
		for _, point := range state.Coords {
			bin, err := bins.Of(scheme.Bins, point)
			if err != nil {
				return nil, fmt.Errorf("state %s: %w", state.Label, err)
			}
			if other := stateOfBin[bin]; other != none && int(other) != i {
				return nil, fmt.Errorf("the states %s and %s share the bin %s; add a boundary between them",
					scheme.States[other].Label, state.Label, scheme.Bins.Label(bin))
			}
			stateOfBin[bin] = uint8(i)
		}
	}
	return stateOfBin, nil
}

// classifier finds the state at every point of an iteration; len(labels) stands for none.
type classifier struct {
	*reader
	labels []string
	assign func(states []uint8) error
	states []uint8
}

func (r *Runs) newClassifier(labels, quantities []string, s Range) (*classifier, error) {
	if len(labels) < 2 || len(labels) > maxStates {
		return nil, fmt.Errorf("rates need from 2 to %d states, not %d", maxStates, len(labels))
	}
	for i, label := range labels {
		if slices.Contains(labels[:i], label) {
			return nil, fmt.Errorf("two states are called %s; rename one, or join their conditions with ||", label)
		}
	}
	reader, err := r.newReader(quantities, s.Last, everyPoint)
	return &classifier{reader: reader, labels: labels}, err
}

func (c *classifier) classify(ctx context.Context, file *westh5.File, n int) ([]uint8, error) {
	if err := c.read(ctx, file, n, westh5.Weights|westh5.Parents); err != nil {
		return nil, err
	}
	c.states = flat.Sized(c.states, c.segments*c.points)
	if err := c.assign(c.states); err != nil {
		return nil, fmt.Errorf("%s, iteration %d: %w", file.Path(), n, err)
	}
	return c.states, nil
}

func (c *classifier) byConditions(states []uint8) error {
	none := uint8(len(c.labels))
	flat.Filled(states, len(states), none)
	for state, holds := range c.values {
		for i, other := range states {
			if holds.at(i) == 0 {
				continue
			}
			if other != none {
				return fmt.Errorf("segment %d is in both %s and %s; states must not overlap",
					i/c.points, c.labels[other], c.labels[state])
			}
			states[i] = uint8(state)
		}
	}
	return nil
}

func (c *classifier) byBins(scheme westcfg.Scheme, stateOfBin []uint8, dimensions int) func([]uint8) error {
	var assigned []int32
	return func(states []uint8) error {
		assigned = flat.Sized(assigned, len(states))
		if err := scheme.Bins.Assign(assigned, bins.Points{Coords: c.it.Pcoord, Stride: dimensions}); err != nil {
			return fmt.Errorf("scheme %s: %w", scheme.Name, err)
		}
		for i, bin := range assigned {
			states[i] = stateOfBin[bin]
		}
		if scheme.Subsample {
			subsample(states, c.points)
		}
		return nil
	}
}

// subsample hides the inner points of each segment, as w_assign's option does.
func subsample(states []uint8, points int) {
	for segment := range slices.Chunk(states, points) {
		for point := 1; point < points-1; point++ {
			segment[point] = segment[0]
		}
	}
}
