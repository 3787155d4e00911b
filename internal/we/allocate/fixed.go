package allocate

import (
	"cmp"
	"math"
	"slices"

	"github.com/gowest-sim/gowest/internal/base/flat"
	"github.com/gowest-sim/gowest/internal/base/tuning"
)

// Fixed spends exactly so many walkers, on the same density as a Mixture. It lines the walkers up
// along the component that wants most of each, and cuts the lines into bins that are worth a few children.
type Fixed struct {
	Walkers int
	mixture Mixture
}

// Allocate implements Allocator.
func (f *Fixed) Allocate(e *Ensemble, bin []int32) (counts []int, order []int32) {
	m := &f.mixture
	m.Allocate(e, bin)
	wanted := make([]float64, len(bin))
	for i, weight := range e.Weight {
		wanted[i] = weight * m.density[i]
	}
	scale := float64(f.Walkers) / max(flat.Sum(wanted), math.SmallestNonzeroFloat64)
	for i := range wanted {
		wanted[i] = max(min(wanted[i]*scale, float64(f.Walkers)), math.SmallestNonzeroFloat64)
	}
	order = f.lineUp(e)
	var need []float64
	for size := tuning.BinWalkers; need == nil || len(need) > f.Walkers; size *= 2 {
		need = f.cut(e, order, wanted, size, bin)
	}
	return apportion(need, f.Walkers), order
}

// component returns 0 for a walker that the function wants most, and else 1 + the number of the direction.
func (f *Fixed) component(walker int32) int {
	return int(f.mixture.stratum[walker]+strataPerComponent-1) / strataPerComponent
}

func (f *Fixed) lineUp(e *Ensemble) []int32 {
	order, heights := make([]int32, len(e.Weight)), make([]float64, len(e.Weight))
	for i := range order {
		order[i] = int32(i)
		if c := f.component(order[i]); c > 0 {
			heights[i] = e.Directions[c-1].Heights[i*e.Directions[c-1].Stride]
		} else if e.Function.Of != nil {
			heights[i] = e.Function.Of[i].Value
		}
	}
	slices.SortFunc(order, func(a, b int32) int {
		return cmp.Or(f.component(a)-f.component(b), cmp.Compare(heights[b], heights[a]), int(a-b))
	})
	return order
}

// cut ends a bin once it wants enough. It does so early before a walker whose children would be far heavier, since
// the lighter ones would vanish in it, and where a merge would add more variance than one more child could save.
func (f *Fixed) cut(e *Ensemble, order []int32, wanted []float64, size float64, bin []int32) (need []float64) {
	const early, unlike = 4, 4
	values, spread := make([]float64, len(order)), 0.0
	for i, importance := range e.Function.Of {
		values[i], spread = importance.Value, spread+float64(e.Weight[i]*importance.Spread)
	}
	bearable := spread / float64(f.Walkers) * size / tuning.BinWalkers
	var first int32
	var weight, worth float64 // of the last bin
	for _, walker := range order {
		last, own := len(need)-1, e.Weight[walker]
		ratio := f.mixture.density[first] / f.mixture.density[walker]
		differs := f.component(walker) != f.component(first) || ratio > unlike || ratio*unlike < 1
		noise := math.Sqrt(weight) * math.Sqrt(own) * math.Abs(worth/weight-values[walker])
		if last < 0 || need[last] >= size || differs && need[last] >= size/early || bearable > 0 && noise > bearable {
			need, first, weight, worth = append(need, 0), walker, 0, 0
		}
		bin[walker] = int32(len(need) - 1)
		need[len(need)-1] += wanted[walker]
		weight, worth = weight+own, worth+float64(own*values[walker])
	}
	return need
}

// apportion gives each bin at least one walker, and the rest where they lower Σ need²/count most.
func apportion(need []float64, total int) []int {
	counts, spare := make([]int, len(need)), float64(total-len(need))/float64(total)
	for i := range need {
		counts[i] = max(1, int(need[i]*spare))
		total -= counts[i]
	}
	gain := func(i int) float64 { return need[i] * need[i] / float64(counts[i]*(counts[i]+1)) }
	for ; total > 0; total-- {
		best := 0
		for i := range need {
			if gain(i) > gain(best) {
				best = i
			}
		}
		counts[best]++
	}
	return counts
}
