package resample

import (
	"github.com/gowest-sim/gowest/internal/base/flat"
	"github.com/gowest-sim/gowest/internal/base/rng"
)

// Systematic lays a bin's weights end to end and cuts them into equal pieces; each new walker
// takes the state at the same random offset into its piece (Kitagawa, J. Comput. Graph. Stat. 5, 1).
// So weight is conserved in every bin, all its walkers weigh the same, and an old walker's
// number of children is within one of its expectation. Weight moves only between neighbours
// in the ensemble's Order, so the more alike those are, the less variance is added.
type Systematic struct {
	next    []int32
	members []int32
}

// Lightest is the least weight that Systematic leaves after a split.
const Lightest = 1e-305

// Resample fills plan.
func (r *Systematic) Resample(e Ensemble, key rng.Key, plan *Plan) error {
	r.next = flat.Filled(r.next, len(e.Counts)+1, 0)
	for _, bin := range e.Bin {
		r.next[bin+1]++
	}
	total := 0
	for bin, count := range e.Counts {
		r.next[bin+1] += r.next[bin]
		total += count
	}
	if total > e.Limit {
		return TooManyError(e.Limit)
	}
	r.members = flat.Sized(r.members, len(e.Bin))
	for i := range e.Bin {
		walker := int32(i)
		if e.Order != nil {
			walker = e.Order[i]
		}
		bin := e.Bin[walker]
		r.members[r.next[bin]] = walker
		r.next[bin]++
	}
	plan.Reset(total)
	random, first := key.Stream(0), int32(0)
	for bin, count := range e.Counts {
		if members := r.members[first:r.next[bin]]; len(members) > 0 {
			cutBin(e.Weight, members, count, random.Float64(), plan)
		}
		first = r.next[bin]
	}
	return nil
}

func cutBin(weight []float64, members []int32, count int, offset float64, plan *Plan) {
	total := 0.0
	for _, walker := range members {
		total += weight[walker]
	}
	if total < Lightest*float64(count) {
		count = 1
	}
	piece := total / float64(count)
	at, end := 0, weight[members[0]]
	for child := range count {
		mark := (float64(child) + offset) * piece
		for end <= mark && at < len(members)-1 {
			at++
			end += weight[members[at]]
		}
		plan.Weight = append(plan.Weight, piece)
		plan.From = append(plan.From, members[at])
	}
	if plan.Genealogy {
		noteSources(weight, members, count, piece, plan)
	}
}

// noteSources lists the old walkers that overlap each of the last count pieces.
func noteSources(weight []float64, members []int32, count int, piece float64, plan *Plan) {
	parents := plan.From[len(plan.From)-count:]
	at, end := 0, weight[members[0]]
	for child, parent := range parents {
		before, stop := len(plan.Sources), float64(child+1)*piece
		plan.Sources = append(plan.Sources, members[at])
		// Rounding must not leave the parent out.
		for met := members[at] == parent; at < len(members)-1 && (end < stop || !met || child == count-1); {
			at++
			end += weight[members[at]]
			plan.Sources = append(plan.Sources, members[at])
			met = met || members[at] == parent
		}
		plan.NSources = append(plan.NSources, int32(len(plan.Sources)-before))
	}
}
