package brute

import (
	"context"
	"errors"
	"time"

	"github.com/gowest-sim/gowest/internal/chem/expr"
	"github.com/gowest-sim/gowest/internal/chem/network"
	"github.com/gowest-sim/gowest/internal/pool/work"
	"github.com/gowest-sim/gowest/internal/rare"
)

// This file serves callers that do not yet use Method.

// Options say where to simulate, and when to stop.
type Options struct {
	Pool                work.Pool
	Seed                uint64
	Error, MaxSimulated float64
	Budget              time.Duration
	Progress            func(Result)
}

// A Result is a probability or a mean time.
type Result struct {
	Estimate, StdErr, Low, High, SimulatedTime float64
	Met                                        bool
	Events, Runs                               int
	Reactions                                  int64
	Note                                       string
}

// At estimates the probability that a condition holds at a time.
func At(ctx context.Context, net *network.Network, condition *expr.Node, t float64, o Options) (Result, error) {
	return o.solve(ctx, rare.Question{Network: net, Kind: rare.At, Time: t}, condition)
}

// By estimates the probability that a condition has held by a time.
func By(ctx context.Context, net *network.Network, condition *expr.Node, t float64, o Options) (Result, error) {
	return o.solve(ctx, rare.Question{Network: net, Kind: rare.By, Time: t}, condition)
}

// Steady estimates the probability that a condition holds in the steady state.
func Steady(ctx context.Context, net *network.Network, condition *expr.Node, o Options) (Result, error) {
	if net.UsesTime() || condition.UsesTime() {
		return Result{}, net.Errorf("there is no steady state when the model or the condition depends on time")
	}
	return o.solve(ctx, rare.Question{Network: net, Kind: rare.Steady}, condition)
}

// MFPT estimates the mean time until a condition first holds.
func MFPT(ctx context.Context, net *network.Network, condition *expr.Node, o Options) (Result, error) {
	if condition.Eval(net.Initial()) != 0 {
		return Result{}, errors.New("the condition already holds in the initial state, so there is no passage to time")
	}
	return o.solve(ctx, rare.Question{Network: net, Kind: rare.MFPT}, condition)
}

func (o Options) solve(ctx context.Context, question rare.Question, condition *expr.Node) (Result, error) {
	if o.Budget > 0 {
		var cancel context.CancelFunc
		ctx, cancel = context.WithTimeout(ctx, o.Budget)
		defer cancel()
	}
	options := rare.Options{Pool: o.Pool, Seed: o.Seed, Error: o.Error, MaxSimulated: o.MaxSimulated}
	a, err := solve(ctx, question, condition, options)
	if a.Plain == nil {
		return Result{}, err
	}
	r := Result{
		Estimate: a.Value, StdErr: a.StdErr, Low: a.Low, High: a.High, Met: err == nil,
		Events: a.Plain.Events, Runs: a.Plain.Runs, SimulatedTime: a.Cost.Simulated, Reactions: a.Cost.Reactions,
	}
	for _, note := range a.Notes {
		r.Note = note.Text
	}
	if rare.IsShortfall(err) || errors.Is(err, context.DeadlineExceeded) {
		return r, nil
	}
	return r, err
}
