package learn

import (
	"math"
	"slices"
	"testing"

	"github.com/gowest-sim/gowest/internal/base/flat"
	"github.com/gowest-sim/gowest/internal/base/stats"
	"github.com/gowest-sim/gowest/internal/base/tuning"
	"github.com/gowest-sim/gowest/internal/dev/testenv"
	"github.com/gowest-sim/gowest/internal/we"
)

const length = 300

// A study is the flux of each run's second half, as a share of the exact one.
type study struct {
	ratios   stats.Moments
	squares  float64
	segments int
	all      []float64
}

// cost is the mean squared relative error × the segments of a run, learning included.
func (s study) cost() float64 {
	return s.squares * float64(s.segments) / math.Pow(float64(len(s.all)), 2)
}

func (p problem) study(t testing.TB, firstSeed, runs, walkers int, first mab) (s study) {
	for seed := range runs {
		ratio := 0.0
		p.run(t, firstSeed+seed, walkers, first, func(it *we.Iteration, flux float64) bool {
			s.segments += it.Len()
			if it.Number > length/2 {
				ratio += flux / p.flux / (length / 2)
			}
			return it.Number < length
		})
		s.ratios.Add(ratio)
		s.squares, s.all = s.squares+(ratio-1)*(ratio-1), append(s.all, ratio)
	}
	slices.Sort(s.all)
	return s
}

// errorsOff compares the mean flux, after a planted factor, with the exact one.
func (s study) errorsOff(planted float64) float64 {
	return math.Abs(math.Log(planted*s.ratios.Mean())) / s.ratios.Estimate().RelativeError()
}

func TestLearnedBinsGiveTheExactFlux(t *testing.T) {
	p := doubleWell()
	s := p.study(t, 1, 16, 200, p.settings()[0])
	if !(s.errorsOff(1) < 4) || s.errorsOff(2) < 4 {
		t.Errorf("the flux is %v of the exact one; twice as much must be noticed", s.ratios.Estimate())
	}
}

func TestTheSecondCoordinateIsFoundAmongNoise(t *testing.T) {
	p := channels(20)
	l := p.run(t, 1, 100, p.settings()[0], func(it *we.Iteration, _ float64) bool {
		if it.Number > tuning.FirstFit && it.Len() != 100 {
			t.Fatalf("iteration %d has %d walkers", it.Number, it.Len())
		}
		return it.Number < 150
	})
	if !l.model.Reached || !slices.Equal(l.model.Features, []int{0, 1}) {
		t.Errorf("the model uses the features %v, and has reached the target: %v", l.model.Features, l.model.Reached)
	}
}

func TestAHistoryIsBoundedAndEven(t *testing.T) {
	h, p := History{Most: 3000}, doubleWell()
	p.run(t, 1, 200, p.settings()[0], func(it *we.Iteration, _ float64) bool {
		h.Add(segmentsOf(it))
		return it.Number < 104
	})
	early := h.where(func(s step) bool { return s.iteration > 4 && s.iteration <= 54 })
	late := h.where(func(s step) bool { return s.iteration > 54 })
	gap := math.Abs(float64(early.Len() - late.Len()))
	if h.Len() > h.Most || h.Len() < h.Most/3 || gap > 4*math.Sqrt(float64(h.Len())) {
		t.Errorf("of %d steps, %d are early and %d late", h.Len(), early.Len(), late.Len())
	}
}

// The table of docs/learning.md.
func TestLiveLearnedBinsAgainstMAB(t *testing.T) {
	testenv.Live(t)
	for name, p := range map[string]problem{
		"switch": toggle, "channels": channels(0), "noise": channels(20), "well": doubleWell(),
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			const runs = 100
			learned := p.study(t, 1, runs, 200, p.settings()[0])
			t.Logf("learned: C = %.3g; flux %v", learned.cost(), learned.ratios.Estimate())
			if !(learned.errorsOff(1) < 3) {
				t.Error("that is not the exact flux")
			}
			p.noise = 0 // MAB is given the true coordinates alone
			for _, settings := range p.settings() {
				s := p.study(t, 1, runs, 0, settings)
				t.Logf("MAB %v: C = %.3g; flux %v", settings, s.cost(), s.ratios.Estimate())
			}
		})
	}
}

func BenchmarkFit(b *testing.B) {
	p := channels(48)
	l := p.run(b, 1, 500, p.settings()[0], func(it *we.Iteration, _ float64) bool { return it.Number < 200 })
	for b.Loop() {
		Fit(&l.history, l.Goal)
	}
}

func TestASteadyModelGivesTheFluxAndWeightsThatAddUp(t *testing.T) {
	h, p := &History{Most: tuning.AnalysedSteps}, doubleWell()
	var last Segments
	p.run(t, 1, 500, p.settings()[0], func(it *we.Iteration, _ float64) bool {
		last = segmentsOf(it)
		h.Add(last)
		return it.Number < length
	})
	steady := Fit(h, Goal{}).Steady(h)
	off := func(flux float64) float64 { return math.Abs(math.Log(flux/p.flux)) / steady.Flux.RelativeError() }
	if !(off(steady.Flux.Value) < 4) || off(3*steady.Flux.Value) < 4 {
		t.Errorf("the flux is %v, and exactly %.4g; thrice as much must be noticed", steady.Flux, p.flux)
	}
	if total := flat.Sum(steady.Weights(last)); math.Abs(total-1) > 1e-12 {
		t.Errorf("the weights add up to %g", total)
	}
}
