package guide

import (
	"cmp"
	"math"
	"slices"

	"github.com/gowest-sim/gowest/internal/base/fmath"
)

// FinaleTicks is the number of ticks that a Finale looks ahead.
const FinaleTicks = 64

// Finale guides the last stretch before the moment at which the condition must
// hold, where steps have to be much shorter than before. Its unit of time is a tick.
type Finale struct {
	Outlook Outlook
	// Stops has the ticks that are left at each resampling, falling to 0.
	Stops []int
}

// NewFinale learns from samples that last one tick. A run should have stops so
// close that each adds the given share to the forecast's variance over FinaleTicks.
func NewFinale(space *Space, samples *Samples, share float64) *Finale {
	probe := featureProbe{samples, thin(samples.Steps, probeSteps)}
	f := &Finale{Outlook: newOutlook(space, fitLinear(space, samples), probe, FinaleTicks, true), Stops: []int{0}}
	gains, gained := f.Outlook.Gains, 0.0
	for lag, gain := range gains {
		if gained += gain; gained > 0.8*share || lag == len(gains)-1 {
			f.Stops, gained = append(f.Stops, lag+1), 0
		}
	}
	slices.Reverse(f.Stops)
	return f
}

// Judge values states for a finale. Each goroutine needs its own.
type Judge struct {
	reader *Reader
	gauge  *gauge
}

// NewJudge returns a judge for a finale in this space.
func (s *Space) NewJudge(f *Finale) *Judge { return &Judge{s.NewReader(), s.newGauge(&f.Outlook)} }

// Place returns where a state stands with some ticks left. It has no cell.
func (j *Judge) Place(left int, state []float64) Place {
	return j.gauge.place(left, j.reader.Read(state))
}

// NormalWorth returns the worth of a height, if the forecast's error were normal.
func NormalWorth(ahead float64) *Worth {
	return &normalWorths[int(min(max(normalAbove-ahead, 0)*normalSteps, float64(len(normalWorths)-1)))]
}

const normalAbove, normalBelow, normalSteps = 2, 30, 16 // standard deviations; steps in each

var normalWorths = func() (table [(normalAbove + normalBelow) * normalSteps]Worth) {
	for i := range table {
		chance := normalTail(float64(i)/normalSteps - normalAbove)
		table[i] = Worth{Value: chance, Spread: chance * math.Sqrt(1-chance), Level: level(fmath.Log(chance / (1 - chance)))}
	}
	return table
}()

// NearStates returns so many whole states, one after another, from the half of
// the suitable examples that are nearest to the condition. It returns nil if none suits.
func (c *Chart) NearStates(samples *Samples, count int, suits func(state []float64) bool) (states []float64) {
	var examples []Example
	terms, distances := make([]float64, len(c.space.terms)), map[int32]float64{}
	for _, example := range samples.Examples {
		if suits(example.State) {
			examples, distances[example.Point] = append(examples, example), c.presentDistance(samples, example.Point, terms)
		}
	}
	if examples == nil {
		return nil
	}
	slices.SortStableFunc(examples, func(a, b Example) int { return cmp.Compare(distances[a.Point], distances[b.Point]) })
	for i := range count {
		states = append(states, examples[i*len(examples)/count/2].State...)
	}
	return states
}
