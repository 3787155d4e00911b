package cme

import (
	"context"
	"slices"
)

// A front is a group of states that are eliminated together.
type front struct {
	pivots   []int32
	border   []int32 // the states, eliminated later, that the pivots are then linked to
	children []*front

	update      []float64 // the rates among the border that elimination leaves, until the parent takes them
	multipliers []float64 // for each pivot, what each row of the front sends it per unit of its outflow
}

func (f *front) size() int { return len(f.pivots) + len(f.border) }

// leafSize is the number of states below which a part is not cut further.
const leafSize = 16

// A dissection orders states for elimination by cutting their graph in halves
// again and again (George, SIAM J. Numer. Anal. 10, 345), so that few new links
// arise: n^1.5 operations on a plane, where a band would take n².
type dissection struct {
	out, in  *graph
	fronts   []*front // children before their parent
	position []int32  // each state's place in the order; 0 until it has one

	placed int32
	mark   []int32 // the last search that reached each state
	marks  int32
}

func dissect(ctx context.Context, out, in *graph) (*dissection, error) {
	n := out.nodes()
	d := &dissection{out: out, in: in, position: make([]int32, n), mark: make([]int32, n)}
	all := make([]int32, n)
	for state := range all {
		all[state] = int32(state)
	}
	d.split(ctx, all)
	for _, f := range d.fronts {
		if ctx.Err() != nil {
			break
		}
		d.findBorder(f)
	}
	return d, ctx.Err()
}

func (d *dissection) neighbours(state int32) [2][]int32 {
	out, _ := d.out.edges(int(state))
	in, _ := d.in.edges(int(state))
	return [2][]int32{out, in}
}

// reserved is the position of a separator's states while its two sides are ordered.
const reserved = -1

// split orders each connected part of states, and returns the parts' last fronts.
func (d *dissection) split(ctx context.Context, states []int32) (tops []*front) {
	for _, state := range states {
		if d.position[state] != 0 {
			continue
		}
		if ctx.Err() != nil {
			return nil
		}
		part, _ := d.levels(state)
		f := &front{pivots: part}
		if len(part) > leafSize {
			f.pivots = d.separator(part[len(part)-1])
			for _, pivot := range f.pivots {
				d.position[pivot] = reserved
			}
			f.children = d.split(ctx, part)
		}
		for _, pivot := range f.pivots {
			d.placed++
			d.position[pivot] = d.placed
		}
		d.fronts = append(d.fronts, f)
		tops = append(tops, f)
	}
	return tops
}

// levels lists the unplaced states connected to one, by distance from it, and
// where each distance ends in that list.
func (d *dissection) levels(from int32) (order []int32, ends []int) {
	d.marks++
	d.mark[from] = d.marks
	order = []int32{from}
	for begin := 0; begin < len(order); begin = ends[len(ends)-1] {
		ends = append(ends, len(order))
		for _, state := range order[begin:] {
			order = d.appendUnmarked(order, state, func(next int32) bool { return d.position[next] == 0 })
		}
	}
	return order, ends
}

// appendUnmarked marks and appends the wanted neighbours of a state.
func (d *dissection) appendUnmarked(list []int32, state int32, wanted func(int32) bool) []int32 {
	for _, side := range d.neighbours(state) {
		for _, next := range side {
			if d.mark[next] != d.marks && wanted(next) {
				d.mark[next] = d.marks
				list = append(list, next)
			}
		}
	}
	return list
}

// separator returns the level, seen from an outlying state, that is smallest
// for the size of the lesser side that it cuts off.
func (d *dissection) separator(outlier int32) []int32 {
	order, ends := d.levels(outlier)
	best, bestGain := order, 0.0
	for level := 1; level < len(ends); level++ {
		begin, end := ends[level-1], ends[level]
		if gain := float64(min(begin, len(order)-end)) / float64(end-begin); gain > bestGain {
			best, bestGain = order[begin:end], gain
		}
	}
	return slices.Clone(best)
}

func (d *dissection) findBorder(f *front) {
	d.marks++
	last := d.position[f.pivots[len(f.pivots)-1]]
	later := func(state int32) bool { return d.position[state] > last }
	for _, pivot := range f.pivots {
		f.border = d.appendUnmarked(f.border, pivot, later)
	}
	for _, child := range f.children {
		for _, state := range child.border {
			if d.mark[state] != d.marks && later(state) {
				d.mark[state] = d.marks
				f.border = append(f.border, state)
			}
		}
	}
}

// cost returns the operations that elimination takes, and the numbers that it holds at once.
func (d *dissection) cost() (operations, numbers float64) {
	var largest float64
	for _, f := range d.fronts {
		size, border := float64(f.size()), float64(len(f.border))
		operations += (size*size*size - border*border*border) / 3
		numbers += size * (size - border)
		largest = max(largest, size*size)
	}
	return operations, numbers + 2*largest
}
