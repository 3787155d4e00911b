package bins

import (
	"errors"
	"fmt"
	"math"
	"slices"
)

// Voronoi has a bin for each centre, which holds the points that are nearest to
// it in Euclidean distance. A tie goes to the earlier centre.
type Voronoi struct {
	centers []float64 // rounded to float32
	dims    int
}

// NewVoronoi makes a bin around each centre.
func NewVoronoi(centers [][]float64) (*Voronoi, error) {
	if len(centers) == 0 || len(centers[0]) == 0 {
		return nil, errors.New("there are no centers; give a list of points")
	}
	if len(centers) > MaxBins {
		return nil, ErrTooMany
	}
	v := &Voronoi{dims: len(centers[0])}
	seen := map[string]int{}
	for i, center := range centers {
		if len(center) != v.dims {
			return nil, fmt.Errorf("center %d has %d coordinates, but the first has %d", i+1, len(center), v.dims)
		}
		if checkFinite(Points{Coords: center}, 1, v.dims) != nil {
			return nil, fmt.Errorf("center %d, %v, is not finite", i+1, center)
		}
		for _, x := range center {
			v.centers = append(v.centers, float64(float32(x))+0) // +0 turns -0 into 0
		}
		if twin, ok := seen[v.Label(i)]; ok {
			return nil, fmt.Errorf("centers %d and %d are the same point, %v", twin+1, i+1, center)
		}
		seen[v.Label(i)] = i
	}
	return v, nil
}

// Len implements Mapper.
func (v *Voronoi) Len() int { return len(v.centers) / v.dims }

// Dims implements Mapper.
func (v *Voronoi) Dims() int { return v.dims }

// Centres returns the centre of each bin.
func (v *Voronoi) Centres() [][]float64 {
	return slices.Collect(slices.Chunk(slices.Clone(v.centers), v.dims))
}

// Assign implements Mapper.
func (v *Voronoi) Assign(out []int32, points Points) error {
	if err := checkFinite(points, len(out), v.dims); err != nil {
		return err
	}
	point := make([]float64, v.dims)
	for i := range out {
		out[i], _ = v.nearest(points.rounded(i, point))
	}
	return nil
}

func (p Points) rounded(i int, into []float64) []float64 {
	for dim := range into {
		into[dim] = float64(p.at(i, dim))
	}
	return into
}

// nearest compares distances in float32, as WESTPA does.
func (v *Voronoi) nearest(point []float64) (bin int32, distance float32) {
	distance, least := float32(math.Inf(1)), math.Inf(1)
	for i, rest := int32(0), v.centers; len(rest) > 0; i, rest = i+1, rest[len(point):] {
		var square float64
		for dim, x := range point {
			step := x - rest[dim]
			square += float64(step * step) // the conversion forbids a fused multiply-add
		}
		if square < least {
			least = square
			if root := float32(math.Sqrt(square)); root < distance {
				bin, distance = i, root
			}
		}
	}
	return bin, distance
}

// Grow adds a centre at that one of n points which is farthest from its nearest
// centre (Zhang et al. 2010). It returns v if every point is a centre already.
func (v *Voronoi) Grow(points Points, n int) (*Voronoi, error) {
	if err := checkFinite(points, n, v.dims); err != nil {
		return nil, err
	}
	point := make([]float64, v.dims)
	farthest, greatest := -1, float32(0)
	for i := range n {
		if _, distance := v.nearest(points.rounded(i, point)); distance > greatest {
			farthest, greatest = i, distance
		}
	}
	if farthest < 0 {
		return v, nil
	}
	return NewVoronoi(append(v.Centres(), points.rounded(farthest, point)))
}

// Label implements Mapper.
func (v *Voronoi) Label(bin int) string {
	center := make([]float32, v.dims)
	for dim := range center {
		center[dim] = float32(v.centers[bin*v.dims+dim])
	}
	return fmt.Sprint("nearest to ", center)
}
