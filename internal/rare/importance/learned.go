package importance

import (
	"math"

	"github.com/gowest-sim/gowest/internal/rare/features"
	"github.com/gowest-sim/gowest/internal/we/msm"
)

// Learned is the importance function of a Markov state model: the committor toward
// a given time, and the solution of the Poisson equation in a steady state.
type Learned struct {
	Model     *msm.Model
	Predictor features.Predictor
	Features  []features.Feature // along which the microbins are cut
}

// Starts returns a state in each basin of a steady state, and nil toward a time.
func (l *Learned) Starts() [][]float64 { return l.Model.Starts }

// Stages returns the number of iterations toward a time, or of basins in a steady state.
func (l *Learned) Stages() int { return len(l.Model.Stages) }

// Share implements Function.
func (l *Learned) Share(stage int) float64 { return l.Model.Stage(stage).Share }

// NewScorer implements Function.
func (l *Learned) NewScorer(space *features.Space) Scorer {
	s := &learnedScorer{
		function: l, reader: space.NewReader(),
		evaluator: space.NewEvaluator(&l.Predictor), projector: space.NewProjector(l.Features),
	}
	if slots, alone := space.Slots(); alone && len(slots) <= rememberedSlots {
		s.slots, s.recent = slots, make([]remembered, 1<<rememberedBits)
	}
	return s
}

type learnedScorer struct {
	function  *Learned
	reader    *features.Reader
	evaluator *features.Evaluator
	projector *features.Projector
	// In a small model many walkers share a state, so recent scores are remembered.
	slots  []int
	recent []remembered
}

const (
	rememberedBits  = 10
	rememberedSlots = 6
)

type remembered struct {
	counts [rememberedSlots]float64
	stage  int // from 1
	score  Score
}

func (s *learnedScorer) Score(stage int, state []float64) Score {
	if s.recent == nil {
		return s.compute(stage, state)
	}
	hash := uint64(0)
	for _, slot := range s.slots {
		hash = (hash + uint64(int64(state[slot]))) * 0x9e3779b97f4a7c15
	}
	entry := &s.recent[hash>>(64-rememberedBits)]
	known := entry.stage == stage+1
	for i, slot := range s.slots {
		known = known && entry.counts[i] == state[slot]
		entry.counts[i] = state[slot]
	}
	if !known {
		entry.stage, entry.score = stage+1, s.compute(stage, state)
	}
	return entry.score
}

func (s *learnedScorer) compute(stage int, state []float64) (score Score) {
	model, v, left := s.function.Model, s.reader.Read(state), math.MaxInt
	if model.Starts == nil {
		left = len(model.Stages) - min(stage, len(model.Stages)-1)
	}
	score.Ahead, score.Now = s.evaluator.Heights(left, v)
	microbin := model.Microbin(stage, s.projector.Project(v))
	score.Importance = &model.Table(stage)[microbin]
	if model.Basin != nil {
		score.Basin = int(model.Basin[microbin])
	}
	return score
}
