package analysis

import (
	"math"
	"math/cmplx"
	"slices"

	"github.com/gowest-sim/gowest/internal/base/stats"
)

const (
	// maxBlocks bounds the work on a long series: neighbours are averaged first.
	maxBlocks = 512
	// maxWaves keeps to the slowest variation, where weighted ensemble hides weak, long correlations.
	maxWaves = 6
	// A series needs this many correlation times for any error, and for a firm one.
	leastSpans, firmSpans = 5, 20
	leastLength           = 8
)

// FromSeries returns the mean of a stationary series whose neighbours are
// correlated. The error comes from the series' slowest Fourier components, which
// are nearly independent and each have the variance of the mean (the averaged
// periodogram). A series under five correlation times long gets no error.
func FromSeries(series []float64) Estimate {
	if len(series) == 0 {
		return withoutError(math.NaN(), noteNeverSeen)
	}
	value := stats.Mean(series)
	if slices.Min(series) == 0 && value == 0 {
		return withoutError(0, noteNeverSeen)
	}
	if len(series) < leastLength {
		return withoutError(value, noteTooShort)
	}
	noise := measureNoise(series)
	if noise.spans < leastSpans {
		return withoutError(value, noteTooShort)
	}
	e := noted(stats.Student(value, noise.stderr, noise.freedom), "").likeData(series)
	if !noise.firm {
		e.Note = noteFewBlocks
	}
	return e.noting(dominated(blockMeans(series, 16)))
}

// noise describes how far the mean of a series can be trusted.
type noise struct {
	stderr  float64
	freedom int
	spans   float64 // the length, in correlation times
	firm    bool    // it is long also beside its slowest variation
}

func measureNoise(series []float64) noise {
	x, scale := standardise(blockMeans(series, maxBlocks))
	n := float64(len(x))
	// Rounding alone, as in a probability that is always 1, has a trend but no meaning.
	if scale <= 1e-12*math.Abs(stats.Mean(series)) {
		return noise{scale, 2 * maxWaves, math.Inf(1), true}
	}
	overall := correlationTime(x)
	correlation := max(overall, slowCorrelationTime(x))
	waves := max(1, min(maxWaves, int(n/correlation/4+0.5)))
	power := 0.0
	for k := 1; k <= waves; k++ {
		frequency := 2 * math.Pi * float64(k) / n
		var amplitude complex128
		turn, phase := cmplx.Rect(1, frequency), complex(1, 0)
		for _, value := range x {
			amplitude, phase = amplitude+complex(value, 0)*phase, phase*turn
		}
		// An exponentially correlated series has this much less power here than at frequency zero.
		falloff := 1 + (correlation*correlation-1)*math.Pow(math.Sin(frequency/2), 2)
		power += real(amplitude*cmplx.Conj(amplitude)) / n * falloff
	}
	return noise{scale * math.Sqrt(power/float64(waves)/n), 2 * waves, n / overall, n/correlation >= firmSpans}
}

// standardise centres a series and scales it to at most 1, so that squares cannot underflow.
func standardise(series []float64) (scaled []float64, scale float64) {
	centre := stats.Mean(series)
	for _, value := range series {
		scale = max(scale, math.Abs(value-centre))
	}
	scaled = make([]float64, len(series))
	for i, value := range series {
		scaled[i] = (value - centre) / scale
	}
	return scaled, scale
}

// correlationTime sums a centred series' autocorrelations over Geyer's initial
// monotone sequence of pairs. Independent values give 1.
func correlationTime(x []float64) float64 {
	covariance := func(lag int) (sum float64) {
		for i := lag; i < len(x); i++ {
			sum += x[i] * x[i-lag]
		}
		return sum
	}
	variance := covariance(0)
	total, previous, lag := -variance, math.Inf(1), 0
	for ; lag < len(x)/2; lag += 2 {
		pair := min(previous, covariance(lag)+covariance(lag+1))
		if pair <= 0 {
			break
		}
		total, previous = total+2*pair, pair
	}
	// Subtracting the series' own mean has lowered every term of the sum.
	return max(1, total/variance*(1+float64(2*lag)/float64(len(x))))
}

// slowCorrelationTime is that of the series with its quick scatter averaged away.
// A flux is mostly scatter, but its mean is uncertain because of the slow part.
func slowCorrelationTime(x []float64) float64 {
	const blocks = 32
	if len(x) < 2*blocks {
		return 0
	}
	slow, scale := standardise(blockMeans(x, blocks))
	if scale == 0 {
		return 0
	}
	// A series only a few such times long tends to show a shorter one.
	inBlocks := correlationTime(slow)
	inBlocks *= 1 + 3*(inBlocks-1)/blocks
	return math.Sqrt(inBlocks*inBlocks-1) * float64(len(x)) / blocks
}

// blockMeans averages neighbours so that at most count values remain.
func blockMeans(series []float64, count int) []float64 {
	if len(series) <= count {
		return series
	}
	means := make([]float64, count)
	for b := range means {
		means[b] = stats.Mean(series[b*len(series)/count : (b+1)*len(series)/count])
	}
	return means
}
