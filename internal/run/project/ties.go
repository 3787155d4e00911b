package project

import (
	"fmt"

	"github.com/gowest-sim/gowest/internal/we"
	"github.com/gowest-sim/gowest/internal/we/bins"
)

// lastingTie is the number of iterations in a row that tells a tie from that of walkers which have only just set out.
const lastingTie = 3

// warnOfTies says, once for all replicates, when a tied coordinate takes MAB's bins from another.
func (r *run) warnOfTies(done *we.Iteration) {
	if r.warnedOfTie.Load() {
		return
	}
	tie, found := bins.FindTie(r.binning.mapper, ends(done))
	if !found {
		r.tiedFor = 0
		return
	}
	r.tiedFor++
	if r.tiedFor < lastingTie || r.warnedOfTie.Swap(true) {
		return
	}
	tied, other := r.coordinateName(tie.Dim), r.coordinateName(tie.Other)
	cause := fmt.Sprintf("most walkers are tied at an extreme of %s, and MAB, as in WESTPA, puts those in one bin "+
		"whatever their %s, which loses its bins; the weights stay right, but the run explores less", tied, other)
	remedy := fmt.Sprintf("set entry %d of direction to 86, so that the extremes of %s have no bins, "+
		"or that of skip to 1, so that it has none at all", tie.Dim+1, tied)
	r.options.Warn(r.cfg.At(binsKey, cause, remedy).Error())
}

func (p *Project) coordinateName(dim int) string {
	if p.cfg.SSA != nil && dim < len(p.cfg.SSA.Pcoord) {
		return p.cfg.SSA.Pcoord[dim]
	}
	return fmt.Sprint("coordinate ", dim+1)
}

// ends returns the weighted ends of an iteration's segments.
func ends(done *we.Iteration) bins.Points {
	stride := done.Points * done.Dims
	return bins.Points{Coords: done.Pcoord[stride-done.Dims:], Stride: stride, Weights: done.Weight}
}
