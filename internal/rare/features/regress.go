package features

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/gowest-sim/gowest/internal/base/fmath"
	"github.com/gowest-sim/gowest/internal/base/tuning"
	"github.com/gowest-sim/gowest/internal/we/msm"
)

// The change of a state's vector x over one step is regressed on x itself, with a small ridge λ
// (Hoerl and Kennard, Technometrics 12, 55), in units of each variable's deviation:
//
//	E[x′ − x | x] ≈ d + Rᵀ (x − mean),   (Cov(x, x) + λ) R = Cov(x, x′ − x).
//
// Applied to an affine function of x again and again, this forecasts it any number of steps ahead.

// regressionSteps returns how many steps are affordable. Errors add up over a forecast's lags, so more are better.
func regressionSteps(samples *Samples) int {
	entries := float64(len(samples.Entries)) / float64(len(samples.Points))
	affordable := tuning.RegressionProducts / (entries * entries)
	return int(min(max(affordable, tuning.LeastRegressionSteps), tuning.MostRegressionSteps))
}

// linearModel forecasts a step as an affine function of the vector at its start.
type linearModel struct {
	done      <-chan struct{} // see Reach
	size      int
	variables []int     // places in the vector
	mean, sd  []float64 // of each variable at the start of a step
	drift     []float64 // its mean change, in units of sd
	response  mat.Dense // column j: the change of variable j per unit of each variable, all in units of sd
}

// fitLinear regresses the change over a step on the state at its start.
func fitLinear(space *Space, samples *Samples, done <-chan struct{}) *linearModel {
	steps := msm.Thin(samples.Steps, regressionSteps(samples))
	m := &linearModel{size: space.Size(), done: done}
	m.chooseVariables(space, samples, steps)
	n := len(m.variables)
	if n == 0 {
		return m
	}
	same, next, endMean := m.moments(samples, steps)
	m.drift = make([]float64, n)
	covariance, change := mat.NewSymDense(n, nil), mat.NewDense(n, n, nil)
	for i := range n {
		m.drift[i] = (endMean[i] - m.mean[i]) / m.sd[i]
		for j := range n {
			unit := m.sd[i] * m.sd[j]
			together := (same[i*n+j] - m.mean[i]*m.mean[j]) / unit
			change.Set(i, j, (next[i*n+j]-m.mean[i]*endMean[j])/unit-together)
			covariance.SetSym(i, j, together)
		}
	}
	for i := range n {
		covariance.SetSym(i, i, covariance.At(i, i)+tuning.Ridge)
	}
	var factor mat.Cholesky
	if !factor.Factorize(covariance) || factor.SolveTo(&m.response, change) != nil {
		m.response = *mat.NewDense(n, n, nil) // forecasts then say that nothing changes
	}
	return m
}

// chooseVariables keeps the terms and hints that vary, and the species that vary most.
func (m *linearModel) chooseVariables(space *Space, samples *Samples, steps []msm.Step) {
	seen, mean, square := make([]int, m.size), make([]float64, m.size), make([]float64, m.size)
	for _, step := range steps {
		for _, entry := range samples.entries(step.From) {
			value := float64(entry.Value)
			seen[entry.Index]++
			mean[entry.Index] += value
			square[entry.Index] += value * value
		}
	}
	sd := make([]float64, m.size)
	for i := firstTerm; i < m.size; i++ {
		mean[i] /= float64(len(steps))
		sd[i] = math.Sqrt(max(0, square[i]/float64(len(steps))-mean[i]*mean[i]))
		if sd[i] > tuning.LeastVariation*math.Abs(mean[i]) && seen[i] >= tuning.LeastSightings {
			m.variables = append(m.variables, i)
		}
	}
	if len(m.variables) > tuning.RegressionVariables {
		species, _ := slices.BinarySearch(m.variables, space.firstSlot())
		slices.SortStableFunc(m.variables[species:], func(a, b int) int { return cmp.Compare(sd[b], sd[a]) })
		m.variables = m.variables[:tuning.RegressionVariables]
	}
	for _, i := range m.variables {
		m.mean, m.sd = append(m.mean, mean[i]), append(m.sd, sd[i])
	}
}

// moments returns the means of start × start, of start × end, and of the end.
func (m *linearModel) moments(samples *Samples, steps []msm.Step) (same, next, endMean []float64) {
	n := len(m.variables)
	place := slices.Repeat([]int32{-1}, m.size)
	for i, variable := range m.variables {
		place[variable] = int32(i)
	}
	chosen := func(buffer []Entry, point int32) []Entry {
		for _, entry := range samples.entries(point) {
			if i := place[entry.Index]; i >= 0 {
				buffer = append(buffer, Entry{i, entry.Value})
			}
		}
		return buffer
	}
	add := func(sums []float64, factor float64, entries []Entry) {
		for _, entry := range entries {
			sums[entry.Index] += factor * float64(entry.Value)
		}
	}
	same, next, endMean = make([]float64, n*n), make([]float64, n*n), make([]float64, n)
	share := 1 / float64(len(steps))
	var start, end []Entry
	for _, step := range steps {
		if closed(m.done) {
			break
		}
		start, end = chosen(start[:0], step.From), chosen(end[:0], step.To)
		add(endMean, share, end)
		for _, entry := range start {
			row, factor := int(entry.Index)*n, share*float64(entry.Value)
			add(same[row:row+n], factor, start)
			add(next[row:row+n], factor, end)
		}
	}
	return same, next, endMean
}

// unit returns the spread of one place in the vector, or 1 if it does not vary.
func (m *linearModel) unit(place int) float64 {
	if i := slices.Index(m.variables, place); i >= 0 {
		return m.sd[i]
	}
	return 1
}

// present returns the feature that is one place in the vector, in units of its spread.
func (m *linearModel) present(place int) Feature {
	f := Feature{Coefficients: make([]float64, m.size)}
	f.Coefficients[place] = 1 / m.unit(place)
	return f
}

// presentTerms returns the features that are the condition's terms.
func (m *linearModel) presentTerms(space *Space) []Feature {
	terms := make([]Feature, len(space.terms))
	for t := range terms {
		terms[t] = m.present(firstTerm + t)
	}
	return terms
}

// ahead returns the feature that forecasts f one step later.
func (m *linearModel) ahead(f Feature) Feature {
	later := Feature{Offset: f.Offset, Coefficients: slices.Clone(f.Coefficients)}
	scaled := make([]float64, len(m.variables))
	for j, place := range m.variables {
		scaled[j] = f.Coefficients[place] * m.sd[j]
		later.Offset += scaled[j] * m.drift[j]
	}
	for i, place := range m.variables {
		change := fmath.Dot(m.response.RawRowView(i), scaled) / m.sd[i]
		later.Coefficients[place] += change
		later.Offset -= change * m.mean[i]
	}
	return later
}
