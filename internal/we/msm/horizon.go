package msm

import (
	"math"
	"slices"

	"github.com/gowest-sim/gowest/internal/base/fmath"
	"github.com/gowest-sim/gowest/internal/base/tuning"
	"github.com/gowest-sim/gowest/internal/we/allocate"
)

// Toward a given time, the importance of a microbin at iteration n is its committor h(n): the chance
// of success from there. It follows from the backward equation, and its spread v from one more step:
//
//	h(n) = K h(n+1),   v(n)² = K h(n+1)² − h(n)².
//
// The variance is least with walkers in proportion to weight × v (Aristoff, ESAIM: M2AN 52, 1219).

// Horizon asks for the chance of being in the goal after some iterations.
type Horizon struct {
	Counting
	Iterations int
	// Stops makes a walker succeed as soon as it meets the goal.
	Stops bool
	// Epochal gives each stretch of time a model of its own. The steps must then cover every iteration.
	Epochal bool
}

// horizon is the model of a run to a given time.
type horizon struct {
	*fitting
	Horizon
	model          *Model
	within, across []matrix    // by epoch: into its own microbins, and into those of the next
	single, paired [][]float64 // by table and microbin: the spread over one step, and over two
	further        []float64   // scratch
}

// Solve finds each microbin's committor at each iteration, going back from
// the last, and then goes forward to see where the variance arises.
func (o Horizon) Solve(data *Data) (*Model, Forecast) {
	f := &fitting{Data: data, counting: o.Counting}
	f.chooseGoal(func(step Step) bool { return o.Stops || !o.Epochal || int(step.Iteration) == o.Iterations-1 })
	h := &horizon{fitting: f, Horizon: o, model: &Model{Stages: make([]Stage, o.Iterations)}}
	h.build()
	start := h.model.Trees[0].microbin(f.Start)
	committor := h.sweepBack()
	if h.stopped() {
		return nil, Forecast{}
	}
	forecast := Forecast{Estimate: committor[start]}
	need := make([]float64, o.Iterations)
	if forecast.Estimate > 0 {
		forecast.Doubling = h.sweepForward(start, forecast.Estimate, need)
	}
	forecast.Variance = h.model.share(need)
	f.qualify(&forecast)
	return h.model, forecast
}

func (h *horizon) epoch(iteration int) int {
	return min(iteration, h.Iterations-1) * len(h.model.Trees) / h.Iterations
}

func (h *horizon) build() {
	steps := [][]Step{h.Steps}
	h.model.Trees = make([]Tree, 1)
	if h.Epochal {
		h.model.Trees = make([]Tree, min(h.Iterations, tuning.MostEpochs))
		steps = make([][]Step, len(h.model.Trees))
		for _, step := range h.Steps {
			epoch := h.epoch(int(step.Iteration))
			steps[epoch] = append(steps[epoch], step)
		}
	}
	trees := h.model.Trees
	affordable := tuning.HorizonMicrobins * tuning.FullTreeIterations / h.Iterations
	microbins := max(tuning.LeastHorizonMicrobins, min(tuning.HorizonMicrobins, affordable))
	for e := range trees {
		trees[e] = h.grow(steps[e], microbins)
	}
	for e := range trees {
		within, _ := h.count(steps[e], trees[e], trees[e])
		h.within = append(h.within, within)
		if e > 0 {
			across, _ := h.count(steps[e-1], trees[e-1], trees[e])
			h.across = append(h.across, across)
		}
	}
}

// matrix returns the model of one iteration, and the number of microbins in which it ends.
func (h *horizon) matrix(iteration int) (matrix, int) {
	now, next := h.epoch(iteration), h.epoch(iteration+1)
	if now == next {
		return h.within[now], len(h.within[now])
	}
	return h.across[now], len(h.within[next])
}

// outcomes extends a function of the microbin to the outcomes; arrived is its value for a walker that has stopped.
func (h *horizon) outcomes(buffer, ofMicrobin []float64, arrived float64) []float64 {
	buffer = buffer[:0]
	for _, value := range ofMicrobin {
		if h.Stops {
			buffer = append(buffer, value, arrived)
		} else {
			buffer = append(buffer, value, value)
		}
	}
	return buffer
}

// sweepBack fills the tables and returns the committor at time 0.
func (h *horizon) sweepBack() []float64 {
	_, microbins := h.matrix(h.Iterations - 1)
	later := slices.Repeat([]float64{0, 1}, microbins)
	var value, laterSpread []float64
	stride := max(1, h.Iterations/tuning.FineTables)
	tabled := func(n int) bool {
		return n >= h.Iterations-tuning.FineTables || n%stride == 0 || h.epoch(n) != h.epoch(n+1)
	}
	for n := h.Iterations - 1; n >= 0 && !h.stopped(); n-- {
		step, microbins := h.matrix(n)
		h.allowLeaps(later, n)
		value = slices.Grow(value[:0], len(step))[:len(step)]
		step.expect(later, value)
		var spread []float64
		if tabled(n) || n > 0 && tabled(n-1) {
			spread = step.deviation(later, value)
		}
		if tabled(n) {
			if laterSpread == nil {
				laterSpread = make([]float64, microbins)
			}
			h.addTable(value, spread, step.deviation(h.outcomes(nil, laterSpread, 0), nil))
		}
		h.model.Stages[n].Table = len(h.model.Tables) - 1
		later = h.outcomes(later, value, 1)
		laterSpread = spread
	}
	return value
}

// allowLeaps raises the values at the end of an iteration for the small chance
// that a walker makes two steps' way in one. The samples hold no leap rarer than
// one in their number, so without this a walker near the goal, with little
// time left, would have no importance and be merged into the crowd.
func (h *horizon) allowLeaps(later []float64, iteration int) {
	step, sweeps := h.within[h.epoch(iteration+1)], 1
	if iteration == h.Iterations-1 {
		sweeps = tuning.LastStepSweeps
	}
	h.further = slices.Grow(h.further[:0], len(step))[:len(step)]
	for range sweeps {
		step.expect(later, h.further)
		for outcome, value := range later {
			later[outcome] = max(value, tuning.DoubleStepChance*h.further[outcome/2])
		}
	}
}

func (h *horizon) addTable(value, spread, nextSpread []float64) {
	table, paired := make([]allocate.Importance, len(value)), make([]float64, len(value))
	for microbin, chance := range value {
		failure := max(1-chance, tuning.CertainFailure)
		paired[microbin] = math.Hypot(spread[microbin], nextSpread[microbin])
		hidden := tuning.HiddenSpread * min(chance, failure)
		table[microbin] = allocate.Importance{
			Value:  chance,
			Spread: max(math.Hypot(spread[microbin], tuning.NextSpreadWeight*nextSpread[microbin]), hidden),
			Level:  allocate.LevelOf(fmath.Log(max(chance, negligible) / failure)),
		}
	}
	h.model.Tables = append(h.model.Tables, table)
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
		table := h.model.Stages[n].Table
		need[n] = fmath.Dot(mass, h.single[table]) / estimate
		single += need[n]
		if (h.Iterations-n)%2 == 0 {
			paired += 2 * fmath.Dot(mass, h.paired[table]) / estimate
		}
		step, microbins := h.matrix(n)
		ends = slices.Grow(ends[:0], 2*microbins)[:2*microbins]
		step.push(mass, ends)
		mass = mass[:0]
		for microbin := range microbins {
			mass = append(mass, ends[2*microbin])
			if !h.Stops {
				mass[microbin] += ends[2*microbin+1]
			}
		}
	}
	return doubling(single, paired)
}
