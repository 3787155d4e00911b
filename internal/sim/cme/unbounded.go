package cme

import (
	"fmt"
	"slices"

	"gonum.org/v1/gonum/floats"
)

// refuseGrowth refuses a steady state if some counts grow all along a path, given as evenly spaced
// states, and would go on growing however large they became while the others kept as they are.
func (s *space) refuseGrowth(path []int32) error {
	quarter := len(path) / 4
	if quarter == 0 {
		return nil
	}
	growth := make([]float64, len(s.varying))
	for place := range growth {
		counts := make([]int32, len(path))
		for i, state := range path {
			counts[i] = s.offset(state)[place]
		}
		early, late := counts[quarter:2*quarter], counts[3*quarter:]
		if slices.Max(late) < slices.Min(early) {
			return nil // a stock is being used up
		}
		if slices.Min(late) > slices.Max(early) {
			growth[place] = float64(slices.Min(late) - slices.Max(early))
		}
	}
	fastest := floats.Max(growth)
	if fastest == 0 {
		return nil
	}
	late := path[3*quarter:]
	_, usual := s.trend(late, growth, 0)
	for scale := 1.0; scale*fastest < maxOffset/2; scale *= 2 {
		if drift, others := s.trend(late, growth, scale); !(drift > 0) || others != usual {
			return nil
		}
	}
	name := s.net.Species[s.varying[floats.MaxIdx(growth)]].Name
	return fmt.Errorf("%w: %s grows without bound", ErrUnbounded, name)
}

// trend moves some states on by a multiple of the growth. It returns how fast the growing counts
// then rise, in the mean over time but for a factor, and the sum of the rates that change the others.
func (s *space) trend(states []int32, growth []float64, scale float64) (drift, others float64) {
	for _, state := range states {
		at := slices.Clone(s.offset(state))
		for place := range at {
			at[place] += int32(scale * growth[place])
		}
		if _, err := s.rates(at); err != nil {
			return 0, 0
		}
		_, rates := s.moves.edges(int(s.member[state]))
		stay := 1 / floats.Sum(rates)
		for place := range at {
			if growth[place] > 0 {
				drift += stay * (s.rise[place] - s.fall[place])
			} else {
				others += s.rise[place] + s.fall[place]
			}
		}
	}
	return drift, others
}
