package tune

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/gowest-sim/gowest/internal/base/fmath"
	"github.com/gowest-sim/gowest/internal/base/tuning"
	"github.com/gowest-sim/gowest/internal/rare"
	"github.com/gowest-sim/gowest/internal/rare/features"
	"github.com/gowest-sim/gowest/internal/we/allocate"
)

// search is the state of the exploration.
type search struct {
	knowledge
	effort    searchEffort
	starts    [][]float64 // of the next round's runs
	absorbing bool        // a steady-state question has met a state that is never left
	landmarks []landmark
	advanced  rare.Cost // what had been spent when a round last came nearer
	stalls    int
	retimes   int
	longest   float64 // τ may not return to a length that was found too long
}

// searchEffort says how hard a round of pilots pushes.
type searchEffort struct {
	toward, aside allocate.Effort // aside may be zero
	length        int             // iterations of a steady-state pilot
}

// explore runs pilots, round after round, until the importance function leads to the condition at a good τ.
func explore(ctx context.Context, k knowledge) (knowledge, error) {
	first := allocate.Effort{PerDepth: tuning.FirstPerDepth, Walkers: tuning.FirstWalkers, Depth: tuning.FirstDepth}
	s := &search{
		knowledge: k, effort: searchEffort{toward: first, length: tuning.FirstPilotLength},
		starts: [][]float64{k.question.Network.Initial()}, longest: math.Inf(1),
		landmarks: k.newLandmarks(), advanced: k.budget.Spent,
	}
	s.fit = s.featuresOnly()
	for n := range tuning.MostRounds {
		found, err := s.runRound(ctx, fmt.Sprint("pilot ", n+1))
		if err == nil && n > 0 { // the first round's τ is a guess
			err = s.connect(ctx)
		}
		if errors.Is(err, errStuck) {
			return s.knowledge, s.giveUp()
		}
		if err != nil {
			return s.knowledge, err
		}
		if found.nearer() {
			s.advanced = s.budget.Spent
		}
		s.glimpse = max(s.glimpse, found.inside)
		late, err := s.checkEndings()
		if err != nil {
			return s.knowledge, err
		}
		if late > 0 {
			return explore(ctx, s.atTime(late))
		}
		if err := s.review(ctx); err != nil {
			return s.knowledge, err
		}
		s.budget.Logf("pilot %d: tau %g, %d segments, a weight of %.2g in the condition; %v",
			n+1, s.grid.tau, found.cost.Segments, found.inside, s.fit)
		done, err := s.decide(n, found)
		if err != nil {
			return s.knowledge, err
		}
		if done {
			break
		}
		if n+1 == tuning.MostRounds && s.leads() {
			s.noteCutShort()
		}
	}
	if (s.fit.Resolved || s.fit.Stiff) && s.leads() { // it is then surer than the few pilots' weights
		s.depth = depthOf(s.fit.Estimate)
	}
	return s.knowledge, s.failure()
}

// leads reports whether the importance function leads to the condition, in a model with one steady state.
func (k *knowledge) leads() bool { return k.fit.Reached && k.fit.Ends <= 1 }

// decide prepares the round after the nth, or reports that there should be none.
func (s *search) decide(n int, found round) (done bool, err error) {
	level := found.inside
	if level == 0 {
		level = fmath.Exp(-s.effort.toward.Depth)
	}
	s.depth = min(depthOf(min(level, s.fit.Estimate)), tuning.MostDepth)
	searched := n > 0 && len(s.fit.Basins) <= len(s.starts) &&
		(n >= tuning.BasinRounds || !slices.ContainsFunc(s.landmarks, s.unmodelled))
	forced, err := s.force(found.rare)
	switch {
	case err != nil:
		return false, err
	case s.retime(n, found) || forced:
		s.starts = append([][]float64{s.question.Network.Initial()}, s.fit.Basins...)
		s.widen()
		return false, nil
	case s.leads() && (searched || s.hurried()):
		return true, nil
	}
	done = !s.intensify(n, found)
	if done && s.leads() {
		s.noteCutShort()
	}
	return done, nil
}

