package features

import "github.com/gowest-sim/gowest/internal/we/msm"

// Data returns samples as a Markov state model takes them, but for the features, which the caller chooses.
func (s *Space) Data(samples *Samples) *msm.Data {
	inside := make([]bool, len(samples.Points))
	for i, point := range samples.Points {
		inside[i] = point.Inside
	}
	return &msm.Data{Steps: samples.Steps, Inside: inside, StartState: s.net.Initial(), Examples: samples.Examples}
}

// Data returns samples as a Markov state model takes them, described by the set's features.
func (s *Set) Data(samples *Samples) *msm.Data {
	data := s.space.Data(samples)
	data.Features, data.Relevance, data.Distance = s.project(samples), s.relevance, s.space.logic.distance
	start := s.space.NewReader().Read(data.StartState)
	for i := range s.features {
		data.Start = append(data.Start, s.features[i].of(start))
	}
	return data
}

// project returns the features of every point, one point after another.
func (s *Set) project(samples *Samples) []float64 {
	values := make([]float64, 0, len(samples.Points)*len(s.features))
	for point := range samples.Points {
		entries := samples.entries(int32(point))
		for i := range s.features {
			values = append(values, s.features[i].ofEntries(entries))
		}
	}
	return values
}
