package bins

import (
	"fmt"
	"math"
	"slices"
	"strings"
)

// layout is where one ensemble puts the bins of a MAB.
type layout struct {
	edges [][]float32 // by dimension
	marks []mark      // in order of precedence
}

// mark is a special bin, which holds the points that equal it from dimension dim on.
type mark struct {
	dim    int
	values []float32
	bin    int32
}

func (m *MAB) layOut(points Points, n int) *layout {
	l := &layout{}
	for dim, bins := range m.even {
		low, high := points.extremes(n, dim)
		l.edges = append(l.edges, evenEdges(low, high, bins))
	}
	if points.Weights == nil {
		return l
	}
	var order []int32
	sortedBy := -1
	for _, special := range m.special {
		edges := l.edges[special.dim]
		switch special.role {
		case maximum:
			l.marks = append(l.marks, mark{special.dim, edges[len(edges)-1:], special.bin})
		case minimum:
			l.marks = append(l.marks, mark{special.dim, edges[:1], special.bin})
		default:
			if sortedBy != special.dim {
				order, sortedBy = sortAlong(points, n, special.dim), special.dim
			}
			if special.role == reverseBottleneck {
				slices.Reverse(order)
			}
			if walker, ok := bottleneck(order, points.Weights); ok {
				values := make([]float32, len(m.even))
				for dim := range values {
					values[dim] = points.at(walker, dim)
				}
				l.marks = append(l.marks, mark{0, values, special.bin})
			}
		}
	}
	return l
}

// extremes returns the range of the first n points in one dimension.
func (p Points) extremes(n, dim int) (low, high float32) {
	low, high = p.at(0, dim), p.at(0, dim)
	for i := range n {
		low, high = min(low, p.at(i, dim)), max(high, p.at(i, dim))
	}
	return low, high
}

// evenEdges rounds as numpy.linspace does in float32.
func evenEdges(low, high float32, bins int) []float32 {
	edges := make([]float32, bins+1)
	step := (high - low) / float32(bins)
	for i := range edges {
		edges[i] = float32(float32(i)*step) + low
	}
	edges[0], edges[bins] = low, high
	return edges
}

// sortAlong orders the points by one coordinate, ties staying in order. It is a
// radix sort that passes over the bytes in which all keys agree.
func sortAlong(points Points, n, dim int) []int32 {
	keyed, spare := make([]uint64, n), make([]uint64, n)
	var varying uint64
	for i := range keyed {
		bits := math.Float32bits(points.at(i, dim) + 0)
		bits ^= uint32(int32(bits)>>31) | 1<<31
		keyed[i] = uint64(bits)<<32 | uint64(i)
		varying |= keyed[i] ^ keyed[0]
	}
	for shift := 32; shift < 64; shift += 8 {
		if byte(varying>>shift) == 0 {
			continue
		}
		var next [256]int32
		for _, key := range keyed {
			next[byte(key>>shift)]++
		}
		var total int32
		for digit, count := range next {
			next[digit], total = total, total+count
		}
		for _, key := range keyed {
			spare[next[byte(key>>shift)]] = key
			next[byte(key>>shift)]++
		}
		keyed, spare = spare, keyed
	}
	order := make([]int32, n)
	for i, key := range keyed {
		order[i] = int32(uint32(key))
	}
	return order
}

func (l *layout) bin(points Points, i int) int32 {
marks:
	for _, mark := range l.marks {
		for k, value := range mark.values {
			if points.at(i, mark.dim+k) != value {
				continue marks
			}
		}
		return mark.bin
	}
	bin, stride := 0, 1
	for dim, edges := range l.edges {
		x, low, high := points.at(i, dim), 0, len(edges)-2
		for low < high {
			if middle := (low + high + 1) / 2; x >= edges[middle] {
				low = middle
			} else {
				high = middle - 1
			}
		}
		bin += low * stride
		stride *= len(edges) - 1
	}
	return int32(bin)
}

func (l *layout) markPlace(bin int) string {
	if l != nil {
		for _, mark := range l.marks {
			if int(mark.bin) == bin {
				return fmt.Sprint(", at ", mark.values)
			}
		}
	}
	return ""
}

func (l *layout) evenPlace(bin int) string {
	if l == nil {
		return ""
	}
	var parts []string
	for _, edges := range l.edges {
		parts = append(parts, interval(edges, bin%(len(edges)-1)))
		bin /= len(edges) - 1
	}
	return ", " + strings.Join(parts, " x ")
}
