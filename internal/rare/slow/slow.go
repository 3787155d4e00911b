// Package slow answers the questions about long times that no run could wait for, because some
// species change far more slowly than the rest, or are settled by chance for good.
//
// Each vector of slow counts is a state of a Markov chain, whose rates are the slow propensities, averaged over the
// fast species (Cao, Gillespie and Petzold, J. Chem. Phys. 122, 014116). With the slow counts held, the fast species
// pose an ordinary question, which is sampled. Its answer is the state's hazard of arrival, or its probability
// of the condition. Only the states that the answer depends on are sampled, and the rest are interpolated.
//
//	scales.go → chain.go → classes.go → kriging.go ⇄ join.go
//
// detour.go is for a passage that is quick but for rare, long detours.
package slow

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/gowest-sim/gowest/internal/base/fmath"
	"github.com/gowest-sim/gowest/internal/base/stats"
	"github.com/gowest-sim/gowest/internal/base/tuning"
	"github.com/gowest-sim/gowest/internal/chem/network"
	"github.com/gowest-sim/gowest/internal/rare"
	"github.com/gowest-sim/gowest/internal/rare/replicate"
	"github.com/gowest-sim/gowest/internal/sim/ssa"
	"github.com/gowest-sim/gowest/internal/we"
)

// ErrUnsuited says that a question must be sampled as a whole.
var ErrUnsuited = errors.New("the model's time scales are not separate")

// problem is a question, and what is known of its slow states.
type problem struct {
	question rare.Question
	net      *network.Network
	dynamics *replicate.Dynamics
	budget   *replicate.Budget
	fast     rare.Method
	streams  we.Streams
	batches  int

	matter []int  // the species that bear on the condition, and can change
	mortal []bool // by reaction
	usual  []float64
	scales
	decided bool // the condition reads no fast species
	sampled bool // some slow rates are measured
	states  []*state
	band    int
	classes []class

	readings []reading
	highest  float64 // of the measured values
	early    float64 // the chance of an arrival that the chain does not describe
	sampling *rare.Sampling
}

// Answer answers a question about a steady state or a passage time, and asks a method about the fast species.
// It returns ErrUnsuited if it cannot, and leaves a note if sampling the whole may then be misled.
func Answer(
	ctx context.Context, q rare.Question, d *replicate.Dynamics, budget *replicate.Budget, fast rare.Method,
) (rare.Answer, error) {
	if q.Kind.Finite() || len(q.Network.Events) > 0 {
		return rare.NoAnswer(), ErrUnsuited
	}
	p := newProblem(q, d, budget)
	p.fast = fast
	answer, err := p.byChain(ctx)
	if errors.Is(err, ErrUnsuited) && q.Kind == rare.MFPT {
		return p.byDetours(ctx)
	}
	return answer, err
}

func newProblem(q rare.Question, d *replicate.Dynamics, budget *replicate.Budget) *problem {
	p := &problem{question: q, net: q.Network, dynamics: d, budget: budget, mortal: mortal(q.Network)}
	p.streams = we.Streams{Seed: budget.Seed, Phase: math.MaxUint32} // no stage of sampling counts so far
	changing := make([]bool, p.net.Width())
	for _, r := range p.net.Reactions {
		for _, c := range r.Changes {
			changing[c.Species] = true
		}
	}
	slots, _ := d.Space.Slots()
	p.matter = slices.DeleteFunc(slices.Clone(slots), func(slot int) bool { return !changing[slot] })
	return p
}

func (p *problem) byChain(ctx context.Context) (rare.Answer, error) {
	if len(p.matter) < 2 {
		return rare.NoAnswer(), ErrUnsuited
	}
	usual, err := p.usualState(ctx)
	if err != nil {
		return rare.NoAnswer(), err
	}
	p.usual = usual
	for _, way := range p.separate(usual) {
		attempt := *p
		attempt.scales = way
		answer, err := attempt.solve(ctx)
		if !errors.Is(err, ErrUnsuited) {
			return answer, err
		}
		p.batches = attempt.batches
	}
	return rare.NoAnswer(), ErrUnsuited
}

// solve answers by one division of the species.
func (p *problem) solve(ctx context.Context) (rare.Answer, error) {
	p.decided = !slices.ContainsFunc(p.dynamics.Condition.Slots(), p.isFast)
	if err := p.enumerate(ctx); err != nil {
		return rare.NoAnswer(), err
	}
	p.classify()
	// A rate that is measured by plain runs misses what a rare excursion of the fast species would set off.
	if len(p.outcomes()) < 2 || p.decided && p.sampled {
		return rare.NoAnswer(), ErrUnsuited
	}
	p.budget.Logf("%d slow or frozen species, such as %s, have %d states in %d classes; the rest relax in about %.3g",
		len(p.species), p.name(), len(p.states), len(p.classes), p.relaxation)
	if p.drifts() && len(p.states)*p.band*p.band > tuning.MostSlowElimination {
		return rare.NoAnswer(), p.giveUp("they have too many states")
	}
	if err := p.lookEarly(ctx); err != nil {
		return rare.NoAnswer(), err
	}
	return p.refine(ctx)
}

