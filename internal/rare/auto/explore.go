package auto

import (
	"context"
	"fmt"
	"math"
	"slices"

	"github.com/gowest-sim/gowest/internal/base/fmath"
	"github.com/gowest-sim/gowest/internal/rare/guide"
	"github.com/gowest-sim/gowest/internal/sim/inprocess"
	"github.com/gowest-sim/gowest/internal/sim/ssa"
	"github.com/gowest-sim/gowest/internal/we"
)

// Limits on the search for the condition.
const (
	mostRounds  = 24
	mostStalls  = 4   // rounds that come no nearer, each with more walkers
	mostRetimes = 6   // changes of τ
	mostDepth   = 660 // e^-660 is about 1e-287
	// asideDepth is how far from its usual states a model is searched for other basins.
	asideDepth = 40
	// A round that passes either of these is the last.
	mostRoundSegments  = 12_000_000
	mostRoundReactions = 4e9
)

// search is the state of the exploration.
type search struct {
	*solver
	toward, aside effort
	length        int         // iterations of a steady-state pilot
	starts        [][]float64 // of the next round's runs
	absorbing     bool        // a steady-state question has met a state that is never left
	stalls        int
	retimes       int
	longest       float64 // τ may not return to a length that was found too long
	last          round
}

// round is what one round of pilots found.
type round struct {
	cost   Cost
	falls  falls
	census *guide.Census
	first  int     // of its points
	inside float64 // the most weight that met the condition in one iteration, at the right time
}

// explore runs pilots, round after round, until the guide leads to the condition at a good τ.
func (s *solver) explore(ctx context.Context) error {
	e := &search{
		solver: s, toward: effort{4, 64, 30}, length: 64, longest: math.Inf(1),
		starts: [][]float64{s.Network.Initial()},
	}
	s.chart, s.guide = guide.NewChart(s.problem(), s.space, s.samples), nil
	for n := range mostRounds {
		if err := e.climb(ctx, fmt.Sprint("pilot ", n+1)); err != nil {
			return err
		}
		if again, err := e.checkFrozen(); err != nil {
			return err
		} else if again {
			return s.explore(ctx)
		}
		if err := e.review(ctx); err != nil {
			return err
		}
		s.logf("pilot %d: tau %g, %d segments, a weight of %.2g in the condition; %s", n+1, s.tau, e.last.cost.Segments, e.last.inside, s.describeForecast())
		s.depth = e.depth()
		searched := n > 0 && len(s.forecast.Basins) <= len(e.starts)
		found, err := e.findTriggers()
		switch {
		case err != nil:
			return err
		case e.retime(n) || found:
			e.starts = append([][]float64{s.Network.Initial()}, s.forecast.Basins...)
			e.widen()
		case s.forecast.Reached && s.forecast.Ends <= 1 && (searched || s.hurried()):
			return nil
		case !e.intensify(n):
			return e.giveUp()
		}
	}
	return e.giveUp()
}

// depth returns the larger of what the coarse model and the pilots' own weights suggest.
func (e *search) depth() float64 {
	level := e.last.inside
	if level == 0 {
		level = fmath.Exp(-e.toward.depth)
	}
	return min(-fmath.Log(min(level, e.forecast.Estimate)), mostDepth)
}

// hurried reports whether the pilots have used their part of the simulated time.
func (s *solver) hurried() bool { return s.spent.Simulated > s.left()/2 }

// climb runs one pilot from each start.
func (e *search) climb(ctx context.Context, stage string) error {
	if e.samples.Load() > 1 {
		e.samples = e.samples.Thinned()
	}
	e.last = round{first: len(e.samples.Points), census: e.space.NewCensus(e.tau)}
	length := e.iterations
	if !e.Kind.Finite() {
		length = e.length
	}
	for i, start := range e.starts {
		r := e.newPilot(e.hushed)
		r.Binner = e.newScout(r)
		err := r.start(ctx, start)
		for n := 0; n < length && err == nil; n++ {
			e.progress(stage, "iterations", i*length+n, len(e.starts)*length)
			var done *we.Iteration
			if done, err = r.step(ctx); err == nil && (n == length-1 || e.Kind != guide.At) {
				e.last.inside = max(e.last.inside, r.collector.inside(done))
			}
		}
		e.spent.add(r.cost)
		if e.last.cost.add(r.cost); err != nil {
			return err
		}
	}
	return nil
}

