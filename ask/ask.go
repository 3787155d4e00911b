// Package ask answers questions about rare events in stochastic reaction networks:
// how likely a condition is, and how long it takes to come about.
//
// [Load] reads a BioNetGen or SBML model, and [Model.Ask] answers a [Question] about it.
// It needs no cgo. The same seed gives the same digits as the gowest command, on any
// number of workers; the digits may change from one release to the next.
//
// Fields may be added to the structs here, so write their literals with field names.
package ask

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"runtime"
	"time"

	"github.com/gowest-sim/gowest/internal/chem/model"
	"github.com/gowest-sim/gowest/internal/chem/network"
	"github.com/gowest-sim/gowest/internal/pool/work"
	"github.com/gowest-sim/gowest/internal/rare"
	"github.com/gowest-sim/gowest/internal/rare/brute"
	"github.com/gowest-sim/gowest/internal/rare/checkpoint"
	"github.com/gowest-sim/gowest/internal/rare/choose"
	"github.com/gowest-sim/gowest/internal/rare/exact"
	"github.com/gowest-sim/gowest/internal/rare/host"
	"github.com/gowest-sim/gowest/internal/rare/sample"
)

// Model is a reaction network and its initial state. It is safe for concurrent use.
type Model struct{ net *network.Network }

// LoadOptions change how a model is read. The zero value reads it as it is.
type LoadOptions struct {
	// Set overrides parameters, and what depends on them.
	Set map[string]float64
	// CountPairs reads an SBML law k*S*S, of a reaction of two S, as k*S*(S-1).
	CountPairs bool
	// Substance is "declared" or "counts", and settles how SBML's units are read. By default the file decides.
	Substance string
	// Warn hears of what in the file is skipped or assumed. It may be nil.
	Warn func(message string)
}

// Load reads a .net, BNGL or SBML file, or a built-in model such as "futile". BNGL needs BioNetGen.
func Load(nameOrPath string, options LoadOptions) (*Model, error) {
	if err := model.CheckSubstance(options.Substance); err != nil {
		return nil, err
	}
	net, err := model.Load(nameOrPath, model.Options{
		Set: options.Set, CountPairs: options.CountPairs, Substance: options.Substance, Warn: options.Warn,
	})
	if err != nil {
		return nil, err
	}
	return &Model{net}, nil
}

// TimeUnit returns the unit of the model's times, such as "s", or "" if it names none.
func (m *Model) TimeUnit() string { return m.net.TimeUnit }

// Reading says how an SBML model's units of substance were read, or is "" if there was nothing to decide.
func (m *Model) Reading() string { return m.net.Reading }

// Kind is a kind of question.
type Kind string

// The kinds of question. Each starts from the model's initial state.
const (
	At     Kind = "at"     // the probability that the condition holds at a time
	By     Kind = "by"     // that it has held at some moment up to a time
	Steady Kind = "steady" // that it holds in the steady state
	MFPT   Kind = "mfpt"   // the mean time until it first holds
)

var kinds = map[Kind]rare.Kind{At: rare.At, By: rare.By, Steady: rare.Steady, MFPT: rare.MFPT}

// Question is what to find out about a model.
type Question struct {
	Kind Kind
	// Condition compares the model's observables, such as "A == 0 || B > 50".
	Condition string
	// Time is that of At and By.
	Time float64
	// Hints are coordinates that may lead to the condition. Only sampling uses them.
	Hints []string
}

// Method is a way to answer.
type Method string

// The methods.
const (
	// Default samples, and also solves the master equation where that is cheap. If sampling then falls
	// short or disagrees, the solution is the answer, and a note says so.
	Default Method = ""
	Auto    Method = "auto"  // the master equation where that is cheap, and else sampling
	WE      Method = "we"    // weighted ensemble sampling alone, which tunes itself
	Exact   Method = "exact" // the master equation, for models with up to some million states
	Brute   Method = "brute" // plain simulation, for events that are not rare
)

