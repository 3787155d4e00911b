// Package ssapool advances batches of walkers on a work pool. In one process
// that is the SSA engine itself. On a cluster a batch is cut into pieces, which
// gives the same bits, since each walker has its own stream.
package ssapool

import (
	"context"
	"encoding/json"
	"errors"
	"math"
	"sync/atomic"
	"time"

	"github.com/gowest-sim/gowest/internal/chem/network"
	"github.com/gowest-sim/gowest/internal/pool/work"
	"github.com/gowest-sim/gowest/internal/sim/ssa"
)

// An Engine is a compiled network and the pool that runs it. It is safe for concurrent use.
type Engine struct {
	local *ssa.Engine
	pool  work.Pool
	job   work.Job[piece, advanced]
	width int
	// walkerTime is the nanoseconds that a walker of the last batch took.
	walkerTime atomic.Int64
}

// New compiles a network for a pool.
func New(pool work.Pool, net *network.Network, options ssa.Options) (*Engine, error) {
	local, err := ssa.Compile(net, options)
	if err != nil {
		return nil, err
	}
	e := &Engine{local: local, pool: pool, width: net.Width()}
	if pool.Remote() {
		watched, err := json.Marshal(options)
		if err != nil {
			return nil, err
		}
		s := setup{Network: net.Encode(), Options: watched, Source: net.Source}
		for _, reaction := range net.Reactions {
			s.Lines = append(s.Lines, reaction.Line)
		}
		e.job = pieces.On(pool, s)
	}
	return e, nil
}

// Advance is [ssa.Engine.Advance] on the pool. It returns the number of reactions fired.
func (e *Engine) Advance(ctx context.Context, batch *ssa.Batch) (fired int64, err error) {
	walkers := len(batch.State) / e.width
	if !e.pool.Remote() || walkers == 0 {
		return e.local.Advance(ctx, batch, e.pool.Slots())
	}
	if batch.Twist != nil || batch.LogWeight != nil || batch.Tallies() {
		return 0, errors.New("internal error: a batch with a twist or tallies cannot be sent to other machines")
	}
	bounds := cut(walkers, (len(batch.State)+len(batch.Samples))/walkers, e.pool.Slots(), float64(e.walkerTime.Load()))
	part := func(i int) ssa.Batch { return e.local.Slice(batch, bounds[i], bounds[i+1]) }
	var busy time.Duration
	err = e.job.Run(ctx, len(bounds)-1, func(i int) piece { return newPiece(part(i)) },
		func(i int, result advanced) error {
			fired += result.Fired
			busy += result.Took
			return result.fill(part(i))
		})
	e.walkerTime.Store(int64(busy) / int64(walkers))
	return fired, err
}

// cut returns the bounds of a batch's pieces. They shrink towards the end, so
// that all slots finish at about the same time. walkerTime is in nanoseconds, or
// 0 if it is not known yet.
func cut(walkers, valuesEach, slots int, walkerTime float64) []int {
	const (
		dispatch   = float64(250 * time.Microsecond) // what a piece costs the manager, roughly
		shortest   = float64(2 * time.Millisecond)   // or a slot would mostly wait for the next
		longest    = float64(10 * time.Second)       // or a lost worker would lose much
		mostValues = 1 << 18                         // about what fits in one message
	)
	least, most := float64(walkers)/float64(4*slots), float64(mostValues/valuesEach)
	if walkerTime > 0 {
		// The manager must keep up with every slot, or with as many as are worth using.
		fed := min(float64(slots)*dispatch, math.Sqrt(float64(walkers)*walkerTime*dispatch))
		least, most = max(shortest, fed)/walkerTime, min(most, longest/walkerTime)
	}
	bounds := []int{0}
	for done := 0; done < walkers; {
		share := float64(walkers-done) / float64(2*slots)
		done = min(walkers, done+max(1, int(min(max(share, least), most))))
		bounds = append(bounds, done)
	}
	return bounds
}
