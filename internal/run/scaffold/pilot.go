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
	pilotPatience  = 10 * time.Second // only a network that explodes takes so long
)

// pilot holds the coordinates of all walkers at rising times.
type pilot struct {
	times     []float64
	snapshots [][][]float64 // by time and dimension: the finite values, sorted
	dims      int
}

func (r Request) runPilot(
	ctx context.Context, net *network.Network, observed, targets []*expr.Node, reactions int64,
) (*pilot, error) {
	engine, err := ssa.Compile(net, ssa.Options{Observed: observed, Targets: targets})
	if err != nil {
		return nil, err
	}
	p := &pilot{dims: len(observed)}
	batch := &ssa.Batch{State: slices.Repeat(net.Initial(), pilotWalkers), Duration: firstDuration(net),
		Points:  stagePoints,
		Samples: make([]float64, pilotWalkers*stagePoints*p.dims), Target: make([]int32, pilotWalkers)}
	patient, cancel := context.WithTimeout(ctx, pilotPatience)
	defer cancel()
	var age float64
	var spent int64
	for stage := 0; stage < pilotStages && spent < reactions && !mostArrived(batch.Target); stage++ {
		r.Progress(fmt.Sprintf("pilot run at time %.3g, %d%% of its reactions fired", age, 100*spent/reactions))
		batch.Stream = rng.NewKey(0, 0, rng.Pilot, uint64(stage))
		fired, err := engine.Advance(patient, batch, runtime.GOMAXPROCS(0))
		if err != nil && (stage == 0 || ctx.Err() != nil) {
			return nil, err
		} else if err != nil {
			break // the earlier stages show as much of the model as can be run
		}
		p.keep(batch, age)
		age, spent = age+batch.Duration, spent+fired
		batch.Duration = age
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

func (p *pilot) keep(batch *ssa.Batch, age float64) {
	for point := min(1, len(p.times)); point < stagePoints; point++ {
		snapshot := make([][]float64, p.dims)
		for dim := range snapshot {
			for walker := range pilotWalkers {
				if x := batch.Samples[(walker*stagePoints+point)*p.dims+dim]; math.Abs(x) < math.MaxFloat32/8 {
					snapshot[dim] = append(snapshot[dim], x)
				}
			}
			slices.Sort(snapshot[dim])
		}
		p.times = append(p.times, age+batch.Duration*float64(point)/(stagePoints-1))
		p.snapshots = append(p.snapshots, snapshot)
	}
}

// values lists all that one coordinate was seen to be.
func (p *pilot) values(dim int) (all []float64) {
	for _, snapshot := range p.snapshots {
		all = append(all, snapshot[dim]...)
	}
	return all
}

// segmentTime is a fifth of the time in which the slowest coordinate half settles.
// If one never does, the run is to last no longer than the pilot did.
func (p *pilot) segmentTime(iterations int) float64 {
	end, slowest := p.times[len(p.times)-1], 0.0
	for dim := range p.dims {
		slowest = max(slowest, p.settlingTime(dim))
	}
	if slowest == 0 { // nothing moved: a reaction or so in each segment
		return 10 * p.times[stagePoints-1]
	}
	if slowest > end/4 {
		return end / float64(iterations)
	}
	return slowest / 5
}

// settlingTime is when the distribution has first come halfway to that of the last stage.
func (p *pilot) settlingTime(dim int) float64 {
	var last []float64
	for _, snapshot := range p.snapshots[len(p.snapshots)-(stagePoints-1):] {
		last = append(last, snapshot[dim]...)
	}
	slices.Sort(last)
	// Tails are left out at first, so that rare escapes do not set the time.
	for _, tail := range []float64{0.05, 0} {
		distances := make([]float64, len(p.times))
		for i, snapshot := range p.snapshots {
			distances[i] = distance(snapshot[dim], last, tail)
		}
		if farthest := slices.Max(distances); farthest > 0 {
			// The start is usually far, but a pulse ends where it began.
			at := slices.IndexFunc(distances, func(distance float64) bool { return distance > farthest/4 })
			for far := distances[at]; at < len(distances)-1 && distances[at] >= far/2; {
				at++
			}
			return p.times[at]
		}
	}
	return 0
}

// distance adds up the gaps between the quantiles of two sorted samples.
func distance(a, b []float64, tail float64) (sum float64) {
	for rank, x := range a {
		if share := (float64(rank) + 0.5) / float64(len(a)); len(b) > 0 && share > tail && share < 1-tail {
			sum += math.Abs(x - b[int(share*float64(len(b)))])
		}
	}
	return sum
}
