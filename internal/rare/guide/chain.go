package guide

import "math"

// chain is a Markov model of one step. A step leads from a cell to an outcome:
// 2 × the cell in which it ends, plus 1 if it ends inside the condition.
type chain [][]edge

type edge struct {
	outcome int32
	// noise is the part of an ordinary step's variance that the edge adds: 1, but for the steps that are forced.
	noise  float32
	chance float64
}

// negligible is where values are cut to 0, short of the slow subnormal numbers.
const negligible = 1e-300

// move is a step as a chain sees it.
type move struct {
	from, outcome, magnitude int32
	odds                     float64
}

// countChain estimates a chain from moves, and returns how many count in each cell.
//
// Where a cell is one state, every move from it is as good as another. Where it
// lumps several, the pilots have favoured the rare ones, and counting those in
// full would lend their prospects to the common ones. Counting by weight would
// cure that, and leave a few moves to decide everything. So only the moves that
// are lighter than is usual in their cell count for less.
func countChain(cells, outcomes int, moves []move) (c chain, evidence []float64) {
	next := make([]int32, cells+1)
	for _, m := range moves {
		next[m.from+1]++
	}
	for cell := range cells {
		next[cell+1] += next[cell]
	}
	sorted := make([]move, len(moves))
	for _, m := range moves {
		sorted[next[m.from]] = m
		next[m.from]++
	}
	c, evidence = make(chain, cells), make([]float64, cells)
	counts, noises, first := make([]float64, outcomes), make([]float64, outcomes), int32(0)
	for cell := range c {
		seen := sorted[first:next[cell]]
		first = next[cell]
		usual, total := usualMagnitude(seen), 0.0
		for _, m := range seen {
			share := 1 / float64(uint64(1)<<min(max(usual-m.magnitude, 0), 60))
			noise := 1.0
			if m.odds > 0 {
				share, noise = float64(share*m.odds), m.odds
			}
			counts[m.outcome] += share
			noises[m.outcome] += float64(share * noise)
			total += share
		}
		evidence[cell] = total
		for _, m := range seen {
			if counts[m.outcome] > 0 {
				c[cell] = append(c[cell], edge{m.outcome, float32(noises[m.outcome] / counts[m.outcome]), counts[m.outcome] / total})
				counts[m.outcome], noises[m.outcome] = 0, 0
			}
		}
	}
	return c, evidence
}

// usualMagnitude returns the magnitude that a quarter of the moves reach.
func usualMagnitude(moves []move) int32 {
	var counts [1100]int32 // by the negated exponent
	for _, m := range moves {
		counts[max(1-m.magnitude, 0)]++
	}
	heavier := 0
	for i, count := range counts {
		if heavier += int(count); 4*heavier >= len(moves) {
			return int32(1 - i)
		}
	}
	return 0
}

// expect sets each cell's mean of a function of the outcome.
func (c chain) expect(ofOutcome, ofCell []float64) {
	for cell, edges := range c {
		sum := 0.0
		for _, e := range edges {
			sum += e.chance * ofOutcome[e.outcome]
		}
		if math.Abs(sum) < negligible {
			sum = 0
		}
		ofCell[cell] = sum
	}
}

// push sets the distribution of outcomes that follows from one over cells.
func (c chain) push(ofCell, ofOutcome []float64) {
	clear(ofOutcome)
	for cell, edges := range c {
		if mass := ofCell[cell]; mass > negligible {
			for _, e := range edges {
				ofOutcome[e.outcome] += e.chance * mass
			}
		}
	}
}

// deviation returns each cell's root mean square of a function of the outcome,
// less centre[cell] unless that is nil. It scales the squares, which would underflow.
func (c chain) deviation(ofOutcome, centre []float64) []float64 {
	result := make([]float64, len(c))
	for cell, edges := range c {
		var middle, largest, sum float64
		if centre != nil {
			middle = centre[cell]
		}
		for _, e := range edges {
			if size := math.Abs(ofOutcome[e.outcome] - middle); size > largest {
				largest = size
			}
		}
		if largest < negligible {
			continue
		}
		scale := 1 / largest
		for _, e := range edges {
			scaled := (ofOutcome[e.outcome] - middle) * scale
			sum += e.chance * float64(e.noise) * scaled * scaled
		}
		result[cell] = largest * math.Sqrt(sum)
	}
	return result
}
