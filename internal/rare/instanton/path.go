package instanton

import (
	"math"
	"slices"

	"github.com/gowest-sim/gowest/internal/base/flat"
	"github.com/gowest-sim/gowest/internal/base/fmath"
	"github.com/gowest-sim/gowest/internal/base/tuning"
)

// Path is a most likely path, as a schedule of twists. Its rows have a value for each species of the network. One that
// cannot affect the goal keeps its initial count there, and has no momentum.
type Path struct {
	// Action is about −ln P. It is 0 if the plain rate equations end in the goal, and then no step has a tilt.
	// It is far too small if the goal needs a lineage of a few molecules to survive; Misses[0] is then large.
	Action float64
	// Times are the bounds of the steps, from 0 to the time of the goal.
	Times []float64
	// Tilts has the constant λ of each step, or nil if the step is not worth twisting.
	Tilts [][]float64
	// States and Momenta are x and λ at each bound.
	States, Momenta [][]float64
	// Under the twist, a walker with the counts x at bound n is expected to end with λ(T)·x greater than the path's by
	// Aims[n]·(x − States[n]), with the standard deviation Misses[n].
	Aims   [][]float64
	Misses []float64
	// Spread is the standard deviation of the time at which twisted walkers cross the threshold. It may be +Inf.
	Spread float64
	// Lead is how much earlier a walker may come to the path's end before its weight is far above the usual.
	Lead float64

	system *system
	found  *trajectory
	fork   *fork
}

// finish solves again on a grid twice as fine, extrapolates, and makes the schedule.
func (p *problem) finish(coarse *trajectory) (*Path, error) {
	path := &Path{system: p.system, found: coarse, fork: p.fork, Spread: math.Inf(1), Lead: math.Inf(1)}
	if !slices.ContainsFunc(coarse.multipliers, func(theta float64) bool { return theta > 0 }) {
		still := make([]float64, len(p.species))
		p.addBound(path, 0, coarse.x[0], still, still, 0)
		p.addBound(path, p.time, coarse.x[coarse.steps()], still, still, 0)
		path.Tilts = [][]float64{nil}
		return path, nil
	}
	t := coarse.halved(func(int) bool { return true })
	if p.converge(t, false) != nil {
		if err := p.check(); err != nil {
			return nil, err
		}
		// The coarse path has converged, and will do.
		t = coarse.halved(func(int) bool { return true })
		p.expand(t)
		t.action = coarse.action
	}
	path.Action = max(2*t.action-coarse.action, t.action/2)
	l := &linearised{problem: p, t: t}
	last := t.steps()
	path.Lead = p.lead(t)
	extrapolate(t, coarse)

	aims, misses := l.newField(), make([]float64, last+1)
	copy(p.of(aims, last), t.momentum[last])
	l.sweepBack(aims)
	variance := 0.0
	for n := last - 1; n >= 0; n-- {
		variance += p.variance(p.steps[n], between(p.of(aims, n), p.of(aims, n+1), 0.5))
		misses[n] = math.Sqrt(variance)
	}
	if !fmath.Finite(variance) || !fmath.Finite(path.Action) {
		return nil, errDiverged
	}
	if speed := fmath.Dot(t.momentum[last], p.steps[last-1].drift) / t.length(last-1); speed > 0 {
		path.Spread = misses[0] / speed
	}
	p.addBound(path, 0, t.x[0], t.momentum[0], p.of(aims, 0), misses[0])
	start := 0
	for _, s := range p.schedule(t, misses) {
		var tilt []float64
		if s.worth > tuning.QuietVariance*min(1, t.action) {
			tilt = p.widen(s.tilt, make([]float64, len(p.solver.net.Species)))
		}
		for _, end := range slices.Compact([]int{p.lastForgotten(t, start, s.end), s.end}) {
			p.addBound(path, t.times[end], t.x[end], t.momentum[end], p.of(aims, end), misses[end])
			path.Tilts = append(path.Tilts, tilt)
		}
		start = s.end
	}
	return path, nil
}

// lead returns Path.Lead. At bound n, the weight of a walker in the state x exceeds the usual by the exponential of
//
//	(the action still to come) − λₙ·(x − xₙ).
//
// The spread of the arrivals cannot stand in for this: where one molecule sets off a burst, few make it wide.
func (p *problem) lead(t *trajectory) float64 {
	last := t.steps()
	var action, later float64
	for n := last - 1; n >= 0; n-- {
		action += p.steps[n].action
		excess := action - fmath.Dot(t.momentum[n], t.x[last]) + fmath.Dot(t.momentum[n], t.x[n])
		if excess > tuning.EarlyWeight {
			return t.times[last] - t.times[n+1] + t.length(n)*(tuning.EarlyWeight-later)/(excess-later)
		}
		later = excess
	}
	return math.Inf(1)
}

