// Package resample splits and merges weighted walkers, bin by bin, by the
// rules of Huber and Kim (Biophys. J. 70, 97) as WESTPA applies them.
//
// The outcome is a value, a Plan, which says where each new walker comes from
// and what it weighs. A split divides a weight evenly. A merge adds weights and
// keeps one member, drawn in proportion to its weight. So the total weight is
// conserved, and so is the expected weight of every walker's descendants.
package resample

import (
	"cmp"
	"fmt"
	"slices"
	"sync"

	"github.com/gowest-sim/gowest/internal/base/flat"
	"github.com/gowest-sim/gowest/internal/base/rng"
)

// TooManyError is the limit that a new ensemble would exceed.
type TooManyError int

func (limit TooManyError) Error() string {
	return fmt.Sprintf("there would be more than %d walkers, "+
		"the limit for walkers of this size in this machine's memory; "+
		"use fewer bins, fewer walkers per bin, or a larger largest_allowed_weight", int(limit))
}

// Rules are the settings of the `we` section of west.cfg.
type Rules struct {
	SplitThreshold float64 // split walkers heavier than this many ideal weights
	MergeCutoff    float64 // merge walkers that together weigh at most this many
	AdjustCounts   bool    // then split or merge until the target count is met
	Thresholds     bool    // then keep weights between Smallest and Largest
	Smallest       float64
	Largest        float64
}

// DefaultRules returns WESTPA's defaults.
func DefaultRules() Rules {
	return Rules{SplitThreshold: 2, MergeCutoff: 1, AdjustCounts: true, Thresholds: true, Smallest: 1e-310, Largest: 1}
}

// Walkers shows a resampler where the walkers stand. The rows must not be changed.
type Walkers interface {
	Point(walker int) []float64 // its progress coordinate
	Row(walker int) []float64   // its state, which is empty if the propagator keeps states itself
}

// Ensemble is the walkers between two iterations, and their bins.
type Ensemble struct {
	Walkers   Walkers
	Iteration int // that has just ended; 0 before the first
	// Order lists the walkers so that neighbours are alike, or is nil.
	Order []int32

	Weight []float64 // of each walker; positive
	Bin    []int32   // of each walker
	Counts []int     // the target count of each bin; positive where it is occupied
	Limit  int       // on the number of new walkers
}

// Plan describes the new walkers, in the order of their bins.
type Plan struct {
	Weight []float64
	From   []int32 // the old walker whose state each new one takes

	// With Genealogy set, new walker i has its weight from NSources[i] distinct
	// old walkers, and Sources lists them for one new walker after another.
	Genealogy bool
	NSources  []int32
	Sources   []int32
}

// Reset empties the plan and keeps its memory, making room for n walkers.
func (p *Plan) Reset(n int) {
	p.Weight, p.From = flat.Sized(p.Weight, n)[:0], flat.Sized(p.From, n)[:0]
	if p.Genealogy {
		p.NSources, p.Sources = flat.Sized(p.NSources, n)[:0], flat.Sized(p.Sources, n+n/2)[:0]
	}
}

func (p *Plan) extend(more *Plan) {
	p.Weight = append(p.Weight, more.Weight...)
	p.From = append(p.From, more.From...)
	p.NSources = append(p.NSources, more.NSources...)
	p.Sources = append(p.Sources, more.Sources...)
}

// SplitMerge resamples by its Rules. It keeps scratch memory between calls, so
// one value serves one loop.
type SplitMerge struct {
	Rules   Rules
	Workers int // goroutines to use; the plan does not depend on it

	first   []int32 // bin b holds members[first[b]:first[b+1]]
	members []int32
	shares  []share
}

// share is a run of bins that one goroutine resamples.
type share struct {
	pool
	plan Plan
	err  error
	_    [64]byte // keeps neighbours off each other's cache lines
}

// walkersPerShare is the least work that repays waking another goroutine.
const walkersPerShare = 4096

