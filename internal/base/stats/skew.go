package stats

import "github.com/gowest-sim/gowest/internal/base/fmath"

// The mean of skewed replicates is more often too low than too high, and then its
// error looks small too. These intervals are therefore taken on the logarithm, and
// stretched on the side where such a mean falls short.

// widest keeps an exponent within float64's range.
const widest = 300

// OnLogarithm gives a positive value Student's interval on its logarithm.
func OnLogarithm(value, stderr float64, freedom int) Estimate {
	spread := fmath.Exp(StudentFactor(freedom) * stderr / value)
	return Estimate{Value: value, StdErr: stderr, Low: value / spread, High: value * spread}
}

// SkewedMean gives an interval to a positive mean of skewed replicates, such as a flux.
func SkewedMean(value, stderr float64, freedom int) Estimate {
	e := OnLogarithm(value, stderr, freedom)
	e.High *= skewStretch(stderr/value, StudentFactor(freedom))
	return e
}

// SkewedInverse gives an interval to the inverse of a mean of skewed replicates, such as a time from a flux.
func SkewedInverse(value, stderr float64, freedom int) Estimate {
	e := OnLogarithm(value, stderr, freedom)
	e.Low /= skewStretch(stderr/value, StudentFactor(freedom))
	return e
}

// SkewedProbability gives a mean of skewed probabilities an interval on the log odds. Near 1 the error
// is at least that of one miss in as many trials, since nothing has searched for ways to miss.
func SkewedProbability(value, stderr float64, freedom int, trials float64) Estimate {
	t := StudentFactor(freedom)
	if value > 0.5 {
		stderr = max(stderr, 1/trials)
	}
	e := Estimate{Value: value, StdErr: stderr}
	if 1-value < 3*stderr && value > 0.5 {
		e.Low, e.High = max(0, value-max(t, 3)*stderr), min(1, value+t*stderr)
		return e
	}
	spread := fmath.Exp(min(t*stderr/(value*(1-value)), widest))
	withOdds := func(factor float64) float64 { return value * factor / (value*factor + 1 - value) }
	e.Low, e.High = withOdds(1/spread), withOdds(spread*skewStretch(stderr/value, t))
	return e
}

// skewStretch is the factor by which an interval on the logarithm falls short of
// the truth above a mean of lognormal replicates. Their skewness γ is three times
// their relative spread, and moves the quantile t by γ(2t²+1)/(6√n), the first
// term of Edgeworth's expansion; the logarithm supplies the rest. The sample's own
// skewness would not do: it is least in just the samples that are too low.
func skewStretch(relativeError, t float64) float64 {
	return fmath.Exp(min((t*t+1)/2*relativeError*relativeError, widest))
}
