// Package reweight shortens the approach to a steady state (Bhatt, Zhang and
// Zuckerman, J. Chem. Phys. 133, 014110). From the weight seen to move between
// bins in recent iterations it estimates a Markov chain, and scales the walkers
// of each bin to that bin's stationary probability.
//
// Only bins that have been seen to reach each other say anything about each
// other's weights. So each such group is solved alone and keeps its total, and
// a bin that is empty, new, or never left keeps the weight that it has.
package reweight

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/gowest-sim/gowest/internal/base/flat"
)

// Schedule says when to reweight, and from which iterations.
type Schedule struct {
	Period   int     // iterations from one reweighting to the next
	Fraction float64 // the window as a share of the run so far; 0 to use Count
	Count    int     // the window in iterations, or the cap on a Fraction; 0 for no cap
}

// First returns the first iteration of the window that ends with iteration n.
func (s Schedule) First(n int) int {
	size := s.Count
	if s.Fraction > 0 {
		size = int(float64(n) * s.Fraction)
		if s.Count > 0 {
			size = min(size, s.Count)
		}
	}
	return max(1, n-size)
}

// Window holds the moves between bins in recent iterations.
type Window struct {
	Bins       int
	iterations []moves

	row     []float64 // scratch: by bin, zero between uses
	touched []int32
}

// moves is one iteration's weight by the bins in which it started and ended.
type moves struct {
	number int
	rows   []row
	to     []int32
	flux   []float64
}

// row is a starting bin, whose moves end at index end.
type row struct {
	from, end  int32
	population float64
}

// Observe adds iteration n, in which each walker went from one bin to another.
// A recycled walker goes to the bin in which it starts again.
func (w *Window) Observe(n int, weight []float64, from, to []int32) {
	if w.row == nil {
		w.row = make([]float64, w.Bins)
	}
	order := make([]int32, len(weight))
	for i := range order {
		order[i] = int32(i)
	}
	if !slices.IsSorted(from) { // they are, unless reweighting has bins of its own
		slices.SortStableFunc(order, func(a, b int32) int { return int(from[a] - from[b]) })
	}
	m := moves{number: n}
	for i, walker := range order {
		w.add(to[walker], weight[walker])
		if i+1 < len(order) && from[order[i+1]] == from[walker] {
			continue
		}
		population := 0.0
		w.flush(func(bin int32, flux float64) {
			m.to, m.flux = append(m.to, bin), append(m.flux, flux)
			population += flux
		})
		m.rows = append(m.rows, row{from[walker], int32(len(m.to)), population})
	}
	m.rows, m.to, m.flux = slices.Clone(m.rows), slices.Clone(m.to), slices.Clone(m.flux) // without spare room
	w.iterations = append(w.iterations, m)
}

func (w *Window) add(bin int32, amount float64) {
	if w.row[bin] == 0 && amount > 0 {
		w.touched = append(w.touched, bin)
	}
	w.row[bin] += amount
}

func (w *Window) flush(take func(bin int32, sum float64)) {
	for _, bin := range w.touched {
		take(bin, w.row[bin])
		w.row[bin] = 0
	}
	w.touched = w.touched[:0]
}

// Forget drops the iterations before first.
func (w *Window) Forget(first int) {
	w.iterations = slices.DeleteFunc(w.iterations, func(m moves) bool { return m.number < first })
}

// edge is the chance that weight in some bin is in bin to one iteration later.
type edge struct {
	to   int32
	rate float64
}

// chain estimates the transition probabilities, as a list of edges for each
// bin: the window's summed flux over its summed population. A mean of each
// iteration's ratio, which WESTPA takes, is biased: a bin is heavy just when a
// heavy walker has come in from the likely side, and is about to go back.
func (w *Window) chain() [][]edge {
	type piece struct{ iteration, row int32 }
	pieces := make([][]piece, w.Bins)
	for i, m := range w.iterations {
		for r, row := range m.rows {
			pieces[row.from] = append(pieces[row.from], piece{int32(i), int32(r)})
		}
	}
	edges := make([][]edge, w.Bins)
	for from, list := range pieces {
		total := 0.0
		for _, p := range list {
			m := &w.iterations[p.iteration]
			to, flux := m.row(int(p.row))
			for k := range to {
				w.add(to[k], flux[k])
			}
			total += m.rows[p.row].population
		}
		w.flush(func(to int32, sum float64) { edges[from] = append(edges[from], edge{to, sum / total}) })
	}
	return edges
}

func (m *moves) row(r int) (to []int32, flux []float64) {
	start := int32(0)
	if r > 0 {
		start = m.rows[r-1].end
	}
	return m.to[start:m.rows[r].end], m.flux[start:m.rows[r].end]
}

// Apply scales the weights of walkers in the given bins to the stationary
// state. If it cannot, it leaves them as they are and says why.
func (w *Window) Apply(weight []float64, bin []int32) (skipped error) {
	held := make([]float64, w.Bins)
	for i, b := range bin {
		held[b] += weight[i]
	}
	edges := w.chain()
	wanted, solved := slices.Clone(held), false
	for _, group := range communicating(edges) {
		occupied := 0
		for _, b := range group {
			if held[b] > 0 {
				occupied++
			}
		}
		if occupied < 2 {
			continue
		}
		if len(group) > MaxBins {
			return fmt.Errorf("%d bins exchange weight, and the limit is %d; give the plugin coarser bins of its own",
				len(group), MaxBins)
		}
		share(group, stationary(edges, group), held, wanted)
		solved = true
	}
	if !solved {
		return errors.New("no two occupied bins have been seen to exchange weight both ways within the window")
	}
	scaled := flat.Sized[float64](nil, len(weight))
	for i, b := range bin {
		scaled[i] = weight[i] / held[b] * wanted[b]
		if !(scaled[i] > 0) || math.IsInf(scaled[i], 0) {
			return fmt.Errorf("the stationary weight of bin %d is too small to be represented", b)
		}
	}
	copy(weight, scaled)
	return nil
}

// share divides the weight that a group holds among its occupied bins.
func share(group []int32, probability, held, wanted []float64) {
	var weight, norm float64
	for i, b := range group {
		if held[b] > 0 {
			weight, norm = weight+held[b], norm+probability[i]
		}
	}
	for i, b := range group {
		wanted[b] = probability[i] / norm * weight
	}
}
