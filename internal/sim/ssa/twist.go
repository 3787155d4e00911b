package ssa

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/gowest-sim/gowest/internal/base/fmath"
)

// Twist is a change of the dynamics: reaction j fires at b = a·exp(λ·ν), for its
// propensity a and its change ν of the counts. It is read-only, and so safe for concurrent use.
type Twist struct {
	engine *Engine
	// lambdas is by species.
	lambdas []float64
	// scales multiply the plain propensities, by reaction.
	scales   []scale
	factored factoredTwist
}

// scale is a twisted rate b and its excess b − a, or what is multiplied to make
// them. The excess is never found by subtraction, since a tilt may be tiny.
type scale struct{ rate, excess float64 }

func (s scale) add(other scale) scale { return scale{s.rate + other.rate, s.excess + other.excess} }

// plus returns s + count × weight.
func (s scale) plus(count float64, weight scale) scale {
	return scale{s.rate + float64(count*weight.rate), s.excess + float64(count*weight.excess)}
}

// size bounds both parts, and so their rounding errors.
func (s scale) size() float64 { return s.rate + math.Abs(s.excess) }

// NewTwist compiles the rates a·exp(λ·ν), given λ by species. It fails if a twisted constant is not finite.
func (e *Engine) NewTwist(lambdas []float64) (*Twist, error) {
	if len(lambdas) != len(e.net.Species) {
		return nil, errors.New("internal error: a twist does not fit its model")
	}
	t := &Twist{engine: e, lambdas: slices.Clone(lambdas), scales: make([]scale, len(e.net.Reactions))}
	for slot, lambda := range lambdas {
		if !(math.Abs(lambda) <= math.MaxFloat64) {
			return nil, fmt.Errorf("cannot twist %s by %g", e.net.Species[slot].Name, lambda)
		}
	}
	for j := range t.scales {
		reaction, exponent := &e.net.Reactions[j], 0.0
		if isIdle(reaction) {
			continue
		}
		for _, change := range reaction.Changes {
			exponent = math.FMA(lambdas[change.Species], change.Delta, exponent)
		}
		t.scales[j] = newScale(exponent)
		if !isRate(reaction.Constant * t.scales[j].rate) {
			return nil, e.net.ReactionError(j, fmt.Sprintf("cannot be made exp(%g) times as fast", exponent),
				"use a weaker twist")
		}
	}
	if e.factored != nil {
		t.factored = e.factored.twist(t.scales)
	}
	return t, nil
}

func newScale(exponent float64) scale {
	switch factor := fmath.Exp(exponent); {
	case factor == 1:
		return scale{1, exponent}
	case math.Abs(exponent) > 1:
		return scale{factor, factor - 1}
	default: // Kahan's quotient cancels the rounding of the factor.
		return scale{factor, (factor - 1) * exponent / fmath.Log(factor)}
	}
}

// scale returns a reaction's scale. A nil twist is the plain dynamics.
func (t *Twist) scale(reaction int) scale {
	if t == nil {
		return scale{1, 0}
	}
	return t.scales[reaction]
}

func (t *Twist) lambda(species int) float64 {
	if t == nil {
		return 0
	}
	return t.lambdas[species]
}

// rise returns λ·(to − from). Along a path without events, that is the sum of λ·ν over its firings.
func (t *Twist) rise(from, to []float64) float64 {
	sum := 0.0
	for slot, lambda := range t.lambdas {
		if to[slot] != from[slot] {
			sum += float64(lambda * (to[slot] - from[slot]))
		}
	}
	return sum
}
