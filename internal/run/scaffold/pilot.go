package scaffold

import (
	"context"
	"fmt"
	"math"
	"runtime"
	"slices"
	"time"

	"github.com/gowest-sim/gowest/internal/base/rng"
	"github.com/gowest-sim/gowest/internal/chem/expr"
	"github.com/gowest-sim/gowest/internal/chem/network"
	"github.com/gowest-sim/gowest/internal/sim/ssa"
)

// A pilot is a plain ensemble, followed in stages that each double its age.
const (
	pilotWalkers   = 128
	pilotReactions = 2_000_000 // the last stage starts below this many
	pilotStages    = 50
	stagePoints    = 5
)

// pilotPatience ends a pilot or a probe. Only a network that explodes takes so long.
var pilotPatience = 10 * time.Second

// pilot holds what a plain ensemble has shown of the coordinates.
type pilot struct {
	engine *ssa.Engine
	values [][]float64 // by dimension: all the finite values that it was seen to take
	age    float64
	broke  bool // whether the model could not be run any further
}

func (r Request) runPilot(
	ctx context.Context, net *network.Network, observed, targets []*expr.Node, reactions int64,
) (*pilot, error) {
	engine, err := ssa.Compile(net, ssa.Options{Observed: observed, Targets: targets})
	if err != nil {
		return nil, err
	}
	p := &pilot{engine: engine, values: make([][]float64, len(observed))}
	batch := &ssa.Batch{
		State: slices.Repeat(net.Initial(), pilotWalkers), Duration: firstDuration(net), Points: stagePoints,
		Samples: make([]float64, pilotWalkers*stagePoints*len(observed)), Target: make([]int32, pilotWalkers),
	}
	patient, cancel := context.WithTimeout(ctx, pilotPatience)
	defer cancel()
	var spent int64
	for stage := 0; stage < pilotStages && spent < reactions && !mostArrived(batch.Target); stage++ {
		r.Progress(fmt.Sprintf("pilot run at time %.3g, %d%% of its reactions fired", p.age, 100*spent/reactions))
		batch.Stream = rng.NewKey(0, 0, rng.Pilot, uint64(stage))
		fired, err := engine.Advance(patient, batch, runtime.GOMAXPROCS(0))
		if err != nil && (stage == 0 || ctx.Err() != nil) {
			return nil, err
		} else if err != nil {
			p.broke = true // the earlier stages show as much of the model as can be run
			break
		}
		p.keep(batch.Samples)
		spent += fired
		p.age += batch.Duration
		batch.Duration = p.age
	}
	return p, nil
}

// firstDuration is short against the wait for the first reaction.
func firstDuration(net *network.Network) float64 {
	start, total := net.Initial(), 0.0
	for j := range net.Reactions {
		total += net.Reactions[j].Propensity(start)
	}
	if total > 1e-100 && total < 1e100 {
		return 0.1 / total
	}
	return 1e-3
}

func mostArrived(target []int32) bool {
	waiting := 0
	for _, met := range target {
		if met == 0 {
			waiting++
		}
	}
	return waiting < len(target)/4
}

func (p *pilot) keep(samples []float64) {
	for point := range slices.Chunk(samples, max(1, len(p.values))) {
		for dim, x := range point {
			if math.Abs(x) < math.MaxFloat32/8 {
				p.values[dim] = append(p.values[dim], x)
			}
		}
	}
}

// varies reports whether a coordinate took more than one value.
func varies(values []float64) bool { return len(values) > 0 && slices.Min(values) < slices.Max(values) }
