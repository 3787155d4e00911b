// Package bins assigns progress coordinates to bins as WESTPA's mappers do.
//
// Points and edges are compared in float32, as in WESTPA. A mapper never changes
// once made, and any number of goroutines may use it at once.
package bins

import (
	"fmt"
	"math"
)

// Limits on a mapper.
const (
	MaxBins  = 65535 // WESTPA numbers bins in 16 bits and reserves the last
	MaxDepth = 32    // levels of recursive bins
)

// Mapper puts points into bins, numbered from 0.
type Mapper interface {
	// Len is the number of bins.
	Len() int
	// Dims is the number of coordinates that it reads of each point.
	Dims() int
	// Assign writes the bins of the first len(out) points. A point that has no
	// bin gives an *OutsideError.
	Assign(out []int32, points Points) error
	// Label describes a bin.
	Label(bin int) string
}

// Points is a view of coordinates: point i starts at Coords[i*Stride]. The ends
// of segments of L points in D dimensions are {pcoord[(L-1)*D:], L*D}.
type Points struct {
	Coords []float64
	Stride int
	// Weights marks the points as the ends of an iteration's walkers, from which
	// MAB picks its extremes and bottlenecks. It is nil for any other points.
	Weights []float64
}

func (p Points) at(i, dim int) float32 { return float32(p.Coords[i*p.Stride+dim]) }

// placer is a mapper whose bins may depend on the ensemble.
type placer interface {
	place(ends Points) (Mapper, error)
	moves() bool
}

// Moves reports whether the bins depend on the ensemble, as MAB's do. If not,
// Assign may be called on any part of an ensemble, and Place does nothing.
func Moves(m Mapper) bool {
	p, ok := m.(placer)
	return ok && p.moves()
}

// Place fixes moving bins where the weighted ends of an iteration put them, so
// that other points, such as its starts, can be assigned to the same bins.
func Place(m Mapper, ends Points) (Mapper, error) {
	if !Moves(m) {
		return m, nil
	}
	return m.(placer).place(ends)
}

// Of returns the bin of one point.
func Of(m Mapper, point []float64) (int, error) {
	if len(point) < m.Dims() {
		return 0, fmt.Errorf("the point %v has %d coordinates, but the bins have %d dimensions", point, len(point), m.Dims())
	}
	var out [1]int32
	err := m.Assign(out[:], Points{Coords: point, Stride: len(point)})
	return int(out[0]), err
}

// OutsideError is a point that lies in no bin.
type OutsideError struct {
	Point     int // index among the points given
	Dim       int // from 0
	Value     float64
	Low, High float64 // the range that the bins cover
}

func (e *OutsideError) Error() string {
	if math.IsNaN(e.Value) {
		return fmt.Sprintf("coordinate %d is NaN, which lies in no bin", e.Dim+1)
	}
	return fmt.Sprintf("coordinate %d is %s, outside the bins, which cover [%s, %s); "+
		"extend the boundaries, to -inf or inf if need be",
		e.Dim+1, number(float32(e.Value)), number(float32(e.Low)), number(float32(e.High)))
}

// checkFinite finds a point that mappers without edges cannot place.
func checkFinite(points Points, n, dims int) error {
	for i := range n {
		for dim := range dims {
			if x := points.at(i, dim); x-x != 0 {
				return &OutsideError{Point: i, Dim: dim, Value: float64(x), Low: -math.MaxFloat32, High: math.MaxFloat32}
			}
		}
	}
	return nil
}

// ErrTooMany refuses a mapper of more than MaxBins bins.
var ErrTooMany = fmt.Errorf("there are more than the limit of %d bins", MaxBins)

func number(x float32) string {
	switch {
	case x > math.MaxFloat32:
		return "inf"
	case x < -math.MaxFloat32:
		return "-inf"
	}
	return fmt.Sprint(x)
}

func widen(values []float32) []float64 {
	wide := make([]float64, len(values))
	for i, value := range values {
		wide[i] = float64(value)
	}
	return wide
}
