package learn

import (
	"math"
	"slices"

	"github.com/gowest-sim/gowest/internal/base/fmath"
	"github.com/gowest-sim/gowest/internal/base/tuning"
	"github.com/gowest-sim/gowest/internal/we/msm"
)

// Walkers near the target descend from few ancestors, so any slow feature seems to foretell arrival. But the
// surprise of a single step is new in every segment. So a feature is chosen only if it foretells the next step's
// change of importance, beyond what the chosen ones do.

// marking returns the feature in which the ends inside the goal are most extreme.
func (h *History) marking(inside []bool) (best int) {
	least := math.Inf(1)
	for feature := range h.Width {
		low, high := math.Inf(1), math.Inf(-1)
		for i, in := range inside {
			if in {
				low, high = min(low, h.end(i)[feature]), max(high, h.end(i)[feature])
			}
		}
		among := 0.0 // the other ends within their range
		for i, in := range inside {
			if value := h.end(i)[feature]; !in && low <= value && value <= high {
				among++
			}
		}
		if among < least {
			best, least = feature, among
		}
	}
	return best
}

// trial holds the steps that start in microbins, for tests within those.
type trial struct {
	steps             []int
	microbin, stratum []int32
	count             []float64 // by microbin
	surprise          []float64
}

// evidence returns, for each feature that the model lacks, the χ² with which it foretells the model's surprises.
func (m *Model) evidence(h *History, data *msm.Data) []float64 {
	t := m.newTrial(data)
	column := make([]float64, len(t.steps))
	load := func(feature int) {
		for k, i := range t.steps {
			column[k] = h.start(i)[feature]
		}
		t.centre(column)
	}
	for _, feature := range m.Features { // where a walker stands within its microbin is no news
		load(feature)
		t.regress(column)
	}
	evidence := make([]float64, h.Width)
	for feature := range evidence {
		if slices.Contains(m.Features, feature) {
			continue
		}
		load(feature)
		evidence[feature] = t.chiSquared(column)
		for k, x := range column {
			column[k] = x * x
		}
		t.centre(column)
		evidence[feature] += t.chiSquared(column)
	}
	return evidence
}

func (m *Model) newTrial(data *msm.Data) *trial {
	t := &trial{count: make([]float64, len(m.chain.Importance))}
	for i, s := range data.Steps {
		if s.From != msm.Source {
			microbin := m.chain.Microbin(data, s.From)
			t.steps, t.microbin = append(t.steps, i), append(t.microbin, microbin)
			t.surprise = append(t.surprise, fmath.Log(m.after(data, s)))
			t.count[microbin]++
		}
	}
	t.centre(t.surprise)
	strata := make([]int32, len(t.count))
	for microbin, own := range m.chain.Importance {
		below := 0.0
		for other, count := range t.count {
			if m.chain.Importance[other].Value < own.Value {
				below += count
			}
		}
		strata[microbin] = int32(below * float64(tuning.FeatureStrata) / float64(len(t.steps)+1))
	}
	for _, microbin := range t.microbin {
		t.stratum = append(t.stratum, strata[microbin])
	}
	return t
}

// centre takes each microbin's mean out of a column.
func (t *trial) centre(column []float64) {
	sums := make([]float64, len(t.count))
	for k, microbin := range t.microbin {
		sums[microbin] += column[k]
	}
	for k, microbin := range t.microbin {
		column[k] -= sums[microbin] / t.count[microbin]
	}
}

// regress takes out of the surprises what a column explains in each stratum.
func (t *trial) regress(column []float64) {
	products, squares := make([]float64, tuning.FeatureStrata), make([]float64, tuning.FeatureStrata)
	for k, stratum := range t.stratum {
		products[stratum] += float64(column[k] * t.surprise[k])
		squares[stratum] += float64(column[k] * column[k])
	}
	for k, stratum := range t.stratum {
		if squares[stratum] > 0 {
			t.surprise[k] -= float64(products[stratum] / squares[stratum] * column[k])
		}
	}
}

// chiSquared divides each stratum's sum of products by their own spread, so a few large surprises cannot fake it.
func (t *trial) chiSquared(column []float64) (total float64) {
	sums, squares := make([]float64, tuning.FeatureStrata), make([]float64, tuning.FeatureStrata)
	for k, stratum := range t.stratum {
		product := float64(column[k] * t.surprise[k])
		sums[stratum] += product
		squares[stratum] += float64(product * product)
	}
	for stratum, sum := range sums {
		if squares[stratum] > 0 && fmath.Finite(sum*sum) {
			total += sum * sum / squares[stratum]
		}
	}
	return total
}
