package expr

import (
	"errors"
	"fmt"
	"math"
	"sort"

	"github.com/gowest-sim/gowest/internal/base/fmath"
)

// Table is a function given by points. Outside them the end values hold.
type Table struct {
	X, Y []float64
	Step bool // take the value at the left, rather than interpolate
}

// NewTable checks the points of a table.
func NewTable(x, y []float64, step bool) (*Table, error) {
	if len(x) != len(y) {
		return nil, fmt.Errorf("the table has %d x values and %d y values; give as many of each", len(x), len(y))
	}
	if len(x) < 2 {
		return nil, errors.New("a table needs two or more points")
	}
	for i := range x {
		if !fmath.Finite(x[i]) || !fmath.Finite(y[i]) {
			return nil, fmt.Errorf("point %d of the table is not a finite number", i+1)
		}
		if i > 0 && x[i] <= x[i-1] {
			return nil, fmt.Errorf("the table's x values must rise, but %g follows %g", x[i], x[i-1])
		}
	}
	return &Table{x, y, step}, nil
}

// Of returns the table's value at index.
func (t *Table) Of(index *Node) *Node {
	return fold(&Node{Op: Lookup, Table: t, Args: []*Node{index}})
}

// after returns the first point to the right of x.
func (t *Table) after(x float64) int {
	return sort.Search(len(t.X), func(i int) bool { return t.X[i] > x })
}

func (t *Table) at(x float64) float64 {
	i := t.after(x)
	switch {
	case x != x:
		return x
	case i == 0:
		return t.Y[0]
	case i == len(t.X) || t.Step:
		return t.Y[i-1]
	}
	share := (x - t.X[i-1]) / (t.X[i] - t.X[i-1])
	return math.FMA(share, t.Y[i]-t.Y[i-1], t.Y[i-1])
}