// review learns from the samples. Where they hint at a basin, it runs plain
// trajectories from there, and learns again.
func (s *search) review(ctx context.Context) error {
	if s.absorbing { // there is no steady flow to model
		s.fit = s.featuresOnly()
		return nil
	}
	s.fit = s.learn()
	doubtful := s.fit.Doubtful
	if len(doubtful) == 0 {
		return nil
	}
	unforced, _ := s.dynamics.Forcing(nil) // which compiles nothing, and so cannot fail
	for _, start := range doubtful[:min(len(doubtful), tuning.MostDoubtful)] {
		p := s.newPilot(unforced)
		p.Binner = p.Unsplit(tuning.DoubtfulWalkers)
		err := p.Begin(ctx, start)
		for n := 0; n < tuning.DoubtfulLength && err == nil; n++ {
			_, err = p.advance(ctx)
		}
		s.budget.Spent.Add(p.Cost)
		s.samples.Admit(p.samples)
		if err != nil {
			return err
		}
	}
	s.fit = s.learn()
	return nil
}

// force acts on the rare reactions that a round has found. It reports whether one
// is newly forced, and then forgets the samples, which hardly show it.
func (s *search) force(found *features.RareReactions) (newly bool, err error) {
	before := s.dynamics.Forced
	forced, left := found.Forced(before)
	for _, transition := range forced {
		same := func(old features.ForcedTransition) bool { return old.Reaction == transition.Reaction }
		if transition.Low == 0 && !slices.ContainsFunc(before, same) {
			newly, s.samples = true, new(features.Samples)
			s.budget.Logf("%s is too rare to wait for, and is forced", s.question.Network.Describe(transition.Reaction))
		}
	}
	s.unforced = left
	s.dynamics, err = s.dynamics.Forcing(forced)
	return newly, err
}

// retime changes τ if the nth round shows it to be far from the best.
func (s *search) retime(n int, found round) bool {
	if s.retimes >= tuning.MostRetimes || s.hurried() {
		return false
	}
	e := evidence{
		round: n, retimes: s.retimes, iterations: s.grid.iterations,
		forecast: s.fit.Forecast, stiff: s.fit.Stiff, inside: found.inside, falls: found.falls,
		reactions: float64(found.cost.Reactions) / float64(found.cost.Segments),
	}
	e.bridged = slices.ContainsFunc(s.landmarks, landmark.deep)
	if e.stiff {
		e.slowGain = s.fit.Features.Predictor().Gains[1]
	}
	old := s.grid
	next := nextGrid(s.regime, old, s.regime.tauFactor(e), s.longest)
	if next == old {
		return false
	}
	s.onGrid(next)
	s.retimes++
	if next.tau < old.tau {
		s.longest = old.tau / 2
	}
	return true
}

func (s *search) widen() {
	toward := &s.effort.toward
	toward.PerDepth = max(toward.PerDepth, tuning.FullPerDepth)
	toward.Walkers = max(toward.Walkers, tuning.FullWalkers)
	s.effort = s.regime.widen(s.effort, &s.knowledge)
}

// intensify prepares a harder round, and reports false if there should be none.
func (s *search) intensify(n int, found round) bool {
	if found.cost.Segments > tuning.MostRoundSegments || found.cost.Reactions > tuning.MostRoundReactions {
		return false
	}
	s.widen()
	if len(s.fit.Basins) > 0 {
		s.starts = s.fit.Basins
	}
	if s.leads() {
		return true
	}
	nearer := n == 0 || found.nearer()
	s.effort = s.effort.harder(nearer)
	if nearer {
		return true
	}
	s.stalls++
	if s.absorbing && found.inside > 0 { // it is not for want of trying
		s.stalls++
	}
	return s.stalls <= tuning.MostStalls
}

// harder returns the effort after a round that has not met the condition, and has or has not come nearer.
func (e searchEffort) harder(nearer bool) searchEffort {
	e.toward.Depth = min(2*e.toward.Depth, tuning.MostDepth)
	e.length = int(float64(e.length) * tuning.PilotGrowth)
	if nearer {
		e.toward.PerDepth *= tuning.NearerGrowth
		return e
	}
	e.toward.PerDepth *= tuning.StalledGrowth
	e.toward.Walkers *= tuning.StalledWalkerGrowth
	e.aside = allocate.Effort{
		PerDepth: max(tuning.SteadyAsidePerDepth, tuning.StalledGrowth*e.aside.PerDepth),
		Walkers:  max(tuning.StalledAsideWalkers, tuning.StalledAsideGrowth*e.aside.Walkers),
		Depth:    max(tuning.AsideDepth, e.aside.Depth),
	}
	return e
}

// atTime turns a question about an absorbing steady state into one about a late time.
func (k knowledge) atTime(time float64) knowledge {
	k.budget.Logf("the model is absorbed; its steady state is taken at time %g", time)
	k.question.Kind, k.question.Time = rare.At, time
	k.regime = regimeOf(k.question)
	k.onGrid(k.regime.grid(k.grid.tau))
	return k
}