func (p *problem) name() string { return p.net.Species[p.species[0]].Name }

// outcomes marks the classes that last.
func (p *problem) outcomes() map[int]bool {
	lasting := map[int]bool{}
	for _, s := range p.states {
		if !s.fleeting && !s.edge {
			lasting[s.class] = true
		}
	}
	return lasting
}

// drifts reports whether the slow counts still change after the fleeting states.
func (p *problem) drifts() bool {
	return slices.ContainsFunc(p.states, func(s *state) bool { return !s.fleeting && !s.edge && s.leaving > 0 })
}

// stirs reports whether the fleeting states drive the fast species as no lasting one does.
func (p *problem) stirs() bool {
	lasting := p.outcomes()
	return p.kicks || slices.ContainsFunc(p.states, func(s *state) bool { return s.fleeting && !lasting[s.class] })
}

// giveUp returns ErrUnsuited. Runs of the whole model do not weigh states that they cannot move between, so it warns.
func (p *problem) giveUp(why string) error {
	p.budget.Logf("the slow states cannot be treated apart: %s", why)
	if !slices.ContainsFunc(p.moves, func(j int) bool { return !p.mortal[j] }) {
		p.budget.Note(rare.Capped, "species such as %s change only for a time, and their states could not be "+
			"sampled one by one, because %s; the answer may lack the rarer of those states", p.name(), why)
	}
	return ErrUnsuited
}

// lookEarly measures the chance of arriving before the chain describes the model: while
// fleeting states last and, if that matters, before the fast ones have forgotten their start.
func (p *problem) lookEarly(ctx context.Context) error {
	if !p.question.Kind.Stops() || p.decided {
		return nil
	}
	batch := ssa.Batch{
		State: slices.Repeat(p.net.Initial(), tuning.EarlyWalkers), Target: make([]int32, tuning.EarlyWalkers),
	}
	for i, time := range p.join(make([]float64, len(p.classes)), -1).spent {
		if p.states[i].fleeting {
			batch.Duration += 2 * time
		}
	}
	if batch.Duration > tuning.LongestFleeting*p.relaxation {
		return p.giveUp("they take too long to settle")
	}
	if p.drifts() || p.stirs() {
		batch.Duration += 2 * p.relaxation
	}
	if _, err := p.advance(ctx, p.dynamics.Engine, &batch); err != nil {
		return err
	}
	for _, target := range batch.Target {
		p.early += float64(target) / tuning.EarlyWalkers
	}
	return nil
}

func (p *problem) loosest() float64 { return min(tuning.LoosestSlowError, 2*p.budget.Wanted()) }

// refine measures one class after another, until the answer is sure even if the interpolation is far off.
func (p *problem) refine(ctx context.Context) (rare.Answer, error) {
	answer, wanted := rare.NoAnswer(), p.budget.Wanted()
	for asked := 0; ; asked++ {
		k := krige(p.readings, fmath.Log(tuning.SlowEdgeShare/p.relaxation))
		o := p.look(k, 0)
		bias := math.Hypot(p.lag(o)+p.early, p.rateError(o))
		located := o.variance < 1 // the states that matter are roughly known
		if located && !(bias < tuning.SlowBiasShare*wanted) {
			return rare.NoAnswer(), p.giveUp("the other species do not relax fast enough beside them")
		}
		allowed := min(bias, tuning.SlowBiasShare*wanted)
		room := (wanted - allowed) * (wanted + allowed) // for the variance of the fast answers
		worst, unsure := o, o.variance > room
		doubted, upset := outlook{}, false
		if located {
			doubted, upset = p.upset(k, o)
			answer = p.answerOf(o, bias)
		}
		if upset { // an answer that is cut short here has no honest error
			answer.Estimate = stats.WithoutError(o.value)
		}
		if upset && !unsure {
			worst, unsure = doubted, true
		}
		switch {
		case !unsure:
			return p.conclude(answer, o)
		case asked == tuning.MostSlowQuestions:
			return answer, rare.FallShort(rare.TooNoisy, "sampling %d of the %d states of slow species such as %s "+
				"was not enough", asked, len(p.classes), p.name())
		}
		goal := min(p.loosest(), math.Sqrt(room)/math.Sqrt(min(worst.share, 1))/tuning.Margin)
		if !located {
			goal = tuning.LoosestSlowError
		}
		if err := p.measure(ctx, &p.classes[worst.next], goal); err != nil {
			return answer, err
		}
	}
}

