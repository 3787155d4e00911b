package infer

import (
	"math"

	"github.com/gowest-sim/gowest/internal/base/fmath"
	"github.com/gowest-sim/gowest/internal/base/stats"
	"github.com/gowest-sim/gowest/internal/rare/replicate"
	"github.com/gowest-sim/gowest/internal/we/msm"
)

// A steady state is the one mixture of the runs from its basins in which no basin gains
// weight (see msm.Tally). The tallies are first pooled over the replicates, so the
// answer is a ratio of means. Its bias falls as one over their number, and the
// jackknife removes that term.

// Occupancy estimates a probability in the steady state.
type Occupancy struct {
	Walkers   float64 // in a replicate
	PlainCost float64 // see replicate.Design
}

// Infer implements Estimator.
func (o Occupancy) Infer(results []replicate.Result) Inference {
	n := len(results)
	level, stderr, bias := jackknife(results, func(p *pooled) float64 { return p.measured().Inside })
	estimate, done := unsure(level, stderr, n)
	if !done {
		estimate = stats.SkewedProbability(min(unbiased(level, bias), 1), stderr, n-1, float64(n)*o.Walkers)
	}
	return Inference{Estimate: estimate, Level: level, Drifts: drifts(results), PlainCost: o.PlainCost / estimate.Value}
}

// Flux estimates a first-passage time from the steady flux of runs that recycle (Hill's relation;
// Bhatt, Zhang and Zuckerman, J. Chem. Phys. 133, 014110).
type Flux struct {
	Tau float64
}

// Infer implements Estimator.
func (f Flux) Infer(results []replicate.Result) Inference {
	n := len(results)
	time, stderr, bias := jackknife(results, func(p *pooled) float64 {
		steady := p.measured()
		return stats.PassageTime(f.Tau, steady.Inside, steady.Idle)
	})
	estimate, done := unsure(time, stderr, n)
	if !done {
		estimate = stats.SkewedInverse(unbiased(time, bias), stderr, n-1)
	}
	// The time to a rare event is exponential, so each plain passage has a relative variance of 1.
	return Inference{
		Estimate: estimate, Level: pool(results, -1).measured().Inside,
		Drifts: drifts(results), PlainCost: estimate.Value,
	}
}

// unbiased removes the jackknife's bias, where that is small enough for its expansion to hold.
func unbiased(value, bias float64) float64 {
	if math.Abs(bias) < 0.1*value {
		return value - bias
	}
	return value
}

// drifts reports whether runs show that they had not relaxed: the halves of
// their measurement differ, or the stretch before it is far off.
func drifts(results []replicate.Result) bool {
	const fewest = 8
	if len(results) < fewest {
		return false
	}
	// A short stretch of skewed runs is mostly low, with an error to match. Logarithms allow for that.
	differs := func(early, late []int, tolerated, falseAlarms float64) bool {
		shift, stderr, _ := jackknife(results, func(p *pooled) float64 {
			return fmath.Log(max(p.steady(early...).Inside/p.steady(late...).Inside, 1e-9))
		})
		t := stats.StudentQuantile(1-falseAlarms/2, len(results)-1)
		return math.Abs(fmath.Exp(shift)-1) > tolerated && math.Abs(shift) > t*stderr
	}
	halves := []int{replicate.FirstHalf, replicate.SecondHalf}
	return differs(halves[:1], halves[1:], 0, 0.002) || differs([]int{replicate.LateRelaxation}, halves, 0.25, 0.005)
}

// steady returns the steady state as some stretches together show it.
func (p *pooled) steady(stretches ...int) msm.Tally {
	tallies := make([]msm.Tally, len(p.tallies[0]))
	for _, stretch := range stretches {
		for basin, tally := range p.tallies[stretch] {
			tallies[basin].Add(1/float64(len(stretches)), tally)
		}
	}
	return msm.Combine(tallies)
}

func (p *pooled) measured() msm.Tally { return p.steady(replicate.FirstHalf, replicate.SecondHalf) }
