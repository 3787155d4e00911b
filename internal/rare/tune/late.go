package tune

import (
	"context"
	"math"
	"slices"

	"github.com/gowest-sim/gowest/internal/base/tuning"
	"github.com/gowest-sim/gowest/internal/chem/network"
	"github.com/gowest-sim/gowest/internal/rare"
	"github.com/gowest-sim/gowest/internal/rare/instanton"
	"github.com/gowest-sim/gowest/internal/rare/replicate"
)

// SteadyBy returns a time at which a rare condition has its steady probability, or 0 if none is known.
//
// In a first-order network the generating function of the counts is exactly that of the most likely paths. So
// the probability has settled once their actions have, and the momenta at time 0 show that the start is forgotten.
// What is left then changes the answer by less than SettledStart, and at twice that time by far less.
func SteadyBy(ctx context.Context, q rare.Question, d *replicate.Dynamics, budget *replicate.Budget) (late float64) {
	if !firstOrder(q.Network) || !linearCondition(d.Condition) {
		return 0
	}
	r, alternatives, err := newRouter(q, d, budget)
	if err != nil {
		return 0
	}
	defer r.charge()
	for _, alternative := range alternatives {
		time := r.settlingTime(ctx, q.Network, alternative)
		if time == 0 {
			return 0
		}
		late = max(late, 2*time)
	}
	return late
}

// timeScales returns the times of the fastest and the slowest reaction of one molecule.
func timeScales(net *network.Network) (fastest, slowest float64) {
	state := net.Initial()
	for i, species := range net.Species {
		if !species.Fixed {
			state[i] = 1
		}
	}
	fastest = math.Inf(1)
	for _, reaction := range net.Reactions {
		if rate := reaction.Propensity(state); rate > 0 {
			fastest, slowest = min(fastest, 1/rate), max(slowest, 1/rate)
		}
	}
	return fastest, slowest
}

// settlingTime goes back from a time that is far beyond every reaction's own, until the path differs.
// It returns 0 if it does so at once, or if the condition is not rare.
func (r *router) settlingTime(ctx context.Context, net *network.Network, goal instanton.Alternative) float64 {
	shortest, longest := timeScales(net)
	longest *= tuning.SlowestMargin
	if !(longest < tuning.WidestTimeScales*shortest) {
		return 0
	}
	limit, err := r.solve(ctx, goal, longest, nil)
	if err != nil || limit.Action < tuning.PlainAction {
		return 0
	}
	settled := limit
	for endOf(settled) > shortest {
		earlier, err := r.solve(ctx, goal, endOf(settled)/2, settled)
		if err != nil || !hasSettled(net, earlier, limit) {
			break
		}
		settled = earlier
	}
	if endOf(settled) > longest/tuning.SettledSpan {
		return 0
	}
	return endOf(settled)
}

// hasSettled compares a path with that to a far later time. One firing at time 0 changes the answer by a factor of
// exp(λ·ν), and the start is at most about the largest count away from the steady state, in such firings.
func hasSettled(net *network.Network, path, limit *instanton.Path) bool {
	firings := 1 + max(slices.Max(path.States[0]), slices.Max(limit.States[1]))
	for _, reaction := range net.Reactions {
		var now, inTheEnd float64
		for _, change := range reaction.Changes {
			now += float64(change.Delta * path.Momenta[0][change.Species])
			inTheEnd += float64(change.Delta * limit.Momenta[0][change.Species])
		}
		// What is decided for good is never forgotten, and is known only as well as the solver knows it.
		if !(math.Abs(now-inTheEnd) < tuning.SettledStart/firings+tuning.SettledAction*math.Abs(inTheEnd)) {
			return false
		}
	}
	return math.Abs(path.Action-limit.Action) <= tuning.SettledAction
}
