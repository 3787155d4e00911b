package bins

import (
	"errors"
	"fmt"
	"slices"
)

// Recursive is a mapper in which some bins are replaced by other mappers. The
// bins that remain come first, then each child's, in the order of the bins replaced.
type Recursive struct {
	base     Mapper
	children []Mapper // by base bin; nil where the bin remains
	first    []int32  // by base bin: its number, or that of its child's first bin
	bins     int
	dims     int
	depth    int
	moving   bool
}

// Child is a mapper that replaces the bin which holds the point At.
type Child struct {
	Mapper Mapper
	At     []float64
}

// NewRecursive nests children in base. A child whose point lies in a bin that is
// already replaced goes inside the mapper that replaced it.
func NewRecursive(base Mapper, children []Child) (*Recursive, error) {
	byBin := make([]Mapper, base.Len())
	deeper := map[int][]Child{}
	for _, child := range children {
		bin, err := Of(base, child.At)
		switch {
		case err != nil:
			return nil, fmt.Errorf("no bin to replace at %v: %w", child.At, err)
		case byBin[bin] == nil:
			byBin[bin] = child.Mapper
		case len(deeper[bin]) >= MaxBins/MaxDepth:
			return nil, errTooMany
		default:
			deeper[bin] = append(deeper[bin], child)
		}
	}
	for bin := range byBin {
		if len(deeper[bin]) > 0 {
			var err error
			byBin[bin], err = NewRecursive(byBin[bin], deeper[bin])
			if err != nil {
				return nil, err
			}
		}
	}
	return nest(base, byBin, risingOrder(len(byBin)))
}

func risingOrder(n int) []int {
	order := make([]int, n)
	for i := range order {
		order[i] = i
	}
	return order
}

// nest numbers the children in the given order of the base's bins.
func nest(base Mapper, children []Mapper, order []int) (*Recursive, error) {
	r := &Recursive{base: base, children: children, first: make([]int32, len(children))}
	r.include(base)
	for bin, child := range children {
		if child == nil {
			r.first[bin] = int32(r.bins)
			r.bins++
		}
	}
	for _, bin := range order {
		if child := children[bin]; child != nil {
			r.first[bin] = int32(r.bins)
			r.bins += child.Len()
			if r.bins > MaxBins {
				return nil, errTooMany
			}
			r.include(child)
		}
	}
	if r.depth > MaxDepth {
		return nil, fmt.Errorf("the bins are nested more than the limit of %d deep", MaxDepth)
	}
	return r, nil
}

func (r *Recursive) include(part Mapper) {
	r.dims = max(r.dims, part.Dims())
	r.moving = r.moving || Moves(part)
	if inner, ok := part.(*Recursive); ok {
		r.depth = max(r.depth, inner.depth+1)
	}
}

// Len implements Mapper.
func (r *Recursive) Len() int { return r.bins }

// Dims implements Mapper.
func (r *Recursive) Dims() int { return r.dims }

func (r *Recursive) moves() bool { return r.moving }

// Assign implements Mapper.
func (r *Recursive) Assign(out []int32, points Points) error {
	if err := r.base.Assign(out, points); err != nil {
		return err
	}
	members := r.members(out)
	for i, bin := range out {
		out[i] = r.first[bin]
	}
	for bin, inside := range members {
		if len(inside) == 0 {
			continue
		}
		inner := make([]int32, len(inside))
		if err := r.children[bin].Assign(inner, gather(points, inside, r.dims)); err != nil {
			return reindex(err, inside)
		}
		for k, i := range inside {
			out[i] += inner[k]
		}
	}
	return nil
}

func (r *Recursive) place(ends Points) (Mapper, error) {
	placed := *r
	placed.children = slices.Clone(r.children)
	var err error
	placed.base, err = Place(r.base, ends)
	if err != nil {
		return nil, err
	}
	outer := make([]int32, len(ends.Weights))
	if err := placed.base.Assign(outer, ends); err != nil {
		return nil, err
	}
	for bin, inside := range r.members(outer) {
		if len(inside) > 0 && Moves(r.children[bin]) {
			placed.children[bin], err = Place(r.children[bin], gather(ends, inside, r.dims))
			if err != nil {
				return nil, reindex(err, inside)
			}
		}
	}
	return &placed, nil
}

