package auto

import (
	"math"
	"math/bits"

	"github.com/gowest-sim/gowest/internal/rare/guide"
)

// levels adds up an ensemble by the level of its walkers' values, and shares
// out children. The variance is least when a level's share is in proportion to
// its weight × spread. It takes a root of that, which costs little when the
// guide is right and saves much when it is wrong.
type levels struct {
	broad    bool // take the square root, not the power 3/4
	of       []int32
	sums     [guide.Levels + 1]levelSum
	occupied [guide.Levels/64 + 1]uint64
	order    []*levelSum
}

// stoppedWorth is that of a walker that has met the condition for good.
var stoppedWorth = guide.Worth{Level: guide.Levels, Value: 1}

type levelSum struct {
	weight, need float64 // need is the sum of weight × spread
	value        float64 // of one of its walkers
	density      float64 // of children, per unit weight
	group        int32
}

func (l *levels) reset(broad bool) {
	for _, sum := range l.order {
		*sum = levelSum{}
	}
	clear(l.occupied[:])
	l.broad, l.of, l.order = broad, l.of[:0], l.order[:0]
}

// add takes the next walker.
func (l *levels) add(weight float64, worth *guide.Worth) {
	sum := &l.sums[worth.Level]
	sum.weight, sum.need, sum.value = sum.weight+weight, sum.need+float64(weight*worth.Spread), worth.Value
	l.occupied[worth.Level/64] |= 1 << (worth.Level % 64)
	l.of = append(l.of, worth.Level)
}

func (l *levels) temper(need float64) float64 {
	root := math.Sqrt(need)
	if l.broad {
		return root
	}
	return float64(root * math.Sqrt(root))
}

// share divides children among the levels, joins neighbours for which one is
// enough, and returns the number of groups.
func (l *levels) share(children float64) (groups int) {
	total := math.SmallestNonzeroFloat64
	for word, set := range l.occupied {
		for ; set != 0; set &= set - 1 {
			sum := &l.sums[64*word+bits.TrailingZeros64(set)]
			l.order, total = append(l.order, sum), total+l.temper(sum.need)
		}
	}
	var weight, spread, lowest float64 // of the last group
	for _, sum := range l.order {
		weight, spread = weight+sum.weight, max(spread, sum.need/sum.weight)
		// A merge adds variance by the difference in value, as a step does by the spread.
		joined := l.temper(weight * (spread + math.Abs(sum.value-lowest)))
		if groups == 0 || sum == &l.sums[stoppedWorth.Level] || !(joined*children < total) {
			weight, spread, lowest = sum.weight, sum.need/sum.weight, sum.value
			groups++
		}
		sum.group, sum.density = int32(groups-1), min(children*(l.temper(sum.need)/total)/sum.weight, 1/lightest)
	}
	return groups
}
