package ssa

import (
	"math"
	"math/bits"
	"slices"

	"github.com/gowest-sim/gowest/internal/base/rng"
	"github.com/gowest-sim/gowest/internal/chem/expr"
	"github.com/gowest-sim/gowest/internal/sim/simd"
)

// portableSweep is the kernel in plain Go, for CPUs without one. Going through
// the lanes term by term reads the network once a sweep, not once a walker.
type portableSweep struct {
	*directModel
	frame *simd.Frame
	// terms and excesses are the twin's, and so follow its twist. Without one, excesses is nil.
	terms    []term
	excesses []float64
	// values has a column for each entry of the table of values.
	values        [directValues]*laneColumn
	laws, targets *expr.Columns
	// sums starts with a column of zeros.
	sums  []laneColumn
	draws [simd.Lanes]laneDraw
}

// laneDraw is a lane's next step. position holds the bits of a float, which compare without a branch.
type laneDraw struct {
	stream   rng.Stream
	timeWord uint64
	wait     float64
	position int64
	chosen   int
}

type laneColumn = [simd.Lanes]float64

func newPortableSweep(w *Worker, twisted bool) *portableSweep {
	m, slots := w.direct, w.width-1
	twin, _ := w.rates.(*directRates)
	s := &portableSweep{
		directModel: m, terms: twin.terms, sums: make([]laneColumn, len(m.terms)+1),
		frame: &simd.Frame{Cells: make([]float64, (firstSlotRow+m.size)*simd.Lanes), Stride: simd.Lanes},
	}
	if twisted {
		s.excesses = twin.excesses[:len(m.terms)]
	}
	for lane := range simd.Lanes {
		s.frame.Offsets[lane] = lane
	}
	var columns [][]float64
	for i := range m.size {
		s.values[i] = s.row(firstSlotRow + i)
		columns = append(columns, s.values[i][:])
	}
	s.laws, s.targets = m.program.OnColumns(columns[:slots], simd.Lanes), w.targets.OnColumns(columns[:slots], simd.Lanes)
	for i, law := range s.laws.Results {
		s.values[int(m.firstLaw)+i] = (*laneColumn)(law)
	}
	s.values[m.one] = (*laneColumn)(slices.Repeat([]float64{1}, simd.Lanes))
	return s
}

func (s *portableSweep) row(row int) *laneColumn {
	return (*laneColumn)(s.frame.Cells[row*simd.Lanes:])
}

// run is simd.Frame.Run, for one sweep.
func (s *portableSweep) run(lanes, _, _ int) (progress simd.Progress) {
	status := s.row(statusRow)[:lanes]
	clear(status)
	s.targets.Eval(lanes)
	for i, holds := range slices.Backward(s.targets.Results) {
		for lane := range status {
			if holds[lane] != 0 {
				status[lane] = float64(i + 1)
			}
		}
	}
	s.multiply(status)
	s.sum(lanes)
	s.draw(lanes)
	if s.excesses != nil {
		s.sumExcess(lanes)
	}
	excesses, integrals := s.row(excessRow), s.row(integralRow)
	progress.Sweeps = 1
	times, stops, firsts, seconds := s.row(timeRow), s.row(stopRow), s.row(streamARow), s.row(streamBRow)
	for lane, total := range s.sums[len(s.terms)][:lanes] {
		d := &s.draws[lane]
		switch time := times[lane] + d.wait; {
		case !(total <= math.MaxFloat64):
			status[lane] = faultStatus
		case status[lane] != 0 || !(time <= stops[lane]):
		default:
			if s.excesses != nil {
				integrals[lane] = math.FMA(excesses[lane], time-times[lane], integrals[lane])
			}
			times[lane], firsts[lane], seconds[lane] = time, math.Float64frombits(d.stream.A), math.Float64frombits(d.stream.B)
			progress.Running |= 1 << (lane & (simd.Lanes - 1))
		}
	}
	progress.Running &^= s.fire(progress.Running, status)
	progress.Advanced = int64(bits.OnesCount64(progress.Running))
	return progress
}

func (s *portableSweep) draw(lanes int) {
	firsts, seconds, totals := s.row(streamARow), s.row(streamBRow), &s.sums[len(s.terms)]
	for lane := range s.draws[:lanes] {
		timeWord, stream := rng.Stream{A: math.Float64bits(firsts[lane]), B: math.Float64bits(seconds[lane])}.Next()
		choiceWord, stream := stream.Next()
		s.draws[lane] = laneDraw{
			stream: stream, timeWord: timeWord, position: int64(math.Float64bits(position(choiceWord, totals[lane]))),
		}
	}
	for lane := range s.draws[:lanes] {
		s.draws[lane].wait = waitingTime(s.draws[lane].timeWord, totals[lane])
	}
}

// multiply is directRates.multiply.
func (s *portableSweep) multiply(status []float64) {
	s.laws.Eval(len(status))
	for _, p := range s.products {
		to, left, right := s.values[p.to][:len(status)], s.values[p.left], s.values[p.right]
		for lane := range to {
			to[lane] = left[lane] * (right[lane] - p.less)
			if p.isLaw && !(to[lane] >= 0) {
				to[lane] = 0
				if left[lane] != 0 {
					status[lane] = faultStatus
				}
			}
		}
	}
}

func (s *portableSweep) sum(lanes int) {
	for j, t := range s.terms {
		to, before, left, right := s.sums[j+1][:lanes], &s.sums[j], s.values[t.left], s.values[t.right]
		if t.right == s.one {
			left, right = right, left
		}
		if t.left == s.one || t.right == s.one {
			for lane := range to {
				to[lane] = math.FMA(t.constant, right[lane], before[lane])
			}
			continue
		}
		for lane := range to {
			to[lane] = math.FMA(t.constant, left[lane]*(right[lane]-t.less), before[lane])
		}
	}
}

// sumExcess is directRates.excess.
func (s *portableSweep) sumExcess(lanes int) {
	sums := s.row(excessRow)[:lanes]
	clear(sums)
	for j, t := range s.terms {
		constant, left, right := s.excesses[j], s.values[t.left], s.values[t.right]
		for lane := range sums {
			sums[lane] = math.FMA(constant, left[lane]*(right[lane]-t.less), sums[lane])
		}
	}
}

// fire bisects for each running lane's reaction and applies it. It returns the lanes whose counts left their range.
func (s *portableSweep) fire(running uint64, status []float64) (failed uint64) {
	draws, sums := s.draws[:len(status)], s.sums
	for left := len(s.terms); left > 1; left -= left / 2 {
		for lane := range draws {
			d := &draws[lane]
			d.chosen += left >> 1 &^ int((d.position-int64(math.Float64bits(sums[d.chosen+left>>1][lane&(simd.Lanes-1)])))>>63)
		}
	}
	changes, stride := s.changes, s.stride
	for ; running != 0; running &= running - 1 {
		lane := bits.TrailingZeros64(running) & (simd.Lanes - 1)
		first := s.draws[lane].chosen * stride
		for _, c := range changes[first : first+stride] {
			count := &s.values[c.slot][lane]
			*count += c.delta
			if !inRange(*count) {
				status[lane], failed = faultStatus, failed|1<<lane
			}
		}
	}
	return failed
}
