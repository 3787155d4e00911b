package ssa

import (
	"github.com/gowest-sim/gowest/internal/base/fmath"
	"github.com/gowest-sim/gowest/internal/base/rng"
	"github.com/gowest-sim/gowest/internal/chem/expr"
)

// A rate that depends on time has no integral in closed form, and quadrature can
// miss a pulse. So its integrals along a path are estimated without bias, from
// side streams that leave the path as it is.

// The labels of the side streams, far from the small numbers by which callers derive keys.
const (
	weightStream = 0x7477697374<<16 + iota
	exposureStream
)

const (
	// maxDoubt is how far apart the bounds on a piece's integral may be.
	maxDoubt = 1.0 / 16
	// checksPerDoubt times that distance is the mean number of checks. The variance of the log weight falls with it.
	checksPerDoubt = 64
)

// logExcess returns the logarithm of an unbiased and positive estimate of
// exp ∫Σ(b − a)dt over the timed reactions, within the present window and state.
// It is the Poisson estimator (Wagner 1987): the middle of the bounds on the
// integrand, corrected at the points of a Poisson process.
func (t *thinner) logExcess(from, to float64, stream *rng.Stream) float64 {
	for i, law := range t.laws {
		t.pieces[i] = t.ranges[i]
		if t.ranges[i].Low != t.ranges[i].High {
			t.pieces[i] = law.Range(t.state, from, to)
		}
		t.pieces[i].Low = clamp(t.pieces[i].Low, expr.Interval{Low: max(t.ranges[i].Low, 0), High: t.ranges[i].High})
		t.pieces[i].High = clamp(t.pieces[i].High, expr.Interval{Low: t.pieces[i].Low, High: t.ranges[i].High})
	}
	middle, doubt := 0.0, 0.0
	for i, excess := range t.excesses {
		if law := t.pieces[t.lawOf[i]]; excess != 0 {
			middle += float64(excess * (law.Low + law.High) / 2)
			doubt += float64(max(excess, -excess) * (law.High - law.Low))
		}
	}
	length := to - from
	if half := from + float64(length/2); doubt*length > maxDoubt && from < half && half < to {
		return t.logExcess(from, half, stream) + t.logExcess(half, to, stream)
	}
	sum, rate := float64(middle*length), float64(checksPerDoubt*doubt)
	if !isRate(rate) {
		return sum
	}
	for at := waitingTime(stream.Uint64(), rate); at < length; at += waitingTime(stream.Uint64(), rate) {
		sum += fmath.Log(1 + (t.excessAt(from+at)-middle)/rate)
	}
	return sum
}

func (t *thinner) excessAt(time float64) (sum float64) {
	for i, law := range t.laws {
		t.values[i] = clamp(valueAt(law, t.state, time), t.pieces[i])
	}
	for i, excess := range t.excesses {
		if excess != 0 {
			sum += float64(excess * t.values[t.lawOf[i]])
		}
	}
	return sum
}

// clamp takes NaN to the lower end. It is for thinning to report a law that is not a rate.
func clamp(x float64, bounds expr.Interval) float64 {
	if !(x >= bounds.Low) {
		return bounds.Low
	}
	return min(x, bounds.High)
}

// expose adds to each timed reaction's exposure its plain rate at a uniformly drawn time, times the length.
func (t *thinner) expose(from, to float64, stream *rng.Stream, exposure []float64) {
	time := from + float64(stream.Float64()*(to-from))
	for i, law := range t.laws {
		t.values[i] = valueAt(law, t.state, time)
	}
	for i, j := range t.reactions {
		reaction := &t.net.Reactions[j]
		if rate := reaction.Constant * reaction.Combinations(t.state) * t.values[t.lawOf[i]]; isRate(rate) {
			exposure[j] += float64(rate * (to - from))
		}
	}
}
