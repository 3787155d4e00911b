// Package allocate decides which walkers may merge, and how many each bin should have.
//
// Let h(x) be the importance function: what a walker of unit weight at x will add
// to the answer. Let σ(x) be the standard deviation of h after one more step. If a
// bin of weight W is given n walkers, the next step adds W²σ²/n to the variance,
// and merging adds more wherever h differs within the bin. So the variance is least
// when bins are level sets of h and
//
//	n ∝ W·σ
//
// (Aristoff and Zuckerman, Multiscale Model. Simul. 18, 646). Any allocation leaves
// weighted ensemble unbiased (Zhang, Jasnow and Zuckerman, J. Chem. Phys. 132, 054107).
//
// A learned h can be wrong, so the target density of walkers is a mixture. One kind
// of component follows an importance function (levels.go). The other needs no
// model, and keeps equally many walkers in each decade of the tail along some
// direction (quantiles.go). The package sees only numbers, and knows no chemistry.
package allocate

import (
	"math"

	"github.com/gowest-sim/gowest/internal/base/tuning"
)

// Importance is what a state contributes to the answer, per unit of weight.
type Importance struct {
	Value  float64
	Spread float64 // the standard deviation of the value after one more step
	Level  int32   // states of like value share a level; it lies in [0, Levels)
}

// Levels counts the equal steps in the logarithm of the value, from e^-700 to e^700.
const Levels = 3500

// LevelOf returns the level of a logarithm.
func LevelOf(logarithm float64) int32 {
	return int32(min(max(math.Floor(logarithm/tuning.LevelWidth)+Levels/2, 0), Levels-1))
}

// Arrived is the importance of a walker that has met the condition for good. It has a level of its own.
var Arrived = Importance{Level: Levels, Value: 1}

// Ensemble is the walkers as an allocator sees them, and what it may spend on them.
type Ensemble struct {
	Weight []float64
	// The function's levels are groups, and walkers of different groups never merge. It may be zero.
	Function   Function
	Directions []Direction
	// Groups counts those that the caller has put in bin, where there is no function.
	Groups int
	// Ranked asks for the walkers' order along the first direction.
	Ranked bool
}

// Function is an importance function's view of the walkers.
type Function struct {
	Of      []*Importance // by walker
	Walkers float64       // that it places
	// Broad spreads them more evenly, for a function that is less trusted.
	Broad bool
}

// Direction is a way in which to push the walkers.
type Direction struct {
	// Walker i has come as far as Heights[i*Stride]. One with NaN takes no part.
	Heights []float64
	Stride  int
	Effort
}

// Effort says how hard to push along one direction.
type Effort struct {
	PerDepth float64 // walkers for each factor of e in weight, at least
	Walkers  float64 // in all, at least
	Depth    float64 // pushing stops where the weight ahead is e^-Depth
}

// Allocator serves one run, and may keep scratch memory between calls.
type Allocator interface {
	// Allocate sets bin[i] for each walker, and returns each bin's target count. If the ensemble
	// is ranked, it may also return an order of the walkers in which neighbours are alike.
	Allocate(e *Ensemble, bin []int32) (counts []int, order []int32)
}

// Rule is plain data that stands for a kind of allocator, so that it can travel
// to a cluster's workers. Each type must be registered with encoding/gob.
type Rule interface {
	NewAllocator() Allocator
}
