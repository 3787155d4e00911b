package features

import (
	"slices"

	"github.com/gowest-sim/gowest/internal/base/tuning"
	"github.com/gowest-sim/gowest/internal/we/msm"
)

// Samples are segments of pilot runs, all of one length. The fields are
// exported so that they can travel between processes.
type Samples struct {
	Points   []Point
	Entries  []Entry // the vectors' values that are not 0, one point after another
	Steps    []msm.Step
	Examples []msm.Example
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

// AddPoint keeps a state and returns its number.
func (s *Samples) AddPoint(v Vector, inside, frozen bool, state []float64) int32 {
	for i := range v {
		if v[i] != 0 {
			s.Entries = append(s.Entries, Entry{int32(i), float32(v[i])})
		}
	}
	point := int32(len(s.Points))
	s.Points = append(s.Points, Point{int32(len(s.Entries)), inside, frozen})
	if int(point)%(tuning.ExampleStride+len(state)) == 0 {
		s.Examples = append(s.Examples, msm.Example{Point: point, State: slices.Clone(state)})
	}
	return point
}

// Load returns how much of the room for samples is taken; 1 is all of it.
func (s *Samples) Load() float64 {
	return max(float64(len(s.Steps))/tuning.MostSampleSteps, float64(len(s.Entries))/tuning.MostSampleEntries)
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
		s.Examples = append(s.Examples, msm.Example{Point: example.Point + points, State: example.State})
	}
}

func (s *Samples) entries(point int32) []Entry {
	if point == 0 {
		return s.Entries[:s.Points[0].End]
	}
	return s.Entries[s.Points[point-1].End:s.Points[point].End]
}

// Vector fills in a point's vector.
func (s *Samples) Vector(point int32, v Vector) {
	clear(v)
	for _, entry := range s.entries(point) {
		v[entry.Index] = float64(entry.Value)
	}
}

// CopyPoint adds a point of other samples, and returns its number here.
func (s *Samples) CopyPoint(from *Samples, point int32) int32 {
	s.Entries = append(s.Entries, from.entries(point)...)
	copied := from.Points[point]
	copied.End = int32(len(s.Entries))
	s.Points = append(s.Points, copied)
	return int32(len(s.Points) - 1)
}

// Thinned returns every other step.
func (s *Samples) Thinned() *Samples { return s.Every(2) }

// Every returns one step in so many, with only the points that those need. With 1 it returns the samples themselves.
func (s *Samples) Every(stride int) *Samples {
	if stride == 1 {
		return s
	}
	kept := new(Samples)
	renumbered := make([]int32, len(s.Points)) // from 1
	keep := func(point int32) int32 {
		if renumbered[point] == 0 {
			renumbered[point] = 1 + kept.CopyPoint(s, point)
		}
		return renumbered[point] - 1
	}
	for i := 0; i < len(s.Steps); i += stride {
		step := s.Steps[i]
		step.From, step.To = keep(step.From), keep(step.To)
		kept.Steps = append(kept.Steps, step)
	}
	// Examples are few, so all are kept until they would outnumber the steps.
	every := 1 + len(s.Examples)/(1+len(kept.Steps)/2)
	for i := 0; i < len(s.Examples); i += every {
		kept.Examples = append(kept.Examples, msm.Example{Point: keep(s.Examples[i].Point), State: s.Examples[i].State})
	}
	return kept
}

// FrozenEnds reports whether some frozen point is inside the condition, and whether some is outside.
func (s *Samples) FrozenEnds() (holds, fails bool) {
	for _, point := range s.Points {
		holds = holds || point.Frozen && point.Inside
		fails = fails || point.Frozen && !point.Inside
	}
	return holds, fails
}

// Room returns how many steps like these one round of pilots may add.
func (s *Samples) Room() float64 {
	return min(tuning.RoundSampleSteps, tuning.RoundSampleShare*float64(len(s.Steps))/s.Load())
}
