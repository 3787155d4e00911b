package slow

import (
	"context"
	"slices"

	"github.com/gowest-sim/gowest/internal/base/tuning"
	"github.com/gowest-sim/gowest/internal/chem/network"
	"github.com/gowest-sim/gowest/internal/rare"
	"github.com/gowest-sim/gowest/internal/rare/replicate"
)

// Suspected reports whether some part of a model may be too slow for plain runs of some length to show.
func Suspected(
	ctx context.Context, q rare.Question, d *replicate.Dynamics, budget *replicate.Budget, length float64,
) bool {
	p := newProblem(q, d, budget)
	usual, err := p.usualState(ctx)
	switch {
	case err != nil || len(p.separate(usual)) > 0:
		return true
	case q.Kind == rare.MFPT:
		return p.lingers(usual, length) || p.newBrancher(ctx) != nil
	}
	return p.leaks(usual, length)
}

// lingers reports whether some scarce species, once made, outlasts a usual passage.
func (p *problem) lingers(usual []float64, passage float64) bool {
	turnovers := p.turnovers(usual)
	return slices.ContainsFunc(p.matter, func(species int) bool {
		loss := turnovers[species].loss
		return usual[species] <= tuning.ScarceCount && loss > 0 && loss*passage < tuning.LeastPassageTurnover
	})
}

// leaks reports whether some reaction uses up a species too slowly for a run to come to its balance.
func (p *problem) leaks(usual []float64, length float64) bool {
	return slices.ContainsFunc(p.net.Reactions, func(r network.Reaction) bool {
		rate := r.Propensity(usual)
		return rate > 0 && slices.ContainsFunc(r.Changes, func(c network.Change) bool {
			each := rate / max(usual[c.Species], 1)
			return c.Delta < 0 && slices.Contains(p.matter, c.Species) && each*length < tuning.LeastSteadyTurnover
		})
	})
}
