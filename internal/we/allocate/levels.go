package allocate

import (
	"math"
	"math/bits"

	"github.com/gowest-sim/gowest/internal/we/resample"
)

// levels adds up an ensemble by the level of its walkers' importance, and shares out
// children by weight × spread. It takes the power 3/4 of that, or for a broad function
// the square root, which costs little when the function is right and saves much when it is wrong.
type levels struct {
	broad    bool
	sums     [Levels + 1]levelSum
	occupied [Levels/64 + 1]uint64
	order    []*levelSum // the occupied ones, from the lowest
}

type levelSum struct {
	weight, need float64 // need is the sum of weight × spread
	value        float64 // of one of its walkers
	density      float64 // of children, per unit weight
	group        int32
}

// share divides a function's walkers among the levels, joins neighbours for
// which one is enough, and returns the number of groups.
func (l *levels) share(weights []float64, function Function) (groups int) {
	l.sum(weights, function)
	total := math.SmallestNonzeroFloat64
	for _, level := range l.order {
		total += l.temper(level.need)
	}
	var weight, spread, lowest float64 // of the last group
	for _, level := range l.order {
		weight += level.weight
		spread = max(spread, level.need/level.weight)
		// A merge adds variance by the difference in value, as a step does by the spread.
		joined := l.temper(weight * (spread + math.Abs(level.value-lowest)))
		if groups == 0 || level == &l.sums[Arrived.Level] || !(joined*function.Walkers < total) {
			weight, spread, lowest = level.weight, level.need/level.weight, level.value
			groups++
		}
		level.group = int32(groups - 1)
		level.density = min(function.Walkers*(l.temper(level.need)/total)/level.weight, 1/resample.Lightest)
	}
	return groups
}

func (l *levels) sum(weights []float64, function Function) {
	for _, level := range l.order {
		*level = levelSum{}
	}
	clear(l.occupied[:])
	l.broad, l.order = function.Broad, l.order[:0]
	for i, importance := range function.Of {
		level := &l.sums[importance.Level]
		level.weight += weights[i]
		level.need += float64(weights[i] * importance.Spread)
		level.value = importance.Value
		l.occupied[importance.Level/64] |= 1 << (importance.Level % 64)
	}
	for word, set := range l.occupied {
		for ; set != 0; set &= set - 1 {
			l.order = append(l.order, &l.sums[64*word+bits.TrailingZeros64(set)])
		}
	}
}

func (l *levels) temper(need float64) float64 {
	root := math.Sqrt(need)
	if l.broad {
		return root
	}
	return float64(root * math.Sqrt(root))
}
