package msm

// Data is what a model is fitted to: steps of one length between numbered points. It is only read.
type Data struct {
	Steps []Step
	// Features has the features of one point after another. The last of each tells
	// whether the point is in the goal, and is cut first so that no microbin is partly inside.
	Features  []float64
	Relevance []float64 // of each feature, at most 1
	Inside    []bool    // by point: it is in the goal, or met it on the way
	Start     []float64 // the features of the initial state
	// Distance says how far some features are from the goal. It may be nil. With it,
	// the nearest points stand in for a goal that too few steps have reached.
	Distance func(features []float64) float64

	// A steady state hands some of these states back, as places from which to start runs.
	StartState []float64
	Examples   []Example

	// Once Done is closed, a solver soon gives up, and returns no model. It may be nil.
	Done <-chan struct{}
}

func (d *Data) stopped() bool {
	select {
	case <-d.Done:
		return true
	default:
		return false
	}
}

// Point returns the features of a point.
func (d *Data) Point(point int32) []float64 {
	n := len(d.Relevance)
	return d.Features[int(point)*n:][:n]
}

// Step is a segment between two points, in an iteration counted from 0.
type Step struct {
	From, To, Iteration int32
	Magnitude           int32 // the binary exponent of its weight
	// Odds is 0 for an ordinary step. One that was made to meet a forced transition stands for
	// this many ordinary ones, and has the Magnitude of those.
	Odds float64
}

// Example is a point's whole state, from which a run could start. The model does not look into it.
type Example struct {
	Point int32
	State []float64
}

// Thin returns at most limit of the ordinary steps, spread evenly.
func Thin(steps []Step, limit int) []Step {
	limit = min(limit, len(steps))
	kept := make([]Step, 0, limit)
	for i := range limit {
		if step := steps[i*len(steps)/limit]; step.Odds == 0 {
			kept = append(kept, step)
		}
	}
	return kept
}
