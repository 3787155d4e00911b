package sample

import (
	"context"
	"errors"
	"slices"

	"github.com/gowest-sim/gowest/internal/base/tuning"
	"github.com/gowest-sim/gowest/internal/rare"
	"github.com/gowest-sim/gowest/internal/rare/slow"
	"github.com/gowest-sim/gowest/internal/rare/tune"
)

// steady answers a question about a steady state or a first passage.
func (s *solution) steady(ctx context.Context) (rare.Answer, error) {
	if answer, err := s.atLateTime(ctx); !errors.Is(err, errNoTwist) {
		return answer, err
	}
	if answer, err := s.bySlowStates(ctx); !errors.Is(err, slow.ErrUnsuited) {
		return answer, err
	}
	answer, err := s.split(ctx)
	if err != nil {
		return answer, err
	}
	check, err := s.twistFromBasin(ctx, answer)
	if err != nil {
		return answer, err
	}
	return s.settle(ctx, answer, nil, check)
}

// atLateTime answers for the steady state of a first-order network by twisting toward a time at which it
// has been reached. Such a network relaxes as its rate equations do, however slow a part of it is.
func (s *solution) atLateTime(ctx context.Context) (rare.Answer, error) {
	late := *s
	late.question.Kind = rare.At
	if s.question.Kind == rare.Steady {
		late.question.Time = tune.SteadyBy(ctx, s.question, s.dynamics, s.budget)
	}
	if !(late.question.Time > 0) || s.question.Kind != rare.Steady {
		return rare.NoAnswer(), errNoTwist
	}
	twist, err := tune.Twist(ctx, late.question, s.dynamics, s.budget)
	if err != nil {
		return twist.Provisional, err
	}
	if twist.Doubt != "" || !twist.Bounded() {
		return rare.NoAnswer(), errNoTwist
	}
	answer, _, err := late.byTwist(ctx, twist)
	if !errors.Is(err, errNoTwist) {
		s.budget.Check("relaxation", rare.Agrees,
			"it was asked at t = %.3g, twice the time after which the most likely paths no longer change", late.question.Time)
	}
	return answer, err
}

// twistFromBasin checks an answer that has one basin. A trajectory from that basin cannot be in the
// condition more often at some time, or arrive faster, than in the long run.
func (s *solution) twistFromBasin(ctx context.Context, answer rare.Answer) (opinion, error) {
	sampling := answer.Sampling
	if sampling == nil || len(s.starts) != 1 || sampling.Relaxation == 0 {
		return noOpinion(), nil
	}
	q, net := s.question, *s.question.Network
	q.Network, q.Kind, q.Time = &net, rare.At, tuning.CheckRelaxations*float64(sampling.Relaxation)*sampling.Tau
	perTime := 1.0
	if s.question.Kind == rare.MFPT {
		q.Time *= tuning.PassageCheckFactor
		q.Kind, perTime = rare.By, 1/q.Time
	}
	if s.level(answer.Estimate).Value/perTime > tuning.CommonProbability {
		return noOpinion(), nil
	}
	net.Species = slices.Clone(net.Species)
	for i := range net.Species {
		net.Species[i].Initial = s.starts[0][i]
	}
	if s.dynamics.Condition.Eval(net.Initial()) != 0 {
		return noOpinion(), nil
	}
	twist, err := tune.Twist(ctx, q, s.dynamics, s.budget)
	found := twist.Provisional.Estimate
	found.Value, found.StdErr = perTime*found.Value, perTime*found.StdErr
	found.Low, found.High = perTime*found.Low, perTime*found.High
	return twistsOpinion(twist, found), err
}
