package resample

import (
	"cmp"
	"errors"
	"math"
	"math/rand/v2"
	"reflect"
	"slices"
	"strings"
	"testing"

	"pgregory.net/rapid"

	"github.com/gowest-sim/gowest/internal/base/rng"
)

const limit = 1_000_000

func keyOf(n int) rng.Key { return rng.NewKey(1, 0, 0, uint64(n)) }

// ensembles draws up to five bins, whose weights lie anywhere between 1 and
// 1e-300, are spread over as many orders or are nearly or wholly equal.
func ensembles(t *rapid.T) Ensemble {
	e := Ensemble{Limit: limit, Counts: rapid.SliceOfN(rapid.IntRange(1, 60), 1, 5).Draw(t, "counts")}
	random := rand.New(rand.NewPCG(rapid.Uint64().Draw(t, "seed"), 0))
	for bin := range e.Counts {
		spread := rapid.SampledFrom([]float64{0, 1e-12, 0.3, 2, 20, 297}).Draw(t, "spread")
		top := rapid.Float64Range(3, 300-spread).Draw(t, "top")
		for range rapid.IntRange(0, 150).Draw(t, "walkers") {
			e.Weight = append(e.Weight, math.Pow(10, -top-spread*random.Float64()))
			e.Bin = append(e.Bin, int32(bin))
		}
	}
	random.Shuffle(len(e.Bin), func(i, j int) {
		e.Weight[i], e.Weight[j], e.Bin[i], e.Bin[j] = e.Weight[j], e.Weight[i], e.Bin[j], e.Bin[i]
	})
	return e
}

func anyRules(t *rapid.T) Rules {
	return Rules{
		SplitThreshold: rapid.Float64Range(1, 4).Draw(t, "split"), MergeCutoff: rapid.Float64Range(0, 2).Draw(t, "merge"),
		AdjustCounts: rapid.Bool().Draw(t, "adjust"), Thresholds: rapid.Bool().Draw(t, "thresholds"),
		Smallest: rapid.SampledFrom([]float64{1e-310, 1e-100, 1e-9}).Draw(t, "smallest"),
		Largest:  rapid.SampledFrom([]float64{1, 1.1e-4}).Draw(t, "largest"),
	}
}

func planOf(t interface{ Fatal(...any) }, rules Rules, e Ensemble) *Plan {
	plan := &Plan{Genealogy: true}
	if err := (&SplitMerge{Rules: rules}).Resample(e, keyOf(0), plan); err != nil {
		t.Fatal(err)
	}
	return plan
}

// byBin returns the old and the new weights of each bin.
func byBin(e Ensemble, plan *Plan) (before, after [][]float64) {
	before, after = make([][]float64, len(e.Counts)), make([][]float64, len(e.Counts))
	for i, bin := range e.Bin {
		before[bin] = append(before[bin], e.Weight[i])
	}
	for i, from := range plan.From {
		after[e.Bin[from]] = append(after[e.Bin[from]], plan.Weight[i])
	}
	return before, after
}

func sum(values []float64) (total float64) {
	for _, value := range values {
		total += value
	}
	return total
}

func TestWeightIsConservedInEveryBin(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		e := ensembles(t)
		plan := planOf(t, anyRules(t), e)
		before, after := byBin(e, plan)
		for bin := range before {
			if was, is := sum(before[bin]), sum(after[bin]); math.Abs(is-was) > 1e-13*was {
				t.Fatalf("bin %d weighed %g and now weighs %g", bin, was, is)
			}
		}
		if slices.ContainsFunc(plan.Weight, func(w float64) bool { return !(w > 0) }) {
			t.Fatalf("a weight is not positive: %v", plan.Weight)
		}
	})
}

func TestTargetCountIsMet(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		e := ensembles(t)
		before, after := byBin(e, planOf(t, DefaultRules(), e))
		for bin, count := range e.Counts {
			if len(before[bin]) > 0 && len(after[bin]) != count {
				t.Fatalf("bin %d has %d walkers, want %d", bin, len(after[bin]), count)
			}
		}
	})
}

