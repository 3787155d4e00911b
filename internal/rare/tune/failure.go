package tune

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/gowest-sim/gowest/internal/base/stats"
	"github.com/gowest-sim/gowest/internal/base/tuning"
	"github.com/gowest-sim/gowest/internal/rare"
	"github.com/gowest-sim/gowest/internal/rare/features"
	"github.com/gowest-sim/gowest/internal/rare/importance"
	"github.com/gowest-sim/gowest/internal/rare/replicate"
)

// ErrLost is the shortfall of replicates that do not find what the pilots did.
var ErrLost = rare.FallShort(rare.NeverReached,
	"the pilots met the condition, but it was never reached in the guided runs")

// The shortfalls of a model whose absorbing states, as far as they were seen, all agree.
var (
	errAlwaysFails = rare.FallShort(rare.Absorbed,
		"the model ends in an absorbing state, and the condition held in none that was reached")
	errAlwaysHolds = rare.FallShort(rare.Absorbed,
		"the model ends in an absorbing state, too slowly to follow, and the condition held in all that were reached")
)

// provisional returns what a search that has failed still suggests.
func provisional(failure error) rare.Answer {
	switch {
	case errors.Is(failure, errAlwaysFails):
		return rare.Answer{Estimate: stats.WithoutError(0)}
	case errors.Is(failure, errAlwaysHolds):
		return rare.Answer{Estimate: stats.WithoutError(1)}
	}
	return rare.NoAnswer()
}

// checkEndings acts on states in which the condition can never change again. If the
// model is absorbed soon enough to follow, it returns a time by which it has been.
func (s *search) checkEndings() (late float64, err error) {
	absorbing, err := s.regime.endings(&s.knowledge)
	if !absorbing {
		return 0, err
	}
	s.absorbing, s.starts = true, [][]float64{s.question.Network.Initial()}
	iterations := importance.Absorption(s.problem(), s.dynamics.Space, s.samples, tuning.AbsorptionIterations)
	return tuning.AbsorptionMargin * float64(iterations) * s.grid.tau, nil
}

// failure says why the search has failed, unless it has done well enough.
func (s *search) failure() error {
	holds, fails := s.samples.FrozenEnds()
	switch {
	case s.absorbing && !holds:
		return errAlwaysFails
	case s.absorbing && !fails:
		return errAlwaysHolds
	case s.absorbing:
		return rare.Refuse(rare.SeveralEnds, "the model ends in one of several absorbing states, too slowly to follow")
	case s.leads():
		s.noteUnsearched()
		return s.checkLandmarks()
	}
	if err := s.regime.notReached(&s.knowledge); err != nil && (s.met() || !rare.IsShortfall(err)) {
		return err
	}
	return rare.FallShort(rare.NeverReached, "the condition was never reached (the pilots' nearest state had %s); "+
		"it may be impossible, or rarer than 1e-280", s.nearestState())
}

// errStuck ends a round of pilots that has taken too much work.
var errStuck = errors.New("the search is getting nowhere")

// stuck reports whether a search that no budget will end has worked too long since it last came nearer.
func (s *search) stuck(ctx context.Context, more rare.Cost) bool {
	if _, limited := ctx.Deadline(); limited || s.budget.MaxSimulated > 0 {
		return false
	}
	net := s.question.Network
	prices := replicate.PricesOf(net).Times(tuning.PilotSegmentFactor)
	more.Add(s.budget.Spent)
	size := max(1, math.Sqrt(float64(len(net.Reactions))/tuning.SmallModelReactions))
	return prices.Of(more)-prices.Of(s.advanced) > tuning.FruitlessWork*size
}

// giveUp ends a search that was stuck. It says what was seen, unless that is enough to go on with.
func (s *search) giveUp() error {
	if s.leads() {
		s.noteCutShort()
		return s.failure()
	}
	seen := "they never met the condition (their nearest state had " + s.nearestState() + ")"
	if s.met() {
		seen = "they met the condition, but found no reliable way to it"
	}
	return rare.FallShort(rare.NeverReached, "the pilots were getting nowhere, and were stopped after %.2g reactions: "+
		"%s; with a budget they go on until it is spent", float64(s.budget.Spent.Reactions), seen)
}

// noteCutShort warns of a search that has found a way to the condition, and was stopped before it had tried the rest.
func (s *search) noteCutShort() {
	s.budget.Note(rare.Capped, "the search reached its limit before it had looked for other routes from every basin, "+
		"so one may be missing from the answer")
}

// noteUnsearched warns of directions in the rate laws that the search had no room for.
func (s *search) noteUnsearched() {
	if left := s.dynamics.Space.Ungated; left > 0 {
		s.budget.Note(rare.Capped, "%d reactions need several species to move together, and only %d were searched for; "+
			"a route through another may be missing from the answer", left+tuning.MostGates, tuning.MostGates)
	}
	if left := s.fit.Features.Unpushed(); left > 0 {
		s.budget.Note(rare.Capped, "the search had no room to push %d of the species in rate laws; "+
			"a route through an extreme count of one may be missing from the answer", left)
	}
}

// met reports whether any sample is in the condition.
func (s *search) met() bool {
	return slices.ContainsFunc(s.samples.Points, func(p features.Point) bool { return p.Inside })
}

// nearestState says how near the pilots came.
func (s *search) nearestState() string {
	_, state := s.fit.Features.Nearest(s.samples)
	var values []string
	for _, name := range s.question.Variables() {
		if node, err := s.question.Network.Resolve(name); err == nil {
			values = append(values, fmt.Sprintf("%s = %g", name, node.Eval(state)))
		}
	}
	return strings.Join(values, ", ")
}
