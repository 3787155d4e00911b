package choose

import (
	"context"
	"math"

	"github.com/gowest-sim/gowest/internal/base/tuning"
	"github.com/gowest-sim/gowest/internal/pool/work"
	"github.com/gowest-sim/gowest/internal/rare"
	"github.com/gowest-sim/gowest/internal/rare/brute"
	"github.com/gowest-sim/gowest/internal/rare/replicate"
)

// Priced is a sampler whose answer also says how much work brute force would need.
type Priced struct{ Sampler rare.Method }

// Answer implements rare.Method.
func (m Priced) Answer(ctx context.Context, q rare.Question, options rare.Options) (rare.Answer, error) {
	answer, err := m.Sampler.Answer(ctx, q, options)
	if s := answer.Sampling; s != nil {
		s.BruteForceRatio = s.BruteForce * plainWork(ctx, q, options) / answer.Work
	}
	return answer, err
}

// plainWork returns the work of plain runs for a unit of simulated time, or NaN. Sampling's own
// runs cannot tell, since they spend their time in other states.
func plainWork(ctx context.Context, q rare.Question, options rare.Options) float64 {
	price := replicate.PricesOf(q.Network).Reaction
	return price * brute.Pace(ctx, q, rare.Options{Seed: options.Seed, Pool: work.Local(1)}, tuning.PaceWork/price)
}

// bruteWork returns about the least work in which brute force would find a known answer.
func bruteWork(ctx context.Context, q rare.Question, options rare.Options, solved *rare.Exact) float64 {
	answer, events := solved.Value, 1/(options.Error*options.Error)
	var needed float64
	switch q.Kind {
	case rare.Steady: // forgetting where it was takes a run about as many reactions as there are states
		needed = events / answer * float64(solved.States) * replicate.PricesOf(q.Network).Reaction
	case rare.MFPT:
		needed = events * answer * plainWork(ctx, q, options)
	default:
		needed = events * (1 - answer) / answer * q.Time * plainWork(ctx, q, options)
	}
	if math.IsNaN(needed) || answer == 0 {
		return 0
	}
	return needed
}
