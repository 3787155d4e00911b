package tune

import (
	"context"
	"math"

	"github.com/gowest-sim/gowest/internal/base/tuning"
	"github.com/gowest-sim/gowest/internal/rare"
	"github.com/gowest-sim/gowest/internal/rare/instanton"
	"github.com/gowest-sim/gowest/internal/rare/replicate"
)

// SteadyBy returns a time at which a rare condition has its steady probability, or 0 if none is known.
//
// In a first-order network the generating function of the counts is exactly that of the most likely paths, so
// the probability has settled once their actions have. Actions near their limit fall off exponentially. So at twice
// the time at which they are within SettledAction of it, about the square of that is left, far below any error.
func SteadyBy(ctx context.Context, q rare.Question, d *replicate.Dynamics, budget *replicate.Budget) (late float64) {
	if !firstOrder(q.Network) || !linearCondition(d.Condition) {
		return 0
	}
	r, alternatives, err := newRouter(q, d, budget)
	if err != nil {
		return 0
	}
	defer r.charge()
	fastest, slowest := timeScales(q)
	for _, alternative := range alternatives {
		time := r.settlingTime(ctx, alternative, fastest, tuning.SlowestMargin*slowest)
		if time == 0 {
			return 0
		}
		late = max(late, 2*time)
	}
	return late
}

// timeScales returns the times of the fastest and the slowest reaction of one molecule.
func timeScales(q rare.Question) (fastest, slowest float64) {
	state := q.Network.Initial()
	for i, species := range q.Network.Species {
		if !species.Fixed {
			state[i] = 1
		}
	}
	fastest = math.Inf(1)
	for _, reaction := range q.Network.Reactions {
		if rate := reaction.Propensity(state); rate > 0 {
			fastest, slowest = min(fastest, 1/rate), max(slowest, 1/rate)
		}
	}
	return fastest, slowest
}

// settlingTime goes back from a time that is far beyond every reaction's own, until the action differs.
// It returns 0 if it does so at once, or if the condition is not rare.
func (r *router) settlingTime(ctx context.Context, goal instanton.Alternative, shortest, longest float64) float64 {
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
		if err != nil || math.Abs(earlier.Action-limit.Action) > tuning.SettledAction {
			break
		}
		settled = earlier
	}
	if endOf(settled) > longest/tuning.SettledSpan {
		return 0
	}
	return endOf(settled)
}
