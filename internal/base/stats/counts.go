package stats

import (
	"math"

	"gonum.org/v1/gonum/stat/distuv"
)

// Binomial estimates a probability from the events in independent trials, with the interval of
// Clopper and Pearson (Biometrika 26, 404). With no event there is only High, a one-sided 95% bound.
func Binomial(events, trials int) Estimate {
	k, n := float64(events), float64(trials)
	if events == 0 {
		return Estimate{Value: math.NaN(), StdErr: math.NaN(), High: -math.Expm1(math.Log(0.05) / n)}
	}
	e := Estimate{Value: k / n, StdErr: math.Sqrt(k*(n-k)/n) / n, High: 1}
	e.Low = distuv.Beta{Alpha: k, Beta: n - k + 1}.Quantile(0.025)
	if events < trials {
		e.High = distuv.Beta{Alpha: k + 1, Beta: n - k}.Quantile(0.975)
	}
	return e
}

// CensoredExponential estimates the mean of exponential times, some of them cut short, by maximum
// likelihood: all the time spent waiting, over the number of arrivals. The interval is the exact one
// for a Poisson count. With no arrival there is only Low, a one-sided 95% bound.
func CensoredExponential(arrivals int, spent float64) Estimate {
	if arrivals == 0 {
		return Estimate{Value: math.NaN(), StdErr: math.NaN(), Low: spent / -math.Log(0.05), High: math.Inf(1)}
	}
	n := float64(arrivals)
	return Estimate{
		Value:  spent / n,
		StdErr: spent / n / math.Sqrt(n),
		Low:    spent / distuv.Gamma{Alpha: n + 1, Beta: 1}.Quantile(0.975),
		High:   spent / distuv.Gamma{Alpha: n, Beta: 1}.Quantile(0.025),
	}
}
