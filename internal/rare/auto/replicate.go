package auto

import (
	"context"
	"errors"
	"fmt"
	"math"
	"sync"

	"github.com/gowest-sim/gowest/internal/chem/network"
	"github.com/gowest-sim/gowest/internal/pool/work"
	"github.com/gowest-sim/gowest/internal/rare/guide"
	"github.com/gowest-sim/gowest/internal/run/project"
	"github.com/gowest-sim/gowest/internal/sim/inprocess"
	"github.com/gowest-sim/gowest/internal/we"
)

// plan is all that a worker needs to run any of a set of replicates.
type plan struct {
	Network   []byte
	Source    string
	Kind      guide.Kind
	Condition string
	Hints     []string

	Guide       *guide.Guide // nil for a passage that is not rare, which plain trajectories time
	Broad       bool         // see levels
	Narrow      *guide.Guide // may be nil
	Finale      *finale      // may be nil
	Mix         mix
	Triggers    []guide.Trigger
	Depth       float64 // to which the ladders climb
	Tau         float64
	Walkers     float64
	Relaxation  int // iterations before those that are measured
	Iterations  int // that are measured; an even number in a steady state
	Seed, Phase uint64

	Dir    string // of the Folder, if the runs are kept
	Pcoord []string
}

// recycles reports whether walkers that meet the condition start again.
func (p *plan) recycles() bool { return p.Kind == guide.Passage && p.Guide != nil }

// task asks for one replicate.
type task struct {
	Number    int     // from 1
	Allowance float64 // of simulated time
	Collect   bool    // return its segments as samples
}

// The stretches of a steady-state run that are tallied.
const (
	lateRelaxation = iota // the last quarter of the relaxation
	firstHalf
	secondHalf
	stretches
)

// result is what one replicate measured.
type result struct {
	Value   float64                  // a probability, or a mean time without recycling
	Tallies [stretches][]guide.Tally // of a steady state, by basin
	Cost    Cost
	Cut     bool // its allowance ran out, and it measured nothing
	Samples *guide.Samples
}

var replicates = work.NewKind("replicate", func(p plan) (work.Handler[task, result], error) {
	net, err := network.Decode(p.Network)
	if err != nil {
		return nil, err
	}
	net.Source = p.Source
	d, err := newDynamics(Question{Network: net, Kind: p.Kind, Condition: p.Condition, Hints: p.Hints}, p.Pcoord)
	if err != nil {
		return nil, err
	}
	if err := d.setTriggers(p.Triggers); err != nil {
		return nil, err
	}
	folder, err := p.openProject()
	if err != nil {
		return nil, err
	}
	workers := sync.Pool{New: func() any { return d.newWorker() }}
	return func(ctx context.Context, slot work.Slot, t task) (result, error) {
		worker, _ := workers.Get().(*worker)
		defer workers.Put(worker)
		r := replicate{plan: &p, task: t, dynamics: d, project: folder, worker: worker, attempt: slot.Attempt}
		err := r.runAll(ctx)
		if errors.Is(err, errSimulated) {
			r.Cut, err = true, nil
		}
		return r.result, err
	}, nil
})

// worker is the scratch space of one replicate at a time.
type worker struct{ whole, hushed inprocess.Advance }

func (d *dynamics) newWorker() *worker {
	w := &worker{whole: d.engine.NewWorker().Advance}
	if d.hushed != nil {
		w.hushed = d.hushed.NewWorker().Advance
	}
	return w
}

// replicate is one independent estimate in the making.
type replicate struct {
	*plan
	task
	result
	dynamics *dynamics
	project  *project.Project // nil unless the runs are kept
	worker   *worker
	sprinter *sprinter // nil without a finale
	attempt  int
}

func (r *replicate) runAll(ctx context.Context) error {
	if r.Collect {
		r.Samples = new(guide.Samples)
	}
	if r.Finale != nil {
		r.sprinter = r.newSprinter()
	}
	initial := r.dynamics.setup.Network.Initial()
	switch {
	case r.Guide == nil:
		return r.runOne(ctx, 0, initial, r.timePassage)
	case r.Kind.Finite():
		return r.runOne(ctx, 0, initial, r.reachTime)
	}
	for basin, start := range r.Guide.Starts {
		if err := r.runOne(ctx, basin, start, r.tallySteady); err != nil {
			return err
		}
	}
	return nil
}

