package project

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/gowest-sim/gowest/internal/base/flat"
	"github.com/gowest-sim/gowest/internal/chem/expr"
	"github.com/gowest-sim/gowest/internal/run/record"
	"github.com/gowest-sim/gowest/internal/we"
	"github.com/gowest-sim/gowest/internal/we/bins"
	"github.com/gowest-sim/gowest/internal/westpa/bridge"
	"github.com/gowest-sim/gowest/internal/westpa/pickle"
	"github.com/gowest-sim/gowest/internal/westpa/westcfg"
	"github.com/gowest-sim/gowest/westh5"
)

const (
	binsKey   = "system.system_options.bins"
	countsKey = "system.system_options.bin_target_counts"
)

// binning is the loop's Binner and Sinks: a mapper, its target counts, and the
// target states whose bins are sinks.
type binning struct {
	cfg        *westcfg.Config
	conditions int                   // the first targets stand for conditions, and have no bin
	onPcoord   map[string]*expr.Node // the conditions of west.targets, by label
	mapper     bins.Mapper
	wanted     []int // the target counts as configured
	targets    []westh5.TargetState

	counts []int   // wanted, with 0 for sinks
	sink   []int32 // the target of each bin; nil without sinks
	bin    []int32
}

func (p *Project) newBinning() *binning {
	system := p.cfg.System
	b := &binning{
		cfg: p.cfg, onPcoord: p.conditions, mapper: system.Bins, wanted: system.TargetCounts, counts: system.TargetCounts,
	}
	if p.inProcess() {
		b.conditions = len(p.model.Targets)
	}
	return b
}

// stored implements record.Recorder.Binning.
func (b *binning) stored() record.Binning {
	if foreign, is := b.mapper.(*bridge.Mapper); is {
		return record.Binning{Counts: b.counts, Pickle: foreign.Pickle}
	}
	return record.Binning{Mapper: b.mapper, Counts: b.counts}
}

func (b *binning) inPython() bool {
	_, foreign := b.mapper.(*bridge.Mapper)
	return foreign
}

// hasSink reports whether a target state stands for its bin, and not for a condition.
func (b *binning) hasSink(target int) bool {
	return target >= b.conditions && b.onPcoord[b.targets[target].Label] == nil
}

// setTargets makes a sink of each bin that holds a target's point. As in
// WESTPA, a bin that holds several belongs to the last.
func (b *binning) setTargets(targets []westh5.TargetState) error {
	b.targets, b.counts, b.sink = targets, slices.Clone(b.wanted), nil
	for i := range targets {
		if !b.hasSink(i) {
			continue
		}
		name := fmt.Sprintf("target state %q at %s", targets[i].Label, describePoint(b.cfg, targets[i].Pcoord))
		bin, err := bins.Of(b.mapper, targets[i].Pcoord)
		if b.inPython() && err != nil {
			return fmt.Errorf("binning %s: %w", name, err)
		}
		if err != nil {
			return b.cfg.At(binsKey, name+" lies outside the bins, so no walker can reach it",
				"move the target, or extend the bins")
		}
		if bins.BinMoves(b.mapper, bin) {
			remedy := "give the target a plain bin of an outer RecursiveBinMapper"
			return b.cfg.At(binsKey, name+" lies among MAB's bins, which move", remedy)
		}
		if b.sink == nil {
			b.sink = flat.Filled[int32](nil, b.mapper.Len(), we.NoTarget)
		}
		b.sink[bin], b.counts[bin] = int32(i), 0
	}
	return nil
}

// checkStates refuses states that have no bin, or whose bin cannot hold walkers.
func (b *binning) checkStates(states []we.BasisState) error {
	var problems []error
	for _, state := range states {
		kind := "basis"
		if state.Start {
			kind = "start"
		}
		name := fmt.Sprintf("%s state %q", kind, state.Label)
		bin, err := bins.Of(b.mapper, state.Pcoord)
		problems = append(problems, b.checkConditions(state))
		switch {
		case err != nil && b.inPython():
			return fmt.Errorf("binning %s: %w", name, err)
		case err != nil:
			problems = append(problems, b.outside(name, state.Pcoord, err))
		case !state.Start && b.sink != nil && b.sink[bin] != we.NoTarget:
			problems = append(problems, b.inSink(name, state.Pcoord, bin))
		}
	}
	return errors.Join(problems...)
}

// Mark implements we.Sinks.
func (b *binning) Mark(walkers *we.Walkers, target []int32) error {
	b.markConditions(walkers, target)
	if b.sink == nil {
		return nil
	}
	binned := b.targets[slices.Max(b.sink)].Pcoord
	for i, met := range target {
		if met != we.NoTarget { // it may have left the bins on its way to the condition
			copy(walkers.Point(i), binned)
		}
	}
	b.bin = flat.Sized(b.bin, walkers.Len())
	if err := b.assign(walkers, b.bin); err != nil {
		return err
	}
	for i, bin := range b.bin {
		if target[i] == we.NoTarget {
			target[i] = b.sink[bin]
		}
	}
	return nil
}

