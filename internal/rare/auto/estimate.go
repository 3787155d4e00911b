package auto

import (
	"math"

	"gonum.org/v1/gonum/stat/distuv"

	"github.com/gowest-sim/gowest/analysis"
	"github.com/gowest-sim/gowest/internal/base/fmath"
	"github.com/gowest-sim/gowest/internal/rare/guide"
)

// certain is a value that needed no simulation.
func certain(value float64) analysis.Estimate {
	return analysis.Estimate{Value: value, Low: value, High: value}
}

// unknown is a value without an error.
func unknown(value float64) analysis.Estimate {
	return analysis.Estimate{Value: value, StdErr: math.NaN(), Low: math.NaN(), High: math.NaN()}
}

// batch is a plan and the replicates that have run by it, in order.
type batch struct {
	plan
	results []result
	cost    Cost // of the results
}

// pooled is the mean of some replicates' measurements.
type pooled struct {
	value   float64
	tallies [stretches][]guide.Tally
}

// add adds a multiple of one replicate.
func (p *pooled) add(factor float64, r *result) {
	p.value += factor * r.Value
	for stretch, tallies := range r.Tallies {
		if p.tallies[stretch] == nil {
			p.tallies[stretch] = make([]guide.Tally, len(tallies))
		}
		for basin, tally := range tallies {
			p.tallies[stretch][basin].Add(factor, tally)
		}
	}
}

// steady returns the steady state as some stretches together show it.
func (p *pooled) steady(which ...int) guide.Tally {
	tallies := make([]guide.Tally, len(p.tallies[0]))
	for _, stretch := range which {
		for basin, tally := range p.tallies[stretch] {
			tallies[basin].Add(1/float64(len(which)), tally)
		}
	}
	return guide.Combine(tallies)
}

// level returns the probability, or the flux per iteration.
func (p *pooled) level() float64 {
	if len(p.tallies[0]) == 0 {
		return p.value
	}
	return p.steady(firstHalf, secondHalf).Inside
}

// jackknife returns a function of the pooled replicates, its standard error and
// its bias, from the values that it takes with each replicate left out.
func (b *batch) jackknife(f func(*pooled) float64) (value, stderr, bias float64) {
	without := func(omitted int) float64 {
		var p pooled
		count := len(b.results)
		if omitted >= 0 {
			count--
		}
		for i := range b.results {
			if i != omitted {
				p.add(1/float64(count), &b.results[i])
			}
		}
		return f(&p)
	}
	value = without(-1)
	if len(b.results) < 2 { // leaving the only one out leaves nothing
		return value, math.NaN(), 0
	}
	others := make([]float64, len(b.results))
	for i := range others {
		others[i] = without(i) - value
	}
	n := float64(len(others))
	mean, root := 0.0, 0.0 // the root of the sum of squares, which could underflow
	for _, other := range others {
		mean += other / n
	}
	for _, other := range others {
		root = math.Hypot(root, other-mean)
	}
	return value, root * math.Sqrt((n-1)/n), (n - 1) * mean
}

// answer is the quantity asked for.
func (b *batch) answer(p *pooled) float64 {
	if !b.recycles() {
		return p.level()
	}
	steady := p.steady(firstHalf, secondHalf)
	return (b.Tau - steady.Idle) / steady.Inside
}

// estimate returns the answer, with a Value of NaN if the condition was not met.
//
// The mean of skewed replicates is more often too low than too high, and then
// its error looks small too. The interval is therefore taken on the logarithm,
// and stretched on that side.
func (b *batch) estimate() analysis.Estimate {
	if len(b.results) == 0 {
		return unknown(math.NaN())
	}
	value, stderr, bias := b.jackknife(b.answer)
	switch {
	case !(value > 0 && value < math.MaxFloat64):
		return unknown(math.NaN())
	case len(b.results) < 3 || !(stderr < math.MaxFloat64):
		return unknown(value)
	case b.Guide != nil && !b.Kind.Finite() && math.Abs(bias) < 0.1*value: // a ratio of means has some
		value -= bias
	}
	t := distuv.StudentsT{Sigma: 1, Nu: float64(len(b.results) - 1)}.Quantile(0.975)
	if b.Kind == guide.Passage {
		spread := fmath.Exp(t * stderr / value)
		e := analysis.Estimate{Value: value, StdErr: stderr, Low: value / spread, High: value * spread}
		if b.recycles() { // a low flux is a long time
			e.Low /= skewStretch(stderr/value, t)
		}
		return e
	}
	return probability(min(value, 1), stderr, t, float64(len(b.results))*b.Walkers)
}

// skewStretch is the factor by which an interval on the logarithm falls short of
// the truth above a mean of lognormal replicates. Their skewness γ is three times
// their relative spread, and moves the quantile t by γ(2t²+1)/(6√n), the first
// term of Edgeworth's expansion; the logarithm supplies the rest. The sample's own
// skewness would not do: it is least in just the samples that are too low.
func skewStretch(relativeError, t float64) float64 {
	return fmath.Exp(min((t*t+1)/2*relativeError*relativeError, 300))
}

// probability gives an interval on the log odds. Near 1 the error is at least that
// of one miss in as many trials, since no pilot has searched for ways to miss.
func probability(value, stderr, t, trials float64) analysis.Estimate {
	if value > 0.5 {
		stderr = max(stderr, 1/trials)
	}
	if 1-value < 3*stderr && value > 0.5 {
		return analysis.Estimate{Value: value, StdErr: stderr, Low: max(0, value-max(t, 3)*stderr), High: min(1, value+t*stderr)}
	}
	spread := fmath.Exp(min(t*stderr/(value*(1-value)), 300))
	withOdds := func(factor float64) float64 { return value * factor / (value*factor + 1 - value) }
	return analysis.Estimate{Value: value, StdErr: stderr, Low: withOdds(1 / spread), High: withOdds(spread * skewStretch(stderr/value, t))}
}

// variance returns the relative variance of one replicate, which is NaN if nothing is known.
func (b *batch) variance() float64 {
	e := b.estimate()
	return e.StdErr / e.Value * (e.StdErr / e.Value) * float64(len(b.results))
}

// drifts reports whether steady-state runs show that they had not relaxed: the
// halves of their measurement differ, or the stretch before it is far off.
func (b *batch) drifts() bool {
	if b.Guide == nil || b.Kind.Finite() || len(b.results) < 8 {
		return false
	}
	// A short stretch of skewed runs is mostly low, with an error to match. Logarithms allow for that.
	differs := func(early, late []int, tolerated, chance float64) bool {
		shift, stderr, _ := b.jackknife(func(p *pooled) float64 {
			return fmath.Log(max(p.steady(early...).Inside/p.steady(late...).Inside, 1e-9))
		})
		t := distuv.StudentsT{Sigma: 1, Nu: float64(len(b.results) - 1)}.Quantile(1 - chance/2)
		return math.Abs(fmath.Exp(shift)-1) > tolerated && math.Abs(shift) > t*stderr
	}
	return differs([]int{firstHalf}, []int{secondHalf}, 0, 0.002) ||
		differs([]int{lateRelaxation}, []int{firstHalf, secondHalf}, 0.25, 0.005)
}
