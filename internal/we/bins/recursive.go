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
			return nil, ErrTooMany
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
	return Nest(base, byBin, nil)
}

// Nest replaces each bin of base by the child of that index, unless it is nil. The children
// are numbered in the given order of the base's bins; with no order, in that of the bins themselves.
func Nest(base Mapper, children []Mapper, order []int) (*Recursive, error) {
	if order == nil {
		for bin := range children {
			order = append(order, bin)
		}
	}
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
				return nil, ErrTooMany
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

// Base returns the mapper whose bins are replaced.
func (r *Recursive) Base() Mapper { return r.base }

// Inside returns the mapper that replaces a bin of the base, and the number of its first bin.
// For a bin that remains, it returns nil and that bin's number.
func (r *Recursive) Inside(bin int) (child Mapper, first int) {
	return r.children[bin], int(r.first[bin])
}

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
