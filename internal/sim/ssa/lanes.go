package ssa

import (
	"context"
	"math"
	"math/bits"

	"github.com/gowest-sim/gowest/internal/chem/expr"
	"github.com/gowest-sim/gowest/internal/chem/network"
	"github.com/gowest-sim/gowest/internal/sim/simd"
)

const (
	// patience is how many steps stopped lanes may idle before they are served.
	// Serving several at once spreads the cost of leaving the kernel.
	patience = 24
	// maxSweeps keeps a call short enough for Go's scheduler, which cannot interrupt it.
	maxSweeps = 512
)

// lanes runs a worker's walkers in the lanes of a frame, refilling each lane as its walker ends.
type lanes struct {
	*Worker
	code  *laneKernel
	frame *simd.Frame
	sweep func(lanes, patience, sweeps int) simd.Progress
	// loaded is the twist whose constants the frame has.
	loaded *Twist
	// The lanes below used hold walkers.
	used   int
	riders [simd.Lanes]rider
	// sweeps counts all that the frame has made.
	sweeps int64

	queue     *queue
	from, to  int
	taken     [][2]int
	firstStop float64

	borrowed          *expr.Program
	registers, values []float64
}

// rider is the walker in a lane.
type rider struct {
	walker, sampled int
	// boarded is the count of sweeps when it came.
	boarded int64
}

func newLanes(w *Worker, code *laneKernel) *lanes {
	borrowed := expr.Compile(code.borrowed...)
	l := &lanes{
		Worker: w, code: code,
		borrowed: borrowed, registers: borrowed.Registers(), values: make([]float64, len(code.borrowed)),
	}
	if code.Kernel != nil {
		l.frame = code.NewFrame()
		l.sweep = l.frame.Run
	} else {
		portable := newPortableSweep(w, code.twisted)
		l.frame, l.sweep = portable.frame, portable.run
	}
	return l
}

// cells returns the frame from a lane's first cell on.
func (l *lanes) cells(lane int) []float64 { return l.frame.Cells[l.frame.Offsets[lane]:] }

func (l *lanes) run(ctx context.Context, queue *queue) error {
	l.queue, l.from, l.to, l.taken = queue, 0, 0, l.taken[:0]
	l.loadTwist()
	l.firstStop = l.batch.Duration
	if l.batch.Points > 1 {
		l.firstStop = l.stops[1]
	}
	for lane := range simd.Lanes {
		l.cells(lane)[stopRow*l.frame.Stride] = -1
	}
	for l.used = 0; l.used < simd.Lanes && l.board(l.used); {
		l.used++
	}
	for nextCheck := l.sweeps + maxSweeps; l.used > 0; {
		sweeps := maxSweeps
		if len(l.values) > 0 {
			sweeps = 1
			l.lend()
		}
		progress := l.sweep(l.used, patience*l.used/simd.Lanes, sweeps)
		l.fired += progress.Advanced
		l.sweeps += progress.Sweeps
		// Highest lane first, so that a lane moved down has already been served.
		for stopped := ^progress.Running & (1<<l.used - 1); stopped != 0; {
			lane := bits.Len64(stopped) - 1
			stopped &^= 1 << lane
			if err := l.serve(ctx, lane); err != nil {
				return err
			}
		}
		if l.sweeps >= nextCheck {
			nextCheck = l.sweeps + maxSweeps
			if err := l.checkRiders(ctx); err != nil {
				return err
			}
		}
	}
	for _, walkers := range l.taken {
		l.close(walkers[0], walkers[1])
	}
	return nil
}

// loadTwist copies the twin's constants to a kernel's frame. The portable sweep reads them where they are.
func (l *lanes) loadTwist() {
	if l.loaded == l.twist || l.code.Kernel == nil {
		return
	}
	l.loaded = l.twist
	twin, _ := l.rates.(*directRates)
	for i, t := range twin.terms {
		l.frame.Share(2*i, t.constant)
		l.frame.Share(2*i+1, twin.excesses[i])
	}
}

