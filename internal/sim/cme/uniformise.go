package cme

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/gowest-sim/gowest/internal/base/fmath"
)

// A chain is a space in discrete steps, taken at the times of a Poisson process
// (uniformisation; Jensen, Scand. Actuar. J. 36, 87). Everything it adds is
// positive, so tails keep their relative accuracy.
//
// Its nodes are the members, then one for all absorbing states, then the frontier.
type chain struct {
	members  int
	frontier []int32
	rate     float64   // steps per unit time
	stay     []float64 // each node's chance of staying in one step
	arrivals graph     // each node's chances of being reached from others
	spent    float64   // operations so far
	meter    *meter
}

func newChain(s *space) *chain {
	c := &chain{members: len(s.states), meter: s.meter}
	node := slices.Clone(s.member)
	for state := range int32(len(node)) {
		if s.absorbs(state) {
			node[state] = int32(c.members)
		} else if s.leaks(state) {
			c.frontier = append(c.frontier, state)
			node[state] = int32(c.members + len(c.frontier))
		}
	}
	c.stay = make([]float64, c.members+1+len(c.frontier))
	for member := range c.members {
		_, rates := s.moves.edges(member)
		c.stay[member] = floats.Sum(rates)
	}
	// The margin keeps the chain aperiodic, and 1 - outflow/rate accurate.
	c.rate = max(1.02*floats.Max(c.stay), tiny)
	for i, outflow := range c.stay {
		c.stay[i] = 1 - outflow/c.rate
	}
	moves := graph{s.moves.first, make([]int32, len(s.moves.to)), s.moves.weight}
	for e, state := range s.moves.to {
		moves.to[e] = node[state]
	}
	c.arrivals = moves.reversed(len(c.stay))
	floats.Scale(1/c.rate, c.arrivals.weight)
	return c
}

// begin returns the probabilities at the start.
func (c *chain) begin() []float64 {
	p := make([]float64, len(c.stay))
	p[0] = 1
	return p
}

func (c *chain) leaked(p []float64) []float64 { return p[c.members+1:] }

func (c *chain) stepCost() float64 { return float64(len(c.stay) + len(c.arrivals.to)) }

func (c *chain) step(next, p []float64) {
	from, chance, e := c.arrivals.to, c.arrivals.weight, 0
	for i, end := range c.arrivals.first[1:] {
		sum := c.stay[i] * p[i]
		for ; e < end; e++ {
			sum += chance[e] * p[from[e]]
		}
		if sum < negligible {
			sum = 0 // subnormal numbers are slow
		}
		next[i] = sum
	}
}

// poisson returns the probabilities that matter of a Poisson count, from first on.
func poisson(mean float64) (first int, weights []float64) {
	first = int(mean)
	for w := 1.0; first > 0 && w > negligible; first-- {
		w *= float64(first) / mean
		weights = append(weights, w)
	}
	slices.Reverse(weights)
	for k, w := int(mean), 1.0; w > negligible; w *= mean / float64(k) {
		weights = append(weights, w)
		k++
	}
	floats.Scale(1/floats.Sum(weights), weights)
	return first, weights
}

// sum returns the probabilities a duration after p, as a sum over the number of steps.
func (c *chain) sum(ctx context.Context, p []float64, duration float64) ([]float64, error) {
	first, weights := poisson(c.rate * duration)
	steps := first + len(weights)
	c.spent += float64(steps) * c.stepCost()
	if c.spent > maxOperations {
		return nil, tooManySteps(c.members, c.rate)
	}
	if err := c.meter.spend(float64(steps) * c.stepCost()); err != nil {
		return nil, err
	}
	p, next, total := slices.Clone(p), make([]float64, len(p)), make([]float64, len(p))
	for k := range steps {
		if ctx.Err() != nil {
			return nil, ctx.Err()
		}
		if k >= first {
			floats.AddScaled(total, weights[k-first], p)
		}
		c.step(next, p)
		p, next = next, p
	}
	return total, nil
}

// firstStretch is the number of steps after which advance first looks for a short cut.
const firstStretch = 8192

