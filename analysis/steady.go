package analysis

import (
	"cmp"
	"context"
	"errors"
	"fmt"

	"github.com/gowest-sim/gowest/internal/base/tuning"
	"github.com/gowest-sim/gowest/internal/we/learn"
	"github.com/gowest-sim/gowest/internal/westpa/features"
)

// SteadyFlux is the flux into any target that a run would have once it had relaxed.
// It comes from a history-augmented Markov model, and so is not exactly unbiased.
type SteadyFlux struct {
	Range               Range
	Flux, MFPT          Estimate
	Arrivals, Microbins int
	Features            []string // those that the model uses
}

const noteModelled = "a Markov model's estimate is not exactly unbiased, and its error leaves out that bias"

// SteadyFlux fits a model to the coordinate, and to those of some auxiliary datasets' columns that matter.
func (r *Runs) SteadyFlux(ctx context.Context, datasets []string, s Range) (*SteadyFlux, error) {
	f, err := r.fit(ctx, datasets, s, tuning.AnalysedSteps)
	if err != nil {
		return nil, err
	}
	steady := f.model.Steady(f.history)
	if !(steady.Flux.Value > 0) {
		return nil, errors.New("these segments do not join the basis states to a target; use more iterations")
	}
	result := &SteadyFlux{Range: f.span, Arrivals: f.history.Arrivals(), Microbins: steady.Microbins}
	result.Flux = noted(steady.Flux, noteModelled).Times(1 / r.step())
	result.MFPT = result.Flux.Inverse()
	for _, feature := range f.model.Features {
		result.Features = append(result.Features, r.Name(f.set.Names[feature]))
	}
	return result, nil
}

// SteadyWeights returns weights for the ends of iteration n of the first run, which put them into
// the steady state of the model of SteadyFlux, fitted to the iterations up to n.
func (r *Runs) SteadyWeights(ctx context.Context, datasets []string, n int) ([]float64, error) {
	f, err := r.fit(ctx, datasets, Range{Last: n}, tuning.AnalysedSteps)
	if err != nil {
		return nil, err
	}
	last, err := f.set.Read(r.files[0], f.span.Last)
	if err != nil {
		return nil, err
	}
	return f.model.Steady(f.history).Weights(last), nil
}

// fitted is a model, with what it was fitted to.
type fitted struct {
	span    Range
	set     *features.Set
	history *learn.History
	model   *learn.Model
}

// fit learns from a sample of at most so many segments.
func (r *Runs) fit(ctx context.Context, datasets []string, s Range, most int) (*fitted, error) {
	s, err := r.Resolve(s)
	if err != nil {
		return nil, err
	}
	set := features.Of(datasets)
	history, err := r.history(ctx, set, s, most)
	if err != nil {
		return nil, err
	}
	return &fitted{s, set, history, learn.Fit(history, learn.Goal{})}, nil
}

// history returns a sample of the segments, with enough arrivals to learn from.
func (r *Runs) history(ctx context.Context, set *features.Set, s Range, most int) (*learn.History, error) {
	defer r.begin(PassFlux, s.Len())()
	history := &learn.History{Most: most}
	for replicate, file := range r.files {
		for n := s.First; n <= s.Last; n++ {
			segments, err := set.Read(file, n)
			if err := cmp.Or(ctx.Err(), err); err != nil {
				return nil, err
			}
			segments.Replicate = replicate
			history.Add(segments)
			r.advance()
		}
	}
	if count := history.Arrivals(); count < tuning.LeastArrivals {
		return nil, fmt.Errorf("a model needs %d walkers that were recycled, and its sample of %v has %d; run longer",
			tuning.LeastArrivals, s, count)
	}
	return history, nil
}
