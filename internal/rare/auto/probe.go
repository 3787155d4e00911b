package auto

import (
	"context"
	"math"
	"slices"

	"github.com/gowest-sim/gowest/internal/base/rng"
	"github.com/gowest-sim/gowest/internal/rare/guide"
	"github.com/gowest-sim/gowest/internal/sim/ssa"
	"github.com/gowest-sim/gowest/internal/we"
)

// Bounds on the iterations up to the time in question. Their number is a power
// of two, so that the clock adds up to that time exactly.
const (
	leastIterations = 32
	firstIterations = 64
	mostIterations  = 8192
	mostTimed       = 512 // at first, where the clock matters and so a lull proves nothing
)

// The size of the probe.
const (
	probeWalkers   = 96
	probeReactions = 20_000 // for each walker, at most
	// Fast binding also looks like relaxation, until what is slower has had time to show.
	probePatience  = 2000 // reactions for each walker
	probeParts     = 4    // of each stretch, so that an explosion is stopped in time
	probeStretches = 200
)

// probe finds a first τ, a fraction of the time in which the model forgets its
// state. It follows plain trajectories over stretches of doubling length, until
// no species that matters moves further in a long one than in a short one.
func (s *solver) probe(ctx context.Context) error {
	start := s.space.Lively(s.Network.Initial())
	batch := ssa.Batch{State: slices.Repeat(start, probeWalkers)}
	streams := we.Streams{Seed: s.Seed, Phase: s.nextPhase()}
	stretch, fired := s.firstStretch(start), int64(0)
	slowest := stretch
	var moves [][]float64
	for n := range probeStretches {
		if s.Kind.Finite() && stretch > s.Time/2 {
			break
		}
		s.progress("probe", "reactions", int(fired), probeReactions*probeWalkers)
		before, firedBefore := slices.Clone(batch.State), fired
		for part := 0; part < probeParts && fired < probeReactions*probeWalkers; part++ {
			batch.Duration, batch.Stream = stretch/probeParts, streams.Key(rng.Dynamics, n*probeParts+part)
			if batch.Duration*probeWalkers > s.left() {
				return errSimulated
			}
			count, err := s.engine.Advance(ctx, &batch, s.Pool.Slots())
			fired += count
			if s.spent.add(Cost{batch.Duration * probeWalkers, probeWalkers, count}); err != nil {
				return err
			}
		}
		moves = append(moves, s.space.Displacements(before, batch.State))
		if spreading(moves) {
			slowest = stretch
		}
		patient := fired > firedBefore && fired < probePatience*probeWalkers && stretch < slowest*(1<<16)
		if fired >= probeReactions*probeWalkers || stretch > slowest && !patient {
			break
		}
		stretch *= 2
	}
	if s.Kind.Finite() && slowest > s.Time/8 {
		slowest = s.Time
	}
	s.forgetting = powerOfTwo(slowest)
	if s.setTau(slowest / 32); s.Kind.Finite() {
		most := mostIterations
		if s.space.Timed {
			most = mostTimed
		}
		s.setTau(s.Time / float64(min(max(s.iterations, firstIterations), most)))
	}
	s.logf("probe: %d stretches, %d reactions; tau = %g", len(moves), fired, s.tau)
	return nil
}

// firstStretch is so short that hardly any walker moves in it.
func (s *solver) firstStretch(start []float64) float64 {
	rate := 0.0
	for j := range s.Network.Reactions {
		if propensity := s.Network.Reactions[j].Propensity(start); propensity > 0 {
			rate += propensity
		}
	}
	stretch := 1 / (64 * rate)
	if s.Kind.Finite() {
		return min(stretch, s.Time/mostIterations)
	}
	if !(stretch > 0 && stretch < math.MaxFloat64) {
		return 1
	}
	return stretch
}

// spreading reports whether nothing has moved yet, or some species moves much
// further now than in any stretch an eighth as long or shorter. Diffusion would
// take it 8 times as far, in the mean square.
func spreading(moves [][]float64) bool {
	const noticed = 4.0 / probeWalkers // smaller mean squares are a few chance events
	now, moved := moves[len(moves)-1], false
	for i := range now {
		earlier := 0.0
		for _, move := range moves[:max(0, len(moves)-3)] {
			earlier = max(earlier, move[i])
		}
		if now[i] > noticed && now[i] > 2.5*earlier {
			return true
		}
		moved = moved || earlier > noticed
	}
	return !moved
}

// setTau takes the nearest τ that is allowed, and forgets the samples if that is a new one.
func (s *solver) setTau(tau float64) (changed bool) {
	if s.Kind.Finite() {
		s.iterations = int(min(max(powerOfTwo(max(s.Time/tau, 1)), leastIterations), mostIterations))
		tau = s.Time / float64(s.iterations)
	} else {
		tau = powerOfTwo(tau)
	}
	if changed = tau != s.tau; changed {
		s.tau, s.samples = tau, new(guide.Samples)
	}
	return changed
}

// powerOfTwo returns the one nearest in ratio.
func powerOfTwo(x float64) float64 {
	_, exponent := math.Frexp(x * math.Sqrt2)
	return math.Ldexp(0.5, exponent)
}
