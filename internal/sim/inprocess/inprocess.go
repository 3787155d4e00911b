// Package inprocess is the ssa propagator: it runs an iteration's segments as
// one batch of Gillespie's algorithm, with no script and no file.
package inprocess

import (
	"context"
	"fmt"
	"math"
	"slices"

	"github.com/gowest-sim/gowest/internal/base/flat"
	"github.com/gowest-sim/gowest/internal/chem/expr"
	"github.com/gowest-sim/gowest/internal/chem/network"
	"github.com/gowest-sim/gowest/internal/sim/ssa"
	"github.com/gowest-sim/gowest/internal/we"
)

// Setup says what to simulate.
type Setup struct {
	Network *network.Network
	Tau     float64
	Pcoord  []*expr.Node // one for each dimension; there may be none
	Targets []*expr.Node

	// These may be nil.
	Names   []string                                // of Pcoord, for messages
	Round   func(values []float64) error            // gives coordinates the precision in which they are stored
	StateOf func(*we.BasisState) ([]float64, error) // by default, the model's initial state
}

// Options returns the options with which the engine must be compiled.
func (s Setup) Options() ssa.Options { return ssa.Options{Observed: s.Pcoord, Targets: s.Targets} }

// Advance runs a batch, as ssa.Worker's method does, and counts the reactions fired.
type Advance func(context.Context, *ssa.Batch) (int64, error)

// On returns a propagator that runs its batches with advance. It costs nothing to make.
func (s Setup) On(advance Advance) *Propagator { return &Propagator{Setup: s, advance: advance} }

// Propagator is a we.Propagator and a we.Measurer, for one loop.
type Propagator struct {
	Setup
	Events int64 // reactions fired so far

	advance Advance
}

// Propagate implements we.Propagator. Its iterations are never partly run.
func (p *Propagator) Propagate(ctx context.Context, it *we.Iteration, _ we.Finished) error {
	batch := ssa.Batch{State: it.State, Stream: it.Key, Duration: p.Tau, Samples: it.Pcoord}
	if it.Dims > 0 {
		batch.Points = it.Points
	}
	if len(p.Targets) > 0 {
		it.Arrival = flat.Sized(it.Arrival, it.Len())
		batch.Target, batch.Arrival = it.Target, it.Arrival
	}
	fired, err := p.advance(ctx, &batch)
	p.Events += fired
	if err != nil {
		return err
	}
	for i, target := range batch.Target {
		it.Target[i] = target - 1
		if target == 0 {
			it.Arrival[i] = 0
		}
	}
	if at := slices.IndexFunc(it.Pcoord, math.IsNaN); at >= 0 {
		return p.notANumber(at%it.Dims, fmt.Sprintf("segment %d of iteration %d", at/(it.Points*it.Dims), it.Number))
	}
	if err := p.round(it.Pcoord); err != nil {
		return err
	}
	it.Status = flat.Filled(it.Status, it.Len(), we.Complete)
	return nil
}

// Measure implements we.Measurer.
func (p *Propagator) Measure(_ context.Context, states []we.BasisState) (err error) {
	for i := range states {
		state := &states[i]
		if p.StateOf == nil {
			state.State = p.Network.Initial()
		} else {
			state.State, err = p.StateOf(state)
			if err != nil {
				return err
			}
		}
		state.Pcoord = make([]float64, len(p.Pcoord))
		for d, node := range p.Pcoord {
			state.Pcoord[d] = node.Eval(state.State)
		}
		if d := slices.IndexFunc(state.Pcoord, math.IsNaN); d >= 0 {
			return p.notANumber(d, fmt.Sprintf("the state %q", state.Label))
		}
		if err := p.round(state.Pcoord); err != nil {
			return err
		}
	}
	return nil
}

func (p *Propagator) round(values []float64) error {
	if p.Round == nil {
		return nil
	}
	return p.Round(values)
}

func (p *Propagator) notANumber(dimension int, where string) error {
	name := fmt.Sprint(dimension + 1)
	if dimension < len(p.Names) {
		name = p.Names[dimension]
	}
	return fmt.Errorf("the coordinate %s is NaN in %s, as from 0/0 or the root or logarithm of a negative number; "+
		"make it a number in every state", name, where)
}
