package auto

import (
	"math"

	"github.com/gowest-sim/gowest/internal/base/flat"
	"github.com/gowest-sim/gowest/internal/base/fmath"
)

// effort says how hard to push along one direction.
type effort struct {
	perDepth float64 // walkers for each factor of e in weight, at least
	walkers  float64 // in all, at least
	depth    float64 // pushing stops where the weight ahead is e^-depth
}

// wishes adds up how many children several parties want of each walker, and
// bins the walkers by the party that wants most.
//
// One kind of party is a ladder. It needs no scale and no model: it ranks the
// walkers by their height in some direction, and splits each by its share of
// the weight that has come as far. That keeps equally many walkers in every
// decade of the tail, and so drives the tail outward.
type wishes struct {
	density, largest []float64 // children per unit weight: in all, and for one party
	rung             []rung    // of that party
	tail             []float64 // the weight that has come as far as each walker, on the last ladder

	bucket []uint16
	bins   map[place]int32
	need   []float64
	counts []int
}

// rung names walkers that one party wants about equally much. With 0, a walker's group is its bin.
type rung int32

// place is a rung within a group. Walkers of different groups never merge.
type place struct {
	group int32
	rung  rung
}

// reset starts again, with no wishes for n walkers.
func (w *wishes) reset(n int) {
	w.density, w.largest, w.rung = flat.Filled(w.density, n, 0), flat.Filled(w.largest, n, 0), flat.Filled(w.rung, n, 0)
}

// climb adds the wishes of a ladder, which has a number of its own. Walker i
// has the height heights[i*stride]; one of NaN takes no part.
func (w *wishes) climb(weight, heights []float64, stride, number int, e effort) {
	const rungsPerLadder = 4096 // more than there are binary exponents
	var tails [buckets + 1]float64
	w.sort(heights, stride)
	for i, bucket := range w.bucket {
		tails[bucket] += weight[i]
	}
	floor, sum, depth := fmath.Exp(-e.depth), 0.0, 0.0
	for bucket, mass := range tails[:buckets] {
		if mass > 0 {
			sum += mass
			tails[bucket] = max(sum, floor)
			depth += mass / tails[bucket]
		}
	}
	tails[buckets] = math.Inf(1)
	perDepth := max(e.perDepth, e.walkers/max(depth, 1))
	w.tail = flat.Sized(w.tail, len(weight))
	for i, bucket := range w.bucket {
		w.tail[i] = tails[bucket]
		density := perDepth / w.tail[i]
		w.wish(i, density, rung(1+number*rungsPerLadder+int(math.Float64bits(density)>>52)))
	}
}

// wish adds one party's wish for a walker.
func (w *wishes) wish(walker int, density float64, r rung) {
	if w.density[walker] += density; density > w.largest[walker] {
		w.largest[walker], w.rung[walker] = density, r
	}
}

// buckets is the resolution of a ladder's ranking.
const buckets = 1024

// sort puts the highest walkers in bucket 0, and those without a height beyond the last.
func (w *wishes) sort(heights []float64, stride int) {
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
	w.bucket = flat.Sized(w.bucket, len(w.density))
	for i := range w.bucket {
		w.bucket[i] = buckets
		if below := (highest - heights[i*stride]) * scale; below < buckets {
			w.bucket[i] = uint16(below)
		}
	}
}

// rank lists the walkers by their height on the last ladder, in the memory of order.
func (w *wishes) rank(order []int32) []int32 {
	var next [buckets + 2]int32
	for _, bucket := range w.bucket {
		next[bucket+1]++
	}
	for bucket := range buckets {
		next[bucket+1] += next[bucket]
	}
	order = flat.Sized(order, len(w.bucket))
	for walker, bucket := range w.bucket {
		order[next[bucket]] = int32(walker)
		next[bucket]++
	}
	return order
}

// grant turns each walker's group, one of so many, into its bin, and returns the bins' counts.
func (w *wishes) grant(weight []float64, groups int, bin []int32) []int {
	if w.bins == nil {
		w.bins = map[place]int32{}
	}
	clear(w.bins)
	w.need = flat.Filled(w.need, groups, 0)
	var last place // neighbours are often alike, which saves looking them up
	var lastBin int32
	for i, group := range bin {
		if here := (place{group, w.rung[i]}); here.rung != 0 {
			if here != last {
				last, lastBin = here, w.binOf(here)
			}
			bin[i] = lastBin
		}
		w.need[bin[i]] += float64(weight[i] * w.density[i])
	}
	w.counts = w.counts[:0]
	for _, need := range w.need {
		w.counts = append(w.counts, max(1, int(need+0.5)))
	}
	return w.counts
}

func (w *wishes) binOf(p place) int32 {
	bin, known := w.bins[p]
	if !known {
		bin = int32(len(w.need))
		w.bins[p], w.need = bin, append(w.need, 0)
	}
	return bin
}
