package instanton

import (
	"math"
	"math/bits"
	"slices"
)

// pattern is where the LU factors of a sparse matrix are not zero, row by row. Pivots are on the diagonal.
type pattern struct {
	start, diagonal []int
	column          []int32
	products        int // in one factorisation
	row             []float64
}

type bitset []uint64

func (b bitset) add(i int)    { b[i/64] |= 1 << (i % 64) }
func (b bitset) remove(i int) { b[i/64] &^= 1 << (i % 64) }

func (b bitset) count() (n int) {
	for _, word := range b {
		n += bits.OnesCount64(word)
	}
	return n
}

func (b bitset) members() (list []int) {
	for w, word := range b {
		for ; word != 0; word &= word - 1 {
			list = append(list, 64*w+bits.TrailingZeros64(word))
		}
	}
	return list
}

func (b bitset) unite(other bitset) {
	for w, word := range other {
		b[w] |= word
	}
}

// eliminate orders the unknowns by Markowitz's rule. It returns the new place of each, and the pattern in that order.
func eliminate(size int, entries [][2]int) ([]int, *pattern) {
	rows, columns := make([]bitset, size), make([]bitset, size)
	for i := range size {
		rows[i], columns[i] = make(bitset, size/64+1), make(bitset, size/64+1)
	}
	for _, e := range entries {
		if e[0] != e[1] {
			rows[e[0]].add(e[1])
			columns[e[1]].add(e[0])
		}
	}
	cost := make([]int, size)
	for i := range cost {
		cost[i] = rows[i].count() * columns[i].count()
	}
	p := &pattern{start: []int{0}, row: make([]float64, size)}
	place, filled := make([]int, size), make([][]int, size)
	for next := range size {
		pivot := slices.Index(cost, slices.Min(cost))
		right, below := rows[pivot].members(), columns[pivot].members()
		p.products += cost[pivot]
		place[pivot], cost[pivot] = next, math.MaxInt
		filled[pivot] = append(append(filled[pivot], pivot), right...)
		for _, i := range below {
			filled[i] = append(filled[i], pivot)
			rows[i].unite(rows[pivot])
			rows[i].remove(pivot)
			rows[i].remove(i)
		}
		for _, k := range right {
			columns[k].unite(columns[pivot])
			columns[k].remove(pivot)
			columns[k].remove(k)
		}
		for _, i := range append(right, below...) {
			cost[i] = rows[i].count() * columns[i].count()
		}
	}
	ordered := make([][]int32, size)
	for i, row := range filled {
		for _, k := range row {
			ordered[place[i]] = append(ordered[place[i]], int32(place[k]))
		}
	}
	for i, row := range ordered {
		slices.Sort(row)
		p.column = append(p.column, row...)
		p.start = append(p.start, len(p.column))
		p.diagonal = append(p.diagonal, p.find(i, i))
	}
	return place, p
}

func (p *pattern) find(i, k int) int {
	offset, _ := slices.BinarySearch(p.column[p.start[i]:p.start[i+1]], int32(k))
	return p.start[i] + offset
}

// factor replaces a matrix by its factors, with the pivots inverted. It returns the determinant, kept from overflow.
func (p *pattern) factor(lu []float64) float64 {
	const leastPivot, largest = 1e-9, 1e100
	determinant, row := 1.0, p.row
	for i, diagonal := range p.diagonal {
		from, to := p.start[i], p.start[i+1]
		for e := from; e < to; e++ {
			row[p.column[e]] = lu[e]
		}
		for _, k := range p.column[from:diagonal] {
			d, end := p.diagonal[k], p.start[k+1]
			row[k] *= lu[d]
			scatter(row, p.column[d+1:end], lu[d+1:end], row[k])
		}
		for e := from; e < to; e++ {
			lu[e] = row[p.column[e]]
		}
		if math.Abs(lu[diagonal]) < leastPivot {
			lu[diagonal] = leastPivot
		}
		determinant *= lu[diagonal]
		if math.Abs(determinant) > largest {
			determinant = math.Copysign(largest, determinant)
		}
		lu[diagonal] = 1 / lu[diagonal]
	}
	return determinant
}

// scatter subtracts a multiple of a sparse row from v. Inlined, its loop would run out of registers.
//
//go:noinline
func scatter(v []float64, columns []int32, values []float64, multiple float64) {
	values = values[:len(columns)]
	for e, k := range columns {
		v[k] -= multiple * values[e]
	}
}

// solve replaces v by A⁻¹v.
func (p *pattern) solve(lu, v []float64) {
	column := p.column
	lu = lu[:len(column)]
	for i, diagonal := range p.diagonal {
		sum := v[i]
		for e := p.start[i]; e < diagonal; e++ {
			sum -= lu[e] * v[column[e]]
		}
		v[i] = sum
	}
	for i := len(p.diagonal) - 1; i >= 0; i-- {
		sum, diagonal, end := v[i], p.diagonal[i], p.start[i+1]
		for e := diagonal + 1; e < end; e++ {
			sum -= lu[e] * v[column[e]]
		}
		v[i] = sum * lu[diagonal]
	}
}

// solveTransposed replaces v by A⁻ᵀv.
func (p *pattern) solveTransposed(lu, v []float64) {
	column := p.column
	lu = lu[:len(column)]
	for i, diagonal := range p.diagonal {
		value, end := v[i]*lu[diagonal], p.start[i+1]
		v[i] = value
		for e := diagonal + 1; e < end; e++ {
			v[column[e]] -= value * lu[e]
		}
	}
	for i := len(p.diagonal) - 1; i >= 0; i-- {
		value, diagonal := v[i], p.diagonal[i]
		for e := p.start[i]; e < diagonal; e++ {
			v[column[e]] -= value * lu[e]
		}
	}
}
