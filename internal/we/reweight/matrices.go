package reweight

import "math"

// Average is a mean over the window's iterations, with its standard error if
// they were independent.
type Average struct{ Mean, Error []float64 }

// Averages returns the populations of the bins, and the fluxes and rates
// between them as Bins × Bins matrices by starting bin. As in WESTPA's
// records, a rate is the mean ratio over the iterations in which its starting
// bin was occupied; reweighting uses the ratio of the means.
func (w *Window) Averages() (populations, fluxes, rates Average) {
	n := w.Bins
	populations, fluxes, rates = newAverage(n), newAverage(n*n), newAverage(n*n)
	occupied := make([]int, n)
	for _, m := range w.iterations {
		for r, row := range m.rows {
			occupied[row.from]++
			populations.add(int(row.from), row.population)
			to, flux := m.row(r)
			for k := range to {
				fluxes.add(int(row.from)*n+int(to[k]), flux[k])
				rates.add(int(row.from)*n+int(to[k]), flux[k]/row.population)
			}
		}
	}
	for from := range n {
		populations.finish(from, len(w.iterations))
		for to := range n {
			fluxes.finish(from*n+to, len(w.iterations))
			rates.finish(from*n+to, occupied[from])
		}
	}
	return populations, fluxes, rates
}

func newAverage(n int) Average { return Average{make([]float64, n), make([]float64, n)} }

// add keeps the sum in Mean and the root of the sum of squares in Error.
func (a Average) add(i int, value float64) {
	a.Mean[i] += value
	a.Error[i] = math.Hypot(a.Error[i], value)
}

func (a Average) finish(i, samples int) {
	if a.Mean[i] == 0 {
		return
	}
	count := float64(samples)
	ratio := a.Error[i] / a.Mean[i]
	a.Mean[i] /= count
	a.Error[i] = a.Mean[i] * math.Sqrt(max(0, count*ratio*ratio-1)/max(1, count-1))
}