// plainRules applies the rules to one bin as they are stated, sorting afresh at every step.
func plainRules(rules Rules, w []float64, target int) []float64 {
	ideal := sum(w) / float64(target)
	split := func(limit, piece float64) {
		var next []float64
		for _, weight := range w {
			copies := 1.0
			if weight > limit {
				copies = math.Ceil(weight / piece)
			}
			next = append(next, slices.Repeat([]float64{weight / copies}, int(copies))...)
		}
		w = slices.Sorted(slices.Values(next))
	}
	mergeLightest := func(n int) { w = slices.Sorted(slices.Values(append(w[n:], sum(w[:n])))) }
	lightest := func(holds func(n int) bool) (n int) {
		for n < len(w) && holds(n+1) {
			n++
		}
		return n
	}
	if target == 1 {
		mergeLightest(len(w))
	} else {
		split(rules.SplitThreshold*ideal, ideal)
		fits := func(n int) bool { return sum(w[:n]) <= rules.MergeCutoff*ideal }
		for lightest(fits) >= 2 {
			mergeLightest(lightest(fits))
		}
		for rules.AdjustCounts && len(w) < target {
			half := w[len(w)-1] / 2
			w = slices.Sorted(slices.Values(append(w[:len(w)-1], half, half)))
		}
		for rules.AdjustCounts && len(w) > target {
			mergeLightest(2)
		}
	}
	if rules.Thresholds {
		split(rules.Largest, rules.Largest)
		if n := lightest(func(n int) bool { return w[n-1] < rules.Smallest }); n >= 2 {
			mergeLightest(n)
		}
	}
	return w
}

func toRounding(a, b float64) bool { return math.Abs(a/b-1) < 1e-13 }

func TestWeightsAreThoseOfThePlainRules(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		e, rules := ensembles(t), anyRules(t)
		before, after := byBin(e, planOf(t, rules, e))
		for bin, count := range e.Counts {
			if len(before[bin]) == 0 {
				continue
			}
			slices.Sort(after[bin])
			if want := plainRules(rules, before[bin], count); !slices.EqualFunc(after[bin], want, toRounding) {
				t.Fatalf("bin %d:\n got %v\nwant %v", bin, after[bin], want)
			}
		}
	})
}

func TestGenealogyNamesEveryWalkerAndNoneTwice(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		e := ensembles(t)
		plan := planOf(t, anyRules(t), e)
		named, rest := make([]bool, len(e.Bin)), plan.Sources
		for i, count := range plan.NSources {
			sources, available := rest[:count], 0.0
			rest = rest[count:]
			for k, source := range sources {
				named[source], available = true, available+e.Weight[source]
				if e.Bin[source] != e.Bin[plan.From[i]] || slices.Contains(sources[:k], source) {
					t.Fatalf("walker %d has sources %v", i, sources)
				}
			}
			if !slices.Contains(sources, plan.From[i]) || plan.Weight[i] > available*(1+1e-13) {
				t.Fatalf("walker %d, from %d, weighs %g but its sources %v weigh %g",
					i, plan.From[i], plan.Weight[i], sources, available)
			}
		}
		if len(rest) > 0 || len(plan.NSources) != len(plan.From) || slices.Contains(named, false) {
			t.Fatalf("the sources do not cover the walkers: %v", named)
		}
	})
}

// worstBias resamples many times and returns, in standard errors, how far the
// mean weight of some walker's descendants lies from its own weight. Walkers
// that survive too seldom for a normal error are passed over.
func worstBias(t *testing.T, e Ensemble, tamper func(*Plan)) (worst float64) {
	const trials = 4000
	resampler, plan := &SplitMerge{Rules: DefaultRules()}, new(Plan)
	sums, squares := make([]float64, len(e.Weight)), make([]float64, len(e.Weight))
	for trial := range trials {
		if err := resampler.Resample(e, keyOf(trial), plan); err != nil {
			t.Fatal(err)
		}
		tamper(plan)
		ratio := make([]float64, len(e.Weight))
		for i, from := range plan.From {
			ratio[from] += plan.Weight[i] / e.Weight[from]
		}
		for i, r := range ratio {
			sums[i], squares[i] = sums[i]+r, squares[i]+r*r
		}
	}
	before, _ := byBin(e, plan)
	for i, weight := range e.Weight {
		if ideal := sum(before[e.Bin[i]]) / float64(e.Counts[e.Bin[i]]); weight*trials > 200*ideal {
			mean := sums[i] / trials
			worst = max(worst, math.Abs(mean-1)/math.Sqrt(max(squares[i]/trials-mean*mean, 1e-18)/trials))
		}
	}
	return worst
}