// Bin implements we.Binner.
func (b *binning) Bin(walkers *we.Walkers, bin []int32) ([]int, error) {
	if err := b.assign(walkers, bin); err != nil || !slices.Contains(b.counts, 0) {
		return b.counts, err
	}
	stray := slices.IndexFunc(bin, func(bin int32) bool { return b.counts[bin] == 0 })
	if stray < 0 {
		return b.counts, nil
	}
	name, point, at := describeWalker(walkers, stray), walkers.Point(stray), int(bin[stray])
	if b.sink != nil && b.sink[at] != we.NoTarget {
		return nil, b.inSink(name, point, at)
	}
	where := describePoint(b.cfg, point)
	return nil, b.cfg.At(countsKey,
		fmt.Sprintf("%s, at %s, is in bin %d, %s, whose count is 0", name, where, at, b.mapper.Label(at)),
		"give that bin a count above 0, or make it a sink with a target state")
}

func (b *binning) assign(walkers *we.Walkers, bin []int32) error {
	err := b.mapper.Assign(bin, bins.Points{Coords: walkers.Pcoord, Stride: b.cfg.System.Dims, Weights: walkers.Weight})
	if outside := (*bins.OutsideError)(nil); errors.As(err, &outside) {
		return b.outside(describeWalker(walkers, outside.Point), walkers.Point(outside.Point), err)
	}
	return err
}

func describeWalker(walkers *we.Walkers, walker int) string {
	if slices.Contains(walkers.Restarted, int32(walker)) {
		return fmt.Sprintf("an initial state for iteration %d", walkers.Iteration+1)
	}
	return fmt.Sprintf("the end of segment %d of iteration %d", walker, walkers.Iteration)
}

func (b *binning) outside(name string, point []float64, err error) error {
	if slices.ContainsFunc(point, math.IsNaN) {
		return fmt.Errorf("%s has the coordinate %s, and NaN lies in no bin; make the coordinate a number in every state",
			name, describePoint(b.cfg, point))
	}
	cause := fmt.Sprintf("%s, at %s, is outside the bins", name, describePoint(b.cfg, point))
	if outside := (*bins.OutsideError)(nil); errors.As(err, &outside) {
		cause += fmt.Sprintf(", which cover [%g, %g) in dimension %d", outside.Low, outside.High, outside.Dim+1)
	}
	return b.cfg.At(binsKey, cause, "extend the boundaries, with '-inf' or 'inf' at the ends if need be, and run again")
}

func (b *binning) inSink(name string, point []float64, bin int) error {
	return b.cfg.At(binsKey, fmt.Sprintf("%s, at %s, is inside the sink of target %q, which is all of the bin %s",
		name, describePoint(b.cfg, point), b.targets[b.sink[bin]].Label, b.mapper.Label(bin)),
		"put a bin boundary between them, or move one of them")
}

// adapt gives adaptive Voronoi bins their next centre, when one is due after an iteration.
func (b *binning) adapt(done *we.Iteration) error {
	plugin := b.cfg.AdaptiveVoronoi
	cells, voronoi := b.mapper.(*bins.Voronoi)
	if plugin == nil || !voronoi || done.Number%max(1, plugin.CenterFreq) != 0 || cells.Len() >= plugin.MaxCenters {
		return nil
	}
	last := bins.Points{Coords: done.Pcoord[(done.Points-1)*done.Dims:], Stride: done.Points * done.Dims}
	grown, err := cells.Grow(last, done.Len())
	if err != nil {
		return err
	}
	return b.setCells(grown)
}

func (b *binning) setCells(cells *bins.Voronoi) error {
	b.mapper, b.wanted = cells, slices.Repeat([]int{b.cfg.AdaptiveVoronoi.WalkCount}, cells.Len())
	return b.setTargets(b.targets)
}

// resumeAdapting takes up adaptive bins where the file leaves them.
func (b *binning) resumeAdapting(file *westh5.File, shape we.Shape) error {
	n := file.Current()
	if b.cfg.AdaptiveVoronoi == nil || n == 1 {
		return nil
	}
	var stored westh5.Iteration
	if err := file.Read(n, westh5.Binning, &stored); err != nil {
		return err
	}
	mapper, err := pickle.Decode(stored.Mapper)
	cells, voronoi := mapper.(*bins.Voronoi)
	if err != nil || !voronoi {
		return nil // the run has had other bins so far
	}
	if err := b.setCells(cells); err != nil {
		return err
	}
	if err := file.Read(n-1, westh5.Weights|westh5.Pcoords, &stored); err != nil {
		return err
	}
	return b.adapt(&we.Iteration{Shape: shape, Number: n - 1, Weight: stored.Weight, Pcoord: stored.Pcoord})
}
