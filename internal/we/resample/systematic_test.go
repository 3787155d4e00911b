package resample_test

import (
	"math"
	"slices"
	"testing"

	"pgregory.net/rapid"

	"github.com/gowest-sim/gowest/internal/base/rng"
	"github.com/gowest-sim/gowest/internal/we/resample"
)

func TestSystematicConservesWeightAndMeetsCounts(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		e := resample.Ensemble{Counts: rapid.SliceOfN(rapid.IntRange(1, 40), 1, 5).Draw(t, "counts"), Limit: 1000}
		before := make([]float64, len(e.Counts))
		for range rapid.IntRange(1, 60).Draw(t, "walkers") {
			bin := rapid.IntRange(0, len(e.Counts)-1).Draw(t, "bin")
			weight := math.Pow(10, -rapid.Float64Range(0, 300).Draw(t, "decades"))
			e.Bin = append(e.Bin, int32(bin))
			e.Weight = append(e.Weight, weight)
			before[bin] += weight
		}
		plan := resample.Plan{Genealogy: true}
		order := make([]int32, len(e.Bin))
		for i := range order {
			order[i] = int32(i)
		}
		order = rapid.Permutation(order).Draw(t, "order")
		e.Order = order
		key := rng.NewKey(rapid.Uint64().Draw(t, "seed"), 0, rng.Resampling, 0)
		if err := new(resample.Systematic).Resample(e, key, &plan); err != nil {
			t.Fatal(err)
		}
		after, counts, sources := make([]float64, len(before)), make([]int, len(before)), plan.Sources
		for child, from := range plan.From {
			after[e.Bin[from]] += plan.Weight[child]
			counts[e.Bin[from]]++
			if !slices.Contains(sources[:plan.NSources[child]], from) {
				t.Fatalf("walker %d takes the state of %d, which is not among its sources", child, from)
			}
			sources = sources[plan.NSources[child]:]
		}
		for bin, weight := range before {
			if weight > 0 && (math.Abs(after[bin]/weight-1) > 1e-13 || counts[bin] != e.Counts[bin]) {
				t.Fatalf("bin %d has %d walkers weighing %g, want %d weighing %g",
					bin, counts[bin], after[bin], e.Counts[bin], weight)
			}
		}
		for walker := range e.Weight {
			if !slices.Contains(plan.Sources, int32(walker)) {
				t.Fatalf("the weight of walker %d goes nowhere", walker)
			}
		}
	})
}

func TestSystematicKeepsExpectedWeights(t *testing.T) {
	const trials, children = 40_000, 3
	e := resample.Ensemble{
		Weight: []float64{5e-201, 1e-202, 3e-201, 19e-202}, Bin: make([]int32, 4), Counts: []int{children},
		Limit: 10,
	}
	var resampler resample.Systematic
	var plan resample.Plan
	got := make([]float64, len(e.Weight))
	for trial := range trials {
		if err := resampler.Resample(e, rng.NewKey(1, 0, rng.Resampling, uint64(trial)), &plan); err != nil {
			t.Fatal(err)
		}
		for child, from := range plan.From {
			got[from] += plan.Weight[child] / trials
		}
	}
	for walker, weight := range e.Weight {
		piece := 1e-200 / children
		_, chance := math.Modf(weight / piece)
		if stderr := piece * math.Sqrt(chance*(1-chance)/trials); math.Abs(got[walker]-weight) > 4*stderr {
			t.Errorf("walker %d passes on %g ± %g, want %g", walker, got[walker], stderr, weight)
		}
	}
}
