package msm

import (
	"slices"

	"github.com/gowest-sim/gowest/internal/base/tuning"
	"github.com/gowest-sim/gowest/internal/we/allocate"
)

// Model is a solved Markov state model: the importance of each microbin. It is plain data, and read-only.
type Model struct {
	// Trees has one tree or, where the clock matters, one for each equal stretch of time.
	Trees []Tree
	// Stages has one stage for each iteration or, in a steady state, one for each start.
	Stages []Stage
	Tables [][]allocate.Importance // by microbin

	// A steady state is pieced together from runs that start in each of its
	// long-lived basins. Basin gives each microbin's index into Starts.
	Starts [][]float64
	Basin  []uint8
}

// Stage is an iteration of a run to a given time, or a whole steady-state run.
type Stage struct {
	Table int
	Share float64 // of the walkers; the mean over the stages is 1
}

// Forecast is what the model expects of runs with its importance function.
type Forecast struct {
	// Reached reports whether the model leads to the goal. If not, it
	// leads to the nearest states that the pilots have seen.
	Reached bool
	// Estimate is a probability, or the flux per iteration.
	Estimate float64
	// Variance is the relative variance of a run's estimate times its segments.
	Variance float64
	// Doubling is the factor by which doubling τ would raise the simulated time for one error.
	Doubling float64
	// Resolved reports whether the microbins are as fine as is of use, so that Doubling can be trusted.
	Resolved bool

	// The rest is for steady states only.
	Relaxation int         // iterations until a run has forgotten its start
	Basins     [][]float64 // a state in each, with those that are left for good
	MoreBasins bool        // MaxBasins were not enough
	Doubtful   [][]float64 // states that seem to be in basins, on too few samples; they count as short-lived
	Ends       int         // how many groups of basins are never left
	Plain      float64     // Variance for one long run without splitting
	// HalfLife is, for a passage that is not rare, the number of iterations
	// within which half the walkers arrive, wherever they stand. Else it is 0.
	HalfLife int
}

// Microbin returns the microbin of some features at a stage.
func (m *Model) Microbin(stage int, features []float64) int32 {
	if len(m.Trees) == 1 {
		return m.Trees[0].microbin(features)
	}
	epoch := min(stage, len(m.Stages)-1) * len(m.Trees) / len(m.Stages)
	return m.Trees[epoch].microbin(features)
}

// Compact numbers afresh the features that the trees use, so that no others
// need be computed, and returns their old numbers.
func (m *Model) Compact() (used []int32) {
	for _, tree := range m.Trees {
		for i, node := range tree {
			if node.Feature < 0 {
				continue
			}
			if !slices.Contains(used, node.Feature) {
				used = append(used, node.Feature)
			}
			tree[i].Feature = int32(slices.Index(used, node.Feature))
		}
	}
	return used
}

// Stage returns a stage; the end of a run counts as its last.
func (m *Model) Stage(stage int) Stage { return m.Stages[min(stage, len(m.Stages)-1)] }

// Table returns the importance of each microbin at a stage.
func (m *Model) Table(stage int) []allocate.Importance { return m.Tables[m.Stage(stage).Table] }

// share divides the walkers among the stages by their need, but spreads a
// part evenly, since the model cannot see every source of variance. It
// returns the relative variance × segments that follows.
func (m *Model) share(need []float64) float64 {
	const even = tuning.EvenStageShare
	mean, variance := 0.0, 0.0
	for _, part := range need {
		mean += part / float64(len(need))
	}
	for i, part := range need {
		m.Stages[i].Share = 1
		if mean > 0 {
			m.Stages[i].Share = even + (1-even)*part/mean
		}
		variance += part * part / m.Stages[i].Share * float64(len(need))
	}
	return variance
}

// doubling compares the need of steps taken singly with that of steps taken in pairs.
func doubling(single, paired float64) float64 {
	if single == 0 {
		return 1
	}
	return (paired / single) * (paired / single) / 2
}
