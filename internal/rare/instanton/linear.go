package instanton

import (
	"math"
	"slices"

	"github.com/gowest-sim/gowest/internal/base/fmath"
	"github.com/gowest-sim/gowest/internal/base/tuning"
)

// Newton's equations for step n are, with A = 1 − h·∂²H/∂λ∂x, B = h·∂²H/∂λ² and C = h·∂²H/∂x²,
//
//	A δx[n+1] = δx[n] + B δλ[n] + residual,    Aᵀ δλ[n] = δλ[n+1] + C δx[n+1] + residual.
//
// Without C, which is zero in a network of first order, one sweep back and one forward solve them. Those sweeps
// precondition conjugate gradients for the rest, projected on the active constraints (Gould, Hribar and Nocedal, SIAM
// J. Sci. Comput. 23, 1376). Stopping at negative curvature leads to minima of the action rather than to saddles.

// field has a value for each bound and species.
type field []float64

func (p *problem) of(f field, n int) []float64 { return f[n*len(p.species) : (n+1)*len(p.species)] }

func addTo(v []float64, multiple float64, w []float64) {
	w = w[:len(v)]
	for i := range v {
		v[i] += multiple * w[i]
	}
}

// correction is a change of a trajectory.
type correction struct {
	x, momentum field
	multipliers []float64
}

func (c correction) add(multiple float64, other correction) {
	addTo(c.x, multiple, other.x)
	addTo(c.momentum, multiple, other.momentum)
	addTo(c.multipliers, multiple, other.multipliers)
}

func (c correction) clear() {
	clear(c.x)
	clear(c.momentum)
	clear(c.multipliers)
}

// linearised is Newton's system about a trajectory. It is valid until the problem makes another.
type linearised struct {
	*problem
	t         *trajectory
	values    []float64    // of the constraints
	gradients [][]float64  // of the constraints
	responses []correction // to a unit of each multiplier
	coupling  [][]float64  // how each constraint responds to each multiplier
	taken     int          // spare fields
}

func (l *linearised) newField() field {
	size := len(l.t.times) * len(l.species)
	if l.taken == len(l.spares) {
		l.spares = append(l.spares, nil)
	}
	f := slices.Grow(l.spares[l.taken][:0], size)[:size]
	clear(f)
	l.spares[l.taken] = f
	l.taken++
	return f
}

func (l *linearised) newCorrection() correction {
	return correction{l.newField(), l.newField(), make([]float64, len(l.goal))}
}

// expand linearises about a trajectory, and sets its last momentum and its action.
func (p *problem) expand(t *trajectory) *linearised {
	l, last := &linearised{problem: p, t: t}, t.steps()
	clear(t.momentum[last])
	for k, c := range p.goal {
		results, gradient := c.eval(p.at(t.x[last], p.time)), make([]float64, len(p.species))
		for q, i := range c.inputs {
			gradient[i] = results[1+q]
		}
		l.values, l.gradients = append(l.values, results[0]), append(l.gradients, gradient)
		addTo(t.momentum[last], t.multipliers[k], gradient)
	}
	t.action = 0
	for n := range last {
		if n == len(p.steps) {
			p.steps = append(p.steps, p.newStep())
		}
		p.linearise(p.steps[n], t.x[n+1], t.momentum[n], t.middle(n), t.length(n))
		t.action += p.steps[n].action
	}
	p.spend(p.linearWork, last)
	return l
}

// sweepBack takes the sources of the momentum's equations, with its last value, and leaves their solution.
func (l *linearised) sweepBack(momentum field) {
	for n := l.t.steps() - 1; n >= 0; n-- {
		v := l.of(momentum, n)
		addTo(v, 1, l.of(momentum, n+1))
		l.solveTransposed(l.steps[n].lu, v)
	}
	l.spend(l.solveWork, l.t.steps())
}

// sweep takes the sources of both equations, and leaves their solution without C.
func (l *linearised) sweep(c correction) {
	l.sweepBack(c.momentum)
	for n, st := range l.steps[:l.t.steps()] {
		v, momentum := l.of(c.x, n+1), l.of(c.momentum, n)
		addTo(v, 1, l.of(c.x, n))
		for j := range l.reactions {
			r := &l.reactions[j]
			r.push(v, st.firings[j]*r.along(momentum))
		}
		l.solve(st.lu, v)
	}
	l.spend(l.solveWork+int64(len(l.reactions)), l.t.steps())
}

