package instanton

import (
	"math"
	"slices"

	"github.com/gowest-sim/gowest/internal/base/fmath"
	"github.com/gowest-sim/gowest/internal/base/tuning"
)

// moved adds a change to a count, but lets it fall only so far.
func moved(x, change float64) float64 {
	switch {
	case change >= -0.8*x:
		return x + change
	case change > -1.2*x:
		return max(leastCount, 0.2*x*fmath.Exp(5*(change/x+0.8)))
	}
	return max(leastCount, 0.027*x)
}

// converge leads a trajectory to the goal and to a minimum of the action, and leaves the problem linearised about
// nearly that. It refines the grid if asked to.
func (p *problem) converge(t *trajectory, adapt bool) error {
	const leastShare, roughSlack = 1e-9, 4
	reach, share, near := 1.0, 1.0, false
	tolerance := tuning.PathTolerance
	for range tuning.NewtonIterations {
		if err := p.check(); err != nil {
			return err
		}
		l := p.expand(t)
		if p.enough > 0 && t.action > p.enough {
			return nil
		}
		if t.action > tuning.LargestAction && share == 1 {
			return errNoPath
		}
		slack := float64(roughSlack)
		if near {
			slack = 1
		}
		refined := adapt && share == 1 && p.refine(t, slack)
		if refined {
			l = p.expand(t)
		}
		c := l.respond()
		advance := reach
		if share < 1 {
			advance = 0
		}
		arrived, err := l.steer(c, advance)
		if err != nil {
			return err
		}
		if err := l.addCurvature(c); err != nil {
			return err
		}
		share = l.safeShare(c)
		size := l.size(c)
		if !(share > leastShare) || !fmath.Finite(size) {
			return errDiverged
		}
		l.apply(c, share)
		if arrived && share == 1 && size < tolerance && (!adapt || near && !refined) {
			t.action = max(0, t.action+l.actionChange(c))
			return nil
		}
		near = arrived && share == 1
		if near {
			// Where the time of a barrier's crossing hardly matters, the iteration would wander for long.
			tolerance = min(1.25*tolerance, tuning.ScheduleVariance)
		}
		switch {
		case share == 1:
			reach = min(1, 1.5*reach)
		case advance > 0:
			reach = max(0.05, reach/2)
		}
	}
	return errDiverged
}

// steer adds to a correction the change of the multipliers that brings the end nearer to the goal, as far as the
// linear equations are trusted, times reach. It reports whether that is all the way.
func (l *linearised) steer(c correction, reach float64) (arrived bool, err error) {
	const growth, shrinkage, closeEnough = 1.5, 0.6, 1e-3
	demands, floors, gaps := l.effect(c), make([]float64, len(l.goal)), make([]float64, len(l.goal))
	arrived = true
	for k, value := range l.values {
		demands[k], floors[k] = -demands[k]-max(0, value), -l.t.multipliers[k]
		if value >= 0 {
			continue
		}
		if !(l.coupling[k][k] > 0) {
			return false, errNoPath
		}
		room, extent := 0.0, 0.0
		for i, slope := range l.gradients[k] {
			term := slope * l.t.x[l.t.steps()][i]
			room += max(growth*term, -shrinkage*term)
			extent += math.Abs(term)
		}
		if -value < closeEnough*min(extent, math.Sqrt(l.coupling[k][k])) {
			demands[k] -= value
			continue
		}
		gaps[k] = min(-value, reach*room)
		arrived = arrived && gaps[k] == -value
	}
	held, trial := l.balance(demands, floors), l.newCorrection()
	for range 4 {
		further := slices.Clone(demands)
		addTo(further, 1, gaps)
		changes := l.balance(further, floors)
		addTo(changes, -1, held)
		trial.clear()
		l.addResponses(trial, changes)
		share := l.tiltShare(trial.momentum, 0.7*reach*tuning.TiltStride)
		if share == 1 {
			break
		}
		arrived = false
		for k := range gaps {
			gaps[k] *= 0.95 * share
		}
	}
	addTo(demands, 1, gaps)
	l.addResponses(c, l.balance(demands, floors))
	return arrived, nil
}