func TestResamplingIsUnbiased(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	e := Ensemble{Limit: limit}
	for bin, scale := range []float64{0.02, 1e-10, 1e-100, 1e-200, 1e-298, 1e-298} {
		e.Counts = append(e.Counts, []int{1, 3, 12, 40}[bin%4])
		for range 25 {
			e.Weight = append(e.Weight, scale*math.Pow(10, -2*random.Float64()))
			e.Bin = append(e.Bin, int32(bin))
		}
	}
	// Of 150 walkers, one strays by 4.5 standard errors once in a thousand seeds.
	if worst := worstBias(t, e, func(*Plan) {}); worst > 4.5 {
		t.Errorf("a walker's expected weight is off by %.1f standard errors", worst)
	}
	calls := 0
	favourFirst := func(plan *Plan) { // in one trial of ten, the lone walker of bin 0 is not drawn by weight
		calls++
		if calls%10 == 0 {
			plan.From[0] = 0
		}
	}
	if worst := worstBias(t, e, favourFirst); worst <= 4.5 {
		t.Errorf("a planted bias shows as only %.1f standard errors", worst)
	}
}

func TestPlanIsTheSameForAnyNumberOfWorkers(t *testing.T) {
	random := rand.New(rand.NewPCG(3, 4))
	e := Ensemble{Limit: limit, Counts: slices.Repeat([]int{300}, 70)}
	for range 5 * walkersPerShare {
		e.Weight = append(e.Weight, 1e-6*random.ExpFloat64())
		e.Bin = append(e.Bin, int32(random.IntN(8)*random.IntN(9)))
	}
	want := planOf(t, DefaultRules(), e)
	for _, workers := range []int{2, 3, 64} {
		got := &Plan{Genealogy: true}
		resampler := &SplitMerge{Rules: DefaultRules(), Workers: workers}
		if err := resampler.Resample(e, keyOf(0), got); err != nil || !reflect.DeepEqual(got, want) {
			t.Errorf("%d workers give another plan (error %v)", workers, err)
		}
	}
}

func TestTiniestWeightsAreNeverSplitToZero(t *testing.T) {
	rules := DefaultRules()
	rules.Thresholds = false
	tiny := Ensemble{Limit: limit, Weight: []float64{5e-324, 1e-323}, Bin: []int32{0, 0}, Counts: []int{100}}
	plan := planOf(t, rules, tiny)
	if !slices.Equal(plan.Weight, []float64{1.5e-323}) {
		t.Errorf("got %v", plan.Weight)
	}
}

func TestRefusals(t *testing.T) {
	lone := func(count int) Ensemble {
		return Ensemble{Limit: limit, Weight: []float64{1}, Bin: []int32{0}, Counts: []int{count}}
	}
	resampler := &SplitMerge{Rules: DefaultRules()}
	err := resampler.Resample(lone(0), keyOf(0), new(Plan))
	if err == nil || !strings.Contains(err.Error(), "target count is 0") {
		t.Errorf("a walker in a bin with count 0: %v", err)
	}
	if err := resampler.Resample(lone(math.MaxInt), keyOf(0), new(Plan)); !errors.Is(err, TooManyError(limit)) {
		t.Errorf("a huge count: %v", err)
	}
	resampler.Rules.Largest = 1e-30
	if err := resampler.Resample(lone(2), keyOf(0), new(Plan)); !errors.Is(err, TooManyError(limit)) {
		t.Errorf("a tiny largest weight: %v", err)
	}
}

func TestSorterIsStable(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		var walkers []walker
		for i, weight := range ensembles(t).Weight {
			walkers = append(walkers, walker{weight: weight, from: int32(i)})
		}
		want := slices.Clone(walkers)
		slices.SortStableFunc(want, func(a, b walker) int { return cmp.Compare(a.weight, b.weight) })
		new(sorter).sort(walkers)
		if !slices.Equal(walkers, want) {
			t.Fatalf("got %v", walkers)
		}
	})
}
