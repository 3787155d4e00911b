package infer

import (
	"github.com/gowest-sim/gowest/internal/base/stats"
	"github.com/gowest-sim/gowest/internal/rare/replicate"
	"github.com/gowest-sim/gowest/internal/we/msm"
)

// pooled is the mean of some replicates' measurements.
type pooled struct {
	value   float64
	tallies [replicate.Stretches][]msm.Tally
}

// pool returns the mean of all the results but one; of all, if omitted is -1.
func pool(results []replicate.Result, omitted int) *pooled {
	count := len(results)
	if omitted >= 0 {
		count--
	}
	p := new(pooled)
	for i := range results {
		if i != omitted {
			p.add(1/float64(count), &results[i])
		}
	}
	return p
}

func (p *pooled) add(factor float64, r *replicate.Result) {
	p.value += factor * r.Value
	for stretch, tallies := range r.Tallies {
		if p.tallies[stretch] == nil {
			p.tallies[stretch] = make([]msm.Tally, len(tallies))
		}
		for basin, tally := range tallies {
			p.tallies[stretch][basin].Add(factor, tally)
		}
	}
}

func jackknife(results []replicate.Result, f func(*pooled) float64) (value, stderr, bias float64) {
	return stats.Jackknife(len(results), func(omitted int) float64 { return f(pool(results, omitted)) })
}
