package stats

import "math"

// Moments accumulates the mean and spread of independent values, one at a time (Welford,
// Technometrics 4, 419). The zero value holds none.
type Moments struct {
	count, sum float64
	// squares is the sum of squared deviations over unit². The squares of small weights would
	// underflow, so unit follows the largest deviation; as a power of two, it adds no rounding.
	squares, unit float64
}

// MomentsOf returns the moments of some values.
func MomentsOf(values []float64) Moments {
	var m Moments
	m.Add(values...)
	return m
}

// Add takes in more values.
func (m *Moments) Add(values ...float64) {
	for _, value := range values {
		if m.count > 0 {
			m.addDeviation(value - m.Mean())
		}
		m.count++
		m.sum += value
	}
}

func (m *Moments) addDeviation(deviation float64) {
	if deviation == 0 {
		return
	}
	if math.Abs(deviation) > 2*m.unit {
		_, exponent := math.Frexp(deviation)
		unit := math.Ldexp(0.5, exponent)
		shrink := m.unit / unit
		m.squares *= shrink * shrink
		m.unit = unit
	}
	deviation /= m.unit
	m.squares += deviation * deviation * m.count / (m.count + 1)
}

// Count returns the number of values.
func (m Moments) Count() int { return int(m.count) }

// Mean returns the mean, which is NaN without values.
func (m Moments) Mean() float64 { return m.sum / m.count }

// Varies reports whether the values differ.
func (m Moments) Varies() bool { return m.squares != 0 }

// StdErr returns the standard error of the mean, which is NaN with fewer than two values.
func (m Moments) StdErr() float64 { return math.Sqrt(m.squares/(m.count-1)/m.count) * m.unit }

// Estimate returns the mean with Student's interval.
func (m Moments) Estimate() Estimate {
	if m.count < 2 {
		return WithoutError(m.Mean())
	}
	return Student(m.Mean(), m.StdErr(), m.Count()-1)
}

// Mean returns the mean of some values, added in order so that every CPU gives the same bits.
func Mean(values []float64) float64 {
	sum := 0.0
	for _, value := range values {
		sum += value
	}
	return sum / float64(len(values))
}
