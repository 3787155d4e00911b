package instanton

import (
	"math"
	"slices"

	"github.com/gowest-sim/gowest/internal/base/fmath"
	"github.com/gowest-sim/gowest/internal/base/tuning"
)

// trajectory is a path on a grid of times. Step n leads from bound n to n+1.
type trajectory struct {
	times       []float64
	x, momentum [][]float64 // by bound
	multipliers []float64   // θ, by constraint
	action      float64
	// firstSteps is the number of steps in the first of a chain of paths, each made from the last. Grids only grow.
	firstSteps int
}

func (t *trajectory) steps() int           { return len(t.times) - 1 }
func (t *trajectory) length(n int) float64 { return t.times[n+1] - t.times[n] }
func (t *trajectory) middle(n int) float64 { return t.times[n] + t.length(n)/2 }

func (t *trajectory) add(time float64, x, momentum []float64) {
	t.times, t.x, t.momentum = append(t.times, time), append(t.x, x), append(t.momentum, momentum)
}

func between(a, b []float64, share float64) []float64 {
	v := make([]float64, len(a))
	for i := range v {
		v[i] = (1-share)*a[i] + share*b[i]
	}
	return v
}

// halved returns a copy in which the chosen steps are two.
func (t *trajectory) halved(chosen func(n int) bool) *trajectory {
	finer := &trajectory{multipliers: slices.Clone(t.multipliers), action: t.action, firstSteps: t.firstSteps}
	for n, time := range t.times {
		finer.add(time, slices.Clone(t.x[n]), slices.Clone(t.momentum[n]))
		if n < t.steps() && chosen(n) {
			finer.add(t.middle(n), between(t.x[n], t.x[n+1], 0.5), between(t.momentum[n], t.momentum[n+1], 0.5))
		}
	}
	return finer
}

// shortest is the length below which steps are not divided, lest rounding swallow them.
func (p *problem) shortest() float64 { return 1e-13 * p.time }

// meanPath solves the plain rate equations, on a grid that also shrinks toward the end to the fastest time scale.
func (p *problem) meanPath() (*trajectory, error) {
	size := len(p.species)
	x, still, st := make([]float64, size), make([]float64, size), p.newStep()
	for i, original := range p.species {
		x[i] = max(leastCount, p.solver.net.Species[original].Initial)
	}
	t := &trajectory{multipliers: make([]float64, len(p.goal))}
	t.add(0, x, slices.Clone(still))
	p.linearise(st, x, still, 0, 1)
	speed, fastest := slices.Clone(st.drift), st.fastest
	h := 1 / (fastest + tuning.PathSteps/p.time)
	for now := 0.0; now < p.time; {
		if err := p.check(); err != nil {
			return nil, err
		}
		left := p.time - now
		h = min(h, p.time/tuning.PathSteps, left)
		if left*fastest > 1 && left > 1e3*p.shortest() {
			h = min(h, left/2)
		}
		end := now + h
		if h > 0.99*left {
			end, h = p.time, left
		}
		next := p.implicitStep(st, x, now, h)
		misfit := math.Inf(1)
		if next != nil {
			misfit = p.stepMisfit(st, x, next, speed, h)
			if t.steps() < tuning.ClockSteps && p.clockMatters(st, next, now, h) {
				misfit = max(misfit, 4)
			}
		}
		// An error is better than a grid without end.
		misfit /= 1 + float64(t.steps()*t.steps())/(tuning.ClockSteps*tuning.ClockSteps)
		switch {
		case t.steps() > tuning.MostPathSteps || next == nil && h <= p.shortest():
			return nil, errDiverged
		case misfit > 2 && h > p.shortest():
			h /= 2
			continue
		}
		for i := range speed {
			speed[i] = (next[i] - x[i]) / h
		}
		now, x, fastest = end, next, st.fastest/h
		t.add(now, x, slices.Clone(still))
		h = max(p.shortest(), h*min(3, 0.9/math.Sqrt(misfit)))
	}
	return t, nil
}

// implicitStep returns the end of a step of the plain rate equations, or nil if the step is too long.
func (p *problem) implicitStep(st *step, from []float64, time, h float64) []float64 {
	const iterations, tolerance = 8, 0.02
	x, still, change := slices.Clone(from), make([]float64, len(from)), make([]float64, len(from))
	for range iterations {
		p.linearise(st, x, still, time+h/2, h)
		p.spend(p.linearWork, 1)
		for i := range x {
			change[i] = from[i] + st.drift[i] - x[i]
		}
		p.solve(st.lu, change)
		largest := 0.0
		for i := range x {
			x[i] = moved(x[i], change[i])
			largest = max(largest, math.Abs(change[i])/(x[i]+0.1))
		}
		if largest < tolerance && st.determinant > tuning.LeastDeterminant {
			return x
		}
	}
	return nil
}

// stepMisfit returns the error of a step over what is allowed. The step's own matrix filters out what has relaxed.
func (p *problem) stepMisfit(st *step, from, to, speed []float64, h float64) (misfit float64) {
	bend := make([]float64, len(from))
	for i := range bend {
		bend[i] = (to[i] - from[i] - h*speed[i]) / 2
	}
	p.solve(st.lu, bend)
	for i := range bend {
		misfit = max(misfit, math.Abs(bend[i])/(tuning.MeanPathError*(1+max(from[i], to[i]))))
	}
	return misfit
}

// clockSwing returns how much the clock can change the untwisted firings of reaction j in a step.
func (p *problem) clockSwing(j int, x []float64, from, h float64) float64 {
	p.spend(p.rateWork, 2)
	rate := p.reactions[j].law.Range(p.at(x, from), from, from+h)
	if swing := h * (rate.High - rate.Low); fmath.Finite(swing) {
		return swing
	}
	return 0
}

func (p *problem) clockMatters(st *step, x []float64, from, h float64) bool {
	return slices.ContainsFunc(p.timed, func(j int) bool {
		swing := p.clockSwing(j, x, from, h)
		return swing > 1+st.firings[j]/2 || swing > 0 && st.firings[j] == 0 && h > p.time/tuning.ClockSteps
	})
}

// refine halves the steps of a linearised trajectory that err by more than slack times what is allowed.
// It reports whether there were any.
func (p *problem) refine(t *trajectory, slack float64) bool {
	if t.steps() >= tuning.MostPathSteps {
		return false
	}
	// While the threshold is near the mean, errors count relative to the action. A large action needs no more steps.
	const ordinaryAction = 40
	slack *= max(min(1, t.action), t.action/ordinaryAction)
	coarse, change := make([]bool, t.steps()), make([]float64, len(p.species))
	p.spend(p.solveWork, t.steps())
	for n, st := range p.steps[:t.steps()] {
		misfit := 0.0
		for i := range change {
			change[i] = t.momentum[n+1][i] - t.momentum[n][i]
			misfit += math.Abs(change[i] * (t.x[n+1][i] - t.x[n][i]))
		}
		for _, j := range p.timed {
			misfit += math.Abs(st.boosts[j]-1) * p.clockSwing(j, t.x[n+1], t.times[n], t.length(n))
		}
		misfit = max(misfit/tuning.PathStepError, p.variance(st, change)/tuning.PathStepVariance)
		erring := t.action > 0 && misfit > slack || st.determinant < tuning.LeastDeterminant
		coarse[n] = erring && t.length(n) > p.shortest()
	}
	if !slices.Contains(coarse, true) {
		return false
	}
	*t = *t.halved(func(n int) bool { return coarse[n] })
	return true
}
