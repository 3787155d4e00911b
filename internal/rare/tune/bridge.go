package tune

import (
	"cmp"
	"context"
	"slices"

	"github.com/gowest-sim/gowest/internal/base/tuning"
	"github.com/gowest-sim/gowest/internal/rare/attractor"
	"github.com/gowest-sim/gowest/internal/rare/replicate"
	"github.com/gowest-sim/gowest/internal/we"
	"github.com/gowest-sim/gowest/internal/we/allocate"
	"github.com/gowest-sim/gowest/internal/we/resample"
)

// bridge is the we.Binner of a pilot that pushes from one stable point to another, as deep as that takes.
type bridge struct {
	way     attractor.Way
	effort  allocate.Effort
	mixture allocate.Mixture
	heights []float64

	record   float64   // the most progress so far
	furthest []float64 // the state that made it
	weight   float64   // the most that has come as far, in one iteration
	idle     int       // iterations since the record
}

func (b *bridge) Bin(w *we.Walkers, bin []int32) ([]int, error) {
	b.heights = b.heights[:0]
	b.idle++
	for i := range w.Len() {
		height := b.way.Progress(w.Row(i))
		if height > b.record || b.furthest == nil {
			if !b.arrived() {
				b.weight, b.idle = resample.Lightest, 0
			}
			b.record, b.furthest = height, slices.Clone(w.Row(i))
		}
		b.heights, bin[i] = append(b.heights, height), 0
	}
	front := 0.0
	for i, height := range b.heights {
		if height >= min(b.record, tuning.BridgeArrival) {
			front += w.Weight[i]
		}
	}
	b.weight = max(b.weight, front)
	directions := []allocate.Direction{{Heights: b.heights, Stride: 1, Effort: b.effort}}
	counts, _ := b.mixture.Allocate(&allocate.Ensemble{Weight: w.Weight, Directions: directions, Groups: 1}, bin)
	return counts, nil
}

func (b *bridge) arrived() bool { return b.furthest != nil && b.record >= tuning.BridgeArrival }

// depth is minus the logarithm of the weight that has arrived, or else has come furthest.
func (b *bridge) depth() float64 { return depthOf(b.weight) }

// goesOn reports whether another iteration should run. It adds walkers to a bridge that has stalled.
func (b *bridge) goesOn() bool {
	if b.arrived() {
		return b.idle < tuning.BridgeLinger
	}
	if b.idle < tuning.BridgePatience {
		return true
	}
	b.idle = 0
	b.effort.PerDepth *= 2
	b.effort.Walkers *= 2
	bottomed := b.depth() > tuning.MostDepth-tuning.BasinMargin
	return b.effort.PerDepth <= tuning.BridgePerDepth<<tuning.BridgeDoublings && !bottomed
}

// cross runs a bridge from a state near one point toward another. Its segments may be kept as samples.
func (s *search) cross(ctx context.Context, start, from, to []float64, kept bool) (*bridge, error) {
	b := &bridge{
		way:    s.survey.Way(from, to),
		effort: allocate.Effort{PerDepth: tuning.BridgePerDepth, Walkers: tuning.BridgeWalkers, Depth: tuning.MostDepth},
	}
	p := s.newPilot(s.dynamics)
	p.Binner = b
	prices := replicate.PricesOf(s.question.Network).Times(tuning.SplitSegmentFactor)
	err := p.Begin(ctx, start)
	for n := 0; err == nil && b.goesOn() && prices.Of(p.Cost) < tuning.BridgeWork; n++ {
		s.budget.Count("stable points", "hundredths of the way", int(100*max(b.record, 0)), 100)
		_, err = p.advance(ctx)
	}
	s.budget.Spent.Add(p.Cost)
	if kept {
		s.samples.Admit(p.samples)
	}
	return b, err
}

// crossings returns, for the run from each basin, the ways over the barriers beside it. A coarse importance
// function has gaps on those, which no walker would cross unless quantile bins pushed it.
func (k *knowledge) crossings() (ways [][]attractor.Way) {
	if len(k.barriers) == 0 || k.fit.Resolved {
		return nil
	}
	for _, start := range k.fit.Function.Starts() {
		home := slices.MinFunc(k.survey.Points, func(a, b []float64) int {
			return cmp.Compare(k.survey.Distance(start, a), k.survey.Distance(start, b))
		})
		var beside []attractor.Way
		for _, ends := range k.barriers {
			for i, end := range ends {
				if slices.Equal(end, home) {
					beside = append(beside, k.survey.Way(home, ends[1-i]))
				}
			}
		}
		ways = append(ways, beside)
	}
	return ways
}
