package tune

import (
	"context"
	"math"
	"slices"

	"github.com/gowest-sim/gowest/internal/base/flat"
	"github.com/gowest-sim/gowest/internal/base/fmath"
	"github.com/gowest-sim/gowest/internal/base/tuning"
	"github.com/gowest-sim/gowest/internal/rare"
	"github.com/gowest-sim/gowest/internal/rare/features"
	"github.com/gowest-sim/gowest/internal/rare/importance"
	"github.com/gowest-sim/gowest/internal/rare/replicate"
	"github.com/gowest-sim/gowest/internal/we"
	"github.com/gowest-sim/gowest/internal/we/allocate"
)

// round is what one round of pilots found.
type round struct {
	cost  rare.Cost
	falls falls
	rare  *features.RareReactions
	// The least distance to the condition, of the earlier samples and of this round's.
	before, nearest float64
	inside          float64 // the most weight that met the condition in one iteration, at the right time
}

// nearer reports whether the round has come nearer to the condition than those before it.
func (r round) nearer() bool { return r.nearest < tuning.Nearer*r.before && r.before > 0 }

// runRound runs one pilot from each start.
func (s *search) runRound(ctx context.Context, stage string) (round, error) {
	found := round{rare: s.dynamics.Space.NewRareReactions(s.grid.tau), nearest: math.Inf(1)}
	found.before, _ = s.fit.Features.Nearest(s.samples)
	shape := s.regime.pilot(s.grid, s.effort)
	for i, start := range s.starts {
		p := s.newPilot(s.dynamics)
		p.Binner = s.newExplorer(p.Run, shape, &found)
		err := p.Begin(ctx, start)
		for n := 0; n < shape.iterations && err == nil; n++ {
			s.budget.Count(stage, "iterations", i*shape.iterations+n, len(s.starts)*shape.iterations)
			var done *we.Iteration
			done, err = p.advance(ctx)
			if err == nil && done.Number >= shape.insideFrom {
				found.inside = max(found.inside, p.collector.Met(done))
			}
			if err == nil && s.stuck(ctx, p.Cost) {
				err = errStuck
			}
		}
		s.budget.Spent.Add(p.Cost)
		found.cost.Add(p.Cost)
		nearest, _ := s.fit.Features.Nearest(p.samples)
		found.nearest = min(found.nearest, nearest)
		s.samples.Admit(p.samples)
		if err != nil {
			return found, err
		}
	}
	return found, nil
}

// explorer is the we.Binner of exploration. It has quantile bins along each search direction,
// and along the importance function if one is known. The descendants of a forced firing weigh
// far too little to hold their own among the rest, so such a lineage has quantile bins of its own.
type explorer struct {
	*search
	run        *replicate.Run
	shape      pilotShape
	found      *round
	directions *features.Directions
	reader     *features.Reader
	scorer     importance.Scorer // may be nil

	mixture  allocate.Mixture
	ensemble allocate.Ensemble
	heights  []float64
	tails    [len(falls{})][]float64 // each walker's, in the iteration before
	// Of each walker: 0, or the number from 1 of the first forced transition of the reaction last forced.
	lineages, parentLineages []int32
	lineageHeights           []float64
}

// The groups of walkers that never merge. Those of the lineages follow.
const (
	movingGroup = iota
	stoppedGroup
	firstLineageGroup
)

func (s *search) newExplorer(run *replicate.Run, shape pilotShape, found *round) *explorer {
	e := &explorer{
		search: s, run: run, shape: shape, found: found,
		directions: s.fit.Features.NewDirections(), reader: s.dynamics.Space.NewReader(),
	}
	if s.fit.Function != nil && s.fit.Estimate > 0 {
		e.scorer = s.fit.Function.NewScorer(s.dynamics.Space)
	}
	return e
}

