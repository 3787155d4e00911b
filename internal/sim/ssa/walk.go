package ssa

import (
	"context"
	"math"

	"github.com/gowest-sim/gowest/internal/base/rng"
)

// rates is the contract of the three methods. It keeps the propensities of the
// walker in hand up to date, but for those that read the clock. Its methods
// return the new total, which after a fault is not finite. If it is NaN, the state is not to be trusted.
type rates interface {
	// setTwist chooses the dynamics from the next reset on. Nil is the plain one.
	setTwist(*Twist)
	// excess returns Σ(b − a) under a twist.
	excess() float64
	// reset starts afresh from the state row.
	reset() float64
	// fire picks the reaction at a position in [0, total) and applies it. It
	// may draw from the stream. Where rounding leaves none, the reaction is −1.
	fire(position float64, stream *rng.Stream) (reaction int, total float64)
	// fault explains a total that is not finite.
	fault() error
}

// applier is a method that can serve an agenda: it also fires a reaction that thinning has picked.
type applier interface {
	apply(reaction int) float64
}

// walker is the progress of the walker in hand through its segment.
type walker struct {
	ending
	number   int
	stream   rng.Stream
	ziggurat *ziggurat
	// Times are on the model's clock if there is an agenda, and else count from 0.
	start, now, end, nextSample float64
	// excess is ∫Σ(b − a)dt so far.
	excess float64
	// The side streams serve integrals.go.
	weightStream, exposureStream rng.Stream
}

// walk runs the walker in hand to the end of its segment, or to a target.
func (w *Worker) walk(ctx context.Context, number int) (ending, error) {
	p := &w.walker
	*p = walker{
		number: number, ziggurat: theZiggurat(), stream: w.batch.Stream.Stream(uint64(w.batch.First + number)),
		end: w.batch.Duration,
	}
	walk := w.walkPlain
	p.sampled = w.firstInner()
	if w.agenda != nil {
		p.sampled = 0 // events at time 0 may change the start
		p.start = w.row[w.width-1]
		p.now, p.end, walk = p.start, w.grid.end(p.start), w.walkWithAgenda
	}
	p.nextSample = w.timeOfSample(p.sampled)
	if w.tally != nil {
		w.tally.begin(w.batch, number)
	}
	err := walk(ctx, p)
	p.arrival = p.now - p.start
	if w.tally != nil {
		w.tally.updateAll(p.arrival)
	}
	if w.twist != nil {
		if w.agenda != nil {
			p.excess += w.agenda.rise // assignments are not firings
		}
		w.batch.LogWeight[number] = p.excess - w.twist.rise(w.stateOf(number), w.row)
	}
	return p.ending, err
}

func (w *Worker) timeOfSample(point int) float64 {
	if w.walker.start == 0 || point == w.batch.Points {
		return w.stops[point]
	}
	return w.sampleTime(w.walker.start, point)
}

// moveTo lets time pass, and takes the samples that lie before then.
func (w *Worker) moveTo(p *walker, time float64) {
	for p.nextSample < time {
		w.sample(p.number, p.sampled, w.row)
		p.sampled++
		p.nextSample = w.timeOfSample(p.sampled)
	}
	p.now = time
}

// draw returns the time of the next firing and a position that picks it.
func (p *walker) draw(total float64) (time, at float64) {
	timeWord, stream := p.stream.Next()
	choiceWord, stream := stream.Next()
	p.stream = stream
	wait, sure := p.ziggurat.try(timeWord)
	if !sure {
		wait = p.ziggurat.finish(timeWord, &p.stream)
	}
	return p.now + wait/total, position(choiceWord, total)
}

// walkPlain is the step of all three methods. kernel.go and sweep.go must round as it does with the direct one.
func (w *Worker) walkPlain(ctx context.Context, p *walker) error {
	p.target = w.targetMet()
	if p.target != 0 {
		return nil
	}
	total := w.rates.reset()
	for steps := int64(1); ; steps++ {
		if !(total <= math.MaxFloat64) {
			return w.rates.fault()
		}
		// This is draw, which is too large for the compiler to inline. Lanes have no use for a ziggurat.
		timeWord, stream := p.stream.Next()
		choiceWord, stream := stream.Next()
		p.stream = stream
		at := position(choiceWord, total)
		var time float64
		if w.direct != nil {
			time = p.now + waitingTime(timeWord, total)
		} else if wait, sure := p.ziggurat.try(timeWord); sure {
			time = p.now + wait/total
		} else {
			time = p.now + p.ziggurat.finish(timeWord, &p.stream)/total
		}
		if !(time <= p.end) {
			w.weigh(p, p.end)
			p.now = p.end
			return nil
		}
		if w.twist != nil {
			p.excess = math.FMA(w.rates.excess(), time-p.now, p.excess)
		}
		p.now = time
		if p.nextSample < time {
			w.moveTo(p, time)
		}
		var reaction int
		reaction, total = w.rates.fire(at, &p.stream)
		if reaction >= 0 {
			w.fired++
			if w.tally != nil || w.movesTarget[reaction] {
				w.follow(p, reaction, total)
				if p.target != 0 {
					return nil
				}
			}
		}
		if steps%checkPeriod == 0 {
			w.batch.tell(p.number, p.now)
			if err := w.checkProgress(ctx, w.row, p.now, steps); err != nil {
				return err
			}
		}
	}
}

