package analysis

import "github.com/gowest-sim/gowest/internal/base/stats"

// digest keeps what errors and the test for drift need of the replicates' series, which arrive one at a time.
type digest struct {
	replicates int
	pooled     []float64        // the mean over the replicates, at each iteration
	means      []float64        // of each replicate so far
	changes    [4]stats.Moments // of each opening stretch, from the second half
}

func newDigest(replicates, iterations int) *digest {
	return &digest{replicates: replicates, pooled: make([]float64, iterations)}
}

func (d *digest) add(series []float64) {
	for i, value := range series {
		d.pooled[i] += value / float64(d.replicates)
	}
	d.means = append(d.means, stats.Mean(series))
	if n := len(series); n >= leastLength {
		late := stats.Mean(series[n/2:])
		for k, length := range earlyLengths(n) {
			d.changes[k].Add(stats.Mean(series[:length]) - late)
		}
	}
}

func (d *digest) units() units {
	if d.replicates == 1 {
		return units{d.pooled, FromSeries}
	}
	return units{d.means, FromReplicates}
}

// probability estimates the mean of a probability.
func (d *digest) probability() Estimate { return d.units().mean().asProbability(d.replicates) }

// flux estimates the mean of a flux.
func (d *digest) flux() Estimate { return d.units().mean().skewed(d.replicates, stats.SkewedMean) }
