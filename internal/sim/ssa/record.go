package ssa

// A batch's results are written in three steps: open, then record for each
// walker that has more to say than its state, then close.

// ending is how a walker's segment ended.
type ending struct {
	sampled int   // points so far
	target  int32 // 0 for none
	arrival float64
}

// open samples the starts of some walkers, and notes that they have met no target.
func (w *Worker) open(from, to int) {
	if w.batch.Points > 1 {
		w.sampleAll(from, to, 0)
	}
	if w.batch.Target != nil {
		clear(w.batch.Target[from:to])
	}
	if w.batch.LogWeight != nil {
		clear(w.batch.LogWeight[from:to])
	}
	if arrivals := w.batch.Arrival; arrivals != nil {
		for walker := from; walker < to; walker++ {
			arrivals[walker] = w.batch.Duration
		}
	}
}

// firstInner returns the number of points that open has sampled.
func (w *Worker) firstInner() int { return min(max(w.batch.Points-1, 0), 1) }

// record notes an arrival, and takes the inner samples that remain from the walker's final state.
func (w *Worker) record(walker int, end ending) {
	batch := w.batch
	for point := end.sampled; point < batch.Points-1; point++ {
		w.sample(walker, point, w.stateOf(walker))
	}
	if end.target != 0 && batch.Target != nil {
		batch.Target[walker] = end.target
	}
	if end.target != 0 && batch.Arrival != nil {
		batch.Arrival[walker] = min(end.arrival, batch.Duration)
	}
}

// close samples the ends of some walkers, and moves their clocks on.
func (w *Worker) close(from, to int) {
	if w.batch.Points > 0 {
		w.sampleAll(from, to, w.batch.Points-1)
	}
	states := w.batch.State[:to*w.width]
	for clock := (from+1)*w.width - 1; clock < len(states); clock += w.width {
		states[clock] = w.grid.end(states[clock])
	}
}

func (w *Worker) sampleAll(from, to, point int) {
	count, batch := len(w.options.Observed), w.batch
	if len(w.plainSlots) < count {
		for walker := from; walker < to; walker++ {
			w.sample(walker, point, w.stateOf(walker))
		}
		return
	}
	states, samples, width, stride := batch.State, batch.Samples, w.width, batch.Points*count
	for i, slot := range w.plainSlots {
		for walker := from; walker < to; walker++ {
			samples[walker*stride+point*count+i] = states[walker*width+slot]
		}
	}
}

// sample records the observed values of a state. The batch must still hold the walker's starting clock.
func (w *Worker) sample(walker, point int, state []float64) {
	count := len(w.options.Observed)
	samples := w.batch.Samples[(walker*w.batch.Points+point)*count:][:count]
	if len(w.plainSlots) == count {
		for i, slot := range w.plainSlots {
			samples[i] = state[slot]
		}
		return
	}
	clock := &state[len(state)-1]
	now := *clock
	if w.observesClock {
		*clock = w.sampleTime(w.stateOf(walker)[w.width-1], point)
	}
	w.observed.Eval(state, w.observedRegisters, samples)
	*clock = now
}
