package analysis

import (
	"encoding/json"
	"math"
	"slices"
	"strconv"

	"github.com/gowest-sim/gowest/internal/base/stats"
)

// Estimate is a measured value with its standard error and 95% interval.
type Estimate struct {
	Value float64
	// StdErr, Low and High are NaN when no honest error exists.
	StdErr, Low, High float64
	// Note says why there is no error, or why the error is only rough.
	Note string
}

// HasError reports whether the estimate has a standard error and an interval.
func (e Estimate) HasError() bool { return !math.IsNaN(e.StdErr) }

// Times returns the estimate multiplied by a positive constant.
func (e Estimate) Times(factor float64) Estimate {
	return Estimate{e.Value * factor, e.StdErr * factor, e.Low * factor, e.High * factor, e.Note}
}

// Inverse returns the estimate of 1/e. Its interval is open above if e's reaches zero.
func (e Estimate) Inverse() Estimate {
	return Estimate{1 / e.Value, e.StdErr / e.Value / e.Value, 1 / e.High, 1 / e.Low, e.Note}
}

// String gives the value and its standard error, such as "2.721e-18 ± 1.4e-19".
func (e Estimate) String() string { return e.figures().String() }

// MarshalJSON writes estimate, stderr and interval, with null for what does not exist.
func (e Estimate) MarshalJSON() ([]byte, error) {
	var interval []*float64
	if e.HasError() {
		interval = []*float64{finite(e.Low), finite(e.High)}
	}
	return json.Marshal(struct {
		Estimate *float64   `json:"estimate"`
		StdErr   *float64   `json:"stderr"`
		Interval []*float64 `json:"interval"`
		Note     string     `json:"note,omitempty"`
	}{finite(e.Value), finite(e.StdErr), interval, e.Note})
}

func finite(x float64) *float64 {
	if math.IsNaN(x) || math.IsInf(x, 0) {
		return nil
	}
	return &x
}

// noted adds a note, which may be empty, to the figures of an estimate.
func noted(e stats.Estimate, note string) Estimate {
	return Estimate{e.Value, e.StdErr, e.Low, e.High, note}
}

func (e Estimate) figures() stats.Estimate {
	return stats.Estimate{Value: e.Value, StdErr: e.StdErr, Low: e.Low, High: e.High}
}

// withoutError is a value for which no honest error exists.
func withoutError(value float64, why string) Estimate { return noted(stats.WithoutError(value), why) }

// upTo cuts the interval off at zero, and at the most that the quantity can be.
func (e Estimate) upTo(most float64) Estimate { return noted(e.figures().UpTo(most), e.Note) }

// likeData keeps the interval of a mean of non-negative values non-negative.
func (e Estimate) likeData(values []float64) Estimate {
	if slices.Min(values) < 0 {
		return e
	}
	return e.upTo(math.Inf(1))
}

// The notes that go with estimates.
const (
	noteNeverSeen = "it was never seen, so no error can be given"
	noteOneRun    = "one run gives no honest error for a single moment; give several replicates"
	noteTooShort  = "one run gives no honest error here, because the iterations are too few for their correlation; " +
		"run longer, or give several replicates"
	noteFewBlocks = "the error is rough and may be too small, because the run is only a few correlation times long; " +
		"replicates give a firmer one"
	noteOneSample = "the error is rough, because one replicate or one short burst supplies most of the value"
)

// FromReplicates returns the mean of independent values, with Student's interval.
func FromReplicates(values []float64) Estimate {
	if len(values) == 0 {
		return withoutError(math.NaN(), noteNeverSeen)
	}
	return fromMoments(stats.MomentsOf(values)).likeData(values).noting(len(values) > 3 && dominated(values))
}

func (e Estimate) noting(dominated bool) Estimate {
	if dominated && e.HasError() {
		e.Note = noteOneSample
	}
	return e
}

// dominated reports whether one of some non-negative values outweighs all the others together.
func dominated(values []float64) bool {
	return slices.Min(values) >= 0 && slices.Max(values) > 0.5*stats.Mean(values)*float64(len(values))
}

// fromMoments estimates the mean of one or more independent values.
func fromMoments(m stats.Moments) Estimate {
	switch {
	case m.Mean() == 0 && !m.Varies():
		return withoutError(0, noteNeverSeen)
	case m.Count() < 2:
		return withoutError(m.Mean(), noteOneRun)
	}
	return noted(m.Estimate(), "")
}

// samples holds one value per iteration for each replicate.
type samples [][]float64

func newSamples(replicates, iterations int) samples {
	s := make(samples, replicates)
	for r := range s {
		s[r] = make([]float64, iterations)
	}
	return s
}

// slice returns the iterations from start up to end.
func (s samples) slice(start, end int) samples {
	part := make(samples, len(s))
	for r, series := range s {
		part[r] = series[start:end]
	}
	return part
}

// units are what errors are drawn from: the replicates' means, or one run's series.
type units struct {
	values    []float64
	estimator func([]float64) Estimate
}

func (s samples) units() units {
	if len(s) == 1 {
		return units{s[0], FromSeries}
	}
	means := make([]float64, len(s))
	for r, series := range s {
		means[r] = stats.Mean(series)
	}
	return units{means, FromReplicates}
}

func (u units) mean() Estimate { return u.estimator(u.values) }

// complement returns 1 less each value.
func (u units) complement() units {
	rest := make([]float64, len(u.values))
	for i, value := range u.values {
		rest[i] = 1 - value
	}
	return units{rest, u.estimator}
}

// over estimates the ratio of two non-negative means, with the delta method's error.
func (u units) over(denominator units) Estimate {
	top, bottom := u.values, denominator.values
	scale := stats.Mean(bottom)
	if scale == 0 {
		return withoutError(math.NaN(), noteNeverSeen)
	}
	ratio := stats.Mean(top) / scale
	linear := make([]float64, len(top))
	for i := range linear {
		linear[i] = ratio + (top[i]/scale - ratio*(bottom[i]/scale))
	}
	e := u.estimator(linear).upTo(math.Inf(1))
	e.Value = ratio
	return e.noting(len(top) > 3 && dominated(top))
}

// pooled returns the mean over replicates at each iteration.
func (s samples) pooled() []float64 {
	pooled := make([]float64, len(s[0]))
	for _, series := range s {
		for i, value := range series {
			pooled[i] += value / float64(len(s))
		}
	}
	return pooled
}

// tidy removes the rounding error of a product, so that 3 × 0.1 reads as 0.3.
func tidy(x float64) float64 {
	rounded, _ := strconv.ParseFloat(strconv.FormatFloat(x, 'g', 14, 64), 64)
	return rounded
}