// Options say how hard to try. The zero value samples until the relative error is 0.1, on all CPUs, with seed 0.
type Options struct {
	Method Method
	// Untwisted keeps sampling to the plain dynamics. By default it may push the reactions toward the event,
	// and weight each path by its exact likelihood ratio.
	Untwisted bool
	// Error is the relative standard error to reach.
	Error float64
	// MaxSimulated limits the model time that is simulated in all. Unlike a deadline, it is repeatable.
	MaxSimulated float64
	Seed         uint64
	Workers      int
	// Checkpoint names a file that keeps sampling's results as they come. The same question, asked
	// again with the same seed, goes on from it to the same answer, and a smaller Error adds to it.
	Checkpoint string

	// Progress, Forecast and Log are called on the goroutine of Ask. Any may be nil.
	Progress func(Progress)
	// Forecast hears how long sampling should yet take, once the pilots are done, and again if it needs more.
	Forecast func(time.Duration)
	// Log hears of what tuning finds and decides, in lines whose wording may change.
	Log func(line string)
}

// Progress says how far a stage of the work has come.
type Progress struct {
	Stage string
	// Total is 0 if it is not known.
	Done, Total float64
	Note        string
}

// Ask answers a question.
//
// A deadline on ctx is a budget. If that or another ends the work, or the condition is never
// reached, the error is nil and the answer has a Shortfall. If ctx is cancelled, what is known
// comes with its error. A question that has no answer may give a *[Refusal].
func (m *Model) Ask(ctx context.Context, question Question, options Options) (Answer, error) {
	nothing := answerOf(rare.NoAnswer(), options.Method)
	kind, known := kinds[question.Kind]
	if !known {
		return nothing, fmt.Errorf("ask: unknown kind of question %q", question.Kind)
	}
	where := host.Of(ctx)
	sampler := choose.Priced{Sampler: sample.Method{Keeper: where.Keeper, Untwisted: options.Untwisted}}
	method := map[Method]rare.Method{
		Default: choose.Checked{Sampler: sampler, Unhurried: where.Keeper != nil},
		Auto:    choose.Cheapest{Sampler: sampler},
		WE:      sampler, Exact: exact.Method{}, Brute: brute.Method{},
	}[options.Method]
	if method == nil {
		return nothing, fmt.Errorf("ask: unknown method %q", options.Method)
	}
	settings, err := options.internal(where.Pool)
	if err != nil {
		return nothing, err
	}
	asked := rare.Question{
		Network: m.net, Kind: kind, Condition: question.Condition, Time: question.Time, Hints: question.Hints,
	}
	if _, err := asked.Bind(); err != nil { // before a checkpoint is begun for it
		return nothing, public(err)
	}
	if options.Checkpoint == "" {
		answer, err := rare.Solve(ctx, method, asked, settings)
		return answerOf(answer, options.Method), public(err)
	}
	file, err := checkpoint.Open(options.Checkpoint, asked, settings, options.Untwisted)
	if err != nil {
		return nothing, err
	}
	settings.Memo = file
	if where.Keeper != nil { // a larger error must not drop runs that are kept
		settings.Error = file.LeastError
	}
	answer, err := rare.Solve(ctx, method, asked, settings)
	if unsaved := file.Save(); unsaved != nil {
		answer.Notes = append(answer.Notes, rare.Note{Reason: rare.Unsaved, Text: unsaved.Error()})
	}
	return answerOf(answer, options.Method), public(err)
}

// public turns a refusal into this package's.
func public(err error) error {
	if refusal := (*rare.Refusal)(nil); errors.As(err, &refusal) {
		return &Refusal{Reason: Reason(refusal.Reason), Cause: refusal.Cause}
	}
	return err
}

func (o Options) internal(pool work.Pool) (rare.Options, error) {
	const usualError = 0.1
	switch {
	case !(o.Error >= 0 && o.Error <= 1):
		return rare.Options{}, fmt.Errorf("ask: the error is %g; it must be a fraction of at most 1", o.Error)
	case !(o.MaxSimulated >= 0) || o.Workers < 0:
		return rare.Options{}, errors.New("ask: MaxSimulated and Workers cannot be negative")
	case o.Checkpoint != "" && (o.Method == Exact || o.Method == Brute):
		return rare.Options{}, fmt.Errorf("ask: a checkpoint is for sampling, not the method %q", o.Method)
	case pool == nil:
		pool = work.Local(cmp.Or(o.Workers, runtime.GOMAXPROCS(0)))
	}
	options := rare.Options{
		Error: cmp.Or(o.Error, usualError), MaxSimulated: o.MaxSimulated, Seed: o.Seed, Pool: pool, Log: o.Log,
		Forecast: o.Forecast,
	}
	if o.Progress != nil {
		options.Progress = func(p rare.Progress) { o.Progress(Progress(p)) }
	}
	return options, nil
}