// members lists the points in each replaced bin.
func (r *Recursive) members(outer []int32) [][]int32 {
	counts := make([]int, len(r.children))
	for _, bin := range outer {
		counts[bin]++
	}
	members := make([][]int32, len(r.children))
	for bin, child := range r.children {
		if child != nil {
			members[bin] = make([]int32, 0, counts[bin])
		}
	}
	for i, bin := range outer {
		if members[bin] != nil {
			members[bin] = append(members[bin], int32(i))
		}
	}
	return members
}

func gather(points Points, which []int32, dims int) Points {
	part := Points{Coords: make([]float64, len(which)*dims), Stride: dims}
	for k, i := range which {
		for dim := range dims {
			part.Coords[k*dims+dim] = points.Coords[int(i)*points.Stride+dim]
		}
	}
	if points.Weights != nil {
		part.Weights = make([]float64, len(which))
		for k, i := range which {
			part.Weights[k] = points.Weights[i]
		}
	}
	return part
}

// reindex makes an error about gathered points name the original one.
func reindex(err error, which []int32) error {
	var outside *OutsideError
	if errors.As(err, &outside) {
		outside.Point = int(which[outside.Point])
	}
	return err
}

// leaf returns the innermost mapper that a bin belongs to, and its number there.
func leaf(m Mapper, bin int) (Mapper, int) {
	r, ok := m.(*Recursive)
	if !ok {
		return m, bin
	}
	for outer, child := range r.children {
		switch inner := bin - int(r.first[outer]); {
		case child == nil && inner == 0:
			return leaf(r.base, outer)
		case child != nil && inner >= 0 && inner < child.Len():
			return leaf(child, inner)
		}
	}
	return r.base, 0
}

// BinMoves reports whether a bin is one of MAB's, which cannot serve as a sink.
func BinMoves(m Mapper, bin int) bool {
	owner, _ := leaf(m, bin)
	return Moves(owner)
}

// MovingLabels lists the numbers and labels of the bins that move.
func MovingLabels(m Mapper) (lines []string) {
	for bin := range m.Len() {
		if owner, inner := leaf(m, bin); Moves(owner) {
			lines = append(lines, fmt.Sprintf("%d: %s", bin, owner.Label(inner)))
		}
	}
	return lines
}

// Label implements Mapper.
func (r *Recursive) Label(bin int) string {
	owner, inner := leaf(r, bin)
	return owner.Label(inner)
}

// pickle writes the object's fields, since add_mapper wants a point in each bin
// replaced, and a mapper that was read from WESTPA's pickle has none.
func (r *Recursive) pickle(w *pickler) { r.pickleFrom(w, 0) }

func (r *Recursive) pickleFrom(w *pickler, start int) {
	replaced, numbers := make([]int, len(r.children)), make([]int, len(r.children))
	for bin, child := range r.children {
		if child != nil {
			replaced[bin] = 1
		} else {
			numbers[bin] = start + int(r.first[bin])
		}
	}
	w.object(assignModule, "RecursiveBinMapper", func() {
		w.text("base_mapper")
		r.base.pickle(w)
		w.text("nbins")
		w.integer(r.bins)
		w.text("_start_index")
		w.integer(start)
		w.text("_recursion_map")
		w.array(replaced, "bool")
		w.text("_output_map")
		w.array(numbers, "uint16")
		w.text("_recursion_targets")
		w.dict(func() {
			for bin, child := range r.children {
				if child != nil {
					w.integer(bin)
					asRecursive(child).pickleFrom(w, start+int(r.first[bin]))
				}
			}
		})
	})
}

// asRecursive wraps a child as WESTPA does, which gives it a first bin number.
func asRecursive(m Mapper) *Recursive {
	if r, ok := m.(*Recursive); ok {
		return r
	}
	r, _ := nest(m, make([]Mapper, m.Len()), nil) // no bins are added, so no limit is passed
	return r
}
