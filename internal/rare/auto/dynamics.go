package auto

import (
	"context"
	"fmt"
	"math"

	"github.com/gowest-sim/gowest/internal/chem/expr"
	"github.com/gowest-sim/gowest/internal/rare/guide"
	"github.com/gowest-sim/gowest/internal/sim/inprocess"
	"github.com/gowest-sim/gowest/internal/sim/ssa"
	"github.com/gowest-sim/gowest/internal/we"
)

// dynamics is a question, compiled. Runs only read it.
type dynamics struct {
	kind      guide.Kind
	condition *expr.Node
	space     *guide.Space
	setup     inprocess.Setup
	engine    *ssa.Engine
	triggers  []guide.Trigger
	hushed    *ssa.Engine // without the triggers; nil if there are none
}

// setTriggers says what later runs should force.
func (d *dynamics) setTriggers(triggers []guide.Trigger) (err error) {
	if d.triggers, d.hushed = triggers, nil; len(triggers) > 0 {
		d.hushed, err = ssa.Compile(hush(d.setup.Network, triggers), d.setup.Options())
	}
	return err
}

// newDynamics compiles a question. Its runs record the given coordinate, which plays no part in them.
func newDynamics(q Question, pcoord []string) (*dynamics, error) {
	d := &dynamics{kind: q.Kind, setup: inprocess.Setup{Network: q.Network, Names: pcoord}}
	var err error
	if d.condition, err = q.Network.BindCondition(q.Condition); err != nil {
		return nil, err
	}
	if q.Kind.Stops() {
		d.setup.Targets = []*expr.Node{d.condition}
	}
	hints, err := bindAll(q, q.Hints)
	if err != nil {
		return nil, err
	}
	if d.setup.Pcoord, err = bindAll(q, pcoord); err != nil {
		return nil, err
	}
	d.space = guide.NewSpace(q.Network, d.condition, hints)
	d.engine, err = ssa.Compile(q.Network, d.setup.Options())
	return d, err
}

func bindAll(q Question, texts []string) ([]*expr.Node, error) {
	nodes := make([]*expr.Node, len(texts))
	for i, text := range texts {
		var err error
		if nodes[i], err = q.Network.Bind(text); err != nil {
			return nil, fmt.Errorf("--pcoord: %w", err)
		}
	}
	return nodes, nil
}

// basis returns a state as the only one from which trajectories begin.
func (d *dynamics) basis(state []float64) []we.BasisState {
	basis := we.BasisState{Label: "initial", Probability: 1, State: state}
	for _, node := range d.setup.Pcoord {
		basis.Pcoord = append(basis.Pcoord, node.Eval(state))
	}
	return []we.BasisState{basis}
}

// run is one weighted ensemble run, and what it has cost.
type run struct {
	we.Loop
	*dynamics
	tau        float64
	allowance  float64 // of simulated time
	propagator *inprocess.Propagator
	stopped    *stopper   // nil unless walkers stay at the condition
	collector  *collector // may be nil
	even       even
	forcer     *forcer // nil without triggers
	cost       Cost
}

// newRun returns a run that lacks only its Binner. Walkers that meet a target
// are recycled or, with stay, kept where they are. With a way to advance the hushed network, it forces the triggers.
func (d *dynamics) newRun(tau float64, streams we.Streams, stay bool, whole, hushed inprocess.Advance) *run {
	setup := d.setup
	setup.Tau = tau
	r := &run{dynamics: d, tau: tau, propagator: setup.On(whole)}
	var resampler we.Resampler = &r.even
	if hushed != nil {
		r.forcer = newForcer(r, resampler, whole, hushed)
		r.propagator, resampler = setup.On(r.forcer.advance), r.forcer
	}
	r.Loop = we.Loop{
		Shape:   we.Shape{Points: 2, Dims: len(setup.Pcoord), Width: setup.Network.Width()},
		Streams: streams, Propagator: r.propagator, Resampler: resampler, Basis: d.basis(setup.Network.Initial()),
	}
	if stay {
		r.stopped = &stopper{Propagator: r.propagator}
		r.Propagator = r.stopped
	}
	return r
}

