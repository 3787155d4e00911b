package features

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"github.com/gowest-sim/gowest/internal/base/tuning"
	"github.com/gowest-sim/gowest/internal/we/msm"
)

// The linear predictor is the forecast m(k) of each term k steps ahead, over the deviation s(k) of its
// error. Each lag adds an innovation, as in any autoregression (Box and Jenkins, Time Series Analysis, chapter 5):
//
//	s(k)² = s(k−1)² + Var(m(k−1) at the end of a step − m(k) at its start).
//
// A state's height is minus the condition's distance in those units, at the lag that
// is left or, if any time will do, at the best lag up to that.

// Predictor says how many standard deviations the linear forecast falls short of
// the condition. It is cruder than a Markov state model where few species matter, but
// it is smooth, has no gaps, and is no worse for many species than for few.
type Predictor struct {
	// Exact is set if the condition must hold at one time, not at any up to it.
	Exact bool
	Lags  []int // rising from 0
	// Terms has the terms at one lag after another, each in units of its forecast's error.
	Terms []Feature
	// Memory is the last lag at which a forecast's error was still growing.
	Memory int
	// Gains has the share of the last forecast's variance that each lag from 1 adds, in the mean over the terms.
	Gains []float64
	// Least is the shortest lag that counts, unless the predictor is exact.
	Least int
	// Stiff is set if some term has a part that is forgotten within one step, beside one that takes many.
	Stiff bool
}

// NewPredictor learns a predictor for a condition that must hold at one time, up to so many steps ahead.
func NewPredictor(space *Space, samples *Samples, steps int) Predictor {
	return newPredictor(space, fitLinear(space, samples, nil), newProbe(samples), steps, true)
}

// newPredictor looks at most horizon steps ahead.
func newPredictor(space *Space, model *linearModel, probe featureProbe, horizon int, exact bool) Predictor {
	p := Predictor{Exact: exact, Lags: []int{0}}
	current := model.presentTerms(space)
	p.Terms = slices.Clone(current)
	probe.steps = msm.Thin(probe.steps, tuning.PredictorSteps)
	variance := make([]float64, len(current))
	additions := make([][]float64, len(current)) // to the variance, by term and lag
	for lag, next := 1, 1; lag <= horizon && len(probe.steps) > 1; lag++ {
		useful := false
		for t, term := range current {
			current[t] = model.ahead(term)
			forecast, miss := probe.starts(current[t]), probe.ends(term)
			floats.Sub(miss, forecast)
			added := stat.Variance(miss, nil)
			variance[t] += added
			if added*float64(lag) > tuning.GrowingError*variance[t] {
				p.Memory = lag
			}
			additions[t] = append(additions[t], added)
			useful = useful || informative(stat.StdDev(forecast, nil))
		}
		if (!useful || closed(model.done)) && lag > 1 {
			break
		}
		if !exact && lag < next {
			continue
		}
		next = lag + lag/tuning.LagGrowthDivisor + 1
		p.Lags = append(p.Lags, lag)
		for t, term := range current {
			scale := 1 / max(math.Sqrt(variance[t]), tuning.LeastForecastError)
			scaled := Feature{term.Offset * scale, slices.Clone(term.Coefficients)}
			floats.Scale(scale, scaled.Coefficients)
			p.Terms = append(p.Terms, scaled)
		}
	}
	p.noteGains(additions)
	return p
}

func (p *Predictor) noteGains(additions [][]float64) {
	p.Gains = make([]float64, len(additions[0]))
	for _, added := range additions {
		if total := floats.Sum(added); total > 0 && total < math.MaxFloat64 {
			floats.AddScaled(p.Gains, 1/total/float64(len(additions)), added)
		}
		if len(added) >= 4 && added[1] < tuning.StiffDrop*added[0] && added[3] > tuning.StiffPlateau*added[1] {
			p.Stiff = true
		}
	}
}

// Evaluator applies a predictor to states. Each goroutine needs its own.
type Evaluator struct {
	*Predictor
	logic      *clause
	width      int          // terms at one lag
	projectors []*Projector // made on first use: of all lags or, if the predictor is exact, of the present and each one
	size       int
	first      int // of the lags that count
}

// NewEvaluator returns an evaluator for a predictor in this space.
func (s *Space) NewEvaluator(p *Predictor) *Evaluator {
	first, _ := slices.BinarySearch(p.Lags, max(1, p.Least))
	return &Evaluator{
		Predictor: p, first: min(first, len(p.Lags)-1), logic: &s.logic, width: len(s.terms),
		projectors: make([]*Projector, len(p.Lags)), size: s.Size(),
	}
}

// Heights says how far a state has come: by the predictor over the iterations
// that are left, and by its present distance from the condition.
func (e *Evaluator) Heights(left int, v Vector) (ahead, now float64) {
	index := 0
	if e.Exact {
		index = min(max(1, left), len(e.Lags)-1)
	}
	if e.projectors[index] == nil {
		terms := e.Terms
		if e.Exact {
			terms = slices.Concat(terms[:e.width], terms[index*e.width:][:e.width])
		}
		e.projectors[index] = newProjector(terms, e.size)
	}
	terms := e.projectors[index].Project(v)
	now = v[0] - max(0, e.logic.distance(terms))
	if len(e.Lags) == 1 {
		return now, now
	}
	if e.Exact {
		return -e.logic.distance(terms[e.width:]), now
	}
	nearest := e.logic.distance(terms[e.first*e.width:])
	for i := e.first + 1; i < len(e.Lags) && e.Lags[i] <= left; i++ {
		if distance := e.logic.distance(terms[i*e.width:]); distance < nearest {
			nearest = distance
		}
	}
	return -nearest, now
}
