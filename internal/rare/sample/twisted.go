package sample

import (
	"context"
	"errors"
	"math"

	"github.com/gowest-sim/gowest/internal/base/fmath"
	"github.com/gowest-sim/gowest/internal/base/stats"
	"github.com/gowest-sim/gowest/internal/base/tuning"
	"github.com/gowest-sim/gowest/internal/rare"
	"github.com/gowest-sim/gowest/internal/rare/infer"
	"github.com/gowest-sim/gowest/internal/rare/replicate"
	"github.com/gowest-sim/gowest/internal/rare/tune"
)

// Twisting and splitting fail on different problems, and a bad twist can look precise. Both are
// unbiased, so whichever has missed a route to the event comes out too low. A twist is therefore
// used only if a search by splitting, which knows nothing of its paths, finds no more than it does.

var (
	errHeavyTails = errors.New("the twist's weights are heavy-tailed")
	errUnguided   = errors.New("a twist along the importance function does not serve")
)

// twistOrSplit answers a question about a time by whichever is cheaper and can be trusted.
func (s *solution) twistOrSplit(ctx context.Context) (rare.Answer, error) {
	twist, err := tune.Twist(ctx, s.question, s.dynamics, s.budget)
	switch {
	case err != nil:
		return twist.Provisional, err
	case twist.Doubt != "":
		s.budget.Logf("no twist is used: %s", twist.Doubt)
		return s.split(ctx)
	}
	plain := twist.Plain(twist.Provisional.Value)
	if twist.Strength == 0 || plain.Work() < twist.Work() { // plain runs have no blind spot
		return s.produce(ctx, plain, twist.Provisional)
	}
	other := opinion{estimate: stats.Unknown()}
	if !twist.Bounded() {
		other, err = s.secondOpinion(ctx, twist)
	}
	switch {
	case err != nil:
		return twist.Provisional, err
	case other.contradicts(twist.Provisional.Estimate):
		s.budget.Logf("no twist is used: it gives %v, and splitting finds more", twist.Provisional.Estimate)
		return s.splitAfter(ctx, other)
	case other.cheaperThan(twist):
		s.budget.Logf("no twist is used: splitting takes less work")
		return s.splitAfter(ctx, other)
	}
	answer, err := s.produce(ctx, twist, twist.Provisional)
	if errors.Is(err, errHeavyTails) || err == nil && other.contradicts(answer.Estimate) {
		s.budget.Logf("the twist's %v is set aside, for its skew or because splitting finds more", answer.Estimate)
		return s.splitAfter(ctx, other)
	}
	return answer, err
}

// opinion is what a check has found.
type opinion struct {
	estimate stats.Estimate
	glimpse  float64      // see tune.Tuning
	tuned    *tune.Tuning // if splitting was explored to the end
}

func (o opinion) contradicts(e stats.Estimate) bool {
	return exceeds(o.estimate, e) || o.glimpse > tuning.GlimpseFactor*e.Value
}

// cheaperThan reports whether splitting has found as much as a twist, and would take less work.
func (o opinion) cheaperThan(twist tune.Twisting) bool {
	return o.tuned != nil && o.estimate.HasError() && o.tuned.Work() < twist.Work() &&
		!exceeds(twist.Provisional.Estimate, o.estimate)
}

// exceeds reports whether one estimate is larger than another by more than chance.
func exceeds(a, b stats.Estimate) bool {
	return fmath.Log(a.Value/b.Value) > tuning.DisagreeingErrors*math.Hypot(a.RelativeError(), b.RelativeError())
}

// secondOpinion spends a share of the twist's work on plain runs, if those would see the event, and else on splitting.
func (s *solution) secondOpinion(ctx context.Context, twist tune.Twisting) (opinion, error) {
	work := max(tuning.CheckShare*twist.Work(), tuning.LeastCheckWork)
	wanted := 1 / math.Sqrt(tuning.PlainCheckEvents)
	if plain := twist.Plain(twist.Provisional.Value); plain.WorkFor(wanted) < work {
		batch, count := plain.DesignFor(wanted)
		err := s.budget.Fill(ctx, batch, count, s.budget.Left()*tuning.RoundShare, "checking")
		s.budget.Logf("plain runs find %v", infer.Batch(batch).Estimate)
		return opinion{estimate: infer.Batch(batch).Estimate}, unlessShortfall(err)
	}
	s.budget.Prices = replicate.PricesOf(s.question.Network).Times(tuning.PilotSegmentFactor)
	s.budget.MostWork = s.budget.Prices.Of(s.budget.Spent) + work
	tuned, err := tune.Explore(ctx, s.question, s.dynamics, s.budget)
	// Tuning runs are worth their work only if splitting may yet find more, or be cheaper.
	if err == nil && (tuned.Forecast() > tuning.ForecastFactor*twist.Provisional.Value || tuned.Work() < twist.Work()) {
		tuned, err = tuned.Refine(ctx)
	}
	s.budget.MostWork = 0
	other := opinion{estimate: tuned.Provisional.Estimate, glimpse: tuned.Glimpse()}
	if err == nil {
		other.tuned = &tuned
	}
	s.budget.Logf("splitting finds %v, and at most %.2g in one pilot", other.estimate, other.glimpse)
	return other, unlessShortfall(err)
}

func unlessShortfall(err error) error {
	if rare.IsShortfall(err) {
		return nil
	}
	return err
}

// splitAfter answers by splitting, which need not explore again if the check has done that.
func (s *solution) splitAfter(ctx context.Context, check opinion) (rare.Answer, error) {
	if check.tuned == nil {
		return s.split(ctx)
	}
	return s.splitAs(ctx, *check.tuned, nil)
}

// guide answers by a twist along the importance function, if that pays and finds as much as splitting's tuning runs.
func (s *solution) guide(ctx context.Context, tuned tune.Tuning) (rare.Answer, error) {
	if len(tuned.Unforced()) > 0 {
		return tuned.Provisional, errUnguided
	}
	guided, err := tuned.LearnTwist(ctx)
	if err != nil {
		return tuned.Provisional, err
	}
	other := opinion{estimate: tuned.Provisional.Estimate, glimpse: tuned.Glimpse()}
	if !guided.Pays || other.contradicts(guided.Trial.Estimate) {
		return tuned.Provisional, errUnguided
	}
	answer, err := s.produce(ctx, guided, tuned.Provisional)
	if errors.Is(err, errHeavyTails) || err == nil && other.contradicts(answer.Estimate) {
		s.budget.Logf("the twist's %v is set aside, for its skew or because splitting finds more", answer.Estimate)
		return tuned.Provisional, errUnguided
	}
	return answer, err
}

// heavyTailed reports whether twisted replicates are far more skewed than their tuning runs foretold.
func heavyTailed(batch *replicate.Batch, have infer.Inference) bool {
	return batch.Strength > 0 && have.Replicates >= tuning.LeastReplicates &&
		(have.Largest > tuning.LargestTwistShare || have.Variance() > tuning.LargestTwistVariance)
}
