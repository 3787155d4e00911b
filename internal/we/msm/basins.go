package msm

import (
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/gowest-sim/gowest/internal/base/tuning"
)

// A basin is a metastable set of microbins (Schütte and others, J. Comput. Phys. 151, 146). Its
// core c is where a walker is most often found after L iterations, a basin's life. A microbin i
// belongs to the core with the largest drainage,
//
//	Σ Kⁿ(i,c) / Σ Kⁿ(c,c)   over L/2 < n ≤ L.

// MaxBasins is the most long-lived basins that a steady state is pieced together from.
const MaxBasins = 6

// findBasins adds cores until every microbin drains to one of them within a
// basin's life. It reports false if MaxBasins are not enough.
func (s *stationary) findBasins(states [][]float64) bool {
	s.cores, s.basin = nil, make([]uint8, len(s.step))
	total, best := make([]float64, len(s.step)), make([]float64, len(s.step))
	for from := s.home; len(s.cores) < MaxBasins && !s.stopped(); {
		core, visits := s.settle(from, states)
		proven := len(s.cores) == 0 || s.proven(visits)
		switch {
		case !proven || core < 0 || s.onTheWay(core, states, total):
			for microbin, share := range s.drainage(int32(floats.MaxIdx(visits))) {
				total[microbin] += share
			}
			total[from] = 1
			if !proven {
				s.open(visits)
				if core >= 0 {
					s.doubtful = append(s.doubtful, states[core])
				}
			}
		default:
			for microbin, share := range s.drainage(core) {
				total[microbin] += share
				if share > best[microbin] {
					best[microbin], s.basin[microbin] = share, uint8(len(s.cores))
				}
			}
			s.cores = append(s.cores, core)
		}
		if len(s.cores) == 0 {
			s.cores = append(s.cores, s.home)
		}
		from = int32(floats.MinIdx(total))
		if total[from] > tuning.Drained {
			return true
		}
	}
	return false
}

// settle returns the microbin, of those with a state, in which a walker from the
// given one is most often found a basin's life later, or -1; and its share of visits to each microbin.
func (s *stationary) settle(from int32, states [][]float64) (core int32, visits []float64) {
	mass, visits := s.only(from), make([]float64, len(s.step))
	for n := 0; n < s.life && !s.stopped(); n++ {
		s.advance(mass)
		if n >= s.life/2 {
			floats.AddScaled(visits, 2/float64(s.life), mass)
		}
	}
	core, most := int32(-1), 0.0
	for microbin, count := range visits {
		if count > most && states[microbin] != nil {
			core, most = int32(microbin), count
		}
	}
	return core, visits
}

// onTheWay reports whether a microbin is only a stage of a long descent into a known basin.
func (s *stationary) onTheWay(microbin int32, states [][]float64, drainage []float64) bool {
	const lives = tuning.DescentLives
	for n := 0; n < lives && len(s.cores) > 0 && microbin >= 0 && drainage[microbin] <= tuning.Drained; n++ {
		microbin, _ = s.settle(microbin, states)
	}
	return microbin >= 0 && drainage[microbin] > tuning.Drained
}

// proven reports whether enough steps were seen where a walker settles. A few
// microbins whose few steps happen to stay among them look like a basin too.
func (s *stationary) proven(visits []float64) bool {
	seen := 0.0
	for microbin, share := range visits {
		seen += min(s.evidence[microbin], tuning.MicrobinEvidence*share)
	}
	return seen >= tuning.BasinEvidence
}

// open gives the microbins of an unproven basin a way back to the initial state.
func (s *stationary) open(visits []float64) {
	const escape = tuning.UnprovenEscape
	for microbin, edges := range s.step {
		if visits[microbin] < tuning.UnprovenVisits {
			continue
		}
		for i := range edges {
			edges[i].chance *= 1 - escape
		}
		s.step[microbin] = append(edges, edge{2 * s.home, 1, escape})
	}
}

// drainage returns how often a walker from each microbin is in the core a basin's
// life later, relative to one from the core itself.
func (s *stationary) drainage(core int32) []float64 {
	chance, visits := s.only(core), make([]float64, len(s.step))
	for n := 0; n < s.life && !s.stopped(); n++ {
		s.step.expect(s.outcomes(chance, 0), chance)
		if n >= s.life/2 {
			floats.Add(visits, chance)
		}
	}
	floats.Scale(1/max(visits[core], negligible), visits)
	return visits
}

// reachable marks the microbins that a walker can ever reach from one.
func (s *stationary) reachable(from int32) []bool {
	seen := make([]bool, len(s.step))
	seen[from] = true
	for stack := []int32{from}; len(stack) > 0; {
		edges := s.step[stack[len(stack)-1]]
		stack = stack[:len(stack)-1]
		for _, e := range edges {
			if microbin := e.outcome / 2; !seen[microbin] {
				seen[microbin] = true
				stack = append(stack, microbin)
			}
		}
	}
	return seen
}

// dropTransientBasins keeps one group of basins that is never left, and returns how many there are.
func (s *stationary) dropTransientBasins() (groups int) {
	reach := make([][]bool, len(s.cores))
	for i, core := range s.cores {
		reach[i] = s.reachable(core)
	}
	var kept []int32
	counted := make([]bool, len(s.cores))
	for i, core := range s.cores {
		closed := !counted[i]
		var group []int32
		for j, other := range s.cores {
			if reach[i][other] {
				closed = closed && reach[j][core]
				group = append(group, other)
			}
		}
		if !closed {
			continue
		}
		for j, other := range s.cores {
			counted[j] = counted[j] || reach[i][other]
		}
		groups++
		kept = group
	}
	for microbin, basin := range s.basin {
		s.basin[microbin] = uint8(max(0, slices.Index(kept, s.cores[basin])))
	}
	s.cores = kept
	return groups
}
