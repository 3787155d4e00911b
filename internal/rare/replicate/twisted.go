package replicate

import (
	"context"
	"math"
	"slices"

	"github.com/gowest-sim/gowest/internal/base/flat"
	"github.com/gowest-sim/gowest/internal/base/fmath"
	"github.com/gowest-sim/gowest/internal/base/rng"
	"github.com/gowest-sim/gowest/internal/base/tuning"
	"github.com/gowest-sim/gowest/internal/rare"
	"github.com/gowest-sim/gowest/internal/sim/inprocess"
	"github.com/gowest-sim/gowest/internal/sim/ssa"
	"github.com/gowest-sim/gowest/internal/we"
)

// A twisted run fires reaction j at the rate bⱼ = aⱼ·exp(λ·νⱼ), and multiplies each walker's
// weight by the likelihood ratio of its segment,
//
//	exp(∫ Σⱼ (bⱼ − aⱼ) dt − Σ over its firings of λ·νⱼ),
//
// so that expected weights are those of the plain dynamics (Kuwahara and Mura, J. Chem. Phys.
// 129, 165101). Between steps it splits and merges: a walker of weight w and importance h expects
// e ∝ w·h children, each of weight w/e (Heng et al., Ann. Stat. 48, 2904). Both are unbiased for
// any λ and any positive h. If h is the committor and λ the gradient of its logarithm, w·h never
// changes, and there is no variance; splitting mends what the twist misses of that.

// twister runs the strata of a design, one after another. It is one goroutine's scratch space.
type twister struct {
	*strata
	advance []inprocess.Advance // by engine
	width   int

	now, next crowd
	// The sum of weight × importance over the walkers is e^logScale × the sum of their masses.
	logScale float64

	batch             ssa.Batch
	exponents         []float64
	registers, truths []float64
}

// crowd is the walkers of a twisted run. A walker's importance is e^rise × aim.
type crowd struct {
	state           []float64
	mass, rise, aim []float64
}

func (c *crowd) clear() {
	c.state, c.mass, c.rise, c.aim = c.state[:0], c.mass[:0], c.rise[:0], c.aim[:0]
}

func (c *crowd) add(state []float64, mass, rise, aim float64) {
	c.state = append(c.state, state...)
	c.mass = append(c.mass, mass)
	c.rise = append(c.rise, rise)
	c.aim = append(c.aim, aim)
}

// runStrata adds up the probabilities of the strata.
func (r *replicate) runStrata(ctx context.Context) error {
	if r.simulator.twister == nil {
		r.simulator.twister = &twister{
			strata: r.strata, advance: []inprocess.Advance{r.simulator.whole},
			width:     r.dynamics.setup.Network.Width(),
			registers: r.strata.truths.Registers(), truths: make([]float64, 1+r.strata.alternatives),
		}
		for _, engine := range r.strata.engines[1:] {
			r.simulator.twister.advance = append(r.simulator.twister.advance, engine.NewWorker().Advance)
		}
	}
	for number := range r.Strata {
		streams := we.Streams{Seed: r.Seed, Replicate: uint64(r.Number), Phase: r.Phase + uint64(number)<<32}
		var tally StratumTally
		if r.Collect {
			tally.Steps = make([]StepTally, len(r.Strata[number].Steps))
		}
		if err := r.simulator.twister.run(ctx, r, number, streams, &tally); err != nil {
			return err
		}
		r.result.Value += tally.Value
		if r.Collect {
			r.result.Strata = append(r.result.Strata, tally)
		}
	}
	return nil
}

func (t *twister) run(ctx context.Context, r *replicate, number int, streams we.Streams, tally *StratumTally) error {
	s, random := &r.Strata[number], streams.Key(rng.Resampling, 0).Stream(0)
	if !(random.Float64() < s.Chance) {
		return nil
	}
	shift := s.Width * math.Floor(random.Float64()*float64(s.Windows))
	t.logScale = fmath.Log(float64(s.Windows) / s.Chance)
	t.now.clear()
	t.now.add(r.dynamics.setup.Network.Initial(), 1, 0, 1)
	for n := 0; n < len(s.Steps) && len(t.now.mass) > 0; n++ {
		t.resample(s.Steps[n].Walkers, random.Float64())
		clock := t.now.state[t.width-1]
		cost, err := t.propagate(ctx, t.steps[number][n], s.end(n, shift)-clock, streams.Key(rng.Dynamics, n), r)
		if err != nil {
			return err
		}
		before := flat.Sum(t.now.mass)
		var variance float64
		if n == len(s.Steps)-1 || r.Question.Kind.Stops() {
			variance = t.score(s, n == len(s.Steps)-1, s.Opens-shift-clock, tally)
		}
		if n < len(s.Steps)-1 {
			variance = t.reweigh(&s.Steps[n].Then, before)
		}
		if tally.Steps != nil {
			tally.Steps[n] = StepTally{Cost: cost, Variance: variance}
		}
	}
	return nil
}

// resample gives each walker children in proportion to its mass, systematically. It leaves a crowd
// alone that is about as large as wanted and about even, since resampling has a noise of its own.
func (t *twister) resample(walkers int, offset float64) {
	total, squares := 0.0, 0.0
	for _, mass := range t.now.mass {
		total += mass
		squares += float64(mass * mass)
	}
	if total*total > tuning.EvenEnough*float64(walkers)*squares && len(t.now.mass) <= walkers {
		return
	}
	t.next.clear()
	for i, mass := range t.now.mass {
		for offset += float64(mass / total * float64(walkers)); offset >= 1; offset-- {
			t.next.add(t.now.state[i*t.width:][:t.width], 1, t.now.rise[i], t.now.aim[i])
		}
	}
	t.now, t.next = t.next, t.now
	t.logScale += fmath.Log(total / float64(walkers))
}

