package bins

import (
	"errors"
	"fmt"
	"slices"
)

// The directions of a MAB dimension, with WESTPA's values.
const (
	bothWays        = 0
	upward          = 1
	downward        = -1
	bottlenecksOnly = 86
)

// MABOptions are the keys of a MABBinMapper. Direction and Skip may be empty.
type MABOptions struct {
	Bins       []int
	Direction  []int
	Skip       []int
	Bottleneck bool
}

// MAB is minimal adaptive binning (Torrillo et al. 2021): even bins between the
// extremes of the ensemble, the first dimension varying fastest, and then bins of
// their own for the extremes and the bottlenecks.
type MAB struct {
	options MABOptions
	even    []int // bins along each dimension; 1 where it is skipped
	special []specialBin
	bins    int
	layout  *layout // nil until placed
}

type role int

// In the order of their bin numbers.
const (
	maximum role = iota
	minimum
	forwardBottleneck
	reverseBottleneck
)

type specialBin struct {
	role role
	dim  int
	bin  int32
}

// NewMAB checks the options and counts the bins.
func NewMAB(options MABOptions) (*MAB, error) {
	dims := len(options.Bins)
	if dims == 0 {
		return nil, errors.New("nbins is empty; give the number of bins in each dimension")
	}
	for _, list := range []*[]int{&options.Direction, &options.Skip} {
		if len(*list) == 0 {
			*list = make([]int, dims)
		}
		if len(*list) != dims {
			return nil, fmt.Errorf("direction and skip need one value for each of the %d in nbins", dims)
		}
	}
	m := &MAB{options: options, even: slices.Clone(options.Bins), bins: 1}
	for dim := range dims {
		if options.Skip[dim] != 0 {
			m.even[dim] = 1
		}
		switch {
		case !slices.Contains([]int{bothWays, upward, downward, bottlenecksOnly}, options.Direction[dim]):
			return nil, fmt.Errorf("direction %d has no meaning; use 0, 1, -1 or 86", options.Direction[dim])
		case m.even[dim] < 1:
			return nil, fmt.Errorf("nbins holds %d; each dimension needs at least one bin", m.even[dim])
		case m.even[dim] > MaxBins/m.bins:
			return nil, ErrTooMany
		}
		m.bins *= m.even[dim]
	}
	m.numberSpecialBins()
	if m.bins > MaxBins {
		return nil, ErrTooMany
	}
	return m, nil
}

func (m *MAB) numberSpecialBins() {
	for role := maximum; role <= reverseBottleneck; role++ {
		for dim := range m.even {
			if m.has(role, dim) {
				m.special = append(m.special, specialBin{role, dim, int32(m.bins)})
				m.bins++
			}
		}
	}
	// A point takes the first that fits: bottlenecks before extremes, then by dimension.
	slices.SortStableFunc(m.special, func(a, b specialBin) int {
		if order := int(b.role/2 - a.role/2); order != 0 {
			return order
		}
		return a.dim - b.dim
	})
}

func (m *MAB) has(role role, dim int) bool {
	direction := m.options.Direction[dim]
	switch {
	case m.options.Skip[dim] != 0:
		return false
	case role == maximum:
		return direction == bothWays || direction == upward
	case role == minimum:
		return direction == bothWays || direction == downward
	case role == forwardBottleneck:
		return m.options.Bottleneck && direction != downward
	}
	return m.options.Bottleneck && direction != upward
}

// Len implements Mapper.
func (m *MAB) Len() int { return m.bins }

// Dims implements Mapper.
func (m *MAB) Dims() int { return len(m.even) }

// Options returns those that it was made with, defaults filled in. The caller must not change the lists.
func (m *MAB) Options() MABOptions { return m.options }

func (m *MAB) moves() bool { return true }

func (m *MAB) place(ends Points) (Mapper, error) {
	if len(ends.Weights) == 0 {
		return m, nil
	}
	if err := checkFinite(ends, len(ends.Weights), m.Dims()); err != nil {
		return nil, err
	}
	placed := *m
	placed.layout = m.layOut(ends, len(ends.Weights))
	return &placed, nil
}

// Assign implements Mapper. Unless the bins were placed, the points place them.
func (m *MAB) Assign(out []int32, points Points) error {
	if err := checkFinite(points, len(out), m.Dims()); err != nil || len(out) == 0 {
		return err
	}
	layout := m.layout
	if layout == nil {
		layout = m.layOut(points, len(out))
	}
	for i := range out {
		out[i] = layout.bin(points, i)
	}
	return nil
}

// Label implements Mapper. Once the bins are placed, it says where they lie.
func (m *MAB) Label(bin int) string {
	names := [...]string{"maximum", "minimum", "forward bottleneck", "reverse bottleneck"}
	for _, special := range m.special {
		if int(special.bin) == bin {
			return fmt.Sprintf("MAB %s of dimension %d%s", names[special.role], special.dim+1, m.layout.markPlace(bin))
		}
	}
	return fmt.Sprintf("MAB even bin %d%s", bin, m.layout.evenPlace(bin))
}
