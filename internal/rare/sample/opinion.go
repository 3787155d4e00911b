package sample

import (
	"context"
	"math"

	"github.com/gowest-sim/gowest/internal/base/fmath"
	"github.com/gowest-sim/gowest/internal/base/stats"
	"github.com/gowest-sim/gowest/internal/base/tuning"
	"github.com/gowest-sim/gowest/internal/rare"
	"github.com/gowest-sim/gowest/internal/rare/infer"
	"github.com/gowest-sim/gowest/internal/rare/replicate"
	"github.com/gowest-sim/gowest/internal/rare/tune"
)

// No sampler can see what it never visits, and its error bar cannot either. But every sampler here is
// unbiased, so one that has missed a route to the event comes out too low, and any other that has found
// the route shows it. An answer is therefore held against a method that does not share its blind spot.
// An opinion that is lower than the answer says nothing against it.

// opinion is what a check has found of a probability, or of a rate of arrival.
type opinion struct {
	name     string
	estimate stats.Estimate
	// glimpse is an unbiased estimate with no error. By Markov's inequality it is seldom many times too large.
	glimpse float64
	// directions are those in which it has found the event, for a search by splitting to follow.
	directions [][]float64
	tuned      *tune.Tuning // if splitting was explored to the end
}

func noOpinion() opinion { return opinion{estimate: stats.Unknown()} }

// twistsOpinion returns what twisted runs have found, trusted or not.
func twistsOpinion(twist tune.Twisting, found stats.Estimate) opinion {
	if !(found.Value > 0) {
		return noOpinion()
	}
	return opinion{name: "twisting", estimate: found, glimpse: found.Value, directions: twist.Directions}
}

func (o opinion) contradicts(e stats.Estimate) bool {
	return exceeds(o.estimate, e) || o.glimpse > tuning.GlimpseFactor*e.Value
}

// betterThan reports whether splitting has found as much as a twist, and should answer in its place.
func (o opinion) betterThan(twist tune.Twisting) bool {
	return o.tuned != nil && o.estimate.HasError() && o.tuned.Work() < twist.Rival() &&
		!exceeds(twist.Provisional.Estimate, o.estimate)
}

// best returns the opinion's estimate or, if it has none, its glimpse.
func (o opinion) best() stats.Estimate {
	if o.estimate.Value > 0 {
		return o.estimate
	}
	return stats.WithoutError(o.glimpse)
}

// exceeds reports whether one estimate is larger than another by more than chance.
func exceeds(a, b stats.Estimate) bool { return errorsAbove(a, b) > tuning.DisagreeingErrors }

// castsDoubt reports whether one estimate is so far above another that the latter deserves more work.
// Skewed replicates that fall short have a small spread too, so their own error does not show it.
func castsDoubt(a, b stats.Estimate) bool { return errorsAbove(a, b) > tuning.DoubtingErrors }

func errorsAbove(a, b stats.Estimate) float64 {
	return fmath.Log(a.Value/b.Value) / math.Hypot(a.RelativeError(), b.RelativeError())
}

// record lists an opinion among the answer's checks.
func (s *solution) record(o opinion, answer stats.Estimate) {
	found, what := o.best(), ""
	if s.question.Kind == rare.MFPT {
		what = "a rate of arrival of "
	}
	switch {
	case o.name == "":
	case o.contradicts(answer):
		s.budget.Check(o.name, rare.Disagrees, "it finds %s%v", what, found)
	case !(found.Value > 0):
		s.budget.Check(o.name, rare.Inconclusive, "it did not reach the condition with the work that it was given")
	case exceeds(answer, found) || found.Value*tuning.GlimpseFactor < answer.Value:
		s.budget.Check(o.name, rare.Inconclusive, "it finds %s%v, which is less", what, found)
	default:
		s.budget.Check(o.name, rare.Agrees, "it finds %s%v", what, found)
	}
}

// checkWork returns what a check may take, beside an answer that takes some work.
func (s *solution) checkWork(answering float64) float64 {
	least := tuning.LeastCheckWork
	if len(s.question.Network.Reactions) <= tuning.MostLaneReactions {
		least = tuning.SmallModelCheckWork
	}
	return max(tuning.CheckShare*answering, least)
}

