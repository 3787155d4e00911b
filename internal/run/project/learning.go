package project

import (
	"cmp"
	"slices"
	"strings"

	"github.com/gowest-sim/gowest/internal/we"
	"github.com/gowest-sim/gowest/internal/we/bins"
	"github.com/gowest-sim/gowest/internal/we/learn"
	"github.com/gowest-sim/gowest/internal/westpa/features"
)

// noteLearned lists the features, one to a line. The report reads it.
const noteLearned = "learned from"

// learning joins the learned bins to a run. Its state is the segments in west.h5, which it reads again at each start.
type learning struct {
	*learn.Learner
	run      *run
	features *features.Set
}

// checkLearning refuses what would resample in the learner's place, or what it could not learn from.
func (p *Project) checkLearning() error {
	switch settings := p.cfg.Learn; {
	case settings == nil:
	case p.cfg.Python.ReadsData:
		return p.cfg.At("learn", "learned bins take the place of drivers and plugins in Python", "remove one or the other")
	case p.inProcess() && len(features.Of(settings.Features).Datasets) > 0:
		return p.cfg.At("learn.features", "an ssa run has no auxiliary data", "add observables to ssa.pcoord instead")
	}
	return nil
}

// learn hands binning and resampling to the learner, if west.cfg asks for it.
func (r *run) learn() error {
	settings := r.cfg.Learn
	if settings == nil {
		return nil
	}
	l := &learning{learn.New(settings.Walkers), r, features.Of(settings.Features)}
	l.FirstBinner, l.FirstResampler = r.loop.Binner, r.loop.Resampler
	r.learning, r.loop.Binner, r.loop.Resampler = l, l, l
	header := r.writer.Header()
	names := strings.Join(append([]string{"pcoord"}, l.features.Datasets...), "\n")
	header.Notes = withNote(header.Notes, noteLearned, names)
	return r.writer.SetHeader(header)
}

// prepare aims at the targets in force in iteration n. Before the first that it runs, it reads all the earlier ones.
func (l *learning) prepare(n, first int) error {
	r := l.run
	if len(r.binning.targets) == 0 {
		return r.cfg.At("learn", "the run has no target, so there is no flux to learn",
			"give it a target state, or a condition under west.targets")
	}
	l.Goal = l.goal()
	for earlier := 1; n == first && earlier < n; earlier++ {
		segments, err := l.features.Read(r.writer.File, earlier)
		if err != nil {
			return err
		}
		l.Observe(segments, n)
	}
	return nil
}

// goal leaves out of a sink's point the dimensions in which the start is within the sink already.
func (l *learning) goal() learn.Goal {
	b := l.run.binning
	likelier := func(a, b we.BasisState) int { return cmp.Compare(a.Probability, b.Probability) }
	goal := learn.Goal{Start: slices.MaxFunc(l.run.loop.Basis, likelier).Pcoord}
	for id, target := range b.targets {
		point := slices.Clone(target.Pcoord)
		for d := 0; b.hasSink(id) && d < len(point); d++ {
			point[d] = goal.Start[d]
			if bin, err := bins.Of(b.mapper, point); err != nil || b.sink[bin] != int32(id) {
				point[d] = target.Pcoord[d]
			}
		}
		goal.Points = append(goal.Points, point)
	}
	return goal
}

// Bin implements we.Binner.
func (l *learning) Bin(walkers *we.Walkers, bin []int32) ([]int, error) {
	segments, err := l.segments(l.run.loop.Current())
	if err != nil {
		return nil, err
	}
	for _, walker := range walkers.Restarted {
		segments.Arrived[walker] = true
	}
	l.Observe(segments, segments.Iteration)
	return l.Learner.Bin(walkers, bin)
}

// segments takes auxiliary data as west.h5 has stored them, since a later command will.
func (l *learning) segments(done *we.Iteration) (learn.Segments, error) {
	if r := l.run; !r.inProcess() {
		if err := r.recorder.Flush(done); err != nil {
			return learn.Segments{}, err
		}
		return l.features.Read(r.writer.File, done.Number)
	}
	s := learn.Segments{
		Iteration: done.Number, Weight: done.Weight, Parent: done.Parent,
		Ends: done.Column(done.Points-1, nil), Arrived: make([]bool, done.Len()), Elsewhere: make([]bool, done.Len()),
	}
	for i := range s.Elsewhere {
		origin := done.Origin(i)
		s.Elsewhere[i] = origin != nil && (origin.Kind == we.FromStart || origin.Kind == we.Restart)
	}
	return s, nil
}

// hasLearned reports whether the last iteration was binned by the learner.
func (r *run) hasLearned() bool { return r.learning != nil && r.learning.Active() }
