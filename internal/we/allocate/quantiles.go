package allocate

import (
	"math"

	"github.com/gowest-sim/gowest/internal/base/flat"
	"github.com/gowest-sim/gowest/internal/base/fmath"
	"github.com/gowest-sim/gowest/internal/base/tuning"
)

// quantiles ranks the walkers along one direction. Let S be the weight that has come as far as
// a walker. Giving it children in proportion to weight/S keeps equally many walkers in every
// decade of S, and so drives the tail outward, with no scale and no model. It is what adaptive
// multilevel splitting does with its levels (Cérou and Guyader, Stoch. Anal. Appl. 25, 417).
type quantiles struct {
	bucket []uint16  // of each walker: 0 for the highest, and buckets for one without a height
	tail   []float64 // S of each walker
}

const buckets = tuning.QuantileBuckets

// share finds each walker's tail, and returns the walkers for each factor of e in it.
func (q *quantiles) share(weight []float64, direction Direction) (perDepth float64) {
	q.sort(len(weight), direction.Heights, direction.Stride)
	var tails [buckets + 1]float64
	for i, bucket := range q.bucket {
		tails[bucket] += weight[i]
	}
	floor, sum, depth := fmath.Exp(-direction.Depth), 0.0, 0.0
	for bucket, mass := range tails[:buckets] {
		if mass > 0 {
			sum += mass
			tails[bucket] = max(sum, floor)
			depth += mass / tails[bucket]
		}
	}
	tails[buckets] = math.Inf(1)
	q.tail = flat.Sized(q.tail, len(weight))
	for i, bucket := range q.bucket {
		q.tail[i] = tails[bucket]
	}
	return max(direction.PerDepth, direction.Walkers/max(depth, 1))
}

func (q *quantiles) sort(walkers int, heights []float64, stride int) {
	lowest, highest := math.Inf(1), math.Inf(-1)
	for i := 0; i < len(heights); i += stride {
		if heights[i] < lowest {
			lowest = heights[i]
		}
		if heights[i] > highest {
			highest = heights[i]
		}
	}
	scale := (buckets - 1) / max(highest-lowest, 1e-9)
	q.bucket = flat.Sized(q.bucket, walkers)
	for i := range q.bucket {
		q.bucket[i] = buckets
		if below := (highest - heights[i*stride]) * scale; below < buckets {
			q.bucket[i] = uint16(below)
		}
	}
}

// rank lists the walkers from the highest down, in the memory of order.
func (q *quantiles) rank(order []int32) []int32 {
	var next [buckets + 2]int32
	for _, bucket := range q.bucket {
		next[bucket+1]++
	}
	for bucket := range buckets {
		next[bucket+1] += next[bucket]
	}
	order = flat.Sized(order, len(q.bucket))
	for walker, bucket := range q.bucket {
		order[next[bucket]] = int32(walker)
		next[bucket]++
	}
	return order
}

// exponent returns the binary exponent of a number that is not negative, from 0 to 2047.
func exponent(x float64) int { return int(math.Float64bits(x) >> 52) }
