package allocate

import (
	"encoding/gob"

	"github.com/gowest-sim/gowest/internal/base/flat"
)

// MixtureRule is the Rule of a Mixture.
type MixtureRule struct{}

func init() { gob.Register(MixtureRule{}) }

// NewAllocator implements Rule.
func (MixtureRule) NewAllocator() Allocator { return new(Mixture) }

// Mixture adds up how many children each component of the target density wants
// of each walker, and bins the walkers by the component that wants most.
type Mixture struct {
	density, largest []float64 // children per unit weight: in all, and for one component
	stratum          []stratum // of that component

	levels    levels
	quantiles []quantiles // by direction

	bins   map[cell]int32
	need   []float64
	counts []int
	order  []int32
}

// stratum names walkers that one component wants about equally much. With 0, a walker's group is its bin.
type stratum int32

// strataPerComponent is more than there are binary exponents.
const strataPerComponent = 4096

// cell is a stratum within a group.
type cell struct {
	group   int32
	stratum stratum
}

// Allocate implements Allocator.
func (m *Mixture) Allocate(e *Ensemble, bin []int32) (counts []int, order []int32) {
	n := len(e.Weight)
	m.density = flat.Filled(m.density, n, 0)
	m.largest = flat.Filled(m.largest, n, 0)
	m.stratum = flat.Filled(m.stratum, n, 0)
	groups := e.Groups
	if e.Function.Of != nil {
		groups = m.levels.share(e.Weight, e.Function)
		m.addLevels(e.Function, bin)
	}
	for len(m.quantiles) < len(e.Directions) {
		m.quantiles = append(m.quantiles, quantiles{})
	}
	for number, direction := range e.Directions {
		if direction.Walkers > 0 {
			m.addQuantiles(number, direction, e.Weight)
		}
	}
	if e.Ranked && e.Directions[0].Walkers > 0 {
		m.order = m.quantiles[0].rank(m.order)
		order = m.order
	}
	return m.count(e.Weight, groups, bin), order
}

// Tail returns, for each walker of the last ensemble, the weight that had come as far along a direction.
func (m *Mixture) Tail(direction int) []float64 { return m.quantiles[direction].tail }

func (m *Mixture) addLevels(function Function, group []int32) {
	for i, importance := range function.Of {
		level := &m.levels.sums[importance.Level]
		group[i] = level.group
		m.add(i, level.density, 0)
	}
}

func (m *Mixture) addQuantiles(number int, direction Direction, weight []float64) {
	q := &m.quantiles[number]
	perDepth := q.share(weight, direction)
	for i, tail := range q.tail {
		density := perDepth / tail
		m.add(i, density, stratum(1+number*strataPerComponent+exponent(density)))
	}
}

// add adds what one component wants of a walker.
func (m *Mixture) add(walker int, density float64, s stratum) {
	m.density[walker] += density
	if density > m.largest[walker] {
		m.largest[walker], m.stratum[walker] = density, s
	}
}

// count turns each walker's group, one of so many, into its bin, and returns the bins' counts.
func (m *Mixture) count(weight []float64, groups int, bin []int32) []int {
	if m.bins == nil {
		m.bins = map[cell]int32{}
	}
	clear(m.bins)
	m.need = flat.Filled(m.need, groups, 0)
	var last cell // neighbours are often alike, which saves looking them up
	var lastBin int32
	for i, group := range bin {
		if here := (cell{group, m.stratum[i]}); here.stratum != 0 {
			if here != last {
				last, lastBin = here, m.binOf(here)
			}
			bin[i] = lastBin
		}
		m.need[bin[i]] += float64(weight[i] * m.density[i])
	}
	m.counts = m.counts[:0]
	for _, need := range m.need {
		m.counts = append(m.counts, max(1, int(need+0.5)))
	}
	return m.counts
}

func (m *Mixture) binOf(c cell) int32 {
	bin, known := m.bins[c]
	if !known {
		bin = int32(len(m.need))
		m.bins[c] = bin
		m.need = append(m.need, 0)
	}
	return bin
}
