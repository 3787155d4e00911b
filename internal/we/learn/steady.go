package learn

import (
	"cmp"
	"slices"

	"github.com/gowest-sim/gowest/internal/base/fmath"
	"github.com/gowest-sim/gowest/internal/base/stats"
	"github.com/gowest-sim/gowest/internal/base/tuning"
	"github.com/gowest-sim/gowest/internal/we/msm"
	"github.com/gowest-sim/gowest/internal/we/resample"
)

// folds is the number of parts into which iterations are dealt, for errors and for tests on unseen segments.
const folds = 8

func (s step) fold() int { return int(s.iteration+s.replicate) % folds }

// Steady is the steady state of a fine model of a run, which need not have reached it.
type Steady struct {
	// Flux is per iteration. Its error is that of the counts, and leaves out the bias of the microbins.
	Flux      stats.Estimate
	Microbins int
	model     *Model
}

// Steady solves a finer model on the same features. The history must have arrivals.
func (m *Model) Steady(h *History) *Steady {
	fine, data := h.solve(m.Features, h.arrived(), tuning.FluxMicrobins)
	logarithm, stderr, _ := stats.Jackknife(folds, func(omitted int) float64 {
		part, steps := msm.Renewal{Tree: fine.chain.Tree}, []msm.Step(nil)
		for i, s := range h.steps {
			if s.fold() != omitted {
				steps = append(steps, data.Steps[i])
			}
		}
		part.Solve(data, steps)
		return fmath.Log(part.Flux)
	})
	flux := fmath.Exp(logarithm)
	s := &Steady{Flux: stats.WithoutError(fine.chain.Flux), Microbins: len(fine.chain.Steady) - 1, model: fine}
	if fmath.Finite(stderr) {
		s.Flux = stats.OnLogarithm(flux, flux*stderr, folds-1)
	}
	return s
}

// Weights returns those that put the ends of some segments into the steady state. A microbin without
// a walker gives its weight to that of the most similar importance, which keeps the flux.
func (s *Steady) Weights(segments Segments) []float64 {
	chain, width := s.model.chain, len(segments.Ends)/len(segments.Weight)
	microbins, held := make([]int32, len(segments.Weight)), make([]float64, len(chain.Steady))
	for i, weight := range segments.Weight {
		microbins[i] = s.model.microbin(nil)
		if !segments.Arrived[i] {
			microbins[i] = s.model.microbin(segments.Ends[i*width:][:width])
		}
		held[microbins[i]] += weight
	}
	wanted := make([]float64, len(held))
	for microbin, steady := range chain.Steady {
		unlikeness := func(other int32) float64 {
			ratio := chain.Importance[other].Value / chain.Importance[microbin].Value
			return max(ratio, 1/ratio)
		}
		nearest := int32(microbin)
		if held[microbin] == 0 {
			nearest = slices.MinFunc(microbins, func(a, b int32) int { return cmp.Compare(unlikeness(a), unlikeness(b)) })
		}
		wanted[nearest] += steady
	}
	weights := make([]float64, len(microbins))
	for i, microbin := range microbins {
		weights[i] = max(segments.Weight[i]/held[microbin]*wanted[microbin], resample.Lightest)
	}
	return weights
}
