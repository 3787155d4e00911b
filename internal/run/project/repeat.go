package project

import (
	"encoding/json"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"reflect"
	"slices"

	"github.com/gowest-sim/gowest/internal/we"
	"github.com/gowest-sim/gowest/internal/westpa/westcfg"
	"github.com/gowest-sim/gowest/westh5"
)

// precedent is how the run in a file began, for further runs that are to begin alike.
type precedent struct {
	file   string // as the user would name it
	states States
	unfit  bool // the file's counts are of other species than the model's
}

// ForgetStart marks a header as that of a run which init did not make, such as a fork.
func ForgetStart(notes map[string]string) { delete(notes, noteStates) }

// precedentAt is precedentOf for a path. Without a file there, it gives the default states.
func (p *Project) precedentAt(path string) (precedent, error) {
	file, err := westh5.Open(path)
	if errors.Is(err, fs.ErrNotExist) {
		return precedent{}, nil
	}
	if err != nil {
		return precedent{}, err
	}
	defer file.Close()
	return p.precedentOf(file)
}

func (p *Project) precedentOf(file *westh5.File) (_ precedent, err error) {
	header, from := file.Header(), precedent{file: p.home.Short(file.Path())}
	unnoted := json.Unmarshal([]byte(header.Notes[noteStates]), &from.states) != nil
	if !p.inProcess() && unnoted {
		from.states, err = firstStates(file)
	}
	if !p.inProcess() {
		return from, err
	}
	if unnoted {
		return precedent{}, fmt.Errorf("%s does not say how to start another run like it, for it was forked, "+
			"or its states have been changed; make a new one with gowest init --force", from.file)
	}
	now := p.header()
	from.unfit = header.Width != now.Width || !slices.Equal(header.Species, now.Species)
	if !from.unfit {
		from.states.counts, err = storedCounts(file, from.states)
	}
	return from, err
}

// firstStates reads the basis and target states of a run that has no note of its start, such as WESTPA's.
func firstStates(file *westh5.File) (states States, err error) {
	basis, errBasis := file.BasisStates(1)
	targets, errTargets := file.TargetStates(1)
	var first westh5.Iteration
	errFirst := file.Read(1, westh5.Parents, &first)
	var ids []int
	for _, parent := range first.Parent {
		ids = append(ids, int(-parent-1))
	}
	initial, errInitial := file.InitialStates(1, ids...)
	if err := errors.Join(errBasis, errTargets, errFirst, errInitial); err != nil {
		return states, err
	}
	other := func(s westh5.InitialState) bool { return s.Origin == westh5.StartState || s.Origin == westh5.Restart }
	if slices.ContainsFunc(initial, other) {
		return states, fmt.Errorf("%s began from start states or another run, and does not say how to start one like it; "+
			"use gowest init in a copy of the folder, and run the replicates there", file.Path())
	}
	for _, s := range basis {
		states.Basis = append(states.Basis, westcfg.BasisState{Label: s.Label, Probability: s.Probability, AuxRef: s.AuxRef})
	}
	for _, t := range targets {
		states.Targets = append(states.Targets, westcfg.TargetState{Label: t.Label, Pcoord: t.Pcoord})
	}
	return states, nil
}

// storedCounts returns what the STATE files held when a run began, by the ID of their basis or start state.
func storedCounts(file *westh5.File, states States) (map[int64][]float64, error) {
	basis, err := file.BasisStates(1)
	if err != nil {
		return nil, err
	}
	counts, initial := map[int64][]float64{}, 0
	for id, state := range slices.Concat(states.Basis, states.Start) {
		var row []float64
		if id < len(states.Basis) && id < len(basis) {
			row = basis[id].State
		} else if id >= len(states.Basis) && state.Probability > 0 { // a start state is kept only in its initial states
			stored, err := file.InitialStates(1, initial)
			if err != nil {
				return nil, err
			}
			row = stored[0].State
		}
		if state.AuxRef != "" && len(row) > 0 {
			counts[int64(id)] = row
		}
		if state.Probability > 0 {
			initial += max(1, states.SegsPerState)
		}
	}
	return counts, nil
}