// review learns from the samples. Where they hint at a basin, it runs plain
// trajectories from there, and learns again.
func (e *search) review(ctx context.Context) error {
	const most, walkers, length = 4, 24, 256
	if e.absorbing { // there is no steady flow to model
		e.chart, e.guide, e.forecast = guide.NewChart(e.problem(), e.space, e.samples), nil, guide.Forecast{}
		return nil
	}
	e.learn()
	doubtful := e.forecast.Doubtful
	if len(doubtful) == 0 {
		return nil
	}
	for _, start := range doubtful[:min(len(doubtful), most)] {
		r := e.newPilot(nil)
		r.Binner = &plain{walkers: walkers}
		err := r.start(ctx, start)
		for n := 0; n < length && err == nil; n++ {
			_, err = r.step(ctx)
		}
		if e.spent.add(r.cost); err != nil {
			return err
		}
	}
	e.learn()
	return nil
}

// findTriggers acts on the last round's census. It reports whether a reaction
// is newly forced, and then forgets the samples, which hardly show it.
func (e *search) findTriggers() (found bool, err error) {
	triggers, left := e.last.census.Triggers(e.triggers)
	e.unforced = left
	for _, trigger := range triggers {
		if trigger.Low == 0 && !slices.ContainsFunc(e.triggers, func(old guide.Trigger) bool { return old.Reaction == trigger.Reaction }) {
			found, e.samples = true, new(guide.Samples)
			e.logf("%s is too rare to wait for, and is forced", e.Network.Describe(trigger.Reaction))
		}
	}
	return found, e.setTriggers(triggers)
}

// newPilot returns a run, without a Binner, that adds to the samples. With a hushed engine, it forces the triggers.
func (e *search) newPilot(hushed *ssa.Engine) *run {
	on := func(engine *ssa.Engine) inprocess.Advance {
		if engine == nil {
			return nil
		}
		return func(ctx context.Context, batch *ssa.Batch) (int64, error) {
			return engine.Advance(ctx, batch, e.threads())
		}
	}
	r := e.newRun(e.tau, we.Streams{Seed: e.Seed, Phase: e.nextPhase()}, e.Kind == guide.By, on(e.engine), on(hushed))
	r.collector, r.allowance = e.newCollector(e.samples), e.left()
	return r
}

// threads returns how many goroutines repay their start in one iteration of a pilot.
func (s *solver) threads() int {
	const worthSharing = 100 // reactions in a segment
	if s.spent.Reactions < worthSharing*s.spent.Segments {
		return 1
	}
	return s.Pool.Slots()
}

func (e *search) newScout(r *run) *scout {
	s := &scout{
		run: r, compass: e.chart.NewCompass(), reader: e.space.NewReader(), iterations: e.horizon(),
		toward: e.toward, aside: e.aside, falls: &e.last.falls, census: e.last.census,
	}
	if g := e.guide; g != nil && e.forecast.Estimate > 0 {
		locator := e.space.NewLocator(g)
		s.level = func(iteration int, state []float64) float64 {
			stage := 0
			if e.Kind.Finite() { // the guide may have been fitted at another τ
				stage = iteration * len(g.Stages) / e.iterations
			}
			return float64(g.Table(stage)[locator.Locate(stage, state).Cell].Level)
		}
	}
	return s
}

// widen turns the first quick look into a full search.
func (e *search) widen() {
	e.toward.perDepth, e.toward.walkers = max(e.toward.perDepth, 6), max(e.toward.walkers, 96)
	if !e.Kind.Finite() {
		e.length = max(e.length, 128, min(e.forecast.Relaxation, 512))
		e.aside = effort{max(e.aside.perDepth, 4), max(e.aside.walkers, 32), max(asideDepth, e.solver.depth)}
	} else {
		e.aside = effort{max(e.aside.perDepth, 2), max(e.aside.walkers, 16), e.solver.depth}
	}
}

// intensify prepares a harder round, and reports false if there should be none.
func (e *search) intensify(n int) bool {
	if cost := e.last.cost; cost.Segments > mostRoundSegments || cost.Reactions > mostRoundReactions {
		return false
	}
	if e.widen(); len(e.forecast.Basins) > 0 {
		e.starts = e.forecast.Basins
	}
	if e.forecast.Reached && e.forecast.Ends <= 1 {
		return true
	}
	before, _ := e.chart.Nearest(e.samples, 0, e.last.first)
	now, _ := e.chart.Nearest(e.samples, e.last.first, len(e.samples.Points))
	e.toward.depth = min(2*e.toward.depth, mostDepth)
	if n == 0 || now < 0.9*before && before > 0 {
		e.toward.perDepth *= 1.3
		e.length = e.length * 3 / 2
		return true
	}
	e.toward.perDepth, e.toward.walkers = 1.5*e.toward.perDepth, 3*e.toward.walkers
	e.aside = effort{max(4, 1.5*e.aside.perDepth), max(64, 2*e.aside.walkers), max(asideDepth, e.aside.depth)}
	e.length = e.length * 3 / 2
	if e.stalls++; e.absorbing && e.last.inside > 0 { // it is not for want of trying
		e.stalls++
	}
	return e.stalls <= mostStalls
}
