package replicate

import (
	"math"

	"github.com/gowest-sim/gowest/internal/base/flat"
	"github.com/gowest-sim/gowest/internal/base/tuning"
	"github.com/gowest-sim/gowest/internal/rare/attractor"
	"github.com/gowest-sim/gowest/internal/rare/importance"
	"github.com/gowest-sim/gowest/internal/we"
	"github.com/gowest-sim/gowest/internal/we/allocate"
)

// binner is the we.Binner of a replicate. It scores the walkers by the
// importance function, and leaves the rest to an allocator.
type binner struct {
	allocation *Allocation
	scorer     importance.Scorer
	allocator  allocate.Allocator

	// These are set for each run.
	run     *Run
	walkers float64                 // in the mean iteration
	stage   func(iteration int) int // of the importance function, after so many iterations

	ensemble allocate.Ensemble
	heights  []float64 // two for each walker
	progress []float64 // along one crossing after another
	order    []int32
}

// newBinner returns a binner. If it is ranked, the resampler merges neighbours by the linear predictor.
func (d *Dynamics) newBinner(allocation *Allocation, ranked bool) *binner {
	return &binner{
		allocation: allocation, allocator: allocation.Rule.NewAllocator(), scorer: allocation.Function.NewScorer(d.Space),
		ensemble: allocate.Ensemble{Directions: make([]allocate.Direction, 2), Ranked: ranked},
	}
}

func (b *binner) Bin(w *we.Walkers, bin []int32) (counts []int, err error) {
	stage, e := b.stage(w.Iteration), &b.ensemble
	e.Weight = w.Weight
	b.score(stage, w)
	stageShare := b.allocation.Function.Share(stage)
	e.Function.Walkers = b.allocation.Share * b.walkers * stageShare
	e.Function.Broad = b.allocation.Broad
	// Quantile bins cover for the function, so they follow only half of its view of the stages.
	for number, share := range [2]float64{b.allocation.AheadShare, b.allocation.NowShare} {
		effort := allocate.Effort{Walkers: share * b.walkers * (1 + stageShare) / 2, Depth: b.allocation.Depth}
		e.Directions[number] = allocate.Direction{Heights: b.heights[number:], Stride: 2, Effort: effort}
	}
	if stage < len(b.allocation.Crossings) {
		b.addCrossings(b.allocation.Crossings[stage], w)
	}
	counts, b.order = b.allocator.Allocate(e, bin)
	return counts, nil
}

// addCrossings moves a share of the walkers to quantile bins along some ways.
func (b *binner) addCrossings(ways []attractor.Way, w *we.Walkers) {
	e := &b.ensemble
	e.Directions = e.Directions[:2]
	if len(ways) == 0 {
		return
	}
	e.Function.Walkers *= 1 - tuning.CrossingShare
	for number := range e.Directions {
		e.Directions[number].Walkers *= 1 - tuning.CrossingShare
	}
	b.progress = flat.Sized(b.progress, len(ways)*w.Len())
	effort := allocate.Effort{Walkers: tuning.CrossingShare * b.walkers / float64(len(ways)), Depth: tuning.MostDepth}
	for number := range ways {
		heights := b.progress[number*w.Len():][:w.Len()]
		for i := range heights {
			heights[i] = min(ways[number].Progress(w.Row(i)), tuning.BridgeArrival)
		}
		e.Directions = append(e.Directions, allocate.Direction{Heights: heights, Stride: 1, Effort: effort})
	}
}

// Order implements we.Ranker.
func (b *binner) Order() []int32 { return b.order }

func (b *binner) score(stage int, w *we.Walkers) {
	function := &b.ensemble.Function
	function.Of = flat.Sized(function.Of, w.Len())
	b.heights = flat.Sized(b.heights, 2*w.Len())
	for i := range function.Of {
		score := importance.Score{Importance: &allocate.Arrived, Ahead: math.NaN(), Now: math.NaN()}
		if !b.run.Stopped(i) {
			score = b.scorer.Score(stage, w.Row(i))
		}
		function.Of[i] = score.Importance
		b.heights[2*i], b.heights[2*i+1] = score.Ahead, score.Now
	}
}

// Unsplit returns the we.Binner of a run that follows so many plain trajectories.
// It neither splits nor merges, except that walkers that have stopped become one.
func (r *Run) Unsplit(walkers int) we.Binner { return unsplit{r, walkers} }

type unsplit struct {
	run     *Run
	walkers int
}

func (u unsplit) Bin(w *we.Walkers, bin []int32) ([]int, error) {
	moving := 0
	for i := range bin {
		bin[i] = 1
		if !u.run.Stopped(i) {
			bin[i] = 0
			moving++
		}
	}
	if w.Iteration == 0 {
		moving = u.walkers
	}
	return []int{moving, 1}, nil
}
