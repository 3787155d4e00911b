package guide

import "slices"

// Samples are segments of pilot runs, all of one length. The fields are
// exported so that they can travel between processes.
type Samples struct {
	Points   []Point
	Entries  []Entry // the vectors' values that are not 0, one point after another
	Steps    []Step
	Examples []Example
}

// Point is a state that a pilot visited.
type Point struct {
	End    int32 // of its entries
	Inside bool  // the condition holds, or was met on the way here
	Frozen bool  // the condition can never change again; set only for steady states
}

// Entry is one value of a point's vector.
type Entry struct {
	Index int32
	Value float32
}

// Step is a segment between two points, in an iteration counted from 0.
type Step struct {
	From, To, Iteration int32
	Magnitude           int32 // the binary exponent of its weight
	// Odds is 0 for an ordinary step. One that was made to meet a Trigger stands for
	// this many ordinary ones, and has the Magnitude of those.
	Odds float64
}

// Example is a point's whole state, from which a run could start.
type Example struct {
	Point int32
	State []float64
}

// Limits on what is kept, which bound a pilot's memory at about 300 MB.
const (
	MaxSteps   = 3_000_000
	maxEntries = 24_000_000
)

// AddPoint keeps a state and returns its number.
func (s *Samples) AddPoint(v Vector, inside, frozen bool, state []float64) int32 {
	for i := range v {
		if v[i] != 0 {
			s.Entries = append(s.Entries, Entry{int32(i), float32(v[i])})
		}
	}
	point := int32(len(s.Points))
	s.Points = append(s.Points, Point{int32(len(s.Entries)), inside, frozen})
	if int(point)%(16+len(state)) == 0 {
		s.Examples = append(s.Examples, Example{point, append([]float64(nil), state...)})
	}
	return point
}

// Load returns how much of the room for samples is taken; 1 is all of it.
func (s *Samples) Load() float64 {
	return max(float64(len(s.Steps))/MaxSteps, float64(len(s.Entries))/maxEntries)
}

// Append adds other samples.
func (s *Samples) Append(more *Samples) {
	points, entries := int32(len(s.Points)), int32(len(s.Entries))
	s.Entries = append(s.Entries, more.Entries...)
	for _, point := range more.Points {
		s.Points = append(s.Points, Point{point.End + entries, point.Inside, point.Frozen})
	}
	for _, step := range more.Steps {
		step.From, step.To = step.From+points, step.To+points
		s.Steps = append(s.Steps, step)
	}
	for _, example := range more.Examples {
		s.Examples = append(s.Examples, Example{example.Point + points, example.State})
	}
}

func (s *Samples) entries(point int32) []Entry {
	if point == 0 {
		return s.Entries[:s.Points[0].End]
	}
	return s.Entries[s.Points[point-1].End:s.Points[point].End]
}

// vector fills in a point's vector.
func (s *Samples) vector(point int32, v Vector) {
	clear(v)
	for _, entry := range s.entries(point) {
		v[entry.Index] = float64(entry.Value)
	}
}

// thin returns at most limit of the ordinary steps, spread evenly.
func thin(steps []Step, limit int) []Step {
	limit = min(limit, len(steps))
	kept := make([]Step, 0, limit)
	for i := range limit {
		if step := steps[i*len(steps)/limit]; step.Odds == 0 {
			kept = append(kept, step)
		}
	}
	return kept
}

// Thinned returns every other step, with only the points that those need.
func (s *Samples) Thinned() *Samples {
	kept := new(Samples)
	renumbered := make([]int32, len(s.Points)) // from 1
	keep := func(point int32) int32 {
		if renumbered[point] == 0 {
			kept.Entries = append(kept.Entries, s.entries(point)...)
			copied := s.Points[point]
			copied.End = int32(len(kept.Entries))
			kept.Points = append(kept.Points, copied)
			renumbered[point] = int32(len(kept.Points))
		}
		return renumbered[point] - 1
	}
	for i := 0; i < len(s.Steps); i += 2 {
		step := s.Steps[i]
		step.From, step.To = keep(step.From), keep(step.To)
		kept.Steps = append(kept.Steps, step)
	}
	for _, example := range s.Examples {
		kept.Examples = append(kept.Examples, Example{keep(example.Point), example.State})
	}
	return kept
}

// Trapped reports whether some point is frozen outside the condition.
func (s *Samples) Trapped() bool {
	return slices.ContainsFunc(s.Points, func(p Point) bool { return p.Frozen && !p.Inside })
}

// Room returns how many steps like these one round of pilots may add.
func (s *Samples) Room() float64 {
	const plenty = 600_000
	return min(plenty, 0.6*float64(len(s.Steps))/s.Load())
}
