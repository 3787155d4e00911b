package learn

import (
	"math"
	"slices"

	"github.com/gowest-sim/gowest/internal/base/fmath"
	"github.com/gowest-sim/gowest/internal/base/stats"
	"github.com/gowest-sim/gowest/internal/base/tuning"
	"github.com/gowest-sim/gowest/internal/we/msm"
)

// A step of weight w whose end surprises the model by r adds w²r² to the variance of the flux. Had its
// place been given d walkers per unit weight, it would have added w·r²/d.

// Saving returns how many times fewer segments learned bins would need than the history's own. Each
// segment is judged by a model that has not seen it. The variance that merging adds is left out of both.
func (m *Model) Saving(h *History) stats.Estimate {
	var own, learned [folds]float64
	for half := range 2 {
		seen := h.where(func(s step) bool { return s.fold()%2 == half })
		unseen := h.where(func(s step) bool { return s.fold()%2 != half })
		if seen.Arrivals() == 0 || unseen.Len() == 0 {
			return stats.Unknown()
		}
		fit, _ := seen.solve(m.Features, seen.arrived(), tuning.LearnedMicrobins)
		data := unseen.data(m.Features, unseen.arrived())
		density := fit.densities(&unseen, data)
		for i, s := range unseen.steps {
			microbin := fit.chain.Microbin(data, data.Steps[i].From)
			surprise := fit.after(data, data.Steps[i]) - fit.chain.Expected[microbin]
			own[s.fold()] += s.weight * surprise * s.weight * surprise
			learned[s.fold()] += s.weight * surprise * surprise / density[fit.chain.Importance[microbin].Level]
		}
	}
	logarithm, stderr, _ := stats.Jackknife(folds, func(omitted int) float64 {
		var above, below float64
		for fold := range folds {
			if fold != omitted {
				above, below = above+own[fold], below+learned[fold]
			}
		}
		return fmath.Log(above / below)
	})
	saving := fmath.Exp(logarithm)
	return stats.OnLogarithm(saving, saving*stderr, folds-1)
}

// densities spends as many walkers as a history has: most by weight × spread, and the rest evenly over the levels.
func (m *Model) densities(h *History, data *msm.Data) map[int32]float64 {
	const exploring = tuning.ClimbingShare + tuning.ExploringShare
	weights, needs, total := map[int32]float64{}, map[int32]float64{}, 0.0
	for i, s := range h.steps {
		importance := m.chain.Importance[m.chain.Microbin(data, data.Steps[i].From)]
		weights[importance.Level] += s.weight
		needs[importance.Level] += s.weight * importance.Spread
		total += s.weight * importance.Spread
	}
	for level, weight := range weights {
		share := (1-exploring)*needs[level]/max(total, 1e-300) + exploring/float64(len(weights))
		needs[level] = float64(h.Len()) * share / weight
	}
	return needs
}

// Matters returns, for each feature of the model, the χ² with which it foretells what the others leave open.
// It is infinite for the only one.
func (m *Model) Matters(h *History) (evidence []float64) {
	if len(m.Features) == 1 {
		return []float64{math.Inf(1)}
	}
	inside := h.arrived()
	for i, feature := range m.Features {
		others, data := h.solve(slices.Delete(slices.Clone(m.Features), i, i+1), inside, tuning.LearnedMicrobins)
		evidence = append(evidence, others.evidence(h, data)[feature])
	}
	return evidence
}

// Ends calls visit with the end of each segment that has not arrived.
func (h *History) Ends(visit func(point []float64)) {
	for i, s := range h.steps {
		if !s.arrived {
			visit(h.end(i))
		}
	}
}
