package resample

import (
	"math"
	"math/bits"

	"github.com/gowest-sim/gowest/internal/base/flat"
)

// sorter orders walkers by rising weight, keeping the order of equal ones.
// The bits of a positive float rise with its value, so one counting pass over
// their range leaves few walkers in each bucket, and insertion does the rest.
type sorter struct {
	scratch []walker
	ends    []int32 // a stack of bucket tables
}

// fewWalkers is as many as insertion alone sorts faster.
const fewWalkers = 16

func (s *sorter) sort(walkers []walker) {
	if len(walkers) > fewWalkers {
		s.scratch = flat.Sized(s.scratch, len(walkers))
		s.bucket(walkers)
	}
	for i := 1; i < len(walkers); i++ {
		if w := walkers[i]; w.weight < walkers[i-1].weight {
			j := i
			for ; j > 0 && w.weight < walkers[j-1].weight; j-- {
				walkers[j] = walkers[j-1]
			}
			walkers[j] = w
		}
	}
}

// bucket brings every walker within fewWalkers places of where it belongs.
func (s *sorter) bucket(walkers []walker) {
	low, high := uint64(math.MaxUint64), uint64(0)
	for _, w := range walkers {
		key := math.Float64bits(w.weight)
		low, high = min(low, key), max(high, key)
	}
	if low == high {
		return
	}
	shift := uint(max(0, bits.Len64(high-low)-bits.Len(uint(len(walkers)))-1)) & 63
	base := len(s.ends)
	s.ends = append(s.ends, make([]int32, (high-low)>>shift+1)...)
	ends := s.ends[base:]
	for _, w := range walkers {
		ends[(math.Float64bits(w.weight)-low)>>shift]++
	}
	var start, fullest int32
	for b, count := range ends {
		ends[b], start, fullest = start, start+count, max(fullest, count)
	}
	for _, w := range walkers {
		end := &ends[(math.Float64bits(w.weight)-low)>>shift]
		s.scratch[*end] = w
		*end++
	}
	copy(walkers, s.scratch)
	if fullest > fewWalkers {
		start = 0
		for _, end := range ends {
			if end-start > fewWalkers {
				s.bucket(walkers[start:end])
			}
			start = end
		}
	}
	s.ends = s.ends[:base]
}

// queue yields walkers lightest first: those sorted at the outset, and those
// that merging has made since, which wait in a binary heap.
type queue struct {
	sorted []walker
	heap   []walker
}

func (q *queue) reset(sorted []walker) { q.sorted, q.heap = sorted, q.heap[:0] }

func (q *queue) len() int { return len(q.sorted) + len(q.heap) }

func (q *queue) sortedIsNext() bool {
	return len(q.heap) == 0 || len(q.sorted) > 0 && q.sorted[0].weight <= q.heap[0].weight
}

func (q *queue) least() float64 {
	if q.sortedIsNext() {
		return q.sorted[0].weight
	}
	return q.heap[0].weight
}

func (q *queue) pop() walker {
	if !q.sortedIsNext() {
		return q.popHeap()
	}
	w := q.sorted[0]
	q.sorted = q.sorted[1:]
	return w
}

func (q *queue) popHeap() walker {
	last := len(q.heap) - 1
	top, sinking, heap := q.heap[0], q.heap[last], q.heap[:last]
	at := 0
	for child := 1; child < last; child = 2*at + 1 {
		if child+1 < last && heap[child+1].weight < heap[child].weight {
			child++
		}
		if sinking.weight <= heap[child].weight {
			break
		}
		heap[at], at = heap[child], child
	}
	q.heap[at] = sinking
	q.heap = heap
	return top
}

func (q *queue) push(w walker) {
	at := len(q.heap)
	heap := append(q.heap, w)
	for ; at > 0 && w.weight < heap[(at-1)/2].weight; at = (at - 1) / 2 {
		heap[at] = heap[(at-1)/2]
	}
	heap[at] = w
	q.heap = heap
}

// drain appends all walkers to list, by rising weight if inOrder is set.
func (q *queue) drain(list []walker, inOrder bool) []walker {
	for inOrder && len(q.heap) > 0 {
		list = append(list, q.pop())
	}
	return append(append(list, q.sorted...), q.heap...)
}