func (p *problem) answerOf(o outlook, bias float64) rare.Answer {
	const freedom = 2 * tuning.LeastReplicates
	const rounding = 1e-8 // of the chain's solution, which is all the error where slow species alone decide
	relative := max(math.Hypot(math.Sqrt(max(o.variance, 0)), bias), rounding)
	estimate := stats.OnLogarithm(o.value, o.value*relative, freedom)
	if !p.question.Kind.Stops() {
		estimate = estimate.UpTo(1)
	}
	return rare.Answer{Estimate: estimate, Sampling: p.sampling}
}

// conclude checks that the chain holds all that matters.
func (p *problem) conclude(answer rare.Answer, o outlook) (rare.Answer, error) {
	const endless = 1e-50 / never
	switch {
	case p.edgeShare(o.joined) > tuning.SlowEdgeShare:
		return rare.NoAnswer(), p.giveUp("they have too many states")
	case o.value > endless:
		return rare.NoAnswer(), rare.FallShort(rare.MayBeInfinite, "slow or frozen species such as %s can reach "+
			"counts from which the condition is never met, so the mean time may be infinite", p.name())
	case o.value < 1/endless:
		return rare.NoAnswer(), ErrUnsuited
	}
	p.budget.Check("separate time scales", rare.Agrees, "%d states of slow or frozen species such as %s were joined "+
		"from %d questions about the rest; the error includes %.2g%% for taking those as relaxed",
		len(p.states), p.name(), len(p.readings), 100*(p.lag(o)+p.early))
	return answer, nil
}

// tunedFor is a checkpoint as a question about the fast species sees it.
type tunedFor struct {
	rare.Memo
	goal float64
}

func (t tunedFor) TunedFor() float64 { return t.goal }

// measure asks the question of the fast species in one class.
func (p *problem) measure(ctx context.Context, c *class, goal float64) error {
	q, options := p.question, p.budget.Options
	q.Network = p.held(c.counts)
	p.batches++
	options.Error, options.Seed, options.Log = goal, p.streams.Key(0, p.batches)[0], nil
	options.Progress, options.Forecast = nil, nil // its stages would each pass for the last
	if options.Memo != nil {
		options.Memo = tunedFor{options.Memo, goal}
	}
	if options.WorkLimit > 0 {
		options.WorkLimit = max(options.WorkLimit-p.budget.Work(), 1)
	}
	p.budget.Report(rare.Progress{Stage: "slow states", Note: fmt.Sprintf("%d sampled", len(p.readings))})
	if options.MaxSimulated > 0 {
		options.MaxSimulated = max(p.budget.Left(), math.SmallestNonzeroFloat64)
	}
	answer, err := p.fast.Answer(ctx, q, options)
	work := p.budget.Work() + answer.Work
	p.budget.Spent.Add(answer.Cost)
	p.budget.Solving += work - p.budget.Work()
	p.budget.Logf("with the slow counts held at %s: %v", p.keyOf(c.counts), answer.Estimate)
	var shortfall *rare.Shortfall
	var refusal *rare.Refusal
	switch {
	case errors.As(err, &shortfall) && shortfall.Reason == rare.Unreachable:
		c.settled = true
		return nil
	case errors.As(err, &refusal) && refusal.Reason == rare.AlreadyHolds:
		c.settled, c.value = true, 1/p.relaxation
		return nil
	case ctx.Err() != nil:
		return ctx.Err()
	case shortfall != nil && shortfall.Reason == rare.SimulatedTime || errors.Is(err, rare.ErrOutworked):
		return err
	case shortfall != nil || refusal != nil:
		return p.giveUp("in one of them " + err.Error())
	case err != nil:
		return err
	}
	for _, note := range answer.Notes {
		p.budget.Note(note.Reason, "%s", note.Text)
	}
	return p.record(c, answer)
}

func (p *problem) record(c *class, answer rare.Answer) error {
	const finest = 1e-3 // keeps the interpolation well conditioned
	if s := answer.Sampling; s != nil {
		if s.Basins > 1 && (p.drifts() || p.stirs()) {
			return p.giveUp("the other species have long-lived states of their own")
		}
		p.relaxation = max(p.relaxation, float64(s.Relaxation)*s.Tau/tuning.RelaxationsLeftOut)
		total := *s
		if p.sampling != nil {
			total.Replicates += p.sampling.Replicates
			total.Cost.Add(p.sampling.Cost)
		}
		total.BruteForce = math.NaN()
		p.sampling = &total
	}
	value, relative := answer.Value, max(answer.RelativeError(), finest)
	if p.question.Kind.Stops() {
		value = 1 / value
	}
	if value == 0 {
		c.settled = true
		return nil
	}
	p.highest = max(p.highest, value)
	p.readings = append(p.readings, reading{c.place, fmath.Log(value), relative * relative})
	return nil
}
