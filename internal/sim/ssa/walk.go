package ssa

import (
	"context"
	"math"

	"github.com/gowest-sim/gowest/internal/base/rng"
)

// rates keeps the propensities of the walker in hand up to date, but for those
// that read the clock. Its methods return the new total, which after a fault is
// NaN.
type rates interface {
	// reset starts afresh from the state row.
	reset() float64
	// fire picks the reaction at a position in [0, total) and applies it. It
	// may draw from the stream. Where rounding leaves none, the reaction is −1.
	fire(position float64, stream *rng.Stream) (reaction int, total float64)
	// apply fires a reaction that the caller has picked.
	apply(reaction int) float64
	// fault explains a NaN total.
	fault() error
}

// walker is the progress of the walker in hand through its segment.
type walker struct {
	ending
	number   int
	stream   rng.Stream
	ziggurat *ziggurat
	// Times are on the model's clock if there is an agenda, and else count from 0.
	start, now, end, nextSample float64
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
	err := walk(ctx, p)
	p.arrival = p.now - p.start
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
		// This is draw, which is too large for the compiler to inline.
		timeWord, stream := p.stream.Next()
		choiceWord, stream := stream.Next()
		wait, sure := p.ziggurat.try(timeWord)
		p.stream = stream
		if !sure {
			wait = p.ziggurat.finish(timeWord, &p.stream)
		}
		time, at := p.now+wait/total, position(choiceWord, total)
		if !(time <= p.end) {
			return nil
		}
		p.now = time
		if p.nextSample < time {
			w.moveTo(p, time)
		}
		var reaction int
		reaction, total = w.rates.fire(at, &p.stream)
		if reaction >= 0 {
			w.fired++
			if w.movesTarget[reaction] && total == total {
				p.target = w.targetMet()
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

// walkWithAgenda never lets a wait pass the agenda's horizon, the next time at
// which a trigger turns or a bound on a rate expires. Waits have no memory, so
// drawing afresh there is exact.
func (w *Worker) walkWithAgenda(ctx context.Context, p *walker) error {
	a, clock := w.agenda, &w.row[w.width-1]
	a.begin()
	total, reaction := math.NaN(), everything
	for steps := int64(1); ; steps++ {
		if reaction == everything || a.mayTrigger(reaction) {
			changed, err := a.settle(&p.stream)
			if err != nil {
				return err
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
			w.moveTo(p, horizon)
			*clock, reaction = horizon, everything
		} else {
			w.moveTo(p, time)
			*clock = time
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
			total = w.rates.apply(reaction)
		}
	}
	if reaction >= 0 {
		w.fired++
		if w.movesTarget[reaction] && total == total {
			p.target = w.targetMet()
		}
	}
	return reaction, total, err
}
