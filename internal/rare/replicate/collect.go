package replicate

import (
	"math"

	"github.com/gowest-sim/gowest/internal/base/tuning"
	"github.com/gowest-sim/gowest/internal/rare/features"
	"github.com/gowest-sim/gowest/internal/we"
	"github.com/gowest-sim/gowest/internal/we/msm"
)

// Collector turns one run's segments into samples.
type Collector struct {
	samples *features.Samples
	space   *features.Space
	reader  *features.Reader
	frozen  bool
	ends    []int32 // the points at which the last iteration ended; -1 for a walker that had stopped before
	spare   []int32
	origins map[*we.BasisState]int32
	// One step in stride is kept, so that an even share of a long run fits in memory.
	stride, steps int
}

// NewCollector returns a collector that adds to some samples. With frozen, it
// marks the points from which the condition can never change.
func NewCollector(space *features.Space, samples *features.Samples, frozen bool) *Collector {
	return &Collector{
		samples: samples, space: space, reader: space.NewReader(),
		frozen: frozen, stride: 1, origins: map[*we.BasisState]int32{},
	}
}

// Point adds a state, and returns its number.
func (c *Collector) Point(state []float64, arrived bool) int32 {
	v := c.reader.Read(state)
	return c.samples.AddPoint(v, arrived || v.Holds(), c.frozen && c.space.Frozen(state), state)
}

func (c *Collector) add(done *we.Iteration, stopped *stopper, forcer *forcer) {
	c.makeRoom()
	ends := c.spare[:0]
	for i, parent := range done.Parent {
		if stopped != nil && stopped.before[i] {
			ends = append(ends, -1)
			continue
		}
		step := msm.Step{Iteration: int32(done.Number - 1), Odds: forcer.lastOdds(i)}
		weight := done.Weight[i]
		if step.Odds > 0 {
			weight /= step.Odds
		}
		_, magnitude := math.Frexp(weight)
		step.Magnitude = int32(magnitude)
		if parent >= 0 {
			step.From = c.ends[parent]
		} else {
			step.From = c.origin(done.Origin(i).Basis)
		}
		step.To = c.Point(done.Row(i), stopped.has(i) || done.Target[i] != we.NoTarget)
		ends = append(ends, step.To)
		c.steps++
		if c.steps%c.stride == 0 {
			c.samples.Steps = append(c.samples.Steps, step)
		}
	}
	c.ends, c.spare = ends, c.ends
}

// makeRoom drops the points that no step needs and, if that is not enough, every other step from now on and so far.
func (c *Collector) makeRoom() {
	if c.samples.Load() < tuning.RunLoad {
		return
	}
	clear(c.origins)
	c.samples.Thin(1, c.ends)
	if c.samples.Load() > tuning.SiftedRunLoad && len(c.samples.Steps) > len(c.ends) {
		c.samples.Thin(2, c.ends)
		c.stride *= 2
	}
}

// Met returns the weight that met the condition in the iteration last added, recycled or not.
func (c *Collector) Met(done *we.Iteration) (weight float64) {
	for i, point := range c.ends {
		if point < 0 || c.samples.Points[point].Inside {
			weight += done.Weight[i]
		}
	}
	return weight
}

func (c *Collector) origin(basis *we.BasisState) int32 {
	point, known := c.origins[basis]
	if !known {
		point = c.Point(basis.State, false)
		c.origins[basis] = point
	}
	return point
}
