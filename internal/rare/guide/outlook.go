package guide

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"
)

// Outlook says how many standard deviations the linear forecast falls short of
// the condition. It is cruder than a coarse model where few species matter, but
// it is smooth, has no gaps, and is no worse for many species than for few.
type Outlook struct {
	// Exact is set if the condition must hold at one time, not at any up to it.
	Exact bool
	Lags  []int // rising from 0
	// Terms has the terms at one lag after another, each in units of its forecast's error.
	Terms []Feature
	// Memory is the last lag at which a forecast's error was still growing.
	Memory int
	// Gains has the share of the last forecast's variance that each lag from 1 adds, in the mean over the terms.
	Gains []float64
	// Least is the shortest lag that counts, unless the outlook is exact.
	Least int
	// Stiff is set if some term has a part that is forgotten within one step, beside one that takes many.
	Stiff bool
}

// newOutlook looks at most horizon steps ahead.
func newOutlook(space *Space, model *linearModel, probe featureProbe, horizon int, exact bool) Outlook {
	o := Outlook{Exact: exact, Lags: []int{0}}
	current := model.presentTerms(space)
	o.Terms = slices.Clone(current)
	probe.steps = thin(probe.steps, probeSteps/4)
	variance := make([]float64, len(current))
	additions := make([][]float64, len(current)) // to the variance, by term and lag
	for lag, next := 1, 1; lag <= horizon && len(probe.steps) > 1; lag++ {
		useful := false
		for t, term := range current {
			current[t] = model.ahead(term)
			forecast, miss := probe.starts(current[t]), probe.ends(term)
			floats.Sub(miss, forecast)
			added := stat.Variance(miss, nil)
			if variance[t] += added; added*float64(lag) > 0.05*variance[t] {
				o.Memory = lag
			}
			additions[t] = append(additions[t], added)
			useful = useful || informative(stat.StdDev(forecast, nil))
		}
		if !useful && lag > 1 {
			break
		}
		if !exact && lag < next {
			continue
		}
		next, o.Lags = lag*3/2+1, append(o.Lags, lag)
		for t, term := range current {
			scale := 1 / max(math.Sqrt(variance[t]), 1e-3)
			scaled := Feature{term.Offset * scale, slices.Clone(term.Coefficients)}
			floats.Scale(scale, scaled.Coefficients)
			o.Terms = append(o.Terms, scaled)
		}
	}
	o.noteGains(additions)
	return o
}

func (o *Outlook) noteGains(additions [][]float64) {
	o.Gains = make([]float64, len(additions[0]))
	for _, added := range additions {
		if total := floats.Sum(added); total > 0 && total < math.MaxFloat64 {
			floats.AddScaled(o.Gains, 1/total/float64(len(additions)), added)
		}
		o.Stiff = o.Stiff || len(added) >= 4 && added[1] < 0.15*added[0] && added[3] > 0.45*added[1]
	}
}

// gauge applies an outlook to states. Each goroutine needs its own.
type gauge struct {
	*Outlook
	logic *clause
	width int     // terms at one lag
	banks []*bank // made on first use: of all lags or, if the outlook is exact, of the present and each one
	size  int
	first int // of the lags that count
}

func (s *Space) newGauge(o *Outlook) *gauge {
	first, _ := slices.BinarySearch(o.Lags, max(1, o.Least))
	return &gauge{Outlook: o, first: min(first, len(o.Lags)-1), logic: &s.logic, width: len(s.terms), banks: make([]*bank, len(o.Lags)), size: s.size()}
}

// heights says how far a state has come: by the outlook over the iterations
// that are left, and by its present distance from the condition.
func (g *gauge) heights(left int, v Vector) (ahead, now float64) {
	index := 0
	if g.Exact {
		index = min(max(1, left), len(g.Lags)-1)
	}
	if g.banks[index] == nil {
		terms := g.Terms
		if g.Exact {
			terms = slices.Concat(terms[:g.width], terms[index*g.width:][:g.width])
		}
		g.banks[index] = newBank(terms, g.size)
	}
	terms := g.banks[index].of(v)
	now = v[0] - max(0, g.logic.distance(terms))
	if len(g.Lags) == 1 {
		return now, now
	}
	if g.Exact {
		return -g.logic.distance(terms[g.width:]), now
	}
	nearest := g.logic.distance(terms[g.first*g.width:])
	for i := g.first + 1; i < len(g.Lags) && g.Lags[i] <= left; i++ {
		if distance := g.logic.distance(terms[i*g.width:]); distance < nearest {
			nearest = distance
		}
	}
	return -nearest, now
}

func (g *gauge) place(left int, v Vector) Place {
	ahead, now := g.heights(left, v)
	return Place{Ahead: ahead, Now: now, Holds: v.Holds()}
}
