package auto

import (
	"math"
	"slices"

	"github.com/gowest-sim/gowest/internal/base/flat"
	"github.com/gowest-sim/gowest/internal/base/fmath"
	"github.com/gowest-sim/gowest/internal/rare/guide"
	"github.com/gowest-sim/gowest/internal/we"
)

// scout is the we.Binner of the first pilots. It climbs a ladder in each of a
// compass's directions, and one along the value, if a guide is known. The
// descendants of a forced firing weigh far too little to hold their own among
// the rest, so they form a clan with ladders of its own.
type scout struct {
	wishes
	run           *run
	compass       *guide.Compass
	reader        *guide.Reader
	iterations    int                                          // up to the time in question
	level         func(iteration int, state []float64) float64 // may be nil
	toward, aside effort                                       // aside may be zero

	census             *guide.Census
	clans, parentClans []int32 // of each walker: 0, or the number from 1 of the first trigger of the reaction last forced
	clanHeights        []float64
	falls              *falls
	ahead              [len(falls{})][]float64 // each walker's tail on the ladders that falls watches
	heights            []float64
}

// falls measure how far a walker in the tail falls back in one step, in factors
// of e: by the distance one step ahead, by the outlook, and by the value.
type falls [3]struct{ sum, count float64 }

func (f *falls) mean(ladder int) float64 { return f[ladder].sum / max(f[ladder].count, 1) }

// least is the fall on the best ladder. On a poor one it is steep at any τ.
func (f *falls) least() float64 {
	least := f.mean(0)
	for ladder := range f {
		if f[ladder].count > f[0].count/4 {
			least = min(least, f.mean(ladder))
		}
	}
	return least
}

func (s *scout) Bin(w *we.Walkers, bin []int32) ([]int, error) {
	stride := s.measure(w, bin)
	s.reset(w.Len())
	for d := range stride {
		push := s.toward
		if d >= s.compass.Toward && d < s.compass.All {
			push = s.aside
		}
		if push.walkers > 0 {
			s.climb(w.Weight, s.heights[d:], stride, d, push)
		}
		if d < 2 || d == s.compass.All {
			s.noteFalls(w, min(d, 2))
		}
	}
	if s.run.forcer != nil && w.Iteration > 0 {
		s.climbInClans(w, stride, bin)
	}
	return s.grant(w.Weight, 2+len(s.run.triggers), bin), nil
}

// climbInClans gives each clan a group, and the ladders that lead toward the condition.
func (s *scout) climbInClans(w *we.Walkers, stride int, group []int32) {
	const ladders = 3
	s.clans, s.parentClans = flat.Filled(s.parentClans, w.Len(), 0), s.clans
	for i, parent := range s.run.Current().Parent {
		if reaction := s.run.forcer.firedBy(i); reaction >= 0 {
			s.clans[i] = 1 + int32(slices.IndexFunc(s.run.triggers, func(t guide.Trigger) bool { return t.Reaction == reaction }))
		} else if parent >= 0 {
			s.clans[i] = s.parentClans[parent]
		}
		if s.clans[i] > 0 && group[i] == 0 {
			group[i] = 1 + s.clans[i]
		}
	}
	for k, trigger := range s.run.triggers {
		for d := 0; d < ladders && trigger.Low == 0; d++ {
			s.clanHeights = flat.Filled(s.clanHeights, w.Len(), math.NaN())
			for i, clan := range s.clans {
				if int(clan) == 1+k {
					s.clanHeights[i] = s.heights[i*stride+d]
				}
			}
			s.climb(w.Weight, s.clanHeights, 1, stride+d, effort{s.toward.perDepth / 2, s.toward.walkers / 2, s.toward.depth})
		}
	}
}

// measure finds every walker's heights, and returns how many each has. Those
// that have stopped get none, and a group of their own.
func (s *scout) measure(w *we.Walkers, group []int32) int {
	s.heights = s.heights[:0]
	for i := range w.Len() {
		v, first := s.reader.Read(w.Row(i)), len(s.heights)
		s.heights = s.compass.Heights(s.heights, s.iterations-w.Iteration, v)
		if s.level != nil {
			s.heights = append(s.heights, s.level(w.Iteration, w.Row(i)))
		}
		if group[i] = 0; s.run.stopped.has(i) {
			group[i] = 1
			for d := first; d < len(s.heights); d++ {
				s.heights[d] = math.NaN()
			}
		} else {
			s.census.Add(w.Row(i), w.Weight[i])
		}
	}
	return len(s.heights) / w.Len()
}

func (s *scout) noteFalls(w *we.Walkers, ladder int) {
	const tailStart = 0.02
	floor, restarted, was := fmath.Exp(-s.toward.depth), w.Restarted, s.ahead[ladder]
	// Toward a given time the forecast sharpens, and the steps that count are the last.
	counts := w.Iteration > 0 && (s.run.kind != guide.At || w.Iteration > s.iterations*7/8) && w.Iteration < s.iterations
	for i := 0; i < w.Len() && counts; i++ {
		parent := s.run.Current().Parent[i]
		if len(restarted) > 0 && int(restarted[0]) == i {
			restarted = restarted[1:]
		} else if parent >= 0 && !s.run.stopped.has(i) && was[parent] < tailStart && was[parent] > floor {
			s.falls[ladder].sum += fmath.Log(s.tail[i] / was[parent])
			s.falls[ladder].count++
		}
	}
	s.ahead[ladder] = append(was[:0], s.tail...)
}