// follow returns the states of a precedent, and says where the STATE files now tell otherwise.
func (p *Project) follow(from precedent) States {
	p.warnOfChanges(from)
	return from.states
}

// compareStates says where the STATE files have changed since a run that is to continue began.
func (p *Project) compareStates(file *westh5.File) {
	if !p.inProcess() {
		return
	}
	if from, err := p.precedentOf(file); err == nil {
		p.warnOfChanges(from)
	}
}

func (p *Project) warnOfChanges(from precedent) {
	named := func(state westcfg.BasisState) bool { return state.AuxRef != "" }
	all := slices.Concat(from.states.Basis, from.states.Start)
	if from.unfit && slices.ContainsFunc(all, named) {
		p.options.Warn("the model's species are not those of " + from.file + ", so the STATE files are read again")
	}
	for id, state := range all {
		stored := from.states.counts[int64(id)]
		if stored == nil {
			continue
		}
		now, err := p.model.stateOf(&we.BasisState{ID: int64(id), Label: state.Label, Auxref: state.AuxRef})
		if err != nil {
			p.options.Warn(fmt.Sprintf("state %q: %s can no longer be read; the counts in %s are used",
				state.Label, state.AuxRef, from.file))
		} else if !slices.Equal(now, stored) {
			p.options.Warn(fmt.Sprintf("state %q: %s differs from the state in %s%s, which is used; "+
				"to start from the changed file, use gowest init --force",
				state.Label, state.AuxRef, from.file, p.describeCounts(now, stored)))
		}
	}
}

// describeCounts names the first species in which two states differ.
func (p *Project) describeCounts(now, stored []float64) string {
	for i, species := range p.model.Net.Species {
		if now[i] != stored[i] {
			return fmt.Sprintf(" (%s is %.15g, and was %.15g)", species.Name, now[i], stored[i])
		}
	}
	return ""
}

// statesToRepeat returns the states with which the project's file began. It is
// about to be overwritten, and may be anything.
func (p *Project) statesToRepeat() (States, error) {
	from, err := p.precedentAt(p.file)
	if err != nil {
		p.options.Warn("the new run starts from the model's initial state; for other states, use gowest init --force")
		return States{}, nil
	}
	return p.follow(from), nil
}

// replicateStates returns a function that gives the states of new replicates. They will be pooled with
// those that there are, so they start as those did, and otherwise as the project's west.h5.
// The files are read at once, before any is written.
func (p *Project) replicateStates() func() (States, error) {
	own, err := p.precedentAt(p.file)
	var sibling precedent
	if !p.options.Force {
		sibling, _ = p.precedentAt(p.firstReplicate()) // one that does not say is no precedent
	}
	return func() (States, error) {
		if !p.inProcess() && err == nil && own.file == "" && sibling.file == "" {
			return States{}, fmt.Errorf("replicates start as %s did, and there is none; make it with gowest init, "+
				"or with the folder's init.sh", p.shortFile())
		}
		if sibling.file == "" || err == nil && own.file != "" && own.states.same(sibling.states) {
			return p.follow(own), err
		}
		if own.file != "" {
			p.options.Warn(fmt.Sprintf("%s began from other states than %s; new replicates start as the latter did, "+
				"and --force starts them all again from the former", own.file, sibling.file))
		}
		return p.follow(sibling), nil
	}
}

func (s States) same(other States) bool {
	s.SegsPerState, other.SegsPerState = max(1, s.SegsPerState), max(1, other.SegsPerState)
	return reflect.DeepEqual(s, other)
}

// firstReplicate returns the file of a replicate that exists, or else that of replicate 1.
func (p *Project) firstReplicate() string {
	dir := filepath.Join(filepath.Dir(p.file), ReplicatesDir)
	entries, _ := os.ReadDir(dir)
	for _, entry := range entries {
		path := filepath.Join(dir, entry.Name(), filepath.Base(p.file))
		if _, err := os.Stat(path); err == nil {
			return path
		}
	}
	return p.replicateFile(1)
}
