package guide

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"
)

// Feature is an affine function of a state's vector.
type Feature struct {
	Offset       float64
	Coefficients []float64
}

func (f *Feature) of(v Vector) float64 { return f.Offset + dot(f.Coefficients, v) }

func (f *Feature) ofEntries(entries []Entry) float64 {
	sum := f.Offset
	for _, entry := range entries {
		sum += f.Coefficients[entry.Index] * float64(entry.Value)
	}
	return sum
}

// Chart is a few coordinates that tell where a state stands with respect to
// the condition: its terms now and as forecast at several lags, the hints, and
// the species that weigh most in those forecasts.
type Chart struct {
	problem   Problem
	space     *Space
	outlook   Outlook
	features  []Feature // the terms at one lag after another, then the rest
	relevance []float64 // of each feature, at most 1
	lags      int
	spare     []int // places of species that no forecast needs so far, which pilots push all the same
}

// Limits on a chart.
const (
	maxLag       = 256
	maxForecasts = 12 // terms × lags, beyond the first two lags
	maxLags      = 5
	maxSpecies   = 8
	maxSpare     = 8
	probeSteps   = 2000 // that are used to compare features
	alike        = 0.93 // two forecasts whose changes correlate more than this say the same
)

// NewChart learns a chart from samples.
// Without samples it has the terms, the hints and, if they are few, the species.
func NewChart(problem Problem, space *Space, samples *Samples) *Chart {
	c := &Chart{problem: problem, space: space}
	model := &linearModel{size: space.size()}
	if len(samples.Steps) > 0 {
		model = fitLinear(space, samples)
	}
	probe := featureProbe{samples, thin(samples.Steps, probeSteps)}
	horizon := min(problem.Iterations, maxLag)
	c.outlook = newOutlook(space, model, probe, horizon, problem.Kind == At)
	c.outlook.Least = problem.Window
	influence := c.addForecasts(model, probe, horizon)
	for place := space.firstHint(); place < space.firstSlot(); place++ {
		c.add(model.present(place), 1)
	}
	c.addSpecies(model, probe, influence)
	c.add(model.present(0), 1) // the truth comes last
	return c
}

func (c *Chart) add(f Feature, relevance float64) {
	c.features, c.relevance = append(c.features, f), append(c.relevance, relevance)
}

// addForecasts adds the terms at lags 0 and 1, and at each doubled lag that
// says something new. It returns the largest share that each place in the
// vector has in any forecast.
func (c *Chart) addForecasts(model *linearModel, probe featureProbe, horizon int) []float64 {
	terms := len(c.space.terms)
	current := model.presentTerms(c.space)
	influence := make([]float64, model.size)
	for lag := 0; lag <= horizon; lag++ {
		if lag&(lag-1) == 0 {
			if !probe.noteInfluence(current, model, influence) && lag > 1 {
				break
			}
			room := c.lags < maxLags && (c.lags+1)*terms <= maxForecasts
			if lag <= 1 || room && probe.differ(current, c.features[len(c.features)-terms:]) {
				for _, f := range current {
					c.add(f, 1)
				}
				c.lags++
			}
		}
		for t := range current {
			current[t] = model.ahead(current[t])
		}
	}
	return influence
}

// addSpecies adds single species, since what they do may be far from linear.
func (c *Chart) addSpecies(model *linearModel, probe featureProbe, influence []float64) {
	var places []int
	for place := c.space.firstSlot(); place < model.size; place++ {
		if len(c.space.slots) <= maxSpecies || influence[place] > 0.25 {
			places = append(places, place)
		}
	}
	slices.SortStableFunc(places, func(a, b int) int { return cmp.Compare(influence[b], influence[a]) })
	for _, place := range places[:min(len(places), maxSpecies)] {
		f := model.present(place)
		known := func(other Feature) bool { return probe.likeness(f, other) > 0.9999 }
		if !slices.ContainsFunc(c.features, known) {
			c.add(f, min(1, max(0.5/float64(len(c.space.slots)), 9*influence[place]*influence[place])))
		}
	}
	c.addSpare(model, places[:min(len(places), maxSpecies)])
}

