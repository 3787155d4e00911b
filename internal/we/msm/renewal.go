package msm

import (
	"math"
	"slices"

	"github.com/gowest-sim/gowest/internal/base/flat"
	"github.com/gowest-sim/gowest/internal/base/fmath"
	"github.com/gowest-sim/gowest/internal/base/markov"
	"github.com/gowest-sim/gowest/internal/base/tuning"
	"github.com/gowest-sim/gowest/internal/we/allocate"
)

// Source is the Step.From of a step that starts at a basis state, whose features may not be known.
const Source = -1

// Renewal is the model of a run that recycles. Since every walker in such a run has come from the source, it is a
// history-augmented Markov model (Suárez and others, J. Chem. Theory Comput. 10, 2658).
// The source is its last microbin.
type Renewal struct {
	Tree       Tree
	Flux       float64 // in each step of the steady state
	Steady     []float64
	Importance []allocate.Importance
	// Expected is the mean value after one more step, in which an arrival is worth Arrival.
	Expected []float64
	Arrival  float64
}

// Microbin returns that of a point of some data, or of the Source.
func (r *Renewal) Microbin(data *Data, point int32) int32 {
	if point == Source {
		return int32(r.Tree.microbins())
	}
	return r.Tree.microbin(data.Point(point))
}

// NewRenewal cuts the features into at most so many microbins. Solve completes it.
func NewRenewal(data *Data, most int) *Renewal {
	inner := slices.DeleteFunc(slices.Clone(data.Steps), func(s Step) bool { return s.From == Source })
	return &Renewal{Tree: (&fitting{Data: data}).grow(inner, most)}
}

// Solve counts some steps, and finds the steady state and what each microbin adds to the flux for ever after.
func (r *Renewal) Solve(data *Data, steps []Step) {
	n := r.Tree.microbins() + 1
	moves, held := make([]move, len(steps)), make([]float64, n)
	for i, step := range steps {
		m := move{r.Microbin(data, step.From), 2 * r.Microbin(data, step.To), step.Magnitude, step.Odds}
		if data.Inside[step.To] {
			m.outcome = 2*int32(n) - 1
		}
		moves[i] = m
		held[m.from] += math.Ldexp(1, int(step.Magnitude))
	}
	c, evidence := countMatrix(n, 2*n, moves)
	value := r.potentials(c, evidence, slices.Index(held[:n-1], slices.Max(held[:n-1])))
	r.Arrival = 1 + value[n-1]
	outcomes := make([]float64, 2*n)
	for microbin := range n {
		outcomes[2*microbin] = value[microbin]
	}
	outcomes[2*n-1] = r.Arrival
	r.Expected, r.Importance = make([]float64, n), make([]allocate.Importance, n)
	c.expect(outcomes, r.Expected)
	for microbin, spread := range c.deviation(outcomes, r.Expected) {
		level := allocate.LevelOf(fmath.Log(value[microbin]))
		r.Importance[microbin] = allocate.Importance{Value: value[microbin], Spread: spread, Level: level}
	}
}

// potentials sets the steady state, and returns each microbin's excess of arrivals, shifted to be positive.
// They are counted until the return home, to the heaviest microbin, since that keeps the digits of small ones.
func (r *Renewal) potentials(c matrix, evidence []float64, home int) []float64 {
	n := len(c)
	place := func(microbin int) int { return (microbin + n - home) % n }
	rates, arrivals := make([]float64, n*n), make([]float64, n)
	for microbin, edges := range c {
		from := place(microbin)
		rates[from*n] = tuning.HomeLeak / max(evidence[microbin], tuning.HomeLeak)
		for _, e := range edges {
			rates[from*n+place(int(e.outcome/2))] += e.chance
			arrivals[from] += float64(e.chance * float64(e.outcome%2))
		}
	}
	reduced := markov.Reduce(rates, n)
	steady := reduced.Stationary()
	total := flat.Sum(steady)
	r.Flux = fmath.Dot(steady, arrivals) / total
	gained, spent := reduced.Potentials(arrivals), reduced.Potentials(flat.Filled(nil, n, 1.0))
	value := make([]float64, n)
	r.Steady = make([]float64, n)
	for microbin := range n {
		at := place(microbin)
		value[microbin], r.Steady[microbin] = gained[at]-float64(r.Flux*spent[at]), steady[at]/total
	}
	least := slices.Min(value)
	for microbin := range value {
		value[microbin] = value[microbin] - least + max(r.Flux, negligible)
	}
	return value
}