// advance returns the probabilities a duration after p. It gives up, with what
// it has, when half has leaked. Long times are covered in stretches that double,
// until the shape of the distribution settles or squaring becomes cheaper.
func (c *chain) advance(ctx context.Context, p []float64, duration float64) ([]float64, error) {
	for stretch := firstStretch / c.rate; duration > 0 && floats.Sum(c.leaked(p)) < 0.5; stretch *= 2 {
		if duration < 2*stretch {
			stretch = duration
		}
		if cost := c.squaringCost(duration); cost < min(c.rate*stretch*c.stepCost(), maxOperations) {
			return c.square(ctx, p, duration)
		}
		// Starting the sinks from zero gives their gain without a subtraction.
		live := make([]float64, len(p))
		copy(live, p[:c.members])
		next, err := c.sum(ctx, live, stretch)
		if err != nil {
			return nil, err
		}
		duration -= stretch
		if duration > 0 && c.settled(live, next, duration/stretch) {
			c.repeat(next, duration/stretch)
			duration = 0
		}
		floats.Add(next[c.members:], p[c.members:])
		p = next
	}
	return p, nil
}

// settled reports whether one stretch scaled every member alike. The least and
// the greatest ratio bound those of all later stretches.
func (c *chain) settled(before, after []float64, stretchesLeft float64) bool {
	least, most := math.Inf(1), 0.0
	for i := range c.members {
		if max(before[i], after[i]) > smallest {
			least, most = min(least, after[i]/before[i]), max(most, after[i]/before[i])
		}
	}
	const rounding = 1e-13
	return most == 0 || most/least-1 < max(tolerance/stretchesLeft, rounding)
}

// repeat extends the outcome of a stretch that has settled by that many more.
func (c *chain) repeat(p []float64, stretches float64) {
	kept, lost := floats.Sum(p[:c.members]), floats.Sum(p[c.members:])
	if kept == 0 || lost == 0 {
		return
	}
	decay := math.Log1p(lost / kept)
	floats.Scale(fmath.Exp(-stretches*decay), p[:c.members])
	floats.Scale(math.Expm1(-(stretches+1)*decay)/math.Expm1(-decay), p[c.members:])
}

func (c *chain) squarings(duration float64) int {
	return max(0, int(math.Ceil(math.Log2(c.rate)+math.Log2(duration))))
}

// squaringCost is in units of a step's operations, which are some times slower.
func (c *chain) squaringCost(duration float64) float64 {
	n := float64(len(c.stay))
	const stepsOfOne = 170 // a Poisson count of mean 1 is negligible beyond this
	return n*stepsOfOne*c.stepCost() + n*n*n*float64(c.squarings(duration))/4
}

// square is advance by repeated squaring of the dense matrix for a short time.
func (c *chain) square(ctx context.Context, p []float64, duration float64) ([]float64, error) {
	n, squarings := len(p), c.squarings(duration)
	if err := c.meter.spend(float64(n*n*n) * float64(squarings) / 4); err != nil {
		return nil, err
	}
	matrix, product := mat.NewDense(n, n, nil), mat.NewDense(n, n, nil)
	for i := range n {
		unit := make([]float64, n)
		unit[i] = 1
		row, err := c.sum(ctx, unit, math.Ldexp(duration, -squarings))
		if err != nil {
			return nil, err
		}
		matrix.SetRow(i, row)
	}
	for range squarings {
		const rowsAtOnce = 256 // take a small part of a second
		for first := 0; first < n; first += rowsAtOnce {
			if err := ctx.Err(); err != nil {
				return nil, err
			}
			end := min(first+rowsAtOnce, n)
			rows := mat.NewDense(end-first, n, product.RawMatrix().Data[first*n:end*n])
			rows.Mul(matrix.Slice(first, end, 0, n), matrix)
		}
		matrix, product = product, matrix
		for i := range n {
			// Each squaring would double the rounding error of a row's sum.
			row := matrix.RawRowView(i)
			floats.Scale(1/floats.Sum(row), row)
		}
	}
	var result mat.VecDense
	result.MulVec(matrix.T(), mat.NewVecDense(n, p))
	return result.RawVector().Data, nil
}