// apply fires a reaction that thinning has picked.
func (w *Worker) apply(reaction int) float64 {
	method, _ := w.rates.(applier)
	return method.apply(reaction)
}

// follow tallies a firing, and looks for the targets that it may have met.
func (w *Worker) follow(p *walker, reaction int, total float64) {
	if w.tally != nil {
		w.tally.fired(reaction, p.now-p.start)
	}
	if w.movesTarget[reaction] && total == total {
		p.target = w.targetMet()
	}
}

// weigh integrates the excess of the steady rates from now until a time.
func (w *Worker) weigh(p *walker, time float64) {
	if w.twist != nil {
		p.excess = math.FMA(w.rates.excess(), time-p.now, p.excess)
	}
}

// wait lets time pass within the agenda's horizon.
func (w *Worker) wait(p *walker, time float64) {
	w.weigh(p, time)
	if thinner := w.agenda.thinner; len(thinner.reactions) > 0 {
		if w.twist != nil {
			p.excess += thinner.logExcess(p.now, time, &p.weightStream)
		}
		if w.batch.Exposure != nil {
			thinner.expose(p.now, time, &p.exposureStream, w.tally.exposure)
		}
	}
	w.moveTo(p, time)
	w.row[w.width-1] = time
}

// walkWithAgenda never lets a wait pass the agenda's horizon, the next time at
// which a trigger turns or a bound on a rate expires. Waits have no memory, so
// drawing afresh there is exact.
func (w *Worker) walkWithAgenda(ctx context.Context, p *walker) error {
	a := w.agenda
	a.begin(w.twist)
	if w.twist != nil || w.tally != nil {
		number := uint64(w.batch.First + p.number)
		p.weightStream = w.batch.Stream.With(weightStream).Stream(number)
		p.exposureStream = w.batch.Stream.With(exposureStream).Stream(number)
	}
	total, reaction := math.NaN(), everything
	for steps := int64(1); ; steps++ {
		if reaction == everything || a.mayTrigger(reaction) {
			changed, err := a.settle(&p.stream)
			if err != nil {
				return err
			}
			if changed && w.tally != nil {
				w.tally.updateAll(p.now - p.start)
			}
			if changed || steps == 1 {
				total, reaction = w.rates.reset(), everything
			}
		}
		if reaction == everything {
			p.target = w.targetMet()
		}
		if p.target != 0 {
			return nil
		}
		if !(total <= math.MaxFloat64) {
			return w.rates.fault()
		}
		if p.now >= p.end {
			return nil
		}
		horizon, bound, err := a.plan(reaction, p.end)
		if err != nil {
			return err
		}
		time, at := p.draw(total + bound)
		if !(time <= horizon) {
			w.wait(p, horizon)
			reaction = everything
		} else {
			w.wait(p, time)
			reaction, total, err = w.fireOrThin(p, at, total)
			if err != nil {
				return err
			}
			if time == horizon {
				reaction = everything
			}
		}
		if steps%checkPeriod == 0 {
			w.batch.tell(p.number, p.now-p.start)
			if err := w.checkProgress(ctx, w.row, p.now-p.start, steps); err != nil {
				return err
			}
		}
	}
}

// fireOrThin fires the reaction at a position. Beyond total lie the bounds of
// the timed rates, where there may be none.
func (w *Worker) fireOrThin(p *walker, at, total float64) (reaction int, newTotal float64, err error) {
	if at < total {
		reaction, total = w.rates.fire(at, &p.stream)
	} else {
		reaction, err = w.agenda.thinner.pick(at - total)
		if reaction >= 0 {
			total = w.apply(reaction)
		}
	}
	if reaction >= 0 {
		w.fired++
		w.follow(p, reaction, total)
	}
	return reaction, total, err
}
