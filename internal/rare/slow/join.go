package slow

import (
	"cmp"
	"math"
	"slices"

	"github.com/gowest-sim/gowest/internal/base/fmath"
	"github.com/gowest-sim/gowest/internal/base/stats"
	"github.com/gowest-sim/gowest/internal/base/tuning"
)

// never is a rate that stands for 0, and keeps every time finite.
const never = 1e-150

// joined is the answer of the chain, for one value of each class.
type joined struct {
	value  float64
	shares []float64 // by state: the size of the derivative of the answer's logarithm by that of the state's value
	spent  []float64 // by state: the time
}

// join solves the chain. A steady state is where its time is spent if it next to never ends.
func (p *problem) join(values []float64, omitted int) joined {
	ending := slices.Repeat([]float64{never}, len(p.states))
	for i, s := range p.states {
		if p.question.Kind.Stops() && (!s.fleeting || p.classes[s.class].settled) {
			ending[i] += values[s.class]
		}
	}
	spent, remaining := p.absorb(ending, omitted)
	j := joined{value: remaining[0], shares: make([]float64, len(spent)), spent: spent}
	if p.question.Kind.Stops() {
		for i := range spent {
			j.shares[i] = ending[i] * spent[i] * (remaining[i] / j.value)
		}
		return j
	}
	j.value = 0
	for i, s := range p.states {
		j.shares[i] = float64(spent[i] * never * values[s.class])
		j.value += j.shares[i]
	}
	for i := range j.shares {
		j.shares[i] /= max(j.value, math.SmallestNonzeroFloat64)
	}
	return j
}

// outlook is the answer if every interpolated value is off by some deviations, and what to measure next.
type outlook struct {
	joined
	values   []float64 // by class
	variance float64   // of the answer's logarithm
	next     int       // the class whose measurement would lower that most
	share    float64   // its share
}

func (p *problem) look(k *kriging, deviations float64) outlook {
	o := outlook{values: make([]float64, len(p.classes))}
	forecasts, highest := make([]forecast, len(p.classes)), 1.0
	if p.question.Kind.Stops() {
		highest = max(1/p.relaxation, p.highest)
	}
	var open []int
	for i, c := range p.classes {
		o.values[i] = c.value
		if !c.settled {
			f := k.at(c.place)
			// What is known about as well as a measurement is left to the variance.
			doubt := max(math.Sqrt(max(k.covariance(f, f), 0))-float64(tuning.KrigingLeeway*p.loosest()), 0)
			shifted := f.value + float64(deviations*doubt)
			forecasts[i], o.values[i] = f, min(max(fmath.Exp(shifted), never), highest)
			open = append(open, i)
		}
	}
	o.joined = p.join(o.values, -1)
	shares := make([]float64, len(p.classes))
	for i, s := range p.states {
		shares[s.class] += o.shares[i]
	}
	slices.SortStableFunc(open, func(a, b int) int { return cmp.Compare(shares[b], shares[a]) })
	open = thin(open, shares)
	best, noise := 0.0, p.loosest()
	for _, a := range open {
		covariance := 0.0 // with the answer
		for _, b := range open {
			covariance += float64(shares[b] * k.covariance(forecasts[a], forecasts[b]))
		}
		o.variance += float64(shares[a] * covariance)
		gain := covariance * covariance / (k.covariance(forecasts[a], forecasts[a]) + float64(noise*noise))
		if gain > best && shares[a] >= shares[open[0]]/tuning.WeightyClasses {
			best, o.next, o.share = gain, a, shares[a]
		}
	}
	return o
}

// upset looks for an error of interpolation that would change the answer. The variance cannot show one, since
// a state that seems to play no part has no derivative. Nor has one whose hazard is so high that only the way there
// counts, so it returns the mildest such error.
func (p *problem) upset(k *kriging, centre outlook) (o outlook, found bool) {
	const bisections = 6
	differs := func(o outlook) bool { return math.Abs(fmath.Log(o.value/centre.value)) > p.budget.Wanted() }
	for _, far := range []float64{tuning.KrigingDoubt, -tuning.KrigingDoubt} {
		o = p.look(k, far)
		if !differs(o) {
			continue
		}
		near := 0.0
		for range bisections {
			middle := (near + far) / 2
			if milder := p.look(k, middle); differs(milder) {
				o, far = milder, middle
			} else {
				near = middle
			}
		}
		return o, true
	}
	return centre, false
}

// thin keeps the weightiest of some sorted classes, and a sample of the rest, to which it gives their shares.
func thin(classes []int, shares []float64) []int {
	const half = tuning.WeightyClasses / 2
	if len(classes) <= tuning.WeightyClasses {
		return classes
	}
	kept := slices.Clone(classes[:half])
	for group := range slices.Chunk(classes[half:], len(classes)/half) {
		for _, other := range group[1:] {
			shares[group[0]] += shares[other]
		}
		kept = append(kept, group[0])
	}
	return kept
}

// rateError returns the relative error that comes from the measured slow rates.
func (p *problem) rateError(o outlook) float64 {
	if !p.sampled {
		return 0
	}
	without := func(omitted int) float64 { return fmath.Log(p.join(o.values, omitted).value) }
	_, stderr, _ := stats.Jackknife(tuning.SlowRateGroups, without)
	return stderr
}

// lag returns the relative error of taking the fast species as always relaxed. To first order it is the
// chance that a state which matters is left while they adjust, which takes the longer the more that changes.
// The share of the fleeting states adds to it.
func (p *problem) lag(o outlook) (lag float64) {
	for i, s := range p.states {
		switch {
		case p.classes[s.class].settled:
		case s.fleeting && p.question.Kind.Stops():
			lag += o.spent[i] / o.value
		default:
			for _, j := range s.jumps {
				step := fmath.Log(max(o.values[p.states[j.to].class], never) / o.values[s.class])
				adjusting := min(tuning.QuickestAdjustment+step*step/tuning.AdjustmentDivisor, tuning.SlowestAdjustment)
				lag += float64(o.shares[i] * j.rate * adjusting * p.relaxation)
			}
		}
	}
	return lag
}

// edgeShare returns the part of the answer, or of the time, that lies where the chain was cut off.
func (p *problem) edgeShare(j joined) float64 {
	var share, time, total float64
	for i, s := range p.states {
		total += j.spent[i]
		if s.edge {
			share += j.shares[i]
			time += j.spent[i]
		}
	}
	return max(share, time/total)
}
