package analysis

import (
	"encoding/json"
	"math"
	"math/rand/v2"
	"testing"
)

// correlated returns a stationary series with mean 10 and the given correlation time.
func correlated(random *rand.Rand, n int, correlation float64) []float64 {
	memory := (correlation - 1) / (correlation + 1)
	series, x := make([]float64, n), random.NormFloat64()
	for i := range series {
		x = memory*x + math.Sqrt(1-memory*memory)*random.NormFloat64()
		series[i] = 10 + x
	}
	return series
}

func near(got, want, tolerance float64) bool {
	return got == want || math.Abs(got-want) <= tolerance*math.Abs(want)
}

func TestReplicatesGiveStudentsInterval(t *testing.T) {
	for _, scale := range []float64{1, 1e-300, 1e300} {
		e := FromReplicates([]float64{9 * scale, 10 * scale, 11 * scale, 14 * scale})
		stderr := math.Sqrt(14.0/3/4) * scale
		if !near(e.Value, 11*scale, 1e-14) || !near(e.StdErr, stderr, 1e-14) ||
			!near(e.High, 11*scale+3.182446*stderr, 1e-6) {
			t.Errorf("scale %g: %+v", scale, e)
		}
		if inverse := e.Inverse(); !near(inverse.StdErr/inverse.Value, stderr/e.Value, 1e-14) || inverse.Low != 1/e.High {
			t.Errorf("scale %g: inverse %+v", scale, inverse)
		}
	}
}

func TestNoHonestError(t *testing.T) {
	ramp := make([]float64, 200)
	for i := range ramp {
		ramp[i] = float64(i)
	}
	for name, e := range map[string]Estimate{
		"one replicate": FromReplicates([]float64{3}),
		"never seen":    FromReplicates([]float64{0, 0, 0}),
		"short series":  FromSeries([]float64{1, 2, 1}),
		"empty series":  FromSeries(make([]float64, 50)),
		"pure trend":    FromSeries(ramp),
	} {
		var fields map[string]any
		text, err := json.Marshal(e)
		if err == nil {
			err = json.Unmarshal(text, &fields)
		}
		if err != nil || e.HasError() || e.Note == "" || fields["stderr"] != nil || fields["interval"] != nil {
			t.Errorf("%s: %s, %v", name, text, err)
		}
	}
}

func TestSeriesIntervalCovers(t *testing.T) {
	const trials = 1000
	tolerance := 4 * math.Sqrt(0.95*0.05/trials)
	for _, c := range []struct {
		n                    int
		correlation, scatter float64
	}{{30, 1, 0}, {200, 1, 0}, {200, 5, 0}, {350, 20, 0}, {2000, 50, 0}, {350, 60, 0.8}} {
		random := rand.New(rand.NewPCG(1, uint64(c.n)))
		var given, covered, naive float64
		for range trials {
			series := correlated(random, c.n, c.correlation)
			for i := range series {
				series[i] += c.scatter * random.NormFloat64()
			}
			if e := FromSeries(series); e.HasError() {
				given++
				if e.Low < 10 && 10 < e.High {
					covered++
				}
			}
			if e := FromReplicates(series); e.Low < 10 && 10 < e.High {
				naive++
			}
		}
		t.Logf("%+v: given %v, coverage %.3f, ignoring correlation %.3f", c, given, covered/given, naive/trials)
		if given < 0.9*trials || math.Abs(covered/given-0.95) > tolerance {
			t.Errorf("%+v: %v errors given, %v cover", c, given, covered)
		}
		if c.correlation > 1 && naive/trials > 0.95-tolerance {
			t.Errorf("%+v: the test would not notice ignored correlation", c)
		}
	}
}

func TestSeriesErrorKeepsRelativeAccuracy(t *testing.T) {
	series := correlated(rand.New(rand.NewPCG(2, 2)), 300, 4)
	plain := FromSeries(series)
	for i := range series {
		series[i] *= 1e-300
	}
	if tiny := FromSeries(series); !near(tiny.StdErr, plain.StdErr*1e-300, 1e-10) {
		t.Errorf("%v against %v", tiny, plain)
	}
}

func TestDrifts(t *testing.T) {
	const trials, n = 300, 400
	shapes := map[string]struct {
		level       func(i float64) float64
		least, most float64
	}{
		"steady":      {func(float64) float64 { return 1e-300 }, 0, 0.05},
		"slow start":  {func(i float64) float64 { return 1 / (1 + math.Exp((60-i)/10)) }, 0.99, 1},
		"exponential": {func(i float64) float64 { return math.Exp(i / 10) }, 0.99, 1},
		"falling":     {func(i float64) float64 { return 1 + 4*math.Exp(-i/80) }, 0.95, 1},
	}
	for name, shape := range shapes {
		for _, replicates := range []int{1, 5} {
			random, flagged := rand.New(rand.NewPCG(3, 3)), 0.0
			for range trials {
				runs := make([][]float64, replicates)
				for r := range runs {
					runs[r] = correlated(random, n, 8)
					for i, x := range runs[r] {
						runs[r][i] = shape.level(float64(i)) * math.Exp((x-10)/2)
					}
				}
				if Drifts(runs...) {
					flagged++
				}
			}
			t.Logf("%s, %d replicates: %.3f flagged", name, replicates, flagged/trials)
			if share := flagged / trials; share < shape.least || share > shape.most {
				t.Errorf("%s, %d replicates: %.3f flagged", name, replicates, share)
			}
		}
	}
}
