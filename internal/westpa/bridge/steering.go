package bridge

import (
	"context"
	"fmt"
	"slices"
	"strings"

	"github.com/gowest-sim/gowest/internal/base/rng"
	"github.com/gowest-sim/gowest/internal/we"
	"github.com/gowest-sim/gowest/internal/we/resample"
	"github.com/gowest-sim/gowest/internal/westpa/westcfg"
)

// Steering has the folder's own driver find the walkers in a sink, bin them and resample them, amid the
// hooks of its plugins. It is the loop's Sinks, Binner and Resampler. The loop still draws the initial
// states, and checks each plan. Its methods must not overlap, and need all segments to be committed.
type Steering struct {
	ctx     context.Context
	cfg     *westcfg.Config
	folder  Folder
	streams we.Streams
	warn    func(string)

	it          *we.Iteration
	aux         [][]we.Array // by segment; nil for one that an earlier command ran
	byCondition []bool       // by walker: it was marked before the driver saw it
	plan        plan
	warned      bool
}

// Target is a target state whose bin is a sink.
type Target struct {
	ID     int
	Label  string
	Pcoord []float64
}

// NewSteering returns the steering of one run, which ends with ctx.
func NewSteering(ctx context.Context, cfg *westcfg.Config, streams we.Streams, warn func(string)) *Steering {
	return &Steering{ctx: ctx, cfg: cfg, folder: FolderOf(cfg), streams: streams, warn: warn}
}

// call runs a function of python/gowest_steering.py, on random numbers of its own.
func (s *Steering) call(function string, request map[string]any, result any) error {
	iteration := 0
	if s.it != nil {
		iteration = s.it.Number
	}
	stream := s.streams.Key(rng.Resampling, iteration).WithText(function).Stream(0)
	request["Seed"] = SeedFrom(&stream)
	return s.folder.call(s.ctx, manager, "steering."+function, request, result)
}

// Open loads the plugins, for a run that goes on from an iteration.
func (s *Steering) Open(it *we.Iteration) error {
	s.it = it
	return s.call("open_run", map[string]any{"Plugins": append([]int{}, s.cfg.Python.Plugins...)}, nil)
}

// Close calls the hooks at the end of a run.
func (s *Steering) Close() error { return s.call("close_run", map[string]any{}, nil) }

// Begin calls the hooks before an iteration, and returns the data that they give to segments.
func (s *Steering) Begin(it *we.Iteration, basis []we.BasisState, targets []Target) (map[int][]we.Array, error) {
	s.it, s.aux = it, make([][]we.Array, it.Len())
	sentBasis, sentTargets := []*basisState{}, []map[string]any{}
	for i := range basis {
		sentBasis = append(sentBasis, basisOf(&basis[i]))
	}
	for _, t := range targets {
		sent := map[string]any{"ID": t.ID, "Label": t.Label, "Pcoord": floats(t.Pcoord, len(t.Pcoord))}
		sentTargets = append(sentTargets, sent)
	}
	request := map[string]any{"Iteration": it.Number, "Basis": sentBasis, "Targets": sentTargets}
	if s.cfg.Python.ReadsData { // else no code of the folder's sees them before they have run
		request["Segments"] = SegmentsOf(it)
	}
	var given map[int][]we.Array
	err := s.call("begin", request, &given)
	return given, err
}

// End calls the hooks after an iteration.
func (s *Steering) End() error { return s.call("end", map[string]any{}, nil) }

// Keep holds a segment's auxiliary data, if any code could read them.
func (s *Steering) Keep(segment int, aux []we.Array) {
	s.aux[segment] = []we.Array{}
	if s.cfg.Python.ReadsData {
		s.aux[segment] = append(s.aux[segment], aux...)
	}
}

// Mark implements we.Sinks.
func (s *Steering) Mark(_ *we.Walkers, target []int32) error {
	segments, stored := SegmentsOf(s.it), []int{}
	for id, aux := range s.aux {
		segments.Each[id].Aux = aux
		if aux == nil && s.cfg.Python.ReadsData {
			stored = append(stored, id)
		}
	}
	var arrived map[int]int32
	if err := s.call("arrive", map[string]any{"Segments": segments, "Stored": stored}, &arrived); err != nil {
		return fmt.Errorf("binning iteration %d: %w", s.it.Number, err)
	}
	s.byCondition = make([]bool, len(target))
	for walker := range target {
		s.byCondition[walker] = target[walker] != we.NoTarget
		if sink, found := arrived[walker]; found && !s.byCondition[walker] {
			target[walker] = sink
		}
	}
	return nil
}

// Bin implements we.Binner. The driver resamples in the same step, so its bins are the groups of walkers
// within which the plan must conserve weight.
func (s *Steering) Bin(walkers *we.Walkers, bin []int32) (counts []int, err error) {
	s.plan = plan{}
	if walkers.Iteration == 0 {
		err = s.start(walkers)
	} else {
		err = s.resample(walkers)
	}
	if err == nil {
		err = s.plan.check(walkers.Len())
	}
	if err != nil {
		return nil, fmt.Errorf("resampling for iteration %d: %w", walkers.Iteration+1, err)
	}
	if len(s.plan.Carried) > 0 && !s.warned {
		s.warned = true
		s.warn(fmt.Sprintf("the data that resampling gives to new segments (%s) are not stored, and the propagator "+
			"does not see them", strings.Join(s.plan.Carried, ", ")))
	}
	return make([]int, s.plan.group(bin)), nil
}

func (s *Steering) start(walkers *we.Walkers) error {
	var initial []initialState
	for i := range walkers.Restarted {
		initial = append(initial, initialOf(walkers.Initial(i)))
	}
	return s.call("start", map[string]any{"Initial": initial, "Weights": walkers.Weight}, &s.plan)
}

func (s *Steering) resample(walkers *we.Walkers) error {
	restarts := []map[string]any{}
	for i, walker := range walkers.Restarted {
		restarts = append(restarts, map[string]any{
			"Walker": walker, "Initial": initialOf(walkers.Initial(i)),
			"Target": s.it.Target[walker], "ByCondition": s.byCondition[walker],
		})
	}
	return s.call("resample", map[string]any{"Restarts": restarts}, &s.plan)
}

// Resample implements we.Resampler.
func (s *Steering) Resample(e resample.Ensemble, _ rng.Key, out *resample.Plan) error {
	if len(s.plan.From) > e.Limit {
		return resample.TooManyError(e.Limit)
	}
	out.Reset(len(s.plan.From))
	out.Weight, out.From = append(out.Weight, s.plan.Weights...), append(out.From, s.plan.From...)
	out.NSources, out.Sources = out.NSources[:0], slices.Concat(s.plan.Sources...)
	for _, sources := range s.plan.Sources {
		out.NSources = append(out.NSources, int32(len(sources)))
	}
	return nil
}

// Binning returns the last plan's mapper as a pickle, its target counts, and the weight in each bin.
func (s *Steering) Binning() (pickled []byte, counts []int, weights []float64) {
	weights = make([]float64, s.plan.Bins.Count)
	for child, bin := range s.plan.After {
		weights[bin] += s.plan.Weights[child]
	}
	return s.plan.Bins.Pickle, s.plan.Bins.Targets, weights
}
