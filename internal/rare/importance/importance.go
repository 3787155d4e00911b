// Package importance says how much each state of a reaction network contributes to the answer of a
// question. It learns that from pilot runs, by a Markov state model (package msm) over features
// of the network (package features).
//
// An importance function only decides where walkers are spent. A poor one adds variance and skew, but no bias.
package importance

import (
	"encoding/gob"

	"github.com/gowest-sim/gowest/internal/rare/features"
	"github.com/gowest-sim/gowest/internal/we/allocate"
)

// Function is an importance function. It is plain, read-only data, and every
// implementation is registered with gob so that it can travel between processes.
type Function interface {
	// NewScorer returns a scorer for states of the space for which the function was made.
	NewScorer(*features.Space) Scorer
	// Share returns a stage's share of the walkers. The mean over the stages is 1.
	Share(stage int) float64
}

// Scorer applies a Function to states. Each goroutine needs its own.
type Scorer interface {
	// Score scores a state at a stage: an iteration toward a time, or the basin from which a
	// steady run started. In one stage all clocks must be the same, or not matter.
	Score(stage int, state []float64) Score
}

// Score is where a state stands.
type Score struct {
	*allocate.Importance
	Ahead, Now float64 // its heights by the linear predictor, and by its present distance
	Basin      int     // 0 toward a time
}

func init() {
	gob.Register(new(Learned))
	gob.Register(new(Terminal))
}
