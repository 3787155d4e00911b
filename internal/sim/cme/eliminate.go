package cme

import (
	"context"
	"slices"

	"gonum.org/v1/gonum/floats"
)

// An elimination finds the mean time that a chain spends in each member before
// it exits, by the method of Grassmann, Taksar and Heyman (Oper. Res. 33, 1107):
// Gaussian elimination whose pivots are sums of outflows. It never subtracts, so
// the smallest time is as accurate as the largest.
//
// A front's matrix has a row and a column for each of its states, then a row for
// each source and a column for the exit.
type elimination struct {
	*dissection
	exit    []float64
	sources []int32
	local   []int32 // each state's row in the current front
}

// A trap is a member that the chain does not exit from, within float64's range.
type trap int32

func (trap) Error() string { return "the chain is trapped" }

// sojourns returns the mean times in each member, starting from each source,
// until the chain leaves the members or moves to the member called end. It also
// returns the operations that this took.
func (s *space) sojourns(ctx context.Context, end int32, sources ...int32) ([][]float64, float64, error) {
	n := len(s.states)
	if err := s.meter.spend(orderingWork * float64(n+len(s.moves.to))); err != nil {
		return nil, 0, err
	}
	out, exit := newGraph(), make([]float64, n)
	for from := range n {
		to, rates := s.moves.edges(from)
		for e, state := range to {
			if member := s.member[state]; member == outside || member == end {
				exit[from] += rates[e]
			} else {
				out.add(member, rates[e])
			}
		}
		if len(to) == 0 && int32(from) == end {
			exit[from] = 1 // an end that is never left returns to itself
		}
		out.endNode()
	}
	in := out.reversed(n)
	order, err := dissect(ctx, &out, &in)
	if err != nil {
		return nil, 0, err
	}
	e := elimination{order, exit, sources, make([]int32, n)}
	operations, numbers := e.cost()
	if operations > maxOperations || numbers > s.meter.room*maxNumbers {
		return nil, 0, tooMuchElimination(n, operations, numbers)
	}
	if err := s.meter.spend(eliminationWork * operations); err != nil {
		return nil, 0, err
	}
	for _, f := range e.fronts {
		if err := e.eliminate(ctx, f); err != nil {
			return nil, 0, err
		}
	}
	times := make([][]float64, len(sources))
	for source := range sources {
		times[source], err = e.substitute(source)
		if err != nil {
			return nil, 0, err
		}
	}
	return times, operations, nil
}

// assemble returns a front's matrix: the rates to and from its pivots, and what
// its children left.
func (e *elimination) assemble(f *front) []float64 {
	size := f.size()
	stride := size + 1
	matrix := make([]float64, (size+len(e.sources))*stride)
	for i, state := range slices.Concat(f.pivots, f.border) {
		e.local[state] = int32(i)
	}
	first, last := e.position[f.pivots[0]], e.position[f.pivots[len(f.pivots)-1]]
	for i, pivot := range f.pivots {
		states, rates := e.out.edges(int(pivot))
		for k, to := range states {
			if e.position[to] >= first {
				matrix[i*stride+int(e.local[to])] += rates[k]
			}
		}
		states, rates = e.in.edges(int(pivot))
		for k, from := range states {
			if e.position[from] > last {
				matrix[int(e.local[from])*stride+i] += rates[k]
			}
		}
		matrix[i*stride+size] = e.exit[pivot]
		for k, source := range e.sources {
			if source == pivot {
				matrix[(size+k)*stride+i] = 1
			}
		}
	}
	for _, child := range f.children {
		e.addUpdate(matrix, size, child)
	}
	return matrix
}

func (e *elimination) addUpdate(matrix []float64, size int, child *front) {
	border := len(child.border)
	for i := range border + len(e.sources) {
		row := size + i - border
		if i < border {
			row = int(e.local[child.border[i]])
		}
		to, from := matrix[row*(size+1):][:size+1], child.update[i*(border+1):]
		for j, state := range child.border {
			to[e.local[state]] += from[j]
		}
		to[size] += from[border]
	}
	child.update = nil
}

// rowBlock is how many rows share one pass over the pivots' rows, to stay in cache.
const rowBlock = 16

func (e *elimination) eliminate(ctx context.Context, f *front) error {
	matrix := e.assemble(f)
	pivots, rows, stride := len(f.pivots), f.size()+len(e.sources), f.size()+1
	f.multipliers = make([]float64, pivots*rows)
	outflow := make([]float64, pivots)
	for begin := 0; begin < rows; begin += rowBlock {
		if err := ctx.Err(); err != nil {
			return err
		}
		end := min(begin+rowBlock, rows)
		for k := range min(pivots, end) {
			onward := matrix[k*stride+k+1 : (k+1)*stride]
			if k >= begin {
				outflow[k] = floats.Sum(onward)
				if outflow[k] < tiny {
					return trap(f.pivots[k])
				}
				floats.Scale(1/outflow[k], onward)
			}
			for i := max(begin, k+1); i < end; i++ {
				if rate := matrix[i*stride+k]; rate > negligible {
					f.multipliers[k*rows+i] = rate / outflow[k]
					floats.AddScaled(matrix[i*stride+k+1:(i+1)*stride], rate, onward)
				}
			}
		}
	}
	f.update = make([]float64, 0, (rows-pivots)*(stride-pivots))
	for i := pivots; i < rows; i++ {
		f.update = append(f.update, matrix[i*stride+pivots:(i+1)*stride]...)
	}
	return nil
}

// substitute returns the times for one source, from the last pivot to the first.
func (e *elimination) substitute(source int) ([]float64, error) {
	times := make([]float64, len(e.exit))
	for _, f := range slices.Backward(e.fronts) {
		rows := f.size() + len(e.sources)
		known := make([]float64, rows)
		for i, state := range f.border {
			known[len(f.pivots)+i] = times[state]
		}
		known[f.size()+source] = 1
		for k, pivot := range slices.Backward(f.pivots) {
			known[k] = floats.Dot(f.multipliers[k*rows+k+1:(k+1)*rows], known[k+1:])
			if !(known[k] < 1/tiny) {
				return nil, trap(pivot)
			}
			times[pivot] = known[k]
		}
	}
	return times, nil
}
