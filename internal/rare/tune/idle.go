package tune

import (
	"math"
	"slices"

	"github.com/gowest-sim/gowest/internal/base/tuning"
	"github.com/gowest-sim/gowest/internal/chem/network"
	"github.com/gowest-sim/gowest/internal/rare"
	"github.com/gowest-sim/gowest/internal/rare/instanton"
)

// In a first-order network, one more molecule of species i at time t multiplies the answer by about
// exp(λᵢ(t)). Where that is 1 to six digits, the count is forgotten by the end, and the reactions that only
// change such counts need not be simulated. This is how a time far beyond relaxation costs no more than
// one within it, and a slow part no more than a fast one. It is the one approximation in a twisted run.

// idler finds the reactions that a step may leave out. The zero value leaves out none.
type idler struct {
	net *network.Network
	// allOrNone is for first arrivals. One that is overlooked while some counts stand still would be counted again
	// later, as often as a slow state lets it recur. If all are forgotten, it is as rare as the whole event.
	allOrNone bool
}

func idlerFor(q rare.Question, linear bool, bound float64) idler {
	if !linear || q.Network.UsesTime() || q.Kind.Stops() && bound > tuning.UnlikelyEarlier {
		return idler{}
	}
	return idler{q.Network, q.Kind.Stops()}
}

// reactions returns those that are idle in a step of a route.
func (d idler) reactions(r route, step int, opens float64) []int {
	path := r.path
	if d.net == nil || path.Action == 0 || d.allOrNone && path.Times[step+1] > opens {
		return nil
	}
	state := d.net.Initial()
	copy(state, path.States[step+1])
	if totalRate(d.net, state)*(path.Times[step+1]-path.Times[step]) < tuning.LongStretchFirings/2 {
		return nil
	}
	forgotten := make([]bool, len(d.net.Species))
	for i := range forgotten {
		forgotten[i] = isForgotten(path, step, i)
	}
	idle := idleAmong(d.net, forgotten)
	if d.allOrNone && len(idle) < len(d.net.Reactions) {
		return nil
	}
	return idle
}

// isForgotten reports whether a species' count in a step has no bearing on the end. One that has no momentum
// at any time says nothing of that: it may decide another comparison of the condition, which the path meets anyway.
func isForgotten(path *instanton.Path, step, species int) bool {
	size := func(momentum []float64) float64 { return math.Abs(momentum[species]) }
	now := max(size(path.Momenta[step]), size(path.Momenta[step+1]))
	drift := math.Abs(path.States[step+1][species] - path.States[step][species])
	matters := slices.ContainsFunc(path.Momenta, func(m []float64) bool { return size(m) > tuning.TellingMomentum })
	return matters && now < tuning.ForgottenMomentum && now*drift < tuning.ForgottenDrift
}

// idleAmong returns the reactions that change only forgotten species. A species that any other
// reaction reads or changes does not count as forgotten, since it could not stand still.
func idleAmong(net *network.Network, forgotten []bool) []int {
	for {
		var idle []int
		before := slices.Clone(forgotten)
		for j, reaction := range net.Reactions {
			if !slices.ContainsFunc(reaction.Changes, func(c network.Change) bool { return !forgotten[c.Species] }) {
				idle = append(idle, j)
				continue
			}
			for _, species := range reaction.Factors {
				forgotten[species] = false
			}
			for _, change := range reaction.Changes {
				forgotten[change.Species] = false
			}
		}
		if slices.Equal(before, forgotten) {
			return idle
		}
	}
}
