package analysis

import (
	"cmp"
	"context"
	"math"
	"slices"

	"github.com/gowest-sim/gowest/westh5"
)

const (
	tailProbability = 1e-3 // what lies beyond the start of a tail
	tailCuts        = 8    // thresholds tried in each tail
	lineageShare    = 0.9  // of a tail's weight, for it to rest on one lineage
)

// ThinTail is a tail of a distribution that rests on one lineage: nine tenths of
// its weight descend from a single walker that was itself already in the tail.
// Another run could put it orders of magnitude higher or lower.
type ThinTail struct {
	Threshold   float64 // the tail holds this value and all beyond
	Upper       bool
	Probability float64
	Ancestor    Walker
}

// ThinTails examines both tails of a quantity at the end of an iteration, and
// returns for each the largest part, if any, that rests on one lineage.
func (r *Runs) ThinTails(ctx context.Context, of string, iteration int) ([]ThinTail, error) {
	s, err := r.Resolve(Range{0, iteration})
	if err != nil {
		return nil, err
	}
	rd, err := r.newReader([]string{of}, s.Last, endsOnly)
	if err != nil {
		return nil, err
	}
	tails, err := r.candidateTails(ctx, of, s.Last)
	if err != nil {
		return nil, err
	}
	for replicate, file := range r.files {
		if err := findAncestors(ctx, rd, file, Walker{Replicate: replicate, Iteration: s.Last}, tails); err != nil {
			return nil, err
		}
	}
	var thin []ThinTail
	for _, tail := range tails {
		if tail.Ancestor.Iteration > 0 && !slices.ContainsFunc(thin, func(t ThinTail) bool { return t.Upper == tail.Upper }) {
			thin = append(thin, tail)
		}
	}
	return thin, nil
}

// candidateTails cuts each tail at even steps, from its start outwards.
func (r *Runs) candidateTails(ctx context.Context, of string, n int) (tails []ThinTail, err error) {
	d, err := r.Distribution(ctx, []Axis{{Of: of}}, Range{n, n})
	if err != nil {
		return nil, err
	}
	axis := d.Axes[0]
	for _, upper := range []bool{false, true} {
		var side []ThinTail // from the outside in
		beyond := 0.0
		for i := range axis.Bins {
			bin, threshold := i, math.Nextafter(axis.Edges[i+1], math.Inf(-1))
			if upper {
				bin = axis.Bins - 1 - i
				threshold = axis.Edges[bin]
			}
			beyond += d.Probability[bin].Value
			if beyond > tailProbability {
				break
			}
			if axis.Counts && upper {
				threshold = math.Ceil(threshold)
			} else if axis.Counts {
				threshold = math.Floor(threshold)
			}
			side = append(side, ThinTail{Threshold: threshold, Upper: upper, Probability: beyond})
		}
		for i := len(side) - 1; i >= 0; i -= (len(side) + tailCuts - 1) / tailCuts {
			tails = append(tails, side[i])
		}
	}
	return tails, nil
}

func (t ThinTail) holds(x float64) bool {
	return t.Upper && x >= t.Threshold || !t.Upper && x <= t.Threshold
}

// share is the part of a tail's weight that descends from one segment.
type share struct {
	segment int64
	weight  float64
}

// findAncestors hands each tail's weight back from parent to parent, until one walker holds nearly all of it.
func findAncestors(ctx context.Context, rd *reader, file *westh5.File, end Walker, tails []ThinTail) error {
	shares := make([][]share, len(tails))
	for n, open := end.Iteration, true; n >= 1 && open; n-- {
		if err := rd.read(ctx, file, n, westh5.Weights|westh5.Parents); err != nil {
			return err
		}
		open = false
		for k := range tails {
			if n == end.Iteration {
				shares[k] = rd.members(tails[k])
			}
			var total, heaviest share
			for _, s := range shares[k] {
				if s.segment >= int64(rd.segments) {
					return damaged(file, n+1, "a segment's parent does not exist")
				}
				total.weight += s.weight
				if s.weight > heaviest.weight {
					heaviest = s
				}
			}
			needed := lineageShare * tails[k].Probability * float64(len(rd.runs.files))
			if total.weight < needed || needed == 0 {
				shares[k] = nil
			} else if heaviest.weight < needed {
				shares[k] = handBack(shares[k], rd.it.Parent)
				open = true
			} else {
				shares[k] = nil
				if rd.inTail(int(heaviest.segment), tails[k].Upper) {
					tails[k].Ancestor = Walker{end.Replicate, n, int(heaviest.segment)}
				}
			}
		}
	}
	return nil
}

func (rd *reader) members(tail ThinTail) (shares []share) {
	for segment, weight := range rd.it.Weight {
		if tail.holds(rd.values[0].at(segment)) {
			shares = append(shares, share{int64(segment), weight})
		}
	}
	return shares
}

// inTail reports whether a walker is in a tail of the iteration just read.
func (rd *reader) inTail(segment int, upper bool) bool {
	beyond := 0.0
	for _, s := range rd.members(ThinTail{Threshold: rd.values[0].at(segment), Upper: upper}) {
		beyond += s.weight
	}
	return beyond <= tailProbability
}

func handBack(shares []share, parents []int64) []share {
	for i := range shares {
		shares[i].segment = parents[shares[i].segment]
	}
	slices.SortFunc(shares, func(a, b share) int { return cmp.Compare(a.segment, b.segment) })
	merged := shares[:0]
	for _, s := range shares {
		if last := len(merged) - 1; last >= 0 && merged[last].segment == s.segment {
			merged[last].weight += s.weight
		} else if s.segment >= 0 {
			merged = append(merged, s)
		}
	}
	return merged
}
