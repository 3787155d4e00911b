package auto

import (
	"math"
	"math/rand/v2"
	"testing"

	"github.com/gowest-sim/gowest/internal/rare/guide"
)

// Replicates are about lognormal. At the largest variance that production allows
// them, the interval must miss at most 2.5% on each side, and not be much wider
// than that needs, also where squares underflow.
func TestIntervalCoversSkewedReplicates(t *testing.T) {
	const trials, level = 20_000, 1e-250
	sigma := math.Sqrt(math.Log(1 + replicateVariance))
	for kind, truth := range map[guide.Kind]float64{guide.At: level, guide.Passage: 1 / level} {
		random := rand.New(rand.NewPCG(1, 1))
		var below, above float64
		for range trials {
			b := batch{plan: plan{Kind: kind, Guide: new(guide.Guide), Walkers: 100, Tau: 1}, results: make([]result, leastReplicates)}
			for i := range b.results {
				r := &b.results[i]
				r.Value = level * math.Exp(sigma*random.NormFloat64()-sigma*sigma/2)
				for stretch := range r.Tallies {
					if kind == guide.Passage {
						r.Tallies[stretch] = []guide.Tally{{Inside: r.Value}}
					}
				}
			}
			switch e := b.estimate(); {
			case !(e.High > truth):
				below++
			case !(e.Low < truth):
				above++
			}
		}
		if max(below, above)/trials > 0.025+4*math.Sqrt(0.025*0.975/trials) || (below+above)/trials < 0.0365 {
			t.Errorf("kind %v: %.4f of the intervals lie below the truth, and %.4f above", kind, below/trials, above/trials)
		}
	}
}

func TestDriftIsNoticed(t *testing.T) {
	for _, test := range []struct {
		name   string
		levels [stretches]float64
		drifts bool
	}{
		{"relaxed", [...]float64{1, 1, 1}, false},
		{"settling just in time", [...]float64{0.9, 1, 1}, false},
		{"rising late", [...]float64{0.4, 1, 1}, true},
		{"rising throughout", [...]float64{0.8, 0.8, 1.2}, true},
		{"falling", [...]float64{2, 1, 1}, true},
	} {
		random := rand.New(rand.NewPCG(1, 2))
		b := batch{plan: plan{Kind: guide.Passage, Guide: new(guide.Guide)}, results: make([]result, leastReplicates)}
		for i := range b.results {
			for stretch, level := range test.levels {
				b.results[i].Tallies[stretch] = []guide.Tally{{Inside: 1e-20 * level * (1 + 0.2*random.NormFloat64())}}
			}
		}
		if b.drifts() != test.drifts {
			t.Errorf("%s: drifts is %v", test.name, !test.drifts)
		}
	}
}

func TestCertaintyKeepsAnError(t *testing.T) {
	if e := probability(1, 0, 2, 1000); e.High != 1 || e.Low != 0.997 {
		t.Errorf("no miss in 1000 gives %+v, want the interval 0.997 to 1", e)
	}
}