// addSpare picks the other species that are likeliest to matter beyond some
// threshold, where no regression can see it yet: those in rate laws, and then the slowest.
func (c *Chart) addSpare(model *linearModel, taken []int) {
	memory := make([]float64, model.size)
	for i, place := range model.variables {
		if place >= c.space.firstSlot() && !slices.Contains(taken, place) {
			c.spare, memory[place] = append(c.spare, place), model.response.At(i, i)
			slot := c.space.slots[place-c.space.firstSlot()]
			if slices.ContainsFunc(c.space.reactions, func(r reaction) bool { return slices.Contains(r.lawSlots, slot) }) {
				memory[place] += 10
			}
		}
	}
	slices.SortStableFunc(c.spare, func(a, b int) int { return cmp.Compare(memory[b], memory[a]) })
	c.spare = c.spare[:min(len(c.spare), maxSpare)]
}

// featureProbe compares features on a few steps.
type featureProbe struct {
	samples *Samples
	steps   []Step
}

func (p featureProbe) starts(f Feature) []float64 {
	values := make([]float64, len(p.steps))
	for i, step := range p.steps {
		values[i] = f.ofEntries(p.samples.entries(step.From))
	}
	return values
}

func (p featureProbe) ends(f Feature) []float64 {
	values := make([]float64, len(p.steps))
	for i, step := range p.steps {
		values[i] = f.ofEntries(p.samples.entries(step.To))
	}
	return values
}

func (p featureProbe) changes(f Feature) []float64 {
	values := p.ends(f)
	floats.Sub(values, p.starts(f))
	return values
}

// likeness is the size of the correlation between the changes of two features; NaN if one never changes.
func (p featureProbe) likeness(a, b Feature) float64 {
	return math.Abs(stat.Correlation(p.changes(a), p.changes(b), nil))
}

func (p featureProbe) differ(a, b []Feature) bool {
	for t := range a {
		if p.likeness(a[t], b[t]) < alike {
			return true
		}
	}
	return false
}

// informative reports whether a forecast with this spread has neither faded nor blown up.
func informative(spread float64) bool { return spread > 1e-3 && spread < 1e6 }

// noteInfluence raises influence by some forecasts. It reports false if all
// have faded to nothing or blown up.
func (p featureProbe) noteInfluence(forecasts []Feature, model *linearModel, influence []float64) bool {
	useful := false
	for _, f := range forecasts {
		spread := stat.StdDev(p.starts(f), nil)
		if !informative(spread) {
			continue
		}
		useful = true
		for i, place := range model.variables {
			influence[place] = max(influence[place], math.Abs(f.Coefficients[place])*model.sd[i]/spread)
		}
	}
	return useful
}

// distance returns how far the condition is from holding at one of the chart's lags.
func (c *Chart) distance(features []float64, lag int) float64 {
	return c.space.logic.distance(features[lag*len(c.space.terms):])
}

// project returns the features of every point, one point after another.
func (c *Chart) project(samples *Samples) []float64 {
	values := make([]float64, 0, len(samples.Points)*len(c.features))
	for point := range samples.Points {
		entries := samples.entries(int32(point))
		for i := range c.features {
			values = append(values, c.features[i].ofEntries(entries))
		}
	}
	return values
}

// presentDistance returns how far a point is from the condition. It overwrites terms.
func (c *Chart) presentDistance(samples *Samples, point int32, terms []float64) float64 {
	for t := range terms {
		terms[t] = c.features[t].ofEntries(samples.entries(point))
	}
	return c.distance(terms, 0)
}

// Nearest returns the least distance to the condition among some of the points,
// and that point's state, as far as it matters.
func (c *Chart) Nearest(samples *Samples, first, end int) (nearest float64, state []float64) {
	nearest, state = math.Inf(1), c.space.net.Initial()
	terms, v := make([]float64, len(c.space.terms)), make(Vector, c.space.size())
	for point := int32(first); point < int32(end); point++ {
		if distance := c.presentDistance(samples, point, terms); distance < nearest {
			nearest = distance
			samples.vector(point, v)
			for i, slot := range c.space.slots {
				state[slot] = v[c.space.firstSlot()+i]
			}
		}
	}
	return nearest, state
}
