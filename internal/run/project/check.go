package project

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"

	"github.com/gowest-sim/gowest/internal/pool/work"
	"github.com/gowest-sim/gowest/internal/we"
	"github.com/gowest-sim/gowest/internal/westpa/executable"
	"github.com/gowest-sim/gowest/internal/westpa/kinetics"
	"github.com/gowest-sim/gowest/internal/westpa/westcfg"
	"github.com/gowest-sim/gowest/westh5"
)

// Check joins all that can be found wrong with a folder without running or
// changing anything. It goes as far as the problems of cfg itself allow.
func Check(ctx context.Context, cfg *westcfg.Config, warn func(string)) error {
	problems := []error{cfg.RunErr()}
	for _, warning := range cfg.Warnings {
		warn(warning.Error())
	}
	p := &Project{cfg: cfg, home: cfg, file: cfg.Data.File, options: Options{Pool: work.Local(1), Warn: warn}}
	if cfg.SSA != nil && cfg.SSA.Model != "" && (p.inProcess() || usesRunseg(cfg)) {
		var err error
		p.model = &model{cfg: cfg}
		p.model.Kinetics, err = kinetics.Load(cfg, warn)
		problems = append(problems, err)
	}
	if cfg.Python.System {
		cfg.System = westcfg.System{} // what system_options gives is only a part
	}
	var errConditions error
	p.conditions, errConditions = bindConditions(cfg)
	problems = append(problems, errConditions, p.checkSteering(), p.checkLearning())
	if cfg.System.Bins != nil {
		problems = append(problems, checkReweighting(cfg))
	}
	sound := errors.Join(problems...) == nil && !cfg.Python.System
	if cfg.Propagation.Propagator == westcfg.PropagatorExecutable {
		problems = append(problems, executable.Check(cfg))
	}
	return errors.Join(append(problems, p.checkLists(ctx, sound))...)
}

// checkLists reads the lists of states that go by their usual names, and tries a start from them if all else is sound.
// A run needs neither start nor target states, so the faults of such a list are warnings unless a script uses it.
func (p *Project) checkLists(ctx context.Context, sound bool) error {
	var states States
	var problems []error
	var unused [][2]string
	for _, kind := range []string{"bstate", "sstate", "tstate"} {
		switch path := usualList(p.cfg, kind); {
		case path == "":
		case kind == "bstate" || scriptsUse(p.cfg.Dir, path):
			problems = append(problems, readList(p.cfg, kind, path, &states))
		default:
			unused = append(unused, [2]string{kind, path})
		}
	}
	if sound {
		problems = append(problems, p.checkFileOrStart(ctx, states))
	}
	problem := errors.Join(problems...)
	quiet := *p
	quiet.options.Warn = func(string) {}
	for _, list := range unused {
		kind, path, with := list[0], list[1], states
		err := readList(p.cfg, kind, path, &with)
		if err == nil && sound && problem == nil {
			err = quiet.checkFileOrStart(ctx, with)
		}
		if err != nil {
			p.options.Warn(fmt.Sprintf("no script here uses %s, and gowest init would refuse it: %v", path, err))
		}
	}
	return problem
}

// checkFileOrStart finds what would keep west.h5 from continuing, or, without one, a run from starting.
func (p *Project) checkFileOrStart(ctx context.Context, states States) error {
	file, err := westh5.Open(p.file)
	if err == nil {
		defer file.Close()
		if err := p.checkSameRun(file.Header()); err != nil {
			return err
		}
		p.compareStates(file)
		return nil
	}
	if !errors.Is(err, fs.ErrNotExist) {
		return err
	}
	if _, err := os.Stat(filepath.Dir(p.file)); err != nil {
		return p.cfg.At("data.west_data_file", "there is no folder "+filepath.Dir(p.file), "make it")
	}
	if !p.inProcess() {
		p.warnOfMissingStates(states.Basis)
		return p.newBinning().setTargets(p.targetStates(states.Targets, we.BasisState{}))
	}
	if len(states.Basis) == 0 {
		states.Basis = defaultBasis
	}
	dynamics, err := p.newPropagator(we.Streams{})
	if err != nil {
		return err
	}
	measured, err := measure(ctx, dynamics, states)
	if err != nil {
		return err
	}
	return p.checkStates(measured, p.targetStates(states.Targets, measured[0]))
}

// warnOfMissingStates only warns, since a script may read an auxref in its own way.
func (p *Project) warnOfMissingStates(basis []westcfg.BasisState) {
	for _, state := range basis {
		fields := westcfg.Fields{"basis_state.auxref": state.AuxRef, "basis_state.label": state.Label}
		path, err := p.cfg.Data.BasisState.Expand(fields)
		if !filepath.IsAbs(path) {
			path = filepath.Join(p.cfg.Dir, path)
		}
		if _, errStat := os.Stat(path); err == nil && state.AuxRef != "" && errStat != nil {
			p.options.Warn(fmt.Sprintf("basis state %q: there is nothing at %s", state.Label, path))
		}
	}
}