// Resample fills plan. Bin b draws from stream b of key.
func (s *SplitMerge) Resample(e Ensemble, key rng.Key, plan *Plan) error {
	s.group(e)
	total, err := s.wanted(e, 0, len(e.Counts))
	if err != nil {
		return err
	}
	plan.Reset(total)
	count := max(1, min(s.Workers, len(e.Weight)/walkersPerShare))
	for len(s.shares) < count {
		s.shares = append(s.shares, share{})
	}
	var running sync.WaitGroup
	end := s.shareEnd(0, count)
	for k, low := 1, end; k < count; k++ {
		part, from, to := &s.shares[k], low, s.shareEnd(k, count)
		running.Go(func() {
			size, _ := s.wanted(e, from, to)
			part.plan.Genealogy = plan.Genealogy
			part.plan.Reset(size)
			part.err = s.resampleBins(&part.pool, e, key, from, to, &part.plan)
		})
		low = to
	}
	err = s.resampleBins(&s.shares[0].pool, e, key, 0, end, plan)
	running.Wait()
	for k := 1; k < count; k++ {
		err = cmp.Or(err, s.shares[k].err)
		plan.extend(&s.shares[k].plan)
	}
	if len(plan.Weight) > e.Limit {
		return TooManyError(e.Limit)
	}
	return err
}

// group sorts the walkers into their bins by counting.
func (s *SplitMerge) group(e Ensemble) {
	next := flat.Filled(s.first, len(e.Counts)+2, 0)
	for _, bin := range e.Bin {
		next[bin+2]++
	}
	for b := 2; b < len(next); b++ {
		next[b] += next[b-1]
	}
	members := flat.Sized(s.members, len(e.Bin))
	for walker, bin := range e.Bin {
		members[next[bin+1]] = int32(walker)
		next[bin+1]++
	}
	s.first, s.members = next[:len(e.Counts)+1], members
}

// wanted adds up the target counts of the occupied bins in [from, to).
func (s *SplitMerge) wanted(e Ensemble, from, to int) (int, error) {
	total := 0
	for b := from; b < to; b++ {
		if s.first[b] == s.first[b+1] {
			continue
		}
		if e.Counts[b] <= 0 {
			return 0, fmt.Errorf("bin %d holds walkers, but its target count is 0; "+
				"give it a count above 0, or make it a target", b)
		}
		total += min(e.Counts[b], e.Limit+1)
		if total > e.Limit {
			return 0, TooManyError(e.Limit)
		}
	}
	return total, nil
}

// shareEnd returns the bin at which share k of count ends.
func (s *SplitMerge) shareEnd(k, count int) int {
	if k == count-1 {
		return len(s.first) - 1
	}
	end, _ := slices.BinarySearch(s.first, int32(len(s.members)*(k+1)/count))
	return end
}

func (s *SplitMerge) resampleBins(p *pool, e Ensemble, key rng.Key, from, to int, plan *Plan) (err error) {
	defer func() {
		if fault := recover(); fault != nil {
			err = fmt.Errorf("internal error in resampling: %v", fault)
		}
	}()
	for b := from; b < to; b++ {
		members := s.members[s.first[b]:s.first[b+1]]
		if len(members) == 0 {
			continue
		}
		p.random, p.genealogy, p.limit = key.Stream(uint64(b)), plan.Genealogy, e.Limit
		if err := p.resample(&s.Rules, e.Weight, members, e.Counts[b]); err != nil {
			return err
		}
		p.emit(members, plan)
		if len(plan.Weight) > e.Limit {
			return TooManyError(e.Limit)
		}
	}
	return nil
}

// Keep is the resampler that leaves every walker as it is.
type Keep struct{}

// Resample fills plan.
func (Keep) Resample(e Ensemble, _ rng.Key, plan *Plan) error {
	plan.Reset(len(e.Weight))
	plan.Weight = append(plan.Weight, e.Weight...)
	for walker := range int32(len(e.Weight)) {
		plan.From = append(plan.From, walker)
	}
	if plan.Genealogy {
		plan.NSources = flat.Filled(plan.NSources, len(plan.From), 1)
		plan.Sources = append(plan.Sources, plan.From...)
	}
	return nil
}
