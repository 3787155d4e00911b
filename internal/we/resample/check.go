package resample

import (
	"fmt"
	"math"

	"github.com/gowest-sim/gowest/internal/base/flat"
)

// Checker checks plans. It keeps scratch memory between calls.
type Checker struct{ before, after []float64 }

// Check returns an error unless a plan gives each bin the weight that it had. The total
// would not do: the bins that matter most are too light to show in it.
func (c *Checker) Check(e Ensemble, plan *Plan) error {
	const rounding = 1e-9
	if len(plan.Weight) != len(plan.From) {
		return fmt.Errorf("the plan has %d weights for %d walkers", len(plan.Weight), len(plan.From))
	}
	c.before, c.after = flat.Filled(c.before, len(e.Counts), 0), flat.Filled(c.after, len(e.Counts), 0)
	for walker, bin := range e.Bin {
		c.before[bin] += e.Weight[walker]
	}
	for child, from := range plan.From {
		if uint(from) >= uint(len(e.Bin)) || !(plan.Weight[child] >= 0) {
			return fmt.Errorf("the plan gives a weight of %g to a child of walker %d, of %d",
				plan.Weight[child], from, len(e.Bin))
		}
		c.after[e.Bin[from]] += plan.Weight[child]
	}
	const underflow = 1e-315 // a split of a subnormal weight loses its last digits
	for bin, before := range c.before {
		if gap := math.Abs(c.after[bin] - before); !(gap <= rounding*before || gap <= underflow) {
			return fmt.Errorf("weight is not conserved: bin %d held %.12g, and the plan gives it %.12g",
				bin, before, c.after[bin])
		}
	}
	return nil
}
