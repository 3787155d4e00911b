package executable

import (
	"errors"
	"fmt"
	"maps"
	"os"
	"slices"
	"strings"

	"github.com/gowest-sim/gowest/internal/base/suggest"
	"github.com/gowest-sim/gowest/internal/we"
	"github.com/gowest-sim/gowest/internal/westpa/westcfg"
)

const segmentKey = "data.data_refs.segment"

// Check returns all that would keep a configuration's scripts from running, or
// make running them destructive. It runs nothing and writes nothing.
func Check(cfg *westcfg.Config) error {
	return errors.Join(checkTemplates(cfg), checkPrograms(cfg))
}

// sampleTask is a task whose scope has every field that the role ever has.
func sampleTask(r role, iteration int, id int64) *task {
	initial := &we.InitialState{
		ID: id, Kind: we.Generated, IterCreated: iteration, Basis: &we.BasisState{ID: id, Label: "label", Auxref: "auxref"},
	}
	switch r {
	case propagator:
		return &task{Role: r, Iteration: iteration, Segment: &segment{ID: id}, Initial: initial}
	case getPcoord, genIState:
		return &task{Role: r, Initial: initial}
	}
	return &task{Role: r, Iteration: iteration}
}

func checkTemplates(cfg *westcfg.Config) error {
	if cfg.Propagation.Class != "" {
		return nil // it reads them in its own way
	}
	var errs []error
	check := func(key string, template westcfg.Template, fields westcfg.Fields) {
		if _, err := template.Expand(fields); err != nil {
			errs = append(errs, cfg.At(key, err.Error(), fieldRemedy(template, fields)))
		}
	}
	s := newSetup(cfg, we.Streams{})
	fieldsOf := func(t *task) westcfg.Fields { return s.newScope(t, 0).fields }
	check(segmentKey, s.Segment, segmentFields(1, 0))
	check("data.data_refs.basis_state", s.BasisState,
		fieldsOf(&task{Basis: &we.BasisState{Auxref: "auxref", Start: true}}))
	check("data.data_refs.initial_state", s.InitialState, fieldsOf(sampleTask(genIState, 1, 0)))
	check(iterationKey, cfg.Data.Iteration, westcfg.Fields{"n_iter": 1})
	for _, r := range roles {
		if p := s.program(r); p != nil {
			fields := fieldsOf(sampleTask(r, 1, 0))
			for i, template := range []westcfg.Template{p.Executable, p.Stdin, p.Stdout, p.Stderr, p.Cwd} {
				check(r.key()+"."+[]string{"executable", "stdin", "stdout", "stderr", "cwd"}[i], template, fields)
			}
			for _, v := range p.Environ {
				check(r.key()+".environ."+v.Name, v.Value, fields)
			}
		}
	}
	for _, dataset := range s.enabledDatasets() {
		check("executable.datasets", dataset.Filename, fieldsOf(sampleTask(propagator, 1, 0)))
	}
	if len(errs) > 0 || s.Segment.IsZero() {
		return errors.Join(errs...)
	}
	return checkSegmentFolders(cfg, &s)
}

func fieldRemedy(template westcfg.Template, fields westcfg.Fields) string {
	known := slices.DeleteFunc(slices.Sorted(maps.Keys(fields)), func(name string) bool {
		return strings.HasPrefix(name, "$")
	})
	for _, name := range template.Fields() {
		if !slices.Contains(known, name) {
			return suggest.Remedy(name, known)
		}
	}
	return ""
}

// sampleNumbers are such that two of them side by side can read as two others.
var sampleNumbers = []int64{0, 1, 2, 10, 11, 12, 21, 100, 101, 110, 111, 1000, 1001, 1111}

// checkSegmentFolders tries the segment template on many segments: no folder
// may hold another segment's, or anything else that the run needs.
func checkSegmentFolders(cfg *westcfg.Config, s *setup) error {
	keep := runKeepsakes(cfg, s)
	for _, iteration := range sampleNumbers[1:] {
		for _, id := range sampleNumbers {
			c := s.newScope(sampleTask(genIState, int(iteration), id), 0)
			keep.addSpelling(c.path(s.InitialState), "an initial state")
			keep.addSpelling(within(s.Dir, c.expandWith(cfg.Data.Iteration, westcfg.Fields{"n_iter": iteration})),
				"the restart files of "+iterationKey)
		}
	}
	for _, iteration := range sampleNumbers[1:] {
		for _, id := range sampleNumbers {
			dir, _ := s.segmentFolder(int(iteration), id)
			if what := keep.heldBy(dir); what != "" {
				return wipeError(cfg, int(iteration), id, dir, what)
			}
			keep.addSpelling(dir, fmt.Sprintf("the files of segment %d of iteration %d", id, iteration))
		}
	}
	return nil
}

func (s *setup) segmentFolder(iteration int, id int64) (string, error) {
	dir, err := s.Segment.Expand(segmentFields(iteration, id))
	return within(s.Dir, dir), err
}

func runKeepsakes(cfg *westcfg.Config, s *setup) keepsakes {
	keep := keepsakes{}
	keep.add(cfg.Root, "the simulation's folder")
	keep.add(cfg.Dir, "the working directory")
	keep.add(cfg.Data.File, cfg.Data.File)
	keep.add(within(cfg.Dir, cfg.Path), cfg.Path)
	if cfg.SSA != nil {
		keep.add(within(cfg.Dir, cfg.SSA.Model), "the model")
	}
	for _, r := range roles {
		if program := s.program(r); program != nil {
			keep.add(s.newScope(sampleTask(r, 1, 0), 0).path(program.Executable), "the program of "+r.key())
		}
	}
	return keep
}

func missingProgram(cfg *westcfg.Config, r role) error {
	return cfg.At(r.key(), "it is missing, and this run needs it", "give the script, as `executable:` below it")
}

// checkPrograms looks at the programs that are the same for every task.
func checkPrograms(cfg *westcfg.Config) error {
	var errs []error
	if _, err := os.Stat(cfg.Data.File); cfg.Executable.GetPcoord == nil && (err != nil || cfg.Propagation.GenIStates) {
		errs = append(errs, missingProgram(cfg, getPcoord))
	}
	r := newRunner(newSetup(cfg, we.Streams{}))
	for _, role := range roles {
		program := r.program(role)
		unused := role == genIState && !cfg.Propagation.GenIStates
		if program == nil || unused || program.Executable.IsZero() || len(program.Executable.Fields()) > 0 {
			continue
		}
		t := sampleTask(role, 1, 0)
		if cause, remedy := diagnose(r.command(r.newScope(t, 0), t).locate()); cause != "" {
			errs = append(errs, cfg.At(role.key()+".executable", cause, remedy))
		}
	}
	return errors.Join(errs...)
}