// runOne starts a run from a state, and lets measure drive it.
func (r *replicate) runOne(ctx context.Context, basin int, start []float64, measure func(context.Context, *run) error) (err error) {
	streams := we.Streams{Seed: r.Seed, Replicate: uint64(r.Number), Phase: r.Phase + uint64(basin)<<32}
	run := r.dynamics.newRun(r.Tau, streams, r.Kind.Stops() && !r.recycles(), r.worker.whole, r.worker.hushed)
	run.allowance = r.Allowance - r.Cost.Simulated
	defer func() { r.Cost.add(run.cost) }()
	run.Binner = r.newBinner(run, basin)
	if r.Collect {
		run.collector = r.dynamics.newCollector(r.Samples)
	}
	drive := func() error {
		if err := run.start(ctx, start); err != nil {
			return err
		}
		return measure(ctx, run)
	}
	if r.project == nil {
		return drive()
	}
	return r.record(run, basin, drive)
}

func (r *replicate) newBinner(run *run, basin int) we.Binner {
	if r.Guide == nil {
		return &plain{walkers: int(r.Walkers), stopped: run.stopped}
	}
	a := &allocator{plan: r.plan, locator: r.dynamics.space.NewLocator(r.Guide), stopped: run.stopped, basin: basin}
	run.even.order = &a.order
	return a
}

func (r *replicate) reachTime(ctx context.Context, run *run) (err error) {
	for n := range r.Iterations {
		if r.Finale != nil && n == r.Iterations-r.Finale.Window {
			if r.Value, err = r.sprinter.finish(ctx, run, r.Walkers*float64(r.Iterations)); err != nil {
				return err
			}
		}
		if _, err := run.step(ctx); err != nil {
			return err
		}
	}
	if r.Finale == nil {
		r.Value = run.Binner.(*allocator).inside
	}
	r.Value = min(r.Value, 1)
	return nil
}

func (r *replicate) timePassage(ctx context.Context, run *run) error {
	for run.Binner.(*plain).moving > 0 {
		if run.Current().Number > r.Iterations {
			return fmt.Errorf("some trajectories have not met the condition after a time of %.3g, far longer than the pilots foretold; "+
				"the mean may be infinite: ask gowest prob --by for the probability up to a time", float64(r.Iterations)*r.Tau)
		}
		if _, err := run.step(ctx); err != nil {
			return err
		}
	}
	r.Value = run.stopped.waited
	return nil
}

func (r *replicate) tallySteady(ctx context.Context, run *run) error {
	for range r.Relaxation - r.Relaxation/4 {
		if _, err := run.step(ctx); err != nil {
			return err
		}
	}
	for stretch, iterations := range [stretches]int{r.Relaxation / 4, r.Iterations / 2, r.Iterations / 2} {
		tally, err := r.tally(ctx, run, iterations)
		if err != nil {
			return err
		}
		r.Tallies[stretch] = append(r.Tallies[stretch], tally)
	}
	return nil
}

// tally returns the means over the next iterations.
func (r *replicate) tally(ctx context.Context, run *run, iterations int) (mean guide.Tally, err error) {
	ensemble := run.Binner.(*allocator)
	var sum guide.Tally
	before := ensemble.inBasin
	for n := range iterations {
		if r.Finale != nil && n%finalePeriod == 0 {
			period := float64(min(finalePeriod, iterations-n))
			inside, err := r.sprinter.finish(ctx, run, ensemble.walkers()*period)
			if err != nil {
				return mean, err
			}
			sum.Inside += float64(period * inside)
		}
		done, err := run.step(ctx)
		if err != nil {
			return mean, err
		}
		if r.Kind == guide.Steady && r.Finale == nil {
			sum.Inside += ensemble.inside
		}
		for _, recycled := range run.Current().Recyclings {
			sum.Inside += recycled.Weight
			sum.Idle += float64(recycled.Weight * math.Max(0, r.Tau-done.Arrival[recycled.Segment]))
		}
	}
	for basin := range sum.Gain {
		sum.Gain[basin] = ensemble.inBasin[basin] - before[basin]
	}
	mean.Add(1/float64(iterations), sum)
	return mean, nil
}
