package choose

import (
	"context"

	"github.com/gowest-sim/gowest/internal/rare"
	"github.com/gowest-sim/gowest/internal/rare/replicate"
	"github.com/gowest-sim/gowest/internal/rare/slow"
	"github.com/gowest-sim/gowest/internal/rare/tune"
)

// screening is what a model's structure says of states that plain runs would miss.
type screening struct {
	hidden string // why there may be one; empty if nothing points to any
	checks []rare.Check
	notes  []rare.Note
}

// screen looks for other stable points of the rate equations, for slow species, and for rare reactions.
// Each plain run would last for some length of time.
func screen(ctx context.Context, q rare.Question, options rare.Options, length float64) screening {
	dynamics, err := replicate.Compile(q, nil)
	if err != nil {
		return screening{hidden: err.Error()}
	}
	budget := replicate.NewBudget(q.Network, rare.Options{Seed: options.Seed, Pool: options.Pool})
	if slow.Suspected(ctx, q, dynamics, budget, length) {
		return screening{hidden: "some reactions are far slower than the rest"}
	}
	alone, thorough := tune.OneBasin(ctx, q, dynamics, budget)
	if !alone {
		return screening{hidden: "the model may have another basin"}
	}
	if thorough {
		budget.Check(tune.StableCheck, rare.Agrees, "the rate equations have no second one that bears on the answer")
	} else {
		const why = "the rate equations could not be followed to rest from many starts"
		budget.Check(tune.StableCheck, rare.Inconclusive, why)
		budget.Note(rare.Capped, "the answer is from plain runs, and %s, so a basin that is seldom entered would be "+
			"missing from it; the method we searches for one", why)
	}
	return screening{checks: budget.Checks, notes: budget.Notes}
}
