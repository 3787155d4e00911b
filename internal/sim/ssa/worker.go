package ssa

import (
	"context"
	"math"

	"github.com/gowest-sim/gowest/internal/chem/expr"
)

// Worker is one goroutine's scratch space. Once warm, it allocates nothing per segment.
type Worker struct {
	*Engine
	// rates is the method in use, under twist.
	rates                    rates
	twist                    *Twist
	plainRates, twistedRates rates
	lanes, twistedLanes      *lanes
	// tally is nil unless the batch asks for one; spareTally keeps it between batches.
	tally, spareTally *tally
	agenda            *agenda

	observedRegisters, targetRegisters, targetValues []float64
	// row is the state of the walker in hand.
	row []float64
	// plainSlots has the slot of each observed expression, if every one is a plain count.
	plainSlots []int

	batch *Batch
	grid  grid
	// stops has the time of each sample from the segment's start, then infinity.
	stops []float64
	fired int64
	// walker serves the loops of walk.go.
	walker walker
}

// NewWorker returns scratch space for one goroutine.
func (e *Engine) NewWorker() *Worker {
	w := &Worker{
		Engine: e, observedRegisters: e.observed.Registers(), targetRegisters: e.targets.Registers(),
		targetValues: make([]float64, len(e.options.Targets)), row: make([]float64, e.width),
	}
	switch {
	case e.direct != nil:
		direct := e.direct.newRates()
		w.rates, w.row = direct, direct.values[:e.width]
	case e.factored != nil:
		factored := e.factored.newRates()
		w.rates, w.row = factored, factored.values[:e.width]
	default:
		w.rates = e.tree.newRates(w.row)
	}
	w.plainRates = w.rates
	if e.agenda != nil {
		w.agenda = e.agenda.newAgenda(w.row)
	}
	for _, node := range e.options.Observed {
		if node.Op != expr.Slot {
			w.plainSlots = nil
			break
		}
		w.plainSlots = append(w.plainSlots, node.Slot)
	}
	return w
}

// Advance is Engine.Advance on the caller's goroutine.
func (w *Worker) Advance(ctx context.Context, batch *Batch) (int64, error) {
	if err := w.check(batch); err != nil {
		return 0, err
	}
	return w.run(ctx, batch, &queue{walkers: len(batch.State) / w.width, shares: 1})
}

// fewestForLanes is the batch size from which lanes beat the twin, and repay their compilation.
const fewestForLanes = 4

func (w *Worker) run(ctx context.Context, batch *Batch, queue *queue) (int64, error) {
	w.begin(batch)
	defer func() { w.batch = nil }()
	if err := ctx.Err(); err != nil {
		return 0, err
	}
	if queue.walkers >= fewestForLanes && w.tally == nil {
		if lanes := w.chooseLanes(); lanes != nil {
			err := lanes.run(ctx, queue)
			return w.fired, err
		}
	}
	for from, to := queue.take(); from < to; from, to = queue.take() {
		w.open(from, to)
		for walker := from; walker < to; walker++ {
			if err := w.advanceOne(ctx, walker); err != nil {
				return w.fired, err
			}
		}
		w.close(from, to)
	}
	return w.fired, nil
}

// chooseLanes returns the lanes for the batch's dynamics, or nil if the method has none.
func (w *Worker) chooseLanes() *lanes {
	lanes, kernel := &w.lanes, w.kernel
	if w.twist != nil {
		lanes, kernel = &w.twistedLanes, w.twistedKernel
	}
	if *lanes == nil && kernel() != nil {
		*lanes = newLanes(w, kernel())
	}
	return *lanes
}

func (w *Worker) setTwist(twist *Twist) {
	w.twist, w.rates = twist, w.plainRates
	if factored, is := w.rates.(*factoredRates); is && twist != nil {
		if w.twistedRates == nil {
			w.twistedRates = factored.newTwisted()
		}
		w.rates = w.twistedRates
	}
	w.rates.setTwist(twist)
}

func (w *Worker) begin(batch *Batch) {
	if batch.Twist != w.twist {
		w.setTwist(batch.Twist)
	}
	w.tally = nil
	if batch.Tallies() {
		if w.spareTally == nil {
			w.spareTally = newTally(w.net, w.row)
		}
		w.tally = w.spareTally
	}
	w.batch, w.fired, w.grid, w.stops = batch, 0, newGrid(batch.Duration), w.stops[:0]
	for point := range batch.Points {
		w.stops = append(w.stops, w.sampleTime(0, point))
	}
	w.stops = append(w.stops, math.Inf(1))
}

func (w *Worker) sampleTime(start float64, point int) float64 {
	if point == w.batch.Points-1 {
		return w.grid.end(start)
	}
	return w.grid.at(start, float64(point), float64(w.batch.Points-1))
}

func (w *Worker) stateOf(walker int) []float64 { return w.batch.State[walker*w.width:][:w.width] }

// advanceOne runs one walker without lanes.
func (w *Worker) advanceOne(ctx context.Context, walker int) error {
	if err := ctx.Err(); err != nil {
		return err
	}
	state := w.stateOf(walker)
	copy(w.row, state)
	end, err := w.walk(ctx, walker)
	if err == nil {
		copy(state[:w.width-1], w.row)
		w.record(walker, end)
	}
	return err
}

// targetMet returns the number of the first target that holds for the walker in hand, or 0.
func (w *Worker) targetMet() int32 {
	w.targets.Eval(w.row, w.targetRegisters, w.targetValues)
	for i, value := range w.targetValues {
		if value != 0 {
			return int32(i + 1)
		}
	}
	return 0
}
