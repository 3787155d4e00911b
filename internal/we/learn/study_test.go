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
	return s.squares * float64(s.segments) / square(float64(len(s.all)))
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

// Runs stop where the mean flux of twenty others has reached a tenth of the steady one.
func TestLiveSteadyFluxOfUnrelaxedRuns(t *testing.T) {
	testenv.Live(t)
	for name, p := range map[string]problem{"switch": toggle, "channels": channels(0)} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			const walkers, pilots, runs = 500, 20, 100
			var mean [100]float64
			for seed := range pilots {
				p.run(t, runs+1+seed, walkers, p.settings()[0], func(it *we.Iteration, flux float64) bool {
					mean[it.Number-1] += flux / p.flux / pilots
					return it.Number < len(mean)
				})
			}
			stop := 1 + slices.IndexFunc(mean[:], func(share float64) bool { return share >= 0.1 })
			var ratios, misses []float64
			covered := 0
			for seed := range runs {
				l := p.run(t, 1+seed, walkers, p.settings()[0], func(it *we.Iteration, _ float64) bool { return it.Number < stop })
				var flux stats.Estimate
				if l.history.Arrivals() >= tuning.LeastArrivals {
					flux = Fit(&l.history, Goal{}).Steady(&l.history).Flux
				}
				ratios, misses = append(ratios, flux.Value/p.flux), append(misses, math.Abs(flux.Value/p.flux-1))
				if flux.Low <= p.flux && p.flux <= flux.High {
					covered++
				}
			}
			slices.Sort(ratios)
			slices.Sort(misses)
			t.Logf("after %d iterations the median is %.2f of the truth, the median miss %.2f, and %d intervals cover",
				stop, ratios[runs/2], misses[runs/2], covered)
			if !(misses[runs/2] < 0.9) { // the miss of a flux that is a tenth of the truth
				t.Error("that is no better than the flux of the runs themselves")
			}
		})
	}
}