// effect returns how a correction changes each constraint.
func (l *linearised) effect(c correction) []float64 {
	changes := make([]float64, len(l.goal))
	for k, gradient := range l.gradients {
		changes[k] = fmath.Dot(gradient, l.of(c.x, l.t.steps()))
	}
	return changes
}

// respond finds the responses to the multipliers, and returns the correction that leaves those as they are.
func (l *linearised) respond() correction {
	t := l.t
	for k, gradient := range l.gradients {
		response := l.newCorrection()
		response.multipliers[k] = 1
		copy(l.of(response.momentum, t.steps()), gradient)
		l.sweep(response)
		l.responses, l.coupling = append(l.responses, response), append(l.coupling, l.effect(response))
	}
	c := l.newCorrection()
	for n, st := range l.steps[:t.steps()] {
		x, momentum := l.of(c.x, n+1), l.of(c.momentum, n)
		for i := range x {
			x[i] = t.x[n][i] - t.x[n+1][i] + st.drift[i]
			momentum[i] = t.momentum[n+1][i] - t.momentum[n][i] + st.force[i]
		}
	}
	l.sweep(c)
	return c
}

// balance returns changes of the multipliers, none below its floor, that raise each constraint by its demand; or by
// more where the change is at the floor. A floor of +Inf leaves a constraint out.
func (l *linearised) balance(demands, floors []float64) []float64 {
	const sweeps = 500
	changes := make([]float64, len(demands))
	for range sweeps {
		settled := true
		for k, row := range l.coupling {
			if !(row[k] > 0) || math.IsInf(floors[k], 1) {
				continue
			}
			next := max(floors[k], changes[k]+(demands[k]-fmath.Dot(row, changes))/row[k])
			settled = settled && math.Abs(next-changes[k]) <= 1e-12*math.Abs(next)
			changes[k] = next
		}
		if settled {
			break
		}
	}
	return changes
}

func (l *linearised) addResponses(c correction, changes []float64) {
	for k, change := range changes {
		if change != 0 {
			c.add(change, l.responses[k])
		}
	}
}

// bend adds a multiple of C δx to the sources of the momentum's equations.
func (l *linearised) bend(sources field, multiple float64, x field) {
	for n, st := range l.steps[:l.t.steps()] {
		to, from := l.of(sources, n), l.of(x, n+1)
		for q, pair := range l.pairs {
			curvature := multiple * st.curvature[q]
			to[pair.i] += curvature * from[pair.k]
			to[pair.k] += curvature * from[pair.i]
		}
	}
	l.spend(int64(2+len(l.pairs)/2), l.t.steps())
}

// addCurvature turns a solution without C into one with it. The active constraints keep their values.
func (l *linearised) addCurvature(c correction) error {
	const longest = 30 // of a step along a direction with next to no curvature
	if len(l.pairs) == 0 {
		return nil
	}
	floors := make([]float64, len(l.goal))
	for k := range floors {
		floors[k] = math.Inf(1)
		if l.t.multipliers[k]+c.multipliers[k] > 0 {
			floors[k] = math.Inf(-1)
		}
	}
	residual, sources, image := l.newField(), l.newField(), l.newField()
	swept, direction, previous := l.newCorrection(), l.newCorrection(), l.newCorrection()
	l.bend(residual, 1, c.x)
	inner := func(sources, x field) float64 { return fmath.Dot(x[len(l.species):], sources) }
	var first, before float64
	for iteration := range tuning.GradientIterations {
		swept.clear()
		copy(swept.momentum, residual)
		l.sweep(swept)
		demands := l.effect(swept)
		for k := range demands {
			demands[k] = -demands[k]
		}
		l.addResponses(swept, l.balance(demands, floors))
		norm, keep := inner(residual, swept.x), 0.0
		if iteration == 0 {
			first = norm
		} else {
			keep = norm / before
		}
		if !(norm > tuning.GradientTolerance*min(first, 1)) || norm < 1e-3*tuning.PathTolerance*min(1, l.t.action) {
			break
		}
		before, direction, previous, swept = norm, swept, direction, previous
		direction.add(keep, previous)
		for i := range sources {
			sources[i] = residual[i] + keep*sources[i]
		}
		copy(image, sources)
		l.bend(image, -1, direction.x)
		curvature := inner(image, direction.x)
		if !(curvature*longest > norm) {
			c.add(2, direction)
			break
		}
		c.add(norm/curvature, direction)
		addTo(residual, -norm/curvature, image)
		l.spend(int64(2*len(l.species)), l.t.steps())
		if err := l.check(); err != nil {
			return err
		}
	}
	return nil
}
