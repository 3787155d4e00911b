// Package ssa advances walkers by Gillespie's stochastic simulation algorithm,
// exactly. Under a Twist it runs changed rates, and returns each path's
// likelihood ratio.
//
// The network alone picks the method:
//
//   - direct.go: small networks, by the direct method. kernel.go describes the
//     same steps for vector lanes, sweep.go does them in portable lanes, and
//     lanes.go keeps either kind full.
//   - factored.go: large networks, by partial propensities in self-sorting lists.
//     twisted_factored.go does the same under a twist.
//   - tree.go: large networks whose reactions each affect few others.
//
// All three meet the contract of walk.go and run in its loops, which also serve
// events and rates that depend on time. A segment's result depends on its start,
// twist and stream alone: not on the CPU, the number of workers, or how often it
// is sampled.
package ssa

import (
	"context"
	"fmt"
	"runtime"
	"slices"
	"sync"
	"sync/atomic"

	"golang.org/x/sync/errgroup"

	"github.com/gowest-sim/gowest/internal/chem/expr"
	"github.com/gowest-sim/gowest/internal/chem/network"
	"github.com/gowest-sim/gowest/internal/sim/simd"
)

// Options says what to watch.
type Options struct {
	// Observed is evaluated at every sample point.
	Observed []*expr.Node
	// Targets are conditions checked at the start and after every reaction. A
	// walker that meets one stands still for the rest of its segment.
	Targets []*expr.Node
}

// Engine is a compiled network. It is safe for concurrent use.
type Engine struct {
	net      *network.Network
	options  Options
	width    int
	observed *expr.Program
	targets  *expr.Program
	// movesTarget says, by reaction, whether a firing can change a target's truth.
	movesTarget   []bool
	observesClock bool

	// Exactly one of these three is set.
	direct   *directModel
	factored *factoredModel
	tree     *treeModel
	// agenda is set if there are events, or rates or targets that read the clock.
	agenda *agendaModel

	// The kernels are compiled on first use, and are nil but for the direct method.
	kernel, twistedKernel func() *laneKernel
	idle                  sync.Pool
}

// Compile prepares a validated network, for the CPU path that GOWEST_SIMD names or the best one.
func Compile(net *network.Network, options Options) (*Engine, error) {
	path, err := simd.Choose()
	if err != nil {
		return nil, err
	}
	return compile(net, options, chooseMethod(net, options), path), nil
}

type method int

const (
	directMethod method = iota
	factoredMethod
	treeMethod
)

func chooseMethod(net *network.Network, options Options) method {
	switch {
	case !needsAgenda(net, options) && suitsDirect(net):
		return directMethod
	case suitsTree(net):
		return treeMethod
	}
	return factoredMethod
}

func compile(net *network.Network, options Options, chosen method, path simd.Path) *Engine {
	e := &Engine{
		net: net, options: options, width: net.Width(),
		observed: expr.Compile(options.Observed...), targets: expr.Compile(options.Targets...),
		movesTarget: moves(net, options.Targets), observesClock: readsClock(options.Observed),
	}
	switch chosen {
	case directMethod:
		e.direct = newDirectModel(net)
	case factoredMethod:
		e.factored = newFactoredModel(net)
	case treeMethod:
		e.tree = newTreeModel(net)
	}
	if needsAgenda(net, options) {
		e.agenda = newAgendaModel(net, options.Targets)
	}
	e.kernel = sync.OnceValue(func() *laneKernel { return newLaneKernel(e, path, false) })
	e.twistedKernel = sync.OnceValue(func() *laneKernel { return newLaneKernel(e, path, true) })
	e.idle.New = func() any { return e.NewWorker() }
	return e
}

// moves says, by reaction, whether a firing can change any of the expressions.
func moves(net *network.Network, nodes []*expr.Node) []bool {
	moved := make([]bool, len(net.Reactions))
	weights := make([]float64, net.Width())
	mark := func(terms []expr.Term) {
		clear(weights)
		for _, term := range terms {
			weights[term.Slot] = term.Weight
		}
		for j := range net.Reactions {
			shift := 0.0
			for _, change := range net.Reactions[j].Changes {
				shift += float64(weights[change.Species] * change.Delta)
			}
			moved[j] = moved[j] || shift != 0
		}
	}
	seen := map[*expr.Node]bool{}
	for _, node := range nodes {
		node.Walk(func(part *expr.Node) {
			switch {
			case seen[part]:
			case part.Op == expr.Slot:
				mark([]expr.Term{{Slot: part.Slot, Weight: 1}})
			case part.Op == expr.Linear:
				mark(part.Terms)
			}
			seen[part] = true
		})
	}
	return moved
}

// Method describes how the engine simulates, for people.
func (e *Engine) Method() string {
	switch {
	case e.factored != nil:
		return "partial propensities"
	case e.tree != nil:
		return "direct method with a sum tree"
	case e.kernel() != nil:
		return fmt.Sprintf("direct method in %s lanes", e.kernel().path)
	}
	return "direct method"
}

// Advance runs every walker of a batch for one segment, on up to that many
// goroutines, and returns the number of reactions fired. After an error the
// batch's states are partly advanced.
func (e *Engine) Advance(ctx context.Context, batch *Batch, workers int) (int64, error) {
	walkers := len(batch.State) / e.width
	workers = max(1, min(workers, walkers, runtime.GOMAXPROCS(0)))
	if err := e.check(batch); err != nil {
		return 0, err
	}
	queue := newQueue(walkers, workers)
	var fired atomic.Int64
	group, ctx := errgroup.WithContext(ctx)
	for range workers {
		group.Go(func() (err error) {
			defer func() {
				if fault := recover(); fault != nil {
					err = fmt.Errorf("internal error in the simulator: %v; please report it with the model", fault)
				}
			}()
			worker, _ := e.idle.Get().(*Worker)
			count, err := worker.run(ctx, batch, queue)
			fired.Add(count)
			e.idle.Put(worker)
			return err
		})
	}
	err := group.Wait()
	return fired.Load(), err
}

func readsClock(nodes []*expr.Node) bool { return slices.ContainsFunc(nodes, (*expr.Node).UsesTime) }
