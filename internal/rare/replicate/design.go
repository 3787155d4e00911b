// Package replicate runs the independent replicates of a question.
//
// A Design is plain data, and a replicate is a pure function of the design and its
// number. Whatever the design says, a replicate is unbiased: the dynamics are exact,
// and resampling conserves expected weights (Zhang, Jasnow and Zuckerman, J. Chem.
// Phys. 132, 054107), so for any function f of the state and any iteration n
//
//	E Σᵢ wᵢ f(xᵢ) = E f(X(nτ)).
//
// This package is the part of sampling that must be right. How a design is chosen
// is the business of package tune, and what follows from the results that of infer.
package replicate

import (
	"github.com/gowest-sim/gowest/internal/chem/network"
	"github.com/gowest-sim/gowest/internal/rare"
	"github.com/gowest-sim/gowest/internal/rare/attractor"
	"github.com/gowest-sim/gowest/internal/rare/features"
	"github.com/gowest-sim/gowest/internal/rare/importance"
	"github.com/gowest-sim/gowest/internal/we"
	"github.com/gowest-sim/gowest/internal/we/allocate"
)

// Scheme is what a replicate does and measures.
type Scheme int

// The schemes.
const (
	// ToTime runs to the time in question, and measures the weight in the condition.
	ToTime Scheme = iota
	// Stationary runs from each basin, and tallies the weight in the condition once it has relaxed.
	Stationary
	// Recycling is Stationary for a passage: it tallies the weight that arrives, and starts that again.
	Recycling
	// Plain follows plain trajectories until all have arrived, and measures their mean time.
	Plain
	// Twisted adds up the probabilities of strata, each from a run under twisted rates.
	Twisted
)

// Design is all that a worker needs to run any of a set of replicates.
type Design struct {
	Question Question
	Scheme   Scheme

	Tau        float64
	Walkers    float64     // in the mean iteration, shared among the Starts
	Relaxation int         // iterations before those that are measured
	Iterations int         // that are measured; an even number in a steady state
	Starts     [][]float64 // a state in each basin of a steady state

	// These are for Twisted, whose Tau, Walkers and Iterations only describe it.
	Strata       []Stratum
	Alternatives []byte  // see EncodeAlternatives
	Strength     float64 // of the twist, for people
	// TiltTable, unless it is nil, takes the place of the strata, and runs by Tau, Walkers and Iterations.
	TiltTable *TiltTable

	Allocation Allocation // unused by Plain and Twisted
	Forced     []features.ForcedTransition
	Terminal   *Terminal // may be nil

	// PlainCost is the variance × simulated time of plain runs over the answer, as far as
	// tuning knows it, for Stationary. It serves only to compare costs.
	PlainCost float64

	Seed, Phase uint64
	Archive     Archive // may be nil
}

// Allocation says where walkers are spent. Its shares add up to 1.
type Allocation struct {
	Rule allocate.Rule
	// Function places its Share of the walkers, and gives their heights and basins.
	Function importance.Function
	Share    float64
	Broad    bool // see allocate.Function
	// AheadShare and NowShare go to quantile bins along the linear predictor and along the
	// present distance from the condition. They reach down to a weight of e^-Depth.
	AheadShare, NowShare, Depth float64
	// Crossings has, for the run from each basin, ways along which quantile bins take some of the walkers. It may be nil.
	Crossings [][]attractor.Way
}

// Question is a rare.Question in a form that can travel.
type Question struct {
	Network    []byte
	Source     string
	Kind       rare.Kind
	Condition  string
	Time       float64
	Hints      []string
	Directions [][]float64
}

// Encode prepares a question for a design.
func Encode(q rare.Question) Question {
	return Question{q.Network.Encode(), q.Network.Source, q.Kind, q.Condition, q.Time, q.Hints, q.Directions}
}

func (q Question) decode() (rare.Question, error) {
	net, err := network.Decode(q.Network)
	if err != nil {
		return rare.Question{}, err
	}
	net.Source = q.Source
	return rare.Question{
		Network: net, Kind: q.Kind, Condition: q.Condition, Time: q.Time, Hints: q.Hints, Directions: q.Directions,
	}, nil
}

// Archive is plain data that says where runs are kept. Each type must be registered with encoding/gob.
type Archive interface {
	// Coordinate returns the expressions that the runs record. They play no part in them.
	Coordinate() []string
	// Open is called once in each process that runs replicates.
	Open() (Recorder, error)
}

// Recorder calls drive, which starts and steps the loop, and keeps its iterations.
type Recorder func(id RunID, loop *we.Loop, drive func() error) error

// RunID names one run of a replicate.
type RunID struct {
	Number  int // of the replicate, from 1
	Basin   int // from 0
	Attempt int // see work.Slot
}
