package replicate

import (
	"context"
	"errors"
	"sync"

	"github.com/gowest-sim/gowest/internal/pool/work"
	"github.com/gowest-sim/gowest/internal/rare"
	"github.com/gowest-sim/gowest/internal/rare/features"
	"github.com/gowest-sim/gowest/internal/sim/ssa"
	"github.com/gowest-sim/gowest/internal/we"
	"github.com/gowest-sim/gowest/internal/we/msm"
)

// task asks for one replicate.
type task struct {
	Number    int     // from 1
	Allowance float64 // of simulated time
	Collect   bool    // return its segments as samples
}

// The stretches of a steady-state run that are tallied.
const (
	LateRelaxation = iota // the last quarter of the relaxation
	FirstHalf
	SecondHalf
	Stretches
)

// Result is what one replicate measured.
type Result struct {
	Value   float64                // of ToTime, a probability; of Plain, a mean time
	Tallies [Stretches][]msm.Tally // of a steady state, by basin
	Cost    rare.Cost
	Cut     bool           // its allowance ran out, and it measured nothing
	Endless bool           // of Plain: some trajectories had not arrived after all its iterations
	Strata  []StratumTally // of Twisted, in place of samples
	Visits  []Visit        // of Twisted with a TiltTable, likewise
	Samples *features.Samples
}

var replicates = work.NewKind("replicate", func(design Design) (work.Handler[task, Result], error) {
	shared, err := prepare(&design)
	if err != nil {
		return nil, err
	}
	simulators := sync.Pool{New: func() any { return shared.dynamics.NewSimulator() }}
	return func(ctx context.Context, slot work.Slot, t task) (Result, error) {
		r := shared
		r.task, r.attempt = t, slot.Attempt
		r.simulator, _ = simulators.Get().(*Simulator)
		defer simulators.Put(r.simulator)
		err := r.run(ctx)
		if errors.Is(err, rare.ErrSimulatedTime) {
			r.result.Cut, err = true, nil
		}
		return r.result, err
	}, nil
})

// replicate is one independent estimate in the making.
type replicate struct {
	*Design
	dynamics *Dynamics
	strata   *strata      // of Twisted
	twists   []*ssa.Twist // of a TiltTable, by class
	recorder Recorder     // nil unless the runs are kept

	task
	attempt   int
	simulator *Simulator
	binner    *binner
	refiner   *refiner // nil without terminal refinement
	result    Result
}

// prepare returns what all the replicates of a design share.
func prepare(design *Design) (r replicate, err error) {
	r.Design = design
	question, err := design.Question.decode()
	if err != nil {
		return r, err
	}
	var pcoord []string
	if design.Archive != nil {
		pcoord = design.Archive.Coordinate()
		r.recorder, err = design.Archive.Open()
		if err != nil {
			return r, err
		}
	}
	dynamics, err := Compile(question, pcoord)
	if err != nil {
		return r, err
	}
	r.dynamics, err = dynamics.Forcing(design.Forced)
	switch {
	case err != nil:
	case design.TiltTable != nil:
		r.twists, err = design.TiltTable.compile(dynamics.Engine)
	case design.Scheme == Twisted:
		r.strata, err = compileStrata(design, dynamics)
	}
	return r, err
}

func (r *replicate) run(ctx context.Context) error {
	if r.TiltTable != nil {
		return r.runLearned(ctx)
	}
	if r.Scheme == Twisted {
		return r.runStrata(ctx)
	}
	if r.Collect {
		r.result.Samples = new(features.Samples)
	}
	if r.Terminal != nil {
		r.refiner = r.newRefiner()
	}
	initial := r.dynamics.setup.Network.Initial()
	switch r.Scheme {
	case Plain:
		return r.runFrom(ctx, 0, initial, r.timePassage)
	case ToTime:
		return r.runFrom(ctx, 0, initial, r.reachTime)
	}
	for basin, start := range r.Starts {
		if err := r.runFrom(ctx, basin, start, r.tallySteady); err != nil {
			return err
		}
	}
	return nil
}

// measurement steps a run that has begun, and notes what it finds in the replicate's result.
type measurement func(context.Context, *Run) error

func (r *replicate) runFrom(ctx context.Context, basin int, start []float64, measure measurement) error {
	options := RunOptions{
		Steps:     []float64{r.Tau},
		Streams:   we.Streams{Seed: r.Seed, Replicate: uint64(r.Number), Phase: r.Phase + uint64(basin)<<32},
		Stay:      r.Question.Kind.Stops() && r.Scheme != Recycling,
		Allowance: r.Allowance - r.result.Cost.Simulated,
	}
	if r.Collect {
		options.Collector = NewCollector(r.dynamics.Space, r.result.Samples, r.Scheme != ToTime)
	}
	run := r.dynamics.NewRun(r.simulator, options)
	defer func() { r.result.Cost.Add(run.Cost) }()
	run.Binner = r.binnerFor(run, basin)
	drive := func() error {
		if err := run.Begin(ctx, start); err != nil {
			return err
		}
		return measure(ctx, run)
	}
	if r.recorder == nil {
		return drive()
	}
	return r.recorder(RunID{r.Number, basin, r.attempt}, &run.Loop, drive)
}

func (r *replicate) binnerFor(run *Run, basin int) we.Binner {
	if r.Scheme == Plain {
		return run.Unsplit(int(r.Walkers))
	}
	if r.binner == nil {
		r.binner = r.dynamics.newBinner(&r.Allocation, true)
	}
	r.binner.run = run
	r.binner.walkers = r.Walkers / float64(max(1, len(r.Starts)))
	r.binner.stage = func(int) int { return basin }
	if r.Scheme == ToTime {
		r.binner.stage = func(iteration int) int { return iteration }
	}
	return r.binner
}
