// Package learn finds, from the segments of a run that recycles, where walkers are best spent
// (Aristoff and others, J. Chem. Phys. 158, 014108). It sees only what any propagator returns.
//
// A fit is a pure function of the iterations so far, so a run that reads them again goes on to the same
// bits. What is learned decides only the variance: any bins leave weighted ensemble unbiased.
package learn

import (
	"math"
	"slices"

	"github.com/gowest-sim/gowest/internal/base/fmath"
	"github.com/gowest-sim/gowest/internal/base/rng"
)

// Segments are those of one iteration.
type Segments struct {
	Replicate, Iteration int
	Weight               []float64
	Parent               []int64   // below 0 for a new trajectory
	Ends                 []float64 // segments × features; the coordinate comes first
	Arrived              []bool
	// Elsewhere marks new trajectories that do not start at a basis state. It may be nil.
	Elsewhere []bool
}

// History is an even sample of a run's segments, of a bounded size.
type History struct {
	Most  int // steps, or fewer if they have very many features
	Width int // is set by Add

	steps    []step
	features []float64 // for each step, those of its start and those of its end
	halvings int       // of the share of the segments that is kept
	last     Segments
}

type step struct {
	weight               float64
	replicate, iteration int32
	lot                  uint32
	fresh, arrived       bool
}

// Len returns the number of segments that are held.
func (h *History) Len() int { return len(h.steps) }

// Arrivals returns how many of them reached a target.
func (h *History) Arrivals() (count int) {
	for _, s := range h.steps {
		if s.arrived {
			count++
		}
	}
	return count
}

// arrived marks the steps that reached a target.
func (h *History) arrived() []bool {
	marks := make([]bool, h.Len())
	for i, s := range h.steps {
		marks[i] = s.arrived
	}
	return marks
}

func (h *History) start(step int) []float64 { return h.features[2*step*h.Width:][:h.Width] }
func (h *History) end(step int) []float64   { return h.features[(2*step+1)*h.Width:][:h.Width] }

// Add takes an iteration. Segments whose parents it has not just seen are left out.
func (h *History) Add(s Segments) {
	const mostValues = 1 << 23
	h.Width = len(s.Ends) / len(s.Weight)
	s.Ends = slices.Clone(s.Ends)
	for i, value := range s.Ends {
		if !fmath.Finite(value) { // that can cost only variance
			s.Ends[i] = 0
		}
	}
	if h.last.Replicate != s.Replicate || h.last.Iteration != s.Iteration-1 {
		h.last.Ends = nil
	}
	lots := rng.NewKey(0, uint64(s.Replicate), rng.Resampling, uint64(s.Iteration)).Stream(0)
	for i, parent := range s.Parent {
		lot := uint32(lots.Uint64() >> 32)
		known := int(parent) < len(h.last.Ends)/h.Width
		if parent < 0 {
			known = s.Elsewhere == nil || !s.Elsewhere[i]
		}
		if !known || !h.keeps(lot) || !(s.Weight[i] > 0) {
			continue
		}
		end := s.Ends[i*h.Width:][:h.Width]
		start := end
		if parent >= 0 {
			start = h.last.Ends[int(parent)*h.Width:][:h.Width]
		}
		h.steps = append(h.steps, step{s.Weight[i], int32(s.Replicate), int32(s.Iteration), lot, parent < 0, s.Arrived[i]})
		h.features = append(append(h.features, start...), end...)
		if len(h.steps) > min(h.Most, mostValues/h.Width) {
			h.halvings++
			*h = h.where(func(s step) bool { return h.keeps(s.lot) })
		}
	}
	h.last = Segments{Replicate: s.Replicate, Iteration: s.Iteration, Ends: s.Ends}
}

func (h *History) keeps(lot uint32) bool { return lot <= math.MaxUint32>>h.halvings }

// where returns a copy with some of the steps.
func (h *History) where(wanted func(step) bool) History {
	part := *h
	part.steps, part.features = nil, nil
	for i, s := range h.steps {
		if wanted(s) {
			part.steps = append(part.steps, s)
			part.features = append(append(part.features, h.start(i)...), h.end(i)...)
		}
	}
	return part
}
