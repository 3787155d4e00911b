// Package rare says what a question about a reaction network is, what an answer is,
// and what a method does to get from one to the other. The methods are below it:
//
//   - sample: weighted ensemble, with no settings from the user.
//   - exact: the master equation.
//   - brute: plain simulation.
//   - choose: whichever of them pays.
package rare

import (
	"context"
	"crypto/sha256"
	"fmt"
	"math"
	"slices"
	"time"

	"github.com/gowest-sim/gowest/internal/chem/expr"
	"github.com/gowest-sim/gowest/internal/chem/network"
	"github.com/gowest-sim/gowest/internal/pool/work"
)

// Kind is a kind of question.
type Kind int

// The kinds of question.
const (
	At     Kind = iota // the probability that the condition holds at a time
	By                 // that it has held at some moment up to a time
	Steady             // that it holds in the steady state
	MFPT               // the mean time until it first holds
)

// Finite reports whether the question is about a given time.
func (k Kind) Finite() bool { return k == At || k == By }

// Stops reports whether a walker ends as soon as it meets the condition.
func (k Kind) Stops() bool { return k == By || k == MFPT }

// Question is what the user asks, from the network's initial state.
type Question struct {
	Network   *network.Network
	Kind      Kind
	Condition string
	Time      float64  // of At and By
	Hints     []string // coordinates that may help
	// Directions are further hints, from the model's structure: weighted sums of the counts, by species.
	Directions [][]float64
}

// Bind returns the condition in the network's terms. It refuses a question that no method could answer.
func (q Question) Bind() (*expr.Node, error) {
	condition, err := q.Network.BindCondition(q.Condition)
	switch {
	case err != nil:
		return nil, err
	case q.Kind.Finite() && !(q.Time >= 0 && q.Time <= math.MaxFloat64):
		return nil, fmt.Errorf("the time is %g; it must be finite, and 0 or more", q.Time)
	case q.Kind == Steady && (q.Network.UsesTime() || condition.UsesTime()):
		return nil, Refuse(DependsOnTime, "the model or the condition depends on time, so there is no steady state")
	case q.Kind == MFPT && condition.Eval(q.Network.Initial()) != 0:
		return nil, Refuse(AlreadyHolds, "the condition already holds in the initial state, so there is no passage to time")
	}
	return condition, nil
}

// Variables lists the names in the condition that depend on the state.
func (q Question) Variables() (names []string) {
	parsed, err := expr.Syntax{}.Parse(q.Condition)
	if err != nil {
		return nil
	}
	parsed.Walk(func(node *expr.Node) {
		if node.Op != expr.Name || slices.Contains(names, node.Name) {
			return
		}
		if meaning, err := q.Network.Resolve(node.Name); err == nil && len(meaning.Slots()) > 0 {
			names = append(names, node.Name)
		}
	})
	return names
}

// Options say how hard to try, and where.
type Options struct {
	Error        float64 // the relative standard error to reach
	MaxSimulated float64 // 0 for no limit
	Seed         uint64
	Pool         work.Pool
	// WorkLimit ends sampling before it passes so much counted work, in about nanoseconds of one core. 0 is no limit.
	WorkLimit float64

	// These may be nil.
	Progress func(Progress)
	Log      func(line string)   // is told of each decision
	Forecast func(time.Duration) // is told how long production will take, as it begins
	Memo     Memo
}

// Memo holds the results of replicates from one attempt at a question to the next.
type Memo interface {
	// TunedFor returns the error of the first attempt. Tuning for it again gives the same designs.
	TunedFor() float64
	// Recall returns nil for a result that it does not have.
	Recall(key MemoKey) []byte
	Remember(key MemoKey, result []byte)
}

// MemoKey names a replicate.
type MemoKey struct {
	Design [sha256.Size]byte
	Number int
}

// Progress says how far a stage has come. A Total of 0 is unknown.
type Progress struct {
	Stage       string
	Done, Total float64
	Note        string
}

// Report tells of progress, if anybody listens.
func (o *Options) Report(progress Progress) {
	if o.Progress != nil {
		o.Progress(progress)
	}
}

// Count tells how many of a stage's units are done.
func (o *Options) Count(stage, units string, done, total int) {
	if o.Progress != nil {
		o.Progress(Progress{stage, float64(done), float64(total), fmt.Sprintf("%d of %d %s", done, total, units)})
	}
}

// Logf tells of a decision, if anybody listens.
func (o *Options) Logf(format string, args ...any) {
	if o.Log != nil {
		o.Log(fmt.Sprintf(format, args...))
	}
}

// Method answers questions.
type Method interface {
	// Answer returns what is known so far even beside an error. The error is a *Shortfall if more
	// work, or another method, might have done better; and that of ctx if it has ended.
	Answer(ctx context.Context, question Question, options Options) (Answer, error)
}