func (e *explorer) Bin(w *we.Walkers, bin []int32) ([]int, error) {
	stride := e.measure(w, bin)
	directions := e.ensemble.Directions[:0]
	for d := range stride {
		effort := e.effort.toward
		if d >= e.directions.Toward && d < e.directions.All {
			effort = e.effort.aside
		}
		if count := e.directions.Comparisons; d >= features.FirstComparison && d < features.FirstComparison+count {
			share := min(1, tuning.FewComparisons/float64(count))
			effort.Walkers *= share
			effort.PerDepth *= max(share, tuning.LeastComparisonShare)
		}
		directions = append(directions, allocate.Direction{Heights: e.heights[d:], Stride: stride, Effort: effort})
	}
	if len(e.dynamics.Forced) > 0 && w.Iteration > 0 {
		e.followLineages(w.Len(), bin)
		directions = e.addLineageDirections(directions, stride)
	}
	e.ensemble = allocate.Ensemble{
		Weight: w.Weight, Directions: directions, Groups: firstLineageGroup + len(e.dynamics.Forced),
	}
	counts, _ := e.mixture.Allocate(&e.ensemble, bin)
	for watched, d := range [len(falls{})]int{0, 1, e.directions.All} {
		if d < stride {
			e.noteFalls(w, watched, e.mixture.Tail(d))
		}
	}
	return counts, nil
}

// measure finds every walker's group and heights, and returns how many heights each has.
func (e *explorer) measure(w *we.Walkers, group []int32) int {
	e.heights = e.heights[:0]
	for i := range w.Len() {
		state, first := w.Row(i), len(e.heights)
		e.heights = e.directions.Heights(e.heights, e.grid.horizon()-w.Iteration, e.reader.Read(state))
		if e.scorer != nil {
			stage := e.grid.stage(w.Iteration, e.fit.Function.Stages())
			e.heights = append(e.heights, float64(e.scorer.Score(stage, state).Level))
		}
		if !e.run.Stopped(i) {
			group[i] = movingGroup
			e.found.rare.Add(state, w.Weight[i])
			continue
		}
		group[i] = stoppedGroup
		for d := first; d < len(e.heights); d++ {
			e.heights[d] = math.NaN()
		}
	}
	return len(e.heights) / w.Len()
}

// followLineages finds each walker's lineage, and gives that a group.
func (e *explorer) followLineages(walkers int, group []int32) {
	e.lineages, e.parentLineages = flat.Filled(e.parentLineages, walkers, 0), e.lineages
	for i, parent := range e.run.Current().Parent {
		if reaction := e.run.ForcedIn(i); reaction >= 0 {
			forced := func(t features.ForcedTransition) bool { return t.Reaction == reaction }
			e.lineages[i] = 1 + int32(slices.IndexFunc(e.dynamics.Forced, forced))
		} else if parent >= 0 && len(e.parentLineages) > 0 {
			e.lineages[i] = e.parentLineages[parent]
		}
		if e.lineages[i] > 0 && group[i] == movingGroup {
			group[i] = firstLineageGroup + e.lineages[i] - 1
		}
	}
}

// addLineageDirections repeats the first directions, which lead toward the condition, for each lineage alone.
func (e *explorer) addLineageDirections(directions []allocate.Direction, stride int) []allocate.Direction {
	const count = tuning.LineageDirections
	toward, size := e.effort.toward, count*len(e.lineages)
	effort := allocate.Effort{PerDepth: toward.PerDepth / 2, Walkers: toward.Walkers / 2, Depth: toward.Depth}
	e.lineageHeights = flat.Filled(e.lineageHeights, size*len(e.dynamics.Forced), math.NaN())
	for i, lineage := range e.lineages {
		if lineage > 0 {
			copy(e.lineageHeights[int(lineage-1)*size+i*count:][:count], e.heights[i*stride:])
		}
	}
	for k, transition := range e.dynamics.Forced {
		for d := 0; d < count && transition.Low == 0; d++ {
			heights := e.lineageHeights[k*size+d : (k+1)*size]
			directions = append(directions, allocate.Direction{Heights: heights, Stride: count, Effort: effort})
		}
	}
	return directions
}

// noteFalls compares each walker's tail along a direction with its parent's.
func (e *explorer) noteFalls(w *we.Walkers, watched int, tail []float64) {
	floor, restarted, was := fmath.Exp(-e.effort.toward.Depth), w.Restarted, e.tails[watched]
	counts := w.Iteration > e.shape.fallsAfter && w.Iteration < e.grid.horizon()
	for i := 0; i < w.Len() && counts; i++ {
		parent := e.run.Current().Parent[i]
		if len(restarted) > 0 && int(restarted[0]) == i {
			restarted = restarted[1:]
		} else if parent >= 0 && !e.run.Stopped(i) && was[parent] < tuning.TailStart && was[parent] > floor {
			e.found.falls[watched].sum += fmath.Log(tail[i] / was[parent])
			e.found.falls[watched].count++
		}
	}
	e.tails[watched] = append(was[:0], tail...)
}