// checkTwist asks plain runs, if those would see the event, and else splitting. That may answer for a gated network.
func (s *solution) checkTwist(ctx context.Context, twist tune.Twisting) (opinion, error) {
	wanted := 1 / math.Sqrt(tuning.PlainCheckEvents)
	if plain := twist.Plain(twist.Provisional.Value); !twist.Gated() && plain.WorkFor(wanted) < tuning.PlainCheckWork {
		batch, count := plain.DesignFor(wanted)
		err := s.budget.Fill(ctx, batch, count, s.budget.Left()*tuning.RoundShare, "checking")
		return opinion{name: "plain runs", estimate: infer.Batch(batch).Estimate}, unlessShortfall(err)
	}
	if err := s.follow(twist.Directions); err != nil {
		return noOpinion(), err
	}
	// Tuning runs are worth their work only if splitting may yet find more, or be cheaper.
	return s.explore(ctx, "splitting", s.question, s.checkWork(twist.Work()), func(tuned tune.Tuning) bool {
		return tuned.Forecast() > tuning.ForecastFactor*twist.Provisional.Value || tuned.Work() < twist.Rival()
	})
}

// explore returns what splitting finds of a question with some work. It makes tuning runs too if they are worth it.
func (s *solution) explore(
	ctx context.Context, name string, q rare.Question, work float64, worthMore func(tune.Tuning) bool,
) (opinion, error) {
	notes := s.budget.Notes // what limits a check does not limit the answer
	s.budget.Prices = replicate.PricesOf(q.Network).Times(tuning.PilotSegmentFactor)
	s.budget.MostWork = s.budget.Prices.Of(s.budget.Spent) + work
	tuned, err := tune.Explore(ctx, q, s.dynamics, s.budget)
	if err == nil && worthMore(tuned) {
		tuned, err = tuned.Refine(ctx)
	}
	found := opinion{name: name, estimate: tuned.Provisional.Estimate, glimpse: tuned.Glimpse()}
	if err == nil && len(notes) == len(s.budget.Notes) {
		found.tuned = &tuned
	}
	s.budget.MostWork, s.budget.Notes = 0, notes
	s.budget.Logf("%s finds %v, and at most %.2g in one pilot", name, found.estimate, found.glimpse)
	return found, unlessShortfall(err)
}

// follow adds directions to those that splitting searches, unless it has some already.
func (s *solution) follow(directions [][]float64) (err error) {
	if s.question.Directions == nil && directions != nil {
		s.question.Directions = directions
		s.dynamics, err = replicate.Compile(s.question, nil)
	}
	return err
}

func unlessShortfall(err error) error {
	if rare.IsShortfall(err) {
		return nil
	}
	return err
}

// level returns a probability as it is, and the rate of arrival for a mean time. It is its own inverse.
func (s *solution) level(e stats.Estimate) stats.Estimate {
	if s.question.Kind != rare.MFPT {
		return e
	}
	return stats.Estimate{Value: 1 / e.Value, StdErr: e.StdErr / e.Value / e.Value, Low: 1 / e.High, High: 1 / e.Low}
}

// settle holds an answer by splitting against another opinion. If that has found more, splitting searches
// again in its directions. If the disagreement stands, the answer falls short, and its interval spans both.
func (s *solution) settle(ctx context.Context, answer rare.Answer, ended error, other opinion) (rare.Answer, error) {
	lacks := func() bool {
		return other.contradicts(s.level(answer.Estimate)) || other.best().Value > 0 && math.IsNaN(answer.Value)
	}
	if ended == nil && lacks() && s.question.Directions == nil && other.directions != nil {
		s.budget.Logf("%s finds %v, so splitting searches along its paths too", other.name, other.best())
		if err := s.follow(other.directions); err != nil {
			return answer, err
		}
		again, err := s.split(ctx)
		ended = err
		if !math.IsNaN(again.Value) {
			answer = again
		}
	}
	own := s.level(answer.Estimate)
	s.record(other, own)
	if !lacks() || ended != nil && !rare.IsShortfall(ended) && ctx.Err() == nil {
		return answer, ended
	}
	// The larger is the better guess, but nothing bounds what both have missed.
	wide := other.best()
	wide.Low, wide.High, wide.StdErr = own.Low, wide.Value*tuning.GlimpseFactor, wide.Value
	if !(wide.Low >= 0) {
		wide.Low = 0
	}
	if s.question.Kind != rare.MFPT {
		wide.High = min(wide.High, 1)
	}
	found := answer.Estimate
	answer.Estimate = s.level(wide)
	if ended != nil {
		return answer, ended
	}
	return answer, rare.FallShort(rare.Disagreement, "splitting gives %v, but %s suggests %.3g, so splitting has missed "+
		"a way to the condition, and the estimate is only a rough one", found, other.name, answer.Value)
}