// board puts the next walker, if there is one, in a lane.
func (l *lanes) board(lane int) bool {
	if l.from == l.to && !l.takeWalkers() {
		return false
	}
	walker, batch := l.from, l.batch
	l.from++
	cells, stride := l.cells(lane), l.frame.Stride
	stream := batch.Stream.Stream(uint64(batch.First + walker))
	cells[streamARow*stride], cells[streamBRow*stride] = math.Float64frombits(stream.A), math.Float64frombits(stream.B)
	cells[timeRow*stride], cells[stopRow*stride], cells[integralRow*stride] = 0, l.firstStop, 0
	cell := firstSlotRow * stride
	for _, count := range batch.State[walker*l.width : (walker+1)*l.width-1] {
		cells[cell] = count
		cell += stride
	}
	l.riders[lane] = rider{walker, 1, l.sweeps}
	return true
}

// takeWalkers takes a run of walkers from the queue. What all walkers need at
// their start and end is done for whole runs, since segments may be very short.
func (l *lanes) takeWalkers() bool {
	l.from, l.to = l.queue.take()
	if l.from == l.to {
		return false
	}
	l.taken = append(l.taken, [2]int{l.from, l.to})
	l.open(l.from, l.to)
	return true
}

// serve attends to a stopped lane: it takes a sample and lets it go on, or ends its walker.
func (l *lanes) serve(ctx context.Context, lane int) error {
	r, cells, stride := &l.riders[lane], l.cells(lane), l.frame.Stride
	switch status := cells[statusRow*stride]; {
	case status == 0 && r.sampled < l.batch.Points-1:
		l.sample(r.walker, r.sampled, l.read(lane))
		r.sampled++
		cells[stopRow*stride] = l.stops[r.sampled]
		return nil
	case status == faultStatus:
		// The twin retraces the walker's steps, and names the culprit.
		if err := l.advanceOne(ctx, r.walker); err != nil {
			return err
		}
	default:
		state := l.stateOf(r.walker)
		if l.twist != nil {
			l.batch.LogWeight[r.walker] = l.logWeight(cells, state)
		}
		for _, slot := range l.code.changed {
			count := cells[(firstSlotRow+slot)*stride]
			state[slot] = count
			if count > network.MaxCount {
				return overflow(l.net, slot, count)
			}
		}
		if status != 0 {
			l.record(r.walker, ending{r.sampled, int32(status), cells[timeRow*stride]})
		}
	}
	if !l.board(lane) {
		l.vacate(lane)
	}
	return nil
}

// logWeight ends a lane's integral, and takes away Twist.rise from its start.
func (l *lanes) logWeight(cells, start []float64) float64 {
	stride := l.frame.Stride
	integral, rise := cells[integralRow*stride], 0.0
	if cells[statusRow*stride] == 0 {
		integral = math.FMA(cells[excessRow*stride], l.batch.Duration-cells[timeRow*stride], integral)
	}
	for slot, lambda := range l.twist.lambdas {
		rise += float64(lambda * (cells[(firstSlotRow+slot)*stride] - start[slot]))
	}
	return integral - rise
}

// vacate fills an empty lane from the last one, so that ever fewer vectors are swept.
func (l *lanes) vacate(lane int) {
	l.used--
	to, from, stride := l.cells(lane), l.cells(l.used), l.frame.Stride
	for row := range firstSlotRow + l.width - 1 {
		to[row*stride] = from[row*stride]
	}
	from[stopRow*stride] = -1
	l.riders[lane] = l.riders[l.used]
}

// read returns a lane's state, in the worker's row.
func (l *lanes) read(lane int) []float64 {
	cells := l.cells(lane)
	for slot := range l.width - 1 {
		l.row[slot] = cells[(firstSlotRow+slot)*l.frame.Stride]
	}
	return l.row
}

// lend computes the functions that the kernel borrows.
func (l *lanes) lend() {
	for lane := range l.used {
		l.borrowed.Eval(l.read(lane), l.registers, l.values)
		for i, value := range l.values {
			l.cells(lane)[(firstSlotRow+l.width-1+i)*l.frame.Stride] = value
		}
	}
}

// checkRiders hands the twin's checks a walker whose age has just passed a power of two.
func (l *lanes) checkRiders(ctx context.Context) error {
	for lane, r := range l.riders[:l.used] {
		age := l.sweeps - r.boarded
		if age%checkPeriod < maxSweeps && age > maxSweeps {
			l.batch.tell(r.walker, l.cells(lane)[timeRow*l.frame.Stride])
		}
		if milestone := int64(1) << (bits.Len64(uint64(age|1)) - 1); age >= firstForecast && age-milestone < 2*maxSweeps {
			return l.checkProgress(ctx, l.read(lane), l.cells(lane)[timeRow*l.frame.Stride], milestone)
		}
	}
	return ctx.Err()
}
