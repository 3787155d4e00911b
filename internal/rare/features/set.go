package features

import (
	"cmp"
	"slices"

	"github.com/gowest-sim/gowest/internal/base/fmath"
	"github.com/gowest-sim/gowest/internal/base/tuning"
)

// The features are the condition's terms and their forecasts E[term after k steps | state], at doubling
// lags k. Those lean ever more on the slow modes of the dynamics, which is what a Markov state
// model has to resolve (Pérez-Hernández and others, J. Chem. Phys. 139, 015102).

// Feature is an affine function of a state's vector.
type Feature struct {
	Offset       float64
	Coefficients []float64
}

func (f *Feature) of(v Vector) float64 { return f.Offset + fmath.Dot(f.Coefficients, v) }

func (f *Feature) ofEntries(entries []Entry) float64 {
	sum := f.Offset
	for _, entry := range entries {
		sum += f.Coefficients[entry.Index] * float64(entry.Value)
	}
	return sum
}

// Set is a few features that tell where a state stands with respect to
// the condition: its terms now and as forecast at several lags, the hints, and
// the species that weigh most in those forecasts.
type Set struct {
	space     *Space
	predictor Predictor
	features  []Feature // the terms at one lag after another, then the rest
	relevance []float64 // of each feature, at most 1
	lags      int
	spare     []int // places of species that no forecast needs so far, which pilots push all the same
	unpushed  int   // species in rate laws that there was no room for among those
}

// Reach says when the condition has to hold.
type Reach struct {
	Iterations int  // up to the time in question; math.MaxInt for a steady state
	Exact      bool // it must hold then, and not at any time up to then
	Window     int  // iterations at the end that terminal refinement takes over
	// Once Done is closed, learning soon ends, with features of no use. It may be nil.
	Done <-chan struct{}
}

func closed(done <-chan struct{}) bool {
	select {
	case <-done:
		return true
	default:
		return false
	}
}

// NewSet learns features from samples.
// Without samples it has the terms, the hints and, if they are few, the species.
func NewSet(reach Reach, space *Space, samples *Samples) *Set {
	s := &Set{space: space}
	model := &linearModel{size: space.Size()}
	if len(samples.Steps) > 0 {
		model = fitLinear(space, samples, reach.Done)
	}
	probe := newProbe(samples)
	horizon := min(reach.Iterations, tuning.LongestLag)
	s.predictor = newPredictor(space, model, probe, horizon, reach.Exact)
	s.predictor.Least = reach.Window
	influence := s.addForecasts(model, probe, horizon)
	for place := space.firstHint(); place < space.firstSlot(); place++ {
		s.add(model.present(place), 1)
	}
	s.addSpecies(model, probe, influence)
	s.add(model.present(0), 1) // the truth comes last
	return s
}

// Predictor returns the linear predictor that was learned with the features.
func (s *Set) Predictor() *Predictor { return &s.predictor }

// Unpushed counts the species in rate laws that are neither features nor search directions.
func (s *Set) Unpushed() int { return s.unpushed }

// Space returns the space that the features describe.
func (s *Set) Space() *Space { return s.space }

// Feature returns one of the features.
func (s *Set) Feature(number int) Feature { return s.features[number] }

func (s *Set) add(f Feature, relevance float64) {
	s.features, s.relevance = append(s.features, f), append(s.relevance, relevance)
}

// addForecasts adds the terms at lags 0 and 1, and at each doubled lag that
// says something new. It returns the largest share that each place in the
// vector has in any forecast.
func (s *Set) addForecasts(model *linearModel, probe featureProbe, horizon int) []float64 {
	terms := len(s.space.terms)
	current := model.presentTerms(s.space)
	influence := make([]float64, model.size)
	for lag := 0; lag <= horizon; lag++ {
		if lag&(lag-1) == 0 {
			if (!probe.noteInfluence(current, model, influence) || closed(model.done)) && lag > 1 {
				break
			}
			room := s.lags < tuning.MostFeatureLags && (s.lags+1)*terms <= tuning.MostForecasts
			if lag <= 1 || room && probe.differ(current, s.features[len(s.features)-terms:]) {
				for _, f := range current {
					s.add(f, min(1, tuning.FewAlternatives/float64(s.space.logic.alternatives())))
				}
				s.lags++
			}
		}
		for t := range current {
			current[t] = model.ahead(current[t])
		}
	}
	return influence
}

// addSpecies adds single species, since what they do may be far from linear.
func (s *Set) addSpecies(model *linearModel, probe featureProbe, influence []float64) {
	var places []int
	for place := s.space.firstSlot(); place < model.size; place++ {
		if len(s.space.slots) <= tuning.MostFeatureSpecies || influence[place] > tuning.LeastInfluence {
			places = append(places, place)
		}
	}
	slices.SortStableFunc(places, func(a, b int) int { return cmp.Compare(influence[b], influence[a]) })
	for _, place := range places[:min(len(places), tuning.MostFeatureSpecies)] {
		f := model.present(place)
		known := func(other Feature) bool { return probe.likeness(f, other) > tuning.SameFeature }
		if !slices.ContainsFunc(s.features, known) {
			least := tuning.SharedRelevance / float64(len(s.space.slots))
			s.add(f, min(1, max(least, tuning.InfluenceRelevance*influence[place]*influence[place])))
		}
	}
	s.addSpare(model, places[:min(len(places), tuning.MostFeatureSpecies)])
}

// addSpare picks the other species that are likeliest to matter beyond some
// threshold, where no regression can see it yet: those in rate laws, and then the slowest.
func (s *Set) addSpare(model *linearModel, taken []int) {
	memory, inLaws := make([]float64, model.size), 0
	for i, place := range model.variables {
		if place >= s.space.firstSlot() && !slices.Contains(taken, place) {
			s.spare = append(s.spare, place)
			memory[place] = model.response.At(i, i)
			slot := s.space.slots[place-s.space.firstSlot()]
			inLaw := func(r reaction) bool { return slices.Contains(r.lawSlots, slot) }
			if slices.ContainsFunc(s.space.reactions, inLaw) {
				memory[place] += tuning.RateLawBonus
				inLaws++
			}
		}
	}
	slices.SortStableFunc(s.spare, func(a, b int) int { return cmp.Compare(memory[b], memory[a]) })
	s.spare = s.spare[:min(len(s.spare), max(tuning.MostSpareSpecies, min(inLaws, tuning.MostLawSpecies)))]
	s.unpushed = max(0, inLaws-tuning.MostLawSpecies)
}

// distance returns how far the condition is from holding at one of the set's lags.
func (s *Set) distance(features []float64, lag int) float64 {
	return s.space.logic.distance(features[lag*len(s.space.terms):])
}