// lastForgotten divides a stretch with very many firings: it returns the last bound up to which the species that
// have no momentum halfway through still have none. Until then, what they do is forgotten by the end.
func (p *problem) lastForgotten(t *trajectory, start, end int) int {
	rates := make([]float64, len(p.reactions))
	p.rates(t.x[end], t.times[end], rates)
	if !(flat.Sum(rates)*(t.times[end]-t.times[start]) > tuning.LongStretchFirings) {
		return end
	}
	half, _ := slices.BinarySearch(t.times, (t.times[start]+t.times[end])/2)
	forgotten := func(bound, i int) bool { return math.Abs(t.momentum[bound][i]) < tuning.ForgottenMomentum }
	for bound := half + 1; bound <= end; bound++ {
		for i := range p.species {
			if forgotten(half, i) && !forgotten(bound, i) {
				return bound - 1
			}
		}
	}
	return end
}

// extrapolate adds to a trajectory its difference from that with steps twice as long.
func extrapolate(fine, coarse *trajectory) {
	var before []float64
	for n := range coarse.times {
		x, difference := fine.x[2*n], slices.Clone(fine.momentum[2*n])
		addTo(difference, -1, coarse.momentum[n])
		for i := range x {
			difference = append(difference, x[i]-coarse.x[n][i])
		}
		shift := func(bound int, by []float64) {
			addTo(fine.momentum[bound], 1, by)
			for i, change := range by[len(x):] {
				fine.x[bound][i] = moved(fine.x[bound][i], change)
			}
		}
		shift(2*n, difference)
		if n > 0 {
			shift(2*n-1, between(before, difference, 0.5))
		}
		before = difference
	}
}

// widen writes the values of the system's species into a row for those of the network.
func (p *problem) widen(values, row []float64) []float64 {
	for i, original := range p.species {
		row[original] = values[i]
	}
	return row
}

func (p *problem) addBound(path *Path, time float64, x, momentum, aim []float64, miss float64) {
	net := p.solver.net
	size := len(net.Species)
	path.Times, path.Misses = append(path.Times, time), append(path.Misses, miss)
	path.States = append(path.States, p.widen(x, net.Initial()[:size]))
	path.Momenta = append(path.Momenta, p.widen(momentum, make([]float64, size)))
	path.Aims = append(path.Aims, p.widen(aim, make([]float64, size)))
}

// stretch is some steps of the grid that share one tilt, which is their mean momentum.
type stretch struct {
	end      int
	tilt     []float64
	variance float64 // from the momentum's differences from the tilt
	worth    float64 // the same without a tilt
}

// schedule joins steps, as far as the variance allows.
func (p *problem) schedule(t *trajectory, misses []float64) (stretches []stretch) {
	const attempts = 6
	allowed := tuning.ScheduleVariance / 15
	for range attempts {
		stretches = nil
		total := 0.0
		for from := 0; from < t.steps(); {
			s := p.longestStretch(t, from, misses, allowed)
			stretches, total, from = append(stretches, s), total+s.variance, s.end
		}
		if total < 1.2*tuning.ScheduleVariance || len(stretches) > tuning.ScheduleSteps {
			break
		}
		allowed *= max(0.25, tuning.ScheduleVariance/total)
	}
	return stretches
}

func (p *problem) longestStretch(t *trajectory, from int, misses []float64, allowed float64) (best stretch) {
	firings, tilts := make([]float64, len(p.reactions)), make([]float64, len(p.reactions))
	tilt, action, worth := t.momentum[from], 0.0, 0.0
	for n := from; n < t.steps(); n++ {
		st, momentum := p.steps[n], between(t.momentum[n], t.momentum[n+1], 0.5)
		tilt = between(tilt, momentum, t.length(n)/(t.times[n+1]-t.times[from]))
		action += st.action
		variance := 0.0
		for j := range p.reactions {
			r := &p.reactions[j]
			own, shared := r.along(momentum), r.along(tilt)
			firings[j] += st.firings[j]
			tilts[j] += st.firings[j] * own
			worth += st.firings[j] * own * own
			variance += shared * (shared*firings[j] - 2*tilts[j])
		}
		variance += worth
		p.spend(p.rateWork+p.solveWork, 1)
		blind := misses[from] > 1 && misses[n+1] < tuning.StepMissRatio*misses[from]
		if n > from && (variance > allowed || action > tuning.StepActionShare*max(1, t.action) || blind) {
			break
		}
		best = stretch{n + 1, tilt, variance, worth}
	}
	return best
}