// tiltShare returns how much of a change of momentum keeps every tilt within a stride. A reaction that is too slow
// to matter, even for the molecules that take part in it, may fall freely, and rise until it does matter.
func (l *linearised) tiltShare(momentum field, stride float64) float64 {
	const noticeable = 1e-3
	share := 1.0
	for n, st := range l.steps[:l.t.steps()] {
		v := l.of(momentum, n)
		for j := range l.reactions {
			r := &l.reactions[j]
			change := r.along(v)
			if math.Abs(change)*share <= stride {
				continue
			}
			scarcest := 1.0
			for _, i := range r.inputs {
				scarcest = min(scarcest, l.t.x[n+1][i])
			}
			weight := st.firings[j] / scarcest / noticeable
			switch {
			case weight >= 1:
				share = stride / math.Abs(change)
			case change > 0 && weight > 0:
				share = min(share, (stride-fmath.Log(weight))/change)
			}
		}
	}
	l.spend(int64(2+len(l.reactions)), l.t.steps())
	return share
}

// safeShare returns how much of a correction leaves the rates about where the linear equations expect them.
func (l *linearised) safeShare(c correction) float64 {
	share := l.tiltShare(c.momentum, tuning.TiltStride)
	for n := range l.t.steps() {
		for share > 0 && !l.ratesFit(n, l.of(c.x, n+1), share) {
			share = math.Floor(share*0.6e12) / 1e12
		}
	}
	return share
}

func (l *linearised) ratesFit(n int, change []float64, share float64) bool {
	const small, probe, fewFirings = 0.02, 1e-4, 0.02
	from, st := l.t.x[n+1], l.steps[n]
	largest := 0.0
	for i, x := range from {
		if share*change[i] < -(x + 0.3) {
			return false
		}
		largest = max(largest, share*math.Abs(change[i])/x)
	}
	if largest < small || len(l.pairs) == 0 {
		return true
	}
	if l.trial == nil {
		l.trial = make([]float64, len(from)+2*len(l.reactions))
	}
	x, rates := l.trial[:len(from)], l.trial[len(from):]
	nudged, reached := rates[:len(l.reactions)], rates[len(l.reactions):]
	for i := range x {
		x[i] = moved(from[i], share*change[i])
	}
	l.rates(x, l.t.middle(n), reached)
	for i := range x {
		x[i] = from[i] + probe*(x[i]-from[i])
	}
	l.rates(x, l.t.middle(n), nudged)
	l.spend(l.rateWork, 3)
	for j, rate := range st.rates {
		scale := l.t.length(n) * max(1, st.boosts[j])
		misfit := math.Abs(reached[j] - rate - (nudged[j]-rate)/probe)
		if !(misfit*scale <= tuning.RateMisfit*max(rate, reached[j])*scale+fewFirings) {
			return false
		}
	}
	return true
}

// size returns the variance that a correction of the momentum is worth, or a like measure of that of the counts.
func (l *linearised) size(c correction) float64 {
	variance, largest := 0.0, 0.0
	for n, st := range l.steps[:l.t.steps()] {
		variance += l.variance(st, l.of(c.momentum, n))
		for i, change := range l.of(c.x, n+1) {
			largest = max(largest, math.Abs(change)/(l.t.x[n+1][i]+0.1))
		}
	}
	l.spend(l.solveWork, l.t.steps())
	return max(variance, largest*largest)
}

// actionChange returns what a small correction adds to the action.
func (l *linearised) actionChange(c correction) (change float64) {
	for n, st := range l.steps[:l.t.steps()] {
		change -= fmath.Dot(st.force, l.of(c.x, n+1))
		for i, momentum := range l.t.momentum[n] {
			before := momentum - l.of(c.momentum, n)[i]
			change += before * (l.t.x[n+1][i] - l.t.x[n][i] - st.drift[i])
		}
	}
	return change
}

func (l *linearised) apply(c correction, share float64) {
	t := l.t
	for n := range t.times {
		addTo(t.momentum[n], share, l.of(c.momentum, n))
		for i, change := range l.of(c.x, n) {
			t.x[n][i] = moved(t.x[n][i], share*change)
		}
	}
	for k, change := range c.multipliers {
		t.multipliers[k] = max(0, t.multipliers[k]+share*change)
	}
}
