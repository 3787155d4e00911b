package importance

import (
	"math"
	"slices"

	"github.com/gowest-sim/gowest/internal/base/fmath"
	"github.com/gowest-sim/gowest/internal/base/tuning"
	"github.com/gowest-sim/gowest/internal/rare/features"
	"github.com/gowest-sim/gowest/internal/we/allocate"
)

// Close to the time in question, the committor changes too fast for steps of τ, and terminal refinement
// takes shorter ones. Over so short a time the dynamics are nearly linear and their noise normal
// (van Kampen, Stochastic Processes in Physics and Chemistry, chapter X), so the committor is
//
//	h = Φ(height by the linear predictor).

// TerminalTicks is the number of ticks that a Terminal looks ahead.
const TerminalTicks = tuning.TerminalTicks

// Terminal is the importance function of terminal refinement. Its unit of time
// is a tick, and its stage is the number of ticks that are left.
type Terminal struct {
	Predictor features.Predictor
	// Stops has the ticks that are left at each resampling, falling to 0.
	Stops []int
}

// LearnTerminal learns from samples that last one tick. A run should have stops so
// close that each adds the given share to the forecast's variance over TerminalTicks.
func LearnTerminal(space *features.Space, samples *features.Samples, share float64) *Terminal {
	t := &Terminal{Predictor: features.NewPredictor(space, samples, TerminalTicks), Stops: []int{0}}
	gains, gained := t.Predictor.Gains, 0.0
	for lag, gain := range gains {
		gained += gain
		if gained > tuning.StopShare*share || lag == len(gains)-1 {
			t.Stops = append(t.Stops, lag+1)
			gained = 0
		}
	}
	slices.Reverse(t.Stops)
	return t
}

// Share implements Function.
func (t *Terminal) Share(int) float64 { return 1 }

// NewScorer implements Function.
func (t *Terminal) NewScorer(space *features.Space) Scorer {
	return &terminalScorer{space.NewReader(), space.NewEvaluator(&t.Predictor)}
}

type terminalScorer struct {
	reader    *features.Reader
	evaluator *features.Evaluator
}

func (s *terminalScorer) Score(left int, state []float64) Score {
	ahead, now := s.evaluator.Heights(left, s.reader.Read(state))
	return Score{Importance: normalImportance(ahead), Ahead: ahead, Now: now}
}

// normalImportance returns the importance of a height, if the forecast's error were normal.
func normalImportance(ahead float64) *allocate.Importance {
	index := max(tuning.NormalAbove-ahead, 0) * tuning.NormalSteps
	return &normalTable[int(min(index, float64(len(normalTable)-1)))]
}

var normalTable = func() (table [(tuning.NormalAbove + tuning.NormalBelow) * tuning.NormalSteps]allocate.Importance) {
	for i := range table {
		chance := fmath.NormalTail(float64(i)/tuning.NormalSteps - tuning.NormalAbove)
		table[i] = allocate.Importance{
			Value: chance, Spread: chance * math.Sqrt(1-chance),
			Level: allocate.LevelOf(fmath.Log(chance / (1 - chance))),
		}
	}
	return table
}()
