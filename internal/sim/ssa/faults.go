package ssa

import (
	"fmt"
	"math"

	"github.com/gowest-sim/gowest/internal/chem/network"
)

func isRate(rate float64) bool { return rate >= 0 && rate <= math.MaxFloat64 }

func badRate(net *network.Network, j int, rate float64) error {
	return net.ReactionError(j, fmt.Sprintf("reached the rate %g", rate),
		"a rate must stay finite and not negative: guard its law with if() or max()")
}

// blameRate finds the reaction that has spoilt the total rate in a state.
func blameRate(net *network.Network, state []float64) error {
	largest, largestRate := 0, 0.0
	for j := range net.Reactions {
		rate := net.Reactions[j].Propensity(state)
		if !isRate(rate) {
			return badRate(net, j, rate)
		}
		if rate > largestRate {
			largest, largestRate = j, rate
		}
	}
	return badRate(net, largest, largestRate)
}

// inRange takes a count that has just changed, and so is not −0. Negative numbers have the largest bits.
func inRange(count float64) bool {
	return math.Float64bits(count) <= math.Float64bits(network.MaxCount)
}

// BadCount reports that reaction j has taken a count out of range.
func BadCount(net *network.Network, j, species int, count float64) error {
	name := net.Species[species].Name
	if count < 0 {
		return net.ReactionError(j, "would make the count of "+name+" negative",
			"its rate must be 0 when there is too little "+name)
	}
	return net.ReactionError(j,
		fmt.Sprintf("would overflow the count of %s, which is limited to %.4g", name, float64(network.MaxCount)),
		"check the model for unbounded growth")
}

// faults remembers why a total is NaN.
type faults struct {
	net   *network.Network
	state []float64
	err   error
}

func (f *faults) fault() error {
	if err := f.err; err != nil {
		f.err = nil
		return err
	}
	return blameRate(f.net, f.state)
}

// failCount notes that a reaction has taken a count out of range.
func (f *faults) failCount(reaction int) float64 {
	for _, change := range f.net.Reactions[reaction].Changes {
		if count := f.state[change.Species]; !inRange(count) {
			f.err = BadCount(f.net, reaction, change.Species, count)
		}
	}
	return math.NaN()
}

// checkedRate returns a propensity, or NaN for one that is not valid.
func (f *faults) checkedRate(reaction int32) float64 {
	if rate := f.net.Reactions[reaction].Propensity(f.state); rate >= 0 {
		return rate + 0 // never −0
	}
	return math.NaN()
}

// overflow blames the reaction that adds most to a count.
func overflow(net *network.Network, species int, count float64) error {
	culprit, most := 0, 0.0
	for j, reaction := range net.Reactions {
		for _, change := range reaction.Changes {
			if change.Species == species && change.Delta > most {
				culprit, most = j, change.Delta
			}
		}
	}
	return BadCount(net, culprit, species, count)
}
