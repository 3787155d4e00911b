package analysis

import (
	"cmp"
	"math"
	"slices"

	"github.com/gowest-sim/gowest/internal/base/stats"
)

// driftConfidence is the quantile that each of the comparisons must pass.
const driftConfidence = 0.998

// Drifts reports whether a non-negative quantity such as a flux is still
// changing. It takes one series per replicate, all of one length. A series that
// is short or noisy can drift unnoticed.
func Drifts(replicates ...[]float64) bool {
	if len(replicates) == 0 {
		return false
	}
	d := newDigest(len(replicates), len(replicates[0]))
	for _, series := range replicates {
		d.add(series)
	}
	return d.drifts()
}

func (d *digest) drifts() bool {
	s := d.pooled
	return len(s) >= leastLength &&
		(startsLate(s) || startsFarLower(s) || hasTrend(s) || startDiffers(s) || d.replicatesAgreeOnChange())
}

// startsLate reports whether the values above zero all come later than chance would put them.
// Arrivals come in bursts, so two count as one.
func startsLate(series []float64) bool {
	seen := slices.DeleteFunc(slices.Clone(series), isZero)
	wait := float64(slices.IndexFunc(series, func(x float64) bool { return x != 0 })) / float64(len(series))
	return wait > 0 && math.Pow(1-wait, float64(len(seen))/2) < 1-driftConfidence
}

func isZero(x float64) bool { return x == 0 }

// startsFarLower catches growth by orders of magnitude, whose late noise hides it from the other tests.
func startsFarLower(series []float64) bool {
	fine, coarse := blockMeans(series, 16), blockMeans(series, 4)
	late := slices.Min(fine[len(fine)/2:])
	return fine[0] < late/20 || coarse[0]+coarse[1] < coarse[3]/1e4 && coarse[2] > 0
}

// hasTrend is the Mann-Kendall test on eight blocks, at a level of about 0.2%.
func hasTrend(series []float64) bool {
	blocks := blockMeans(series, 8)
	if slices.Max(blocks)-slices.Min(blocks) < 1e-9*blocks[0] {
		return false
	}
	rises := 0
	for i, earlier := range blocks {
		for _, later := range blocks[i+1:] {
			rises += cmp.Compare(later, earlier)
		}
	}
	return max(rises, -rises) >= 24
}

// earlyLengths lists the opening stretches that are compared with the second half.
func earlyLengths(n int) []int { return []int{max(1, n/16), n / 8, n / 4, n / 2} }

// startDiffers compares opening stretches with the second half, given the noise of the latter.
func startDiffers(series []float64) bool {
	late := series[len(series)/2:]
	if len(late) < leastLength || slices.Max(late) == 0 {
		return false
	}
	noise := measureNoise(late)
	// With few degrees of freedom the quantile is so large that no drift would ever pass it.
	limit := stats.StudentQuantile(driftConfidence, max(noise.freedom, 8)) * noise.stderr
	return slices.ContainsFunc(earlyLengths(len(series)), func(length int) bool {
		early, level := stats.Mean(series[:length]), stats.Mean(late)
		spread := math.Sqrt(1 + float64(len(late))/float64(length))
		return math.Abs(early-level) > max(limit*spread, 1e-9*level)
	})
}

// replicatesAgreeOnChange is a paired t test of opening stretches against the second half.
func (d *digest) replicatesAgreeOnChange() bool {
	if d.replicates < 3 {
		return false
	}
	limit := stats.StudentQuantile(driftConfidence, d.replicates-1)
	return slices.ContainsFunc(d.changes[:], func(change stats.Moments) bool {
		return math.Abs(change.Mean()) > max(limit*change.StdErr(), 1e-9*d.means[0])
	})
}

// settlesAfter returns how many leading values to drop so that the rest does not
// drift. Noise hides the end of a rise, so the cut is at least twice as late as
// its midpoint. It fails if the series never settles.
func (s samples) settlesAfter() (int, bool) {
	n, pooled := len(s[0]), s.pooled()
	blocks, level := blockMeans(pooled, 50), stats.Mean(pooled[n/2:])
	midpoint := (slices.IndexFunc(blocks, func(x float64) bool { return x >= level/2 }) + 1) * n / len(blocks)
	for cut := max(2*midpoint, n/20, 1); cut <= n*2/3 && n-cut >= leastLength; cut += max(1, n/20) {
		if later := cut + (n-cut)/10; !Drifts(s.slice(cut, n)...) && !Drifts(s.slice(later, n)...) {
			return cut, true
		}
	}
	return 0, false
}
