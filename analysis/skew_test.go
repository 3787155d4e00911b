package analysis

import (
	"math"
	"math/rand/v2"
	"testing"
)

// Ten lognormal replicates with σ = 1 have a skewness of 6. Student's interval then ends below the truth too often.
func TestIntervalsCoverSkewedReplicates(t *testing.T) {
	const trials, replicates, truth = 4000, 10, 1e-200
	random := rand.New(rand.NewPCG(4, 4))
	covered := map[string]float64{}
	for range trials {
		d := newDigest(replicates, 1)
		f := Flux{Range: Range{1, 1}, standing: newSamples(replicates, 1)}
		for range replicates {
			series := []float64{truth * math.Exp(random.NormFloat64()-0.5)}
			d.add(series)
			f.Series = append(f.Series, series)
		}
		flux, mfpt := f.Part(f.Range)
		for name, e := range map[string]Estimate{
			"probability": d.probability(), "inflow": d.flux(), "flux": flux, "MFPT": mfpt.Inverse(),
			"Student": FromReplicates(d.means),
		} {
			if e.Low < truth && truth < e.High {
				covered[name]++
			}
		}
	}
	t.Log(covered)
	// No interval is exact for so few. This one must make up half of what Student's lacks, and not overshoot.
	tolerance := 4 * math.Sqrt(0.95*0.05/trials)
	student := covered["Student"] / trials
	if student > 0.95-4*tolerance {
		t.Errorf("Student's interval covers %.3f, so the test would not notice ignored skew", student)
	}
	for _, name := range []string{"probability", "inflow", "flux", "MFPT"} {
		if share := covered[name] / trials; share < (student+0.95)/2 || share > 0.95+tolerance {
			t.Errorf("%s: %.3f cover, and %.3f of Student's", name, share, student)
		}
	}
}

func TestProbabilityIntervalsStayInRange(t *testing.T) {
	for _, values := range [][]float64{{1, 1, 1}, {1, 1 + 1e-15}, {0, 1}, {0, 1e-300}, {0.5, 0.5}, {0.99, 1, 0.98}} {
		e := FromReplicates(values).asProbability(len(values))
		if !(0 <= e.Low && e.Low <= e.Value && e.Value <= e.High && e.High <= max(1, e.Value)) {
			t.Errorf("%v gives %#v", values, e)
		}
	}
}
