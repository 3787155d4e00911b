package auto

import (
	"fmt"
	"math"

	"github.com/gowest-sim/gowest/internal/base/fmath"
	"github.com/gowest-sim/gowest/internal/rare/guide"
)

// horizon returns the iterations up to the time in question.
func (s *solver) horizon() int {
	if s.Kind.Finite() {
		return s.iterations
	}
	return math.MaxInt
}

func (s *solver) problem() guide.Problem {
	p := guide.Problem{Kind: s.Kind, Iterations: s.horizon(), Tolerance: s.expectedError() / 2, Forgetting: int(s.forgetting / s.tau)}
	if s.finale != nil {
		p.Window = s.finale.Window
	}
	return p
}

// expectedError is the relative error beside which a bias must be small. The
// least production may well do better than was asked.
func (s *solver) expectedError() float64 {
	const smallest = 0.001
	asked := min(s.Error, 0.1)
	if s.guide == nil || s.Kind.Finite() || !s.forecast.Reached {
		return asked
	}
	segments := leastReplicates * s.leastWalkers() * 2 * float64(s.relaxing())
	return min(asked, max(smallest, math.Sqrt(s.forecast.Variance/segments)))
}

// learn fits a chart and a guide to the samples.
func (s *solver) learn() {
	s.chart = guide.NewChart(s.problem(), s.space, s.samples)
	s.guide, s.forecast = guide.Fit(s.chart, s.samples)
}

func (s *solver) describeForecast() string {
	if s.guide == nil {
		return "the model has absorbing states"
	}
	f := s.forecast
	text := fmt.Sprintf("the coarse model (%d features, %d cells) expects %.3g, variance %.3g, doubling %.2f",
		len(s.guide.Features), len(s.guide.Tables[0]), f.Estimate, f.Variance, f.Doubling)
	if !s.Kind.Finite() {
		text += fmt.Sprintf(", %d basins, relaxation %d", len(f.Basins), f.Relaxation)
	}
	if f.Stiff {
		text += ", stiff"
	}
	if !f.Reached {
		text += ", short of the condition"
	}
	return text
}

// mix is the share of the walkers that each party places; the guide has the rest.
type mix struct{ Narrow, Ladders float64 }

// calibrate trusts the guide as far as its own estimate agrees with what the runs have measured.
func (s *solver) calibrate() {
	agreement, disagreement := 1.0, 4.0 // in factors of e
	if !s.forecast.Resolved {
		disagreement = 3
	}
	doubt := (math.Abs(fmath.Log(s.forecast.Estimate)+s.depth) - agreement) / (disagreement - agreement)
	doubt = min(max(doubt, 0), 1)
	s.narrow, s.mix = nil, mix{Ladders: 0.12 + 0.82*doubt}
	if doubt < 0.25 || !s.Kind.Finite() || s.forecast.Stiff { // there ladders do better than a narrow guide
		return
	}
	if narrow, forecast := guide.FitNarrow(s.chart, s.samples); forecast.Reached {
		s.narrow, s.mix = narrow, mix{Narrow: 0.55 * doubt, Ladders: 0.12 + 0.25*doubt}
		s.logf("the runs find %.3g, so a narrow model joins in, which expects %.3g", fmath.Exp(-s.depth), forecast.Estimate)
	}
}

// learnFrom adds a rehearsal's samples. It keeps the old guide if the new one is of no use.
func (s *solver) learnFrom(b *batch) error {
	for i := range b.results {
		if samples := b.results[i].Samples; samples != nil {
			for s.samples.Load()+samples.Load() > 1 && s.samples.Load() > 0.4 {
				s.samples = s.samples.Thinned()
			}
			s.samples.Append(samples)
			b.results[i].Samples = nil
		}
	}
	if s.Kind == guide.Passage && s.samples.Trapped() {
		return errTrapped
	}
	chart, old, forecast := s.chart, s.guide, s.forecast
	if measured, _, _ := b.jackknife((*pooled).level); measured > 0 {
		s.depth = -fmath.Log(measured)
	} else {
		s.depth = min(s.depth*1.1+5, mostDepth)
	}
	s.learn()
	if s.logf("%s", s.describeForecast()); !s.forecast.Reached || s.forecast.Ends > 1 {
		s.chart, s.guide, s.forecast = chart, old, forecast
	}
	s.calibrate()
	return nil
}
