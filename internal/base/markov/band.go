package markov

import "slices"

// Band is an absorbing chain whose moves join only states with nearby numbers.
type Band struct {
	width  int
	rates  []float64
	ending []float64
}

// NewBand returns a chain with a rate of absorption from each state, and room for moves over at most width states.
func NewBand(ending []float64, width int) *Band {
	return &Band{width, make([]float64, len(ending)*(2*width+1)), slices.Clone(ending)}
}

func (b *Band) place(from, to int) int { return from*2*b.width + b.width + to }

// Add adds to the rate of a move.
func (b *Band) Add(from, to int, rate float64) { b.rates[b.place(from, to)] += rate }

// Times returns the mean time that is spent in each state on the way from state 0 to absorption, and the mean time
// that remains from each state. Every state must lead to absorption. It uses the chain up.
func (b *Band) Times() (spent, remaining []float64) {
	n := len(b.ending)
	leaving := make([]float64, n)
	remaining = slices.Repeat([]float64{1}, n)
	for k := n - 1; k >= 0; k-- {
		first := max(0, k-b.width)
		onward := b.rates[b.place(k, first):b.place(k, k)]
		leaving[k] = b.ending[k]
		for _, rate := range onward {
			leaving[k] += rate
		}
		for j := range onward {
			onward[j] /= leaving[k]
		}
		remaining[k] /= leaving[k]
		returns := slices.ContainsFunc(onward, flows)
		for i := first; i < k; i++ {
			into := b.rates[b.place(i, k)]
			b.ending[i] += float64(into * (b.ending[k] / leaving[k]))
			remaining[i] += float64(into * remaining[k])
			for j := 0; returns && into > 0 && j < len(onward); j++ {
				b.rates[b.place(i, first+j)] += float64(into * onward[j])
			}
		}
	}
	spent = make([]float64, n)
	spent[0] = 1
	for k := range n {
		for i := max(0, k-b.width); i < k; i++ {
			spent[k] += float64(spent[i] * b.rates[b.place(i, k)])
			remaining[k] += float64(b.rates[b.place(k, i)] * remaining[i])
		}
		spent[k] /= leaving[k]
	}
	return spent, remaining
}