// propagate runs one step, unless that would pass the replicate's allowance.
func (t *twister) propagate(
	ctx context.Context, step compiledStep, duration float64, key rng.Key, r *replicate,
) (rare.Cost, error) {
	b, walkers := &t.batch, len(t.now.mass)
	b.State, b.Twist, b.Duration, b.Stream = t.now.state, step.twist, max(duration, 0), key
	b.LogWeight = flat.Filled(b.LogWeight, walkers, 0)
	b.Target, b.Arrival = flat.Sized(b.Target, walkers), flat.Sized(b.Arrival, walkers)
	cost := rare.Cost{Segments: int64(walkers)}
	if step.engine == 0 { // time that is skipped is not simulated
		cost.Simulated = float64(b.Duration * float64(walkers))
	}
	if r.result.Cost.Simulated+cost.Simulated > r.Allowance {
		return cost, rare.ErrSimulatedTime
	}
	var err error
	cost.Reactions, err = t.advance[step.engine](ctx, b)
	r.result.Cost.Add(cost)
	return cost, err
}

// score adds the weight of the walkers that have met the stratum's part of the event: at the end of the last
// step or, if they stop at the condition, later than opens into this one. It returns the relative variance
// of what each has added.
func (t *twister) score(s *Stratum, last bool, opens float64, tally *StratumTally) float64 {
	var spread massSpread
	t.exponents = flat.Sized(t.exponents, len(t.now.mass))
	highest := math.Inf(-1)
	for i := range t.exponents {
		t.exponents[i] = math.Inf(-1)
		if t.stops && t.batch.Target[i] != 0 && t.batch.Arrival[i] > opens || !t.stops && last {
			t.exponents[i] = t.batch.LogWeight[i] - t.now.rise[i] + t.logShare(s, t.now.state[i*t.width:][:t.width])
			highest = max(highest, t.exponents[i])
		}
	}
	if math.IsInf(highest, -1) {
		return float64(len(t.exponents)) // as if one had
	}
	for i, mass := range t.now.mass {
		spread.add(mass, fmath.Exp(t.exponents[i]-highest)/t.now.aim[i])
	}
	tally.Value += fmath.Exp(t.logScale + highest + fmath.Log(spread.after))
	return spread.variance()
}

// logShare returns the logarithm of the part of a state's weight that belongs to a stratum's alternative.
// The parts add up to 1 wherever the condition holds, whatever the alternatives are.
func (t *twister) logShare(s *Stratum, state []float64) float64 {
	t.strata.truths.Eval(state, t.registers, t.truths)
	if t.truths[0] == 0 && !t.stops {
		return math.Inf(-1)
	}
	if t.alternatives < 2 {
		return 0
	}
	holding := 0
	for _, truth := range t.truths[1:] {
		if truth != 0 {
			holding++
		}
	}
	switch {
	case holding == 0:
		return -fmath.Log(float64(t.alternatives))
	case t.truths[1+s.Alternative] == 0:
		return math.Inf(-1)
	}
	return -fmath.Log(float64(holding))
}

// reweigh takes the likelihood ratios and the new importance into the masses, and drops the walkers
// that have stopped. It returns the relative variance of the factors by which the masses changed.
func (t *twister) reweigh(importance *LinearImportance, before float64) float64 {
	c, kept, highest := &t.now, 0, math.Inf(-1)
	t.exponents = flat.Sized(t.exponents, len(c.mass))
	t.next.aim = flat.Sized(t.next.aim, len(c.mass)) // the old ones
	for i := range c.mass {
		if t.stops && t.batch.Target[i] != 0 {
			continue
		}
		state := c.state[i*t.width:][:t.width]
		rise, aim := importance.of(state)
		t.exponents[kept], t.next.aim[kept] = t.batch.LogWeight[i]+rise-c.rise[i], c.aim[i]
		highest = max(highest, t.exponents[kept])
		if kept < i {
			copy(c.state[kept*t.width:], state)
		}
		c.mass[kept], c.rise[kept], c.aim[kept] = c.mass[i], rise, aim
		kept++
	}
	c.state, c.mass, c.rise, c.aim = c.state[:kept*t.width], c.mass[:kept], c.rise[:kept], c.aim[:kept]
	if kept == 0 {
		return 0
	}
	var spread massSpread
	for i, mass := range c.mass {
		factor := fmath.Exp(t.exponents[i]-highest) * c.aim[i] / t.next.aim[i]
		spread.add(mass, factor)
		c.mass[i] = mass * factor
	}
	largest := slices.Max(c.mass)
	if !(largest > 0) { // every mass has underflowed
		c.clear()
		return 0
	}
	for i := range c.mass {
		c.mass[i] /= largest
	}
	t.logScale += highest + fmath.Log(largest)
	// Whether a walker has stopped is a matter of chance too.
	return spread.variance() + (1 - spread.before/before)
}

// massSpread adds up masses, and the factors by which they change.
type massSpread struct{ before, after, squares float64 }

func (m *massSpread) add(mass, factor float64) {
	m.before += mass
	m.after += float64(mass * factor)
	m.squares += float64(mass * factor * factor)
}

func (m *massSpread) variance() float64 { return max(0, m.squares/m.after*(m.before/m.after)-1) }
