package sample

import (
	"context"
	"errors"

	"github.com/gowest-sim/gowest/internal/base/tuning"
	"github.com/gowest-sim/gowest/internal/rare"
	"github.com/gowest-sim/gowest/internal/rare/infer"
	"github.com/gowest-sim/gowest/internal/rare/replicate"
	"github.com/gowest-sim/gowest/internal/rare/tune"
)

var (
	errHeavyTails = errors.New("the twist's weights are heavy-tailed")
	errNoTwist    = errors.New("no twist serves")
)

// toTime answers a question about a time by twisting or by splitting, whichever is cheaper and can be
// trusted. The two fail on different problems, and a bad twist can look precise, so each checks the other.
func (s *solution) toTime(ctx context.Context) (rare.Answer, error) {
	twist, err := tune.Twist(ctx, s.question, s.dynamics, s.budget)
	if err != nil {
		return twist.Provisional, err
	}
	answer, check, err := s.byTwist(ctx, twist)
	if !errors.Is(err, errNoTwist) {
		return answer, err
	}
	twisted := twistsOpinion(twist, answer.Estimate)
	if check.tuned != nil {
		answer, err = s.splitAs(ctx, *check.tuned, nil)
		if err == nil && castsDoubt(twisted.estimate, answer.Estimate) {
			s.budget.Logf("splitting finds only %v, so the twist answers after all", answer.Estimate)
			if more, err := s.produce(ctx, twist, twist.Provisional); err == nil {
				s.record(opinion{name: "splitting", estimate: answer.Estimate}, more.Estimate)
				return more, nil
			}
		}
		return s.settle(ctx, answer, err, twisted)
	}
	if err := s.follow(twisted.directions); err != nil {
		return answer, err
	}
	answer, err = s.split(ctx)
	if twisted.name == "" && err == nil {
		return s.checkEarlier(ctx, answer)
	}
	return s.settle(ctx, answer, err, twisted)
}

// byTwist returns errNoTwist, with what the twist and its check have found, if splitting should answer.
func (s *solution) byTwist(ctx context.Context, twist tune.Twisting) (answer rare.Answer, check opinion, err error) {
	answer, check = twist.Provisional, noOpinion()
	refuse := func(why string) (rare.Answer, opinion, error) {
		s.budget.Logf("no twist is used: %s", why)
		return answer, check, errNoTwist
	}
	if twist.Doubt != "" {
		return refuse(twist.Doubt)
	}
	plain := twist.Plain(answer.Value)
	if twist.Strength == 0 || plain.Work() < twist.Work() || twist.Gated() && plain.Work() < tuning.GatedPlainWork {
		answer, err = s.produce(ctx, plain, answer) // plain runs have no blind spot
		return answer, check, err
	}
	if twist.Bounded() {
		s.budget.Check("large deviations", rare.Agrees, "the reactions are of first order, so no path can weigh "+
			"much more than the large-deviation estimate, %.3g", twist.Bound)
	} else {
		check, err = s.checkTwist(ctx, twist)
	}
	switch {
	case err != nil:
		return answer, check, err
	case check.contradicts(answer.Estimate):
		return refuse(check.name + " finds more")
	case check.betterThan(twist):
		return refuse("splitting is quick enough")
	}
	answer, err = s.produce(ctx, twist, answer)
	switch {
	case errors.Is(err, errHeavyTails):
		return refuse(err.Error())
	case err == nil && check.contradicts(answer.Estimate):
		return refuse(check.name + " finds more")
	}
	s.record(check, answer.Estimate)
	return answer, check, err
}

// byLearnedTwist answers by a twist along the importance function, if that pays and finds as much
// as splitting's tuning runs. Otherwise it returns errNoTwist.
func (s *solution) byLearnedTwist(ctx context.Context, tuned tune.Tuning) (rare.Answer, error) {
	if len(tuned.Unforced()) > 0 {
		return tuned.Provisional, errNoTwist
	}
	twist, err := tuned.LearnTwist(ctx)
	if err != nil {
		return tuned.Provisional, err
	}
	check := opinion{name: "splitting", estimate: tuned.Provisional.Estimate, glimpse: tuned.Glimpse()}
	if !twist.Pays || check.contradicts(twist.Trial.Estimate) {
		return tuned.Provisional, errNoTwist
	}
	answer, err := s.produce(ctx, twist, tuned.Provisional)
	if errors.Is(err, errHeavyTails) || err == nil && check.contradicts(answer.Estimate) {
		s.budget.Logf("the twist's %v is set aside, for its skew or because splitting finds more", answer.Estimate)
		return tuned.Provisional, errNoTwist
	}
	s.record(check, answer.Estimate)
	return answer, err
}

// checkEarlier looks for an early transient, which one τ for a long run passes over: what has
// happened by an earlier time has happened by a later one too.
func (s *solution) checkEarlier(ctx context.Context, answer rare.Answer) (rare.Answer, error) {
	if !s.question.Kind.Stops() || answer.Sampling == nil || answer.Value > tuning.CommonProbability {
		return answer, nil
	}
	early := s.question
	early.Time = tuning.EarlyIterations * answer.Sampling.Tau
	work := replicate.PricesOf(early.Network).Times(tuning.SplitSegmentFactor).Of(s.budget.Spent)
	check, err := s.explore(ctx, "an earlier time", early, max(tuning.CheckShare*work, tuning.EarlyCheckWork),
		func(tuned tune.Tuning) bool { return tuned.Forecast() > answer.Value })
	if err != nil {
		return answer, err
	}
	if !check.contradicts(answer.Estimate) {
		s.budget.Check(check.name, rare.Agrees, "splitting finds no more by t = %.3g", early.Time)
		return answer, nil
	}
	return s.settle(ctx, answer, nil, check)
}

// heavyTailed reports whether twisted replicates are far more skewed than their tuning runs foretold.
func heavyTailed(batch *replicate.Batch, have infer.Inference) bool {
	return batch.Strength > 0 && have.Replicates >= tuning.LeastReplicates &&
		(have.Largest > tuning.LargestTwistShare || have.Variance() > tuning.LargestTwistVariance)
}
