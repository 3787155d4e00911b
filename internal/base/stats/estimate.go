// Package stats turns measurements into estimates with standard errors and 95%
// intervals. It keeps relative accuracy for values down to the end of float64's range.
package stats

import (
	"fmt"
	"math"
	"sync"

	"gonum.org/v1/gonum/stat/distuv"
)

// Estimate is a value with its standard error and 95% interval. What is not known is NaN.
type Estimate struct {
	Value, StdErr, Low, High float64
}

// Certain returns a value that needed no measurement.
func Certain(value float64) Estimate { return Estimate{Value: value, Low: value, High: value} }

// WithoutError returns a value for which no honest error exists.
func WithoutError(value float64) Estimate {
	return Estimate{Value: value, StdErr: math.NaN(), Low: math.NaN(), High: math.NaN()}
}

// Unknown returns an estimate of which nothing is known.
func Unknown() Estimate { return WithoutError(math.NaN()) }

// HasError reports whether the estimate has a standard error.
func (e Estimate) HasError() bool { return !math.IsNaN(e.StdErr) }

// RelativeError returns the standard error over the value.
func (e Estimate) RelativeError() float64 { return e.StdErr / e.Value }

// String gives the value and its standard error, such as "2.721e-18 ± 1.4e-19".
func (e Estimate) String() string {
	if !e.HasError() {
		return fmt.Sprintf("%.4g", e.Value)
	}
	return fmt.Sprintf("%.4g ± %.2g", e.Value, e.StdErr)
}

// StudentQuantile returns a quantile of Student's distribution.
func StudentQuantile(p float64, freedom int) float64 {
	return distuv.StudentsT{Sigma: 1, Nu: float64(freedom)}.Quantile(p)
}

// factors remembers StudentFactor by degrees of freedom, since a histogram asks once for each bin.
var factors sync.Map

// StudentFactor returns the half width of Student's 95% interval, in standard errors.
func StudentFactor(freedom int) float64 {
	factor, known := factors.Load(freedom)
	if !known {
		factor = StudentQuantile(0.975, freedom)
		factors.Store(freedom, factor)
	}
	return factor.(float64)
}

// Student gives a value Student's interval.
func Student(value, stderr float64, freedom int) Estimate {
	half := StudentFactor(freedom) * stderr
	return Estimate{Value: value, StdErr: stderr, Low: value - half, High: value + half}
}

// UpTo cuts the interval off at zero, and at the most that the quantity can be.
func (e Estimate) UpTo(most float64) Estimate {
	e.Low = max(e.Low, 0)
	e.High = min(e.High, max(most, e.Value))
	return e
}
