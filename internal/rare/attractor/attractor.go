// Package attractor finds where the rate equations of a network come to rest, from many starts.
//
// A weighted ensemble cannot tell that a basin lies beyond its deepest walker, but the rate equations can. They treat
// counts as continuous, so what they find is only a place to look: sampling must confirm it.
package attractor

import (
	"context"
	"math"
	"math/rand/v2"
	"slices"

	"github.com/gowest-sim/gowest/internal/base/fmath"
	"github.com/gowest-sim/gowest/internal/base/tuning"
	"github.com/gowest-sim/gowest/internal/chem/network"
)

// Survey is what the rate equations do in the long run.
type Survey struct {
	// Points are state rows. The first is where the initial state leads. The rest are the other stable points that
	// reactions could lead to from there, extinctions among them. The centre of a limit cycle may stand for it.
	Points [][]float64
	// Unbounded is a species that grows without bound from the initial state, and Runaway
	// one that does from some other. Each is -1 if there is none.
	Unbounded, Runaway int
	// Thorough is set if enough starts came to rest, and Crowded if there are more points than were kept.
	Thorough, Crowded bool
	Work              float64 // in about nanoseconds

	species []int
}

// Find surveys the species in some slots, which no others may affect. It ignores events and the clock.
func Find(ctx context.Context, net *network.Network, slots []int) (Survey, error) {
	f := newFlow(net, slots)
	s := Survey{Unbounded: -1, Runaway: -1, species: f.species, Thorough: f.linear()}
	size := float64(len(f.species))
	if len(f.reactions) == 0 || size*size*tuning.FlowSteps > tuning.AttractorWork {
		return s, nil
	}
	home := net.Initial()
	if f.follow(ctx, home) == unbounded {
		s.Unbounded = f.largest(home)
	} else {
		s.Points = [][]float64{home}
	}
	if s.Unbounded < 0 && !f.linear() {
		s.searchFrom(ctx, f, home)
	}
	s.Work = f.work
	return s, ctx.Err()
}

func (s *Survey) searchFrom(ctx context.Context, f *flow, home []float64) {
	random, ended := rand.NewPCG(1, 1), 0 // the survey belongs to the model, and not to a seed
	reach := max(tuning.LeastScatter, tuning.ScatterReach*home[f.largest(home)])
	for n := 0; n < tuning.AttractorStarts && !f.spent(); n++ {
		state := f.scatter(home, reach, random)
		switch f.follow(ctx, state) {
		case restless:
			continue
		case unbounded:
			s.Runaway = f.largest(state)
		case resting:
			s.add(state)
		}
		ended++
	}
	s.Thorough = ended >= tuning.LeastAttractorStarts
}

func (s *Survey) add(state []float64) {
	switch {
	case slices.ContainsFunc(s.Points, func(p []float64) bool { return s.Distance(p, state) < tuning.DistinctPoints }):
	case len(s.Points) == tuning.MostStablePoints:
		s.Crowded = true
	default:
		s.Points = append(s.Points, state)
	}
}

// largest returns the species with the largest count.
func (f *flow) largest(state []float64) int {
	largest := f.species[0]
	for _, slot := range f.species {
		if state[slot] > state[largest] {
			largest = slot
		}
	}
	return largest
}

// scatter returns a random state that keeps the conservation laws, since reactions alone lead to it. Half
// of them are left out, so that the rest drive it into a corner.
func (f *flow) scatter(home []float64, reach float64, random *rand.PCG) []float64 {
	uniform := func() float64 { return float64(random.Uint64()>>11) / (1 << 53) }
	state, scale := slices.Clone(home), fmath.Exp(uniform()*fmath.Log(reach))
	var chosen []*reaction
	for j := range f.reactions {
		if uniform() < 0.5 {
			chosen = append(chosen, &f.reactions[j])
		}
	}
	for range tuning.ScatterFirings * len(chosen) {
		r := chosen[random.Uint64()%uint64(len(chosen))]
		if r.rate(state) == 0 {
			continue
		}
		firings := scale * uniform()
		for _, c := range r.changes {
			if c.Delta < 0 {
				firings = min(firings, state[f.species[c.Species]]/-c.Delta)
			}
		}
		for _, c := range r.changes {
			slot := f.species[c.Species]
			state[slot] = max(0, state[slot]+float64(c.Delta*firings))
		}
	}
	return state
}

// root is Anscombe's transform, in which a Poisson count has a deviation of 1 whatever its mean.
func root(count float64) float64 { return 2 * math.Sqrt(count+3.0/8) }

// Distance returns how many Poisson deviations lie between two states.
func (s *Survey) Distance(a, b []float64) float64 {
	sum := 0.0
	for _, slot := range s.species {
		apart := root(a[slot]) - root(b[slot])
		sum += float64(apart * apart)
	}
	return math.Sqrt(sum)
}

// Way is the direction from one point to another. It is plain data, which can travel between processes.
type Way struct {
	Species []int
	Weights []float64
	Origin  float64
}

// Way returns the direction from one point to another.
func (s *Survey) Way(from, to []float64) Way {
	w, length := Way{Species: s.species}, s.Distance(from, to)
	for _, slot := range s.species {
		weight := (root(to[slot]) - root(from[slot])) / (length * length)
		w.Weights = append(w.Weights, weight)
		w.Origin += float64(weight * root(from[slot]))
	}
	return w
}

// Progress returns how far a state has come: 0 at the first point, and 1 at the second or beyond.
func (w *Way) Progress(state []float64) float64 {
	sum := -w.Origin
	for i, slot := range w.Species {
		sum += float64(w.Weights[i] * root(state[slot]))
	}
	return min(sum, 1)
}
