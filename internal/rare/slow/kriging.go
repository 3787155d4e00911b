package slow

import (
	"math"

	"github.com/gowest-sim/gowest/internal/base/fmath"
	"github.com/gowest-sim/gowest/internal/base/tuning"
)

// reading is a measured logarithm.
type reading struct {
	place           []float64
	value, variance float64
}

// kriging interpolates readings by a Gaussian process with Matérn's covariance of order 3/2 (Rasmussen and Williams,
// Gaussian Processes for Machine Learning, algorithm 2.1). That is nearly a cubic spline, and knows its own error.
type kriging struct {
	readings  []reading
	mean      float64
	variance  float64     // of the prior
	factor    [][]float64 // Cholesky's, by row
	surprises []float64   // of each reading after those before it, in deviations
}

// krige widens the prior until the readings are no surprise.
func krige(readings []reading, guess float64) *kriging {
	const widening, mostWidenings = 4, 10
	k := &kriging{readings: readings, mean: guess, variance: tuning.KrigingVariance}
	if len(readings) > 0 {
		k.mean = readings[0].value
	}
	k.fit()
	for n := 0; n < mostWidenings && fmath.Dot(k.surprises, k.surprises) > 2*float64(len(readings)); n++ {
		k.variance *= widening
		k.fit()
	}
	return k
}

func (k *kriging) fit() {
	k.factor, k.surprises = nil, nil
	for _, r := range k.readings {
		f := k.at(r.place)
		deviation := math.Sqrt(k.covariance(f, f) + r.variance)
		k.factor = append(k.factor, append(f.loadings, deviation))
		k.surprises = append(k.surprises, (r.value-f.value)/deviation)
	}
}

func (k *kriging) prior(a, b []float64) float64 {
	squares := 0.0
	for i := range a {
		squares += float64((a[i] - b[i]) * (a[i] - b[i]))
	}
	distance := math.Sqrt(squares) / tuning.KrigingRange
	return float64(k.variance * (1 + distance) * fmath.Exp(-distance))
}

// forecast is the process at one place.
type forecast struct {
	place    []float64
	value    float64
	loadings []float64 // on the surprises
}

func (k *kriging) at(place []float64) forecast {
	loadings := make([]float64, len(k.factor))
	for i, row := range k.factor {
		loadings[i] = (k.prior(place, k.readings[i].place) - fmath.Dot(row[:i], loadings[:i])) / row[i]
	}
	return forecast{place, k.mean + fmath.Dot(loadings, k.surprises), loadings}
}

func (k *kriging) covariance(a, b forecast) float64 {
	return k.prior(a.place, b.place) - fmath.Dot(a.loadings, b.loadings)
}
