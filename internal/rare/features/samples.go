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
	return max(float64(len(s.Points))/tuning.MostSamplePoints, float64(len(s.Entries))/tuning.MostSampleEntries)
}

// Admit adds other samples, and first thins these if there is no room.
func (s *Samples) Admit(more *Samples) {
	for s.Load()+more.Load() > 1 && s.Load() > tuning.KeptLoad {
		s.Thin(2, nil)
	}
	s.Append(more)
}

// Append adds other samples.
func (s *Samples) Append(more *Samples) {
	points, entries := int32(len(s.Points)), int32(len(s.Entries))
	// Large samples take all their room at once, since each growth leaves a copy for the collector.
	if size := len(s.Entries) + len(more.Entries); size > max(cap(s.Entries), tuning.MostSampleEntries/4) {
		s.Entries = append(make([]Entry, 0, max(size, tuning.MostSampleEntries*(1+tuning.KeptLoad/2))), s.Entries...)
	}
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

// Thin keeps one step in so many, and only the points that those need or that are live. It renumbers
// the live ones that are not -1. It works in place, since a copy would double the memory.
func (s *Samples) Thin(stride int, live []int32) {
	s.Steps = every(s.Steps, stride)
	// Examples are few, so all are kept until they would crowd out the steps.
	s.Examples = every(s.Examples, 1+len(s.Examples)/(1+len(s.Steps)/2))
	needed := make([]bool, len(s.Points))
	for _, step := range s.Steps {
		needed[step.From], needed[step.To] = true, true
	}
	for _, example := range s.Examples {
		needed[example.Point] = true
	}
	for _, point := range live {
		if point >= 0 {
			needed[point] = true
		}
	}
	renumbered, first := make([]int32, len(s.Points)), int32(0)
	points, entries := s.Points[:0], s.Entries[:0]
	for i, point := range s.Points {
		if needed[i] {
			renumbered[i], entries = int32(len(points)), append(entries, s.Entries[first:point.End]...)
			points = append(points, Point{int32(len(entries)), point.Inside, point.Frozen})
		}
		first = point.End
	}
	s.Points, s.Entries = points, entries
	for i, step := range s.Steps {
		s.Steps[i].From, s.Steps[i].To = renumbered[step.From], renumbered[step.To]
	}
	for i, example := range s.Examples {
		s.Examples[i].Point = renumbered[example.Point]
	}
	for i, point := range live {
		if point >= 0 {
			live[i] = renumbered[point]
		}
	}
}

// every keeps one item in so many, in place.
func every[T any](items []T, stride int) []T {
	kept := items[:0]
	for i := 0; i < len(items); i += stride {
		kept = append(kept, items[i])
	}
	clear(items[len(kept):])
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
