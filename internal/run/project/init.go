package project

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io/fs"
	"slices"

	"github.com/gowest-sim/gowest/internal/run/record"
	"github.com/gowest-sim/gowest/internal/we"
	"github.com/gowest-sim/gowest/internal/we/resample"
	"github.com/gowest-sim/gowest/internal/westpa/westcfg"
	"github.com/gowest-sim/gowest/westh5"
)

// States says where a run starts and where it recycles. The zero value starts
// an ssa run from the model's initial state.
type States struct {
	Basis        []westcfg.BasisState  `json:"basis,omitempty"`
	Start        []westcfg.BasisState  `json:"start,omitempty"`
	Targets      []westcfg.TargetState `json:"targets,omitempty"`
	SegsPerState int                   `json:"segs_per_state,omitempty"`
	NoResampling bool                  `json:"no_we,omitempty"` // keep the first walkers as they are

	counts map[int64][]float64 // by ID, of states whose files are not to be read again
}

// ErrNoBasis reports that a run needs a basis state and was given none.
var ErrNoBasis = errors.New("at least one basis state is required; " +
	"give --bstate-file FILE or --bstate label,probability,auxref")

// Beginning describes a new run.
type Beginning struct {
	File          string // as the user would name it
	Seed          uint64
	Basis, Start  []we.BasisState
	Targets       []westh5.TargetState
	Walkers, Bins int
}

// Init writes a west.h5 whose first iteration is prepared.
func (p *Project) Init(ctx context.Context, states States) (Beginning, error) {
	w, beginning, err := p.create(ctx, states)
	if err != nil {
		return beginning, err
	}
	return beginning, w.Close()
}

// create is Init that leaves the file open.
func (p *Project) create(ctx context.Context, states States) (*westh5.Writer, Beginning, error) {
	if len(states.Basis) == 0 && (!p.inProcess() || len(states.Start) > 0) {
		return nil, Beginning{}, ErrNoBasis
	}
	header := p.header()
	header.Streams = p.newStreams()
	note, _ := json.Marshal(states) // fails only for a target at infinity, and then leaves no note
	header.Notes[noteStates] = string(note)
	w, err := westh5.Create(p.file, header, westh5.Options{Force: p.options.Force, TakeOver: p.options.TakeOver})
	if errors.Is(err, fs.ErrExist) {
		err = fmt.Errorf("%s exists already; gowest run continues it, and --force overwrites it", p.shortFile())
	}
	if err != nil {
		return nil, Beginning{}, err
	}
	beginning, err := p.begin(ctx, w, states)
	if err != nil {
		return nil, beginning, errors.Join(err, w.Close())
	}
	return w, beginning, nil
}

func (p *Project) begin(ctx context.Context, w *westh5.Writer, states States) (Beginning, error) {
	streams := *w.Header().Streams
	r, err := p.assemble(streams)
	if err != nil {
		return Beginning{}, err
	}
	if len(states.Basis) == 0 {
		states.Basis = defaultBasis
	}
	all, err := measure(ctx, r.dynamics, states)
	if err != nil {
		return Beginning{}, err
	}
	basis, targets := all[:len(states.Basis)], p.targetStates(states.Targets, all[0])
	if err := p.checkStates(all, targets); err != nil {
		return Beginning{}, err
	}
	if err := errors.Join(record.SetBasis(w, 0, basis), w.SetTargetStates(0, targets)); err != nil {
		return Beginning{}, err
	}
	if states.NoResampling {
		r.loop.Resampler = resample.Keep{}
	} else {
		r.steer(ctx)
	}
	recorder := r.newRecorder(w) // no bin is a sink yet: a start state may lie in one
	p.linkTrajectories(recorder, 0)
	r.loop.Recorder = recorder
	if err := r.loop.Start(ctx, all, max(1, states.SegsPerState)); err != nil {
		return Beginning{}, err
	}
	return Beginning{
		p.shortFile(), streams.Seed, basis, all[len(basis):], targets, r.loop.Current().Len(), r.binning.mapper.Len(),
	}, nil
}

// defaultBasis is the model's initial state.
var defaultBasis = []westcfg.BasisState{{Label: "initial", Probability: 1}}

// measure numbers the basis and start states, scales their probabilities to add up to 1, and finds their coordinates.
func measure(ctx context.Context, measurer we.Measurer, states States) ([]we.BasisState, error) {
	basis, start := slices.Clone(states.Basis), slices.Clone(states.Start)
	if err := westcfg.NormalizeStates(basis, start); err != nil {
		return nil, err
	}
	var all []we.BasisState
	for i, state := range slices.Concat(basis, start) {
		all = append(all, we.BasisState{
			ID: int64(i), Label: state.Label, Probability: state.Probability, Auxref: state.AuxRef,
			Start: i >= len(basis), State: slices.Clone(states.counts[int64(i)]),
		})
	}
	return all, measurer.Measure(ctx, all)
}

// targetStates lists the conditions of the ssa section, the given points, and the conditions of west.targets.
func (p *Project) targetStates(points []westcfg.TargetState, start we.BasisState) (targets []westh5.TargetState) {
	if p.inProcess() {
		for i, target := range p.model.Targets {
			point := p.model.pointOf(target, start.State)
			targets = append(targets, westh5.TargetState{Label: p.cfg.SSA.Targets[i].Label, Pcoord: point})
		}
	}
	for _, point := range points {
		targets = append(targets, westh5.TargetState{Label: point.Label, Pcoord: point.Pcoord})
	}
	return p.withConditions(targets, start.Pcoord)
}

// checkStates finds all that is wrong with measured states and targets.
func (p *Project) checkStates(states []we.BasisState, targets []westh5.TargetState) error {
	binning := p.newBinning()
	if err := binning.setTargets(targets); err != nil {
		return err
	}
	for i := range targets {
		if binning.hasSink(i) && !slices.Contains(binning.sink, int32(i)) {
			label := targets[i].Label
			p.options.Warn(fmt.Sprintf("target state %q shares its bin with a later one, which gets all their flux", label))
		}
	}
	problems := []error{binning.checkStates(states)}
	takesRecycled := func(s we.BasisState) bool { return !s.Start && s.Probability > 0 }
	if len(targets) > 0 && !slices.ContainsFunc(states, takesRecycled) {
		problems = append(problems,
			errors.New("no basis state has a probability above 0, so recycled walkers would have nowhere to go"))
	}
	if p.model != nil && len(targets) > binning.conditions {
		problems = append(problems, p.model.CheckSteady("ssa.model"))
	}
	if p.inProcess() {
		problems = append(problems, p.model.checkTargets(states), p.model.checkSinks(states, binning))
	}
	return errors.Join(problems...)
}

// CheckStart finds what Init would refuse in an ssa run from the model's initial state.
func (p *Project) CheckStart(ctx context.Context) error {
	if !p.inProcess() {
		return nil
	}
	dynamics, err := p.newPropagator(we.Streams{})
	if err != nil {
		return err
	}
	states, err := measure(ctx, dynamics, States{Basis: defaultBasis})
	if err != nil {
		return err
	}
	return p.checkStates(states, p.targetStates(nil, states[0]))
}