// start prepares the first iteration, from one state.
func (r *run) start(ctx context.Context, state []float64) error {
	return r.Start(ctx, r.basis(state), 1)
}

// step runs one iteration, unless that would pass the allowance.
func (r *run) step(ctx context.Context) (*we.Iteration, error) {
	segments, fired := r.Current().Len(), r.propagator.Events
	simulated := float64(float64(segments) * r.tau)
	if r.cost.Simulated+simulated > r.allowance {
		return nil, errSimulated
	}
	done, err := r.Step(ctx)
	r.cost.add(Cost{simulated, int64(segments), r.propagator.Events - fired})
	if err == nil && r.collector != nil {
		r.collector.add(done, r.stopped, r.forcer)
	}
	return done, err
}

// stopper is a propagator whose walkers stay at the target, and are not recycled.
type stopper struct {
	*inprocess.Propagator
	before, now []bool  // by segment of the last iteration: stopped at its start; at its end
	waited      float64 // the sum of weight × time until stopping
	spare       []bool
}

// has reports whether a walker has stopped; a nil stopper stops none.
func (s *stopper) has(walker int) bool { return s != nil && walker < len(s.now) && s.now[walker] }

func (s *stopper) Propagate(ctx context.Context, it *we.Iteration, finished we.Finished) error {
	if err := s.Propagator.Propagate(ctx, it, finished); err != nil {
		return err
	}
	now := s.spare[:0]
	s.before = s.before[:0]
	for i, parent := range it.Parent {
		before := parent >= 0 && s.now[parent]
		arrived := it.Target[i] != we.NoTarget
		if !before && arrived {
			s.waited += float64(it.Weight[i] * it.Arrival[i])
		} else if !before {
			s.waited += float64(it.Weight[i] * s.Tau)
		}
		s.before, now = append(s.before, before), append(now, before || arrived)
		it.Target[i] = we.NoTarget
	}
	s.now, s.spare = now, s.now
	return nil
}

// collector turns a run's segments into samples.
type collector struct {
	samples *guide.Samples
	space   *guide.Space
	reader  *guide.Reader
	// frozen says whether to mark the points at which the condition is frozen.
	frozen  bool
	ends    []int32 // the points at which the last iteration ended
	spare   []int32
	origins map[*we.BasisState]int32
}

func (d *dynamics) newCollector(samples *guide.Samples) *collector {
	return &collector{
		samples: samples, space: d.space, reader: d.space.NewReader(),
		frozen: !d.kind.Finite(), origins: map[*we.BasisState]int32{},
	}
}

func (c *collector) point(state []float64, arrived bool) int32 {
	v := c.reader.Read(state)
	return c.samples.AddPoint(v, arrived || v.Holds(), c.frozen && c.space.Frozen(state), state)
}

func (c *collector) add(done *we.Iteration, stopped *stopper, forcer *forcer) {
	ends := c.spare[:0]
	for i, parent := range done.Parent {
		if stopped != nil && stopped.before[i] {
			ends = append(ends, -1)
			continue
		}
		step, weight := guide.Step{Iteration: int32(done.Number - 1), Odds: forcer.lastOdds(i)}, done.Weight[i]
		if step.Odds > 0 {
			weight /= step.Odds
		}
		_, magnitude := math.Frexp(weight)
		step.Magnitude = int32(magnitude)
		if parent >= 0 {
			step.From = c.ends[parent]
		} else {
			step.From = c.origin(done.Origin(i).Basis)
		}
		step.To = c.point(done.Row(i), stopped.has(i) || done.Target[i] != we.NoTarget)
		ends, c.samples.Steps = append(ends, step.To), append(c.samples.Steps, step)
	}
	c.ends, c.spare = ends, c.ends
}

// inside returns the weight that met the condition in the iteration last added.
func (c *collector) inside(done *we.Iteration) (weight float64) {
	for i, point := range c.ends {
		if point < 0 || c.samples.Points[point].Inside {
			weight += done.Weight[i]
		}
	}
	return weight
}

func (c *collector) origin(basis *we.BasisState) int32 {
	point, known := c.origins[basis]
	if !known {
		point = c.point(basis.State, false)
		c.origins[basis] = point
	}
	return point
}
