package scaffold

import (
	"context"
	"math"
	"runtime"
	"slices"

	"github.com/gowest-sim/gowest/internal/chem/expr"
	"github.com/gowest-sim/gowest/internal/chem/network"
	"github.com/gowest-sim/gowest/internal/pool/work"
	"github.com/gowest-sim/gowest/internal/rare"
	"github.com/gowest-sim/gowest/internal/rare/features"
	"github.com/gowest-sim/gowest/internal/rare/replicate"
	"github.com/gowest-sim/gowest/internal/rare/tune"
)

const (
	segmentsPerMemory = 16
	// A few rare bursts can double the memory that one probe finds. A question goes on to correct its τ,
	// but a folder keeps it, and too short a τ does less harm; so the shortest of several is taken.
	probes = 3
	// A model has not been seen to settle if its memory is more than this share of the pilot's age.
	longMemory = 1.0 / 8
)

// segmentTime is a fraction of the model's memory. Counts that have not settled may grow
// without bound, so the run is then to last no longer than the pilot did.
func (r Request) segmentTime(
	ctx context.Context, net *network.Network, observed []*expr.Node, seen *pilot, iterations int,
) (float64, error) {
	if r.Tau > 0 {
		return r.Tau, nil
	}
	r.Progress("measuring the model's time scale")
	memory := probeMemory(ctx, net, observed, seen)
	tau := memory / segmentsPerMemory
	if memory > longMemory*seen.age {
		tau = min(tau, seen.age/float64(iterations))
		if !slices.ContainsFunc(seen.values, varies) { // there is no time scale: a reaction or so in each segment
			tau = 10 * firstDuration(net)
		}
	}
	return roundDown(tau), ctx.Err()
}

// probeMemory asks the questions' probe how soon the species behind the coordinates forget their start.
// A model that explodes, or cannot be run for long, never does.
func probeMemory(ctx context.Context, net *network.Network, observed []*expr.Node, seen *pilot) float64 {
	if seen.broke {
		return math.Inf(1)
	}
	probe := tune.Probe{
		Network: net,
		Space:   features.NewSpace(net, expr.Chain(expr.Add, observed...), nil), // the sum reads what any of them reads
		Engine:  seen.engine,
		// The seed is fixed, so that one request always gives one folder.
		Budget: &replicate.Budget{Options: rare.Options{Seed: 0, Pool: work.Local(runtime.GOMAXPROCS(0))}},
	}
	patient, cancel := context.WithTimeout(ctx, pilotPatience)
	defer cancel()
	shortest := math.Inf(1)
	for range probes {
		memory, err := probe.Memory(patient) // each call draws new streams from the budget
		if err != nil {
			break
		}
		shortest = min(shortest, memory)
	}
	return shortest
}
