package guide

import (
	"math"
	"slices"

	"github.com/gowest-sim/gowest/internal/base/fmath"
)

// Limits on the coarse model of a run to a given time.
const (
	maxCells   = 2048
	maxEpochs  = 128 // stretches of time with a model of their own
	fineTables = 192 // the last iterations have a table each, and the earlier ones share as many
)

// horizon is the coarse model of a run to a given time.
type horizon struct {
	*fitting
	guide          *Guide
	within, across []chain     // by epoch: into its own cells, and into those of the next
	single, paired [][]float64 // by table and cell: the spread over one step, and over two
	further        []float64   // scratch
}

// solveHorizon finds each cell's chance of success at each iteration, going
// back from the last, and then goes forward to see where the variance arises.
func (f *fitting) solveHorizon() (*Guide, Forecast) {
	h := &horizon{fitting: f, guide: &Guide{Stages: make([]Stage, f.Iterations)}}
	h.build()
	start := h.guide.Trees[0].cell(f.initial)
	forecast := Forecast{Estimate: h.sweepBack()[start]}
	need := make([]float64, f.Iterations)
	if forecast.Estimate > 0 {
		forecast.Doubling = h.sweepForward(start, forecast.Estimate, need)
	}
	forecast.Variance = h.guide.share(need)
	return h.guide, forecast
}

func (h *horizon) epoch(iteration int) int {
	return min(iteration, h.Iterations-1) * len(h.guide.Trees) / h.Iterations
}

func (h *horizon) build() {
	steps := [][]Step{h.samples.Steps}
	h.guide.Trees = make([]Tree, 1)
	if h.epochal() {
		h.guide.Trees = make([]Tree, min(h.Iterations, maxEpochs))
		steps = make([][]Step, len(h.guide.Trees))
		for _, step := range h.samples.Steps {
			epoch := h.epoch(int(step.Iteration))
			steps[epoch] = append(steps[epoch], step)
		}
	}
	trees := h.guide.Trees
	cells := max(256, min(maxCells, maxCells*500/h.Iterations)) // a sweep costs cells × iterations
	for e := range trees {
		trees[e] = h.grow(steps[e], cells)
	}
	for e := range trees {
		within, _ := h.count(steps[e], trees[e], trees[e])
		if h.within = append(h.within, within); e > 0 {
			across, _ := h.count(steps[e-1], trees[e-1], trees[e])
			h.across = append(h.across, across)
		}
	}
}

// chain returns the model of one iteration, and the number of cells in which it ends.
func (h *horizon) chain(iteration int) (chain, int) {
	now, next := h.epoch(iteration), h.epoch(iteration+1)
	if now == next {
		return h.within[now], len(h.within[now])
	}
	return h.across[now], len(h.within[next])
}

// outcomes extends a function of the cell to the outcomes; arrived is its value for a walker that has stopped.
func (h *horizon) outcomes(buffer, ofCell []float64, arrived float64) []float64 {
	buffer = buffer[:0]
	for _, value := range ofCell {
		if h.Kind == By {
			buffer = append(buffer, value, arrived)
		} else {
			buffer = append(buffer, value, value)
		}
	}
	return buffer
}

// sweepBack fills the tables and returns the values at time 0.
func (h *horizon) sweepBack() []float64 {
	_, cells := h.chain(h.Iterations - 1)
	later := slices.Repeat([]float64{0, 1}, cells)
	var value, laterSpread []float64
	stride := max(1, h.Iterations/fineTables)
	tabled := func(n int) bool {
		return n >= h.Iterations-fineTables || n%stride == 0 || h.epoch(n) != h.epoch(n+1)
	}
	for n := h.Iterations - 1; n >= 0; n-- {
		step, cells := h.chain(n)
		h.allowLeaps(later, n)
		value = slices.Grow(value[:0], len(step))[:len(step)]
		step.expect(later, value)
		var spread []float64
		if tabled(n) || n > 0 && tabled(n-1) {
			spread = step.deviation(later, value)
		}
		if tabled(n) {
			if laterSpread == nil {
				laterSpread = make([]float64, cells)
			}
			h.addTable(value, spread, step.deviation(h.outcomes(nil, laterSpread, 0), nil))
		}
		h.guide.Stages[n].Table = len(h.guide.Tables) - 1
		later, laterSpread = h.outcomes(later, value, 1), spread
	}
	return value
}

// allowLeaps raises the values at the end of an iteration for the small chance
// that a walker makes two steps' way in one. The samples hold no leap rarer than
// one in their number, so without this a walker near the condition, with little
// time left, would be worth nothing and be merged into the crowd.
func (h *horizon) allowLeaps(later []float64, iteration int) {
	const leap = 0.03
	step, sweeps := h.within[h.epoch(iteration+1)], 1
	if iteration == h.Iterations-1 {
		sweeps = 200
	}
	h.further = slices.Grow(h.further[:0], len(step))[:len(step)]
	for range sweeps {
		step.expect(later, h.further)
		for outcome, value := range later {
			later[outcome] = max(value, leap*h.further[outcome/2])
		}
	}
}

func (h *horizon) addTable(value, spread, nextSpread []float64) {
	const certain = 1e-6 // the chance of failure below which cells are not told apart
	const hidden = 0.03  // the least spread, relative to the value, for what cells cannot see
	table, paired := make([]Worth, len(value)), make([]float64, len(value))
	for cell, chance := range value {
		failure := max(1-chance, certain)
		paired[cell] = math.Hypot(spread[cell], nextSpread[cell])
		table[cell] = Worth{
			Value:  chance,
			Spread: max(math.Hypot(spread[cell], lookahead*nextSpread[cell]), hidden*min(chance, failure)),
			Level:  level(fmath.Log(max(chance, negligible) / failure)),
		}
	}
	h.guide.Tables = append(h.guide.Tables, table)
	h.single, h.paired = append(h.single, spread), append(h.paired, paired)
}

// sweepForward sets each iteration's need, the sum of weight × spread relative
// to the estimate, and returns the cost of doubling τ.
func (h *horizon) sweepForward(start int32, estimate float64, need []float64) float64 {
	mass := make([]float64, len(h.within[0]))
	mass[start] = 1
	var ends []float64
	var single, paired float64
	for n := range need {
		table := h.guide.Stages[n].Table
		need[n] = dot(mass, h.single[table]) / estimate
		single += need[n]
		if (h.Iterations-n)%2 == 0 {
			paired += 2 * dot(mass, h.paired[table]) / estimate
		}
		step, cells := h.chain(n)
		ends = slices.Grow(ends[:0], 2*cells)[:2*cells]
		step.push(mass, ends)
		mass = mass[:0]
		for cell := range cells {
			mass = append(mass, ends[2*cell])
			if h.Kind == At {
				mass[cell] += ends[2*cell+1]
			}
		}
	}
	return doubling(single, paired)
}
