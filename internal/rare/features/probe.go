package features

import (
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"github.com/gowest-sim/gowest/internal/base/tuning"
	"github.com/gowest-sim/gowest/internal/we/msm"
)

// featureProbe compares features on a few steps.
type featureProbe struct {
	samples *Samples
	steps   []msm.Step
}

func newProbe(samples *Samples) featureProbe {
	return featureProbe{samples, msm.Thin(samples.Steps, tuning.ComparisonSteps)}
}

func (p featureProbe) starts(f Feature) []float64 {
	values := make([]float64, len(p.steps))
	for i, step := range p.steps {
		values[i] = f.ofEntries(p.samples.entries(step.From))
	}
	return values
}

func (p featureProbe) ends(f Feature) []float64 {
	values := make([]float64, len(p.steps))
	for i, step := range p.steps {
		values[i] = f.ofEntries(p.samples.entries(step.To))
	}
	return values
}

func (p featureProbe) changes(f Feature) []float64 {
	values := p.ends(f)
	floats.Sub(values, p.starts(f))
	return values
}

// likeness is the size of the correlation between the changes of two features; NaN if one never changes.
func (p featureProbe) likeness(a, b Feature) float64 {
	return math.Abs(stat.Correlation(p.changes(a), p.changes(b), nil))
}

func (p featureProbe) differ(a, b []Feature) bool {
	for t := range a {
		if p.likeness(a[t], b[t]) < tuning.AlikeForecasts {
			return true
		}
	}
	return false
}

// informative reports whether a forecast with this spread has neither faded nor blown up.
func informative(spread float64) bool {
	return spread > tuning.FadedSpread && spread < tuning.BlownSpread
}

// noteInfluence raises influence by some forecasts. It reports false if all
// have faded to nothing or blown up.
func (p featureProbe) noteInfluence(forecasts []Feature, model *linearModel, influence []float64) bool {
	useful := false
	for _, f := range forecasts {
		spread := stat.StdDev(p.starts(f), nil)
		if !informative(spread) {
			continue
		}
		useful = true
		for i, place := range model.variables {
			influence[place] = max(influence[place], math.Abs(f.Coefficients[place])*model.sd[i]/spread)
		}
	}
	return useful
}
