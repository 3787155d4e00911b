package bins

import (
	"errors"
	"fmt"
	"strings"
)

// Rectilinear is a grid of intervals [low, high); the last dimension varies fastest.
type Rectilinear struct {
	axes []axis
	bins int
}

// axis finds a value among its edges with a table over their range, which
// leaves a search among the few edges that share a cell.
type axis struct {
	edges []float32
	cells cells
	first []int32 // by cell: the lowest bin that reaches into it, and one entry more
}

// cells divides the range of an axis evenly.
type cells struct{ origin, scale, last float32 }

// of never falls as x rises, so rounding in it cannot change a bin.
func (c cells) of(x float32) int {
	position := (x - c.origin) * c.scale
	if !(position > 0) {
		return 0
	}
	if position > c.last {
		position = c.last
	}
	return int(position)
}

// NewRectilinear makes a grid from one list of rising edges for each dimension.
func NewRectilinear(boundaries [][]float64) (*Rectilinear, error) {
	if len(boundaries) == 0 {
		return nil, errors.New("there are no boundaries; give one list for each dimension")
	}
	r := &Rectilinear{bins: 1}
	for dim, list := range boundaries {
		if err := checkEdges(list); err != nil {
			return nil, fmt.Errorf("the boundaries of dimension %d %w", dim+1, err)
		}
		r.bins *= len(list) - 1
		if r.bins > MaxBins {
			return nil, ErrTooMany
		}
		r.axes = append(r.axes, newAxis(list))
	}
	return r, nil
}

func checkEdges(edges []float64) error {
	if len(edges) < 2 {
		return errors.New("need at least two numbers")
	}
	for i, high := range edges[1:] {
		switch low := edges[i]; {
		case !(low < high):
			return fmt.Errorf("must rise, but %v follows %v", high, low)
		case float32(low) == float32(high):
			return fmt.Errorf("%v and %v are one number in single precision, in which bins are assigned", low, high)
		}
	}
	return nil
}

func newAxis(edges []float64) axis {
	a := axis{edges: make([]float32, len(edges))}
	for i, edge := range edges {
		a.edges[i] = float32(edge)
	}
	inner := a.edges[1 : len(edges)-1]
	last := 4 * len(inner)
	if len(inner) > 1 {
		const least, most = 1e-37, 1e37 // so that no product is NaN
		scale := min(max(float32(last)/(inner[len(inner)-1]-inner[0]), least), most)
		a.cells = cells{inner[0], scale, float32(last)}
	}
	a.first = make([]int32, last+2)
	for _, edge := range inner {
		a.first[a.cells.of(edge)+1]++
	}
	for cell := range last + 1 {
		a.first[cell+1] += a.first[cell]
	}
	return a
}

// Len implements Mapper.
func (r *Rectilinear) Len() int { return r.bins }

// Dims implements Mapper.
func (r *Rectilinear) Dims() int { return len(r.axes) }

// Boundaries returns the edges of each dimension.
func (r *Rectilinear) Boundaries() [][]float64 {
	all := make([][]float64, len(r.axes))
	for dim, a := range r.axes {
		all[dim] = widen(a.edges)
	}
	return all
}

// Assign implements Mapper.
func (r *Rectilinear) Assign(out []int32, points Points) error {
	clear(out)
	for dim := 0; dim < len(r.axes) && len(out) > 0; dim++ {
		a := &r.axes[dim]
		if i := a.assign(out, points.Coords[dim:], points.Stride); i < len(out) {
			low, high := float64(a.edges[0]), float64(a.edges[len(a.edges)-1])
			return &OutsideError{Point: i, Dim: dim, Value: float64(points.at(i, dim)), Low: low, High: high}
		}
	}
	return nil
}

// assign takes one more dimension into the bins, and returns how many points it
// did before one that lies outside.
func (a *axis) assign(out []int32, coords []float64, stride int) int {
	edges, first, cells := a.edges, a.first, a.cells
	bins := int32(len(edges) - 1)
	lowest, highest := edges[0], edges[bins]
	for i := range out {
		x := float32(coords[i*stride])
		if !(x >= lowest && x < highest) {
			return i
		}
		cell := cells.of(x)
		low, high := first[cell], first[cell+1]
		for high-low > 1 {
			if middle := (low + high + 1) / 2; x >= edges[middle] {
				low = middle
			} else {
				high = middle - 1
			}
		}
		var above int32
		if x >= edges[low+1] {
			above = 1
		}
		out[i] = out[i]*bins + low + above
	}
	return len(out)
}

// Label implements Mapper.
func (r *Rectilinear) Label(bin int) string {
	parts := make([]string, len(r.axes))
	for dim := len(r.axes) - 1; dim >= 0; dim-- {
		edges := r.axes[dim].edges
		parts[dim] = interval(edges, bin%(len(edges)-1))
		bin /= len(edges) - 1
	}
	return strings.Join(parts, " x ")
}

func interval(edges []float32, i int) string {
	return fmt.Sprintf("[%s, %s)", number(edges[i]), number(edges[i+1]))
}
