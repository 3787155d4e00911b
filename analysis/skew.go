package analysis

import (
	"math"

	"github.com/gowest-sim/gowest/internal/base/stats"
)

// An intervalRule gives an interval to a positive value.
type intervalRule func(value, stderr float64, freedom int) stats.Estimate

// skewed gives an estimate from so many replicates the interval that the questions use, which allows for
// their skew. One run keeps Student's: its error comes from Fourier components, which are not such replicates.
func (e Estimate) skewed(replicates int, rule intervalRule) Estimate {
	if replicates < 2 || !(e.Value > 0 && e.StdErr > 0) {
		return e
	}
	interval := rule(e.Value, e.StdErr, replicates-1)
	e.Low, e.High = interval.Low, interval.High
	return e
}

// asProbability is skewed for a probability, which rounding may have put a little above 1.
func (e Estimate) asProbability(replicates int) Estimate {
	return e.upTo(1).skewed(replicates, func(value, stderr float64, freedom int) stats.Estimate {
		// The error stays as it was measured, with no floor from a number of trials.
		interval := stats.SkewedProbability(min(value, 1), stderr, freedom, math.Inf(1))
		interval.High = max(interval.High, value)
		return interval
	})
}
