package learn

import (
	"math"
	"slices"

	"github.com/gowest-sim/gowest/internal/base/flat"
	"github.com/gowest-sim/gowest/internal/base/tuning"
	"github.com/gowest-sim/gowest/internal/we/allocate"
	"github.com/gowest-sim/gowest/internal/we/msm"
)

// Model is an importance function of a few of the features.
type Model struct {
	Features []int // those that it uses, in the order in which they were chosen
	// Reached reports whether it leads to the targets, and not only to the nearest that walkers have come.
	Reached  bool
	arrivals int
	chain    *msm.Renewal
}

// Fit returns nil while no step stands out as nearer to the goal.
func Fit(h *History, goal Goal) *Model {
	inside, reached := goal.ends(h)
	if !slices.Contains(inside, true) {
		return nil
	}
	var chosen []int
	for feature := 0; h.Width <= tuning.FewFeatures && feature < h.Width; feature++ {
		chosen = append(chosen, feature)
	}
	if chosen == nil {
		chosen = []int{h.marking(inside)}
	}
	for {
		m, data := h.solve(chosen, inside, tuning.LearnedMicrobins)
		m.Reached, m.arrivals = reached, h.Arrivals()<<h.halvings
		if len(chosen) == min(h.Width, tuning.MostLearnedFeatures) {
			return m
		}
		evidence := m.evidence(h, data)
		best := slices.Index(evidence, slices.Max(evidence))
		if best < 0 || evidence[best] < tuning.FeatureEvidence {
			return m
		}
		chosen = append(chosen, best)
	}
}

func (h *History) solve(features []int, inside []bool, microbins int) (*Model, *msm.Data) {
	data := h.data(features, inside)
	m := &Model{Features: features, chain: msm.NewRenewal(data, microbins)}
	m.chain.Solve(data, data.Steps)
	return m, data
}

// data gives step i the points 2i and 2i+1. The last feature, which a model keeps for the goal, stays 0.
func (h *History) data(features []int, inside []bool) *msm.Data {
	d := &msm.Data{Relevance: flat.Filled(nil, len(features)+1, 1.0), Inside: make([]bool, 2*h.Len())}
	d.Steps, d.Features = make([]msm.Step, h.Len()), make([]float64, 0, 2*h.Len()*len(d.Relevance))
	for i, s := range h.steps {
		_, magnitude := math.Frexp(min(s.weight, 1))
		d.Steps[i] = msm.Step{From: int32(2 * i), To: int32(2*i + 1), Iteration: s.iteration, Magnitude: int32(magnitude)}
		if s.fresh {
			d.Steps[i].From = msm.Source
		}
		d.Inside[2*i+1] = inside[i]
		d.Features = project(project(d.Features, h.start(i), features), h.end(i), features)
	}
	return d
}

func project(to, point []float64, features []int) []float64 {
	for _, feature := range features {
		to = append(to, point[feature])
	}
	return append(to, 0)
}

// microbin returns that of a point with all the features, or of nil for a basis state.
func (m *Model) microbin(point []float64) int32 {
	if point == nil {
		return m.chain.Microbin(nil, msm.Source)
	}
	row := project(make([]float64, 0, len(m.Features)+1), point, m.Features)
	return m.chain.Microbin(&msm.Data{Features: row, Relevance: row}, 0)
}

// Importance returns that of a point with all the features, or of nil for a basis state.
func (m *Model) Importance(point []float64) *allocate.Importance {
	return &m.chain.Importance[m.microbin(point)]
}

// after returns the value in which a step ends.
func (m *Model) after(data *msm.Data, s msm.Step) float64 {
	if data.Inside[s.To] {
		return m.chain.Arrival
	}
	return m.chain.Importance[m.chain.Microbin(data, s.To)].Value
}
