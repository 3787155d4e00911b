package learn

import (
	"context"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/gowest-sim/gowest/internal/base/markov"
	"github.com/gowest-sim/gowest/internal/we"
	"github.com/gowest-sim/gowest/internal/we/bins"
	"github.com/gowest-sim/gowest/internal/we/resample"
)

// A problem is dynamics of which the learner sees only features, as of a script.
type problem struct {
	start, target []float64
	noise         int // further features: half are drawn afresh, and half forget in 50 steps
	flux          float64
	advance       func(point []float64, random *rand.Rand) (arrived bool)
}

// toggle is the switch of Donovan et al., in segments of 0.1. Its MFPT is that of the master equation.
var toggle = problem{start: []float64{0, 30}, target: []float64{50, 30}, flux: 0.1 / 1323610,
	advance: func(g []float64, random *rand.Rand) bool {
		for left := 0.1; g[0] < 50; {
			first, second := 156/(1+g[1]*g[1]*g[1]), 30/(1+g[0])
			total := first + second + g[0] + g[1]
			left -= random.ExpFloat64() / total
			switch pick := total * random.Float64(); {
			case left < 0:
				return false
			case pick < first:
				g[0]++
			case pick < first+second:
				g[1]++
			case pick < first+second+g[0]:
				g[0]--
			default:
				g[1]--
			}
		}
		return true
	}}

// lattice is Metropolis diffusion on a grid over ±1.5, in segments of ten moves, from x = -1 to x ≥ 0.9.
func lattice(dims int, energy func(x, y float64) float64) problem {
	const side, moves, goal = 61, 10, 48
	rows := map[int]int{1: 1, 2: side}[dims]
	at := func(state int) float64 { return energy(float64(state/rows-30)/20, float64(state%rows-rows/2)/20) }
	steps := []int{rows, -rows, 1, -1}[:2*dims]
	chance, ending := make([][4]float64, goal*rows), make([]float64, goal*rows)
	for state := range chance {
		for k, step := range steps {
			if to := state + step; to >= 0 && (k < 2 || to/rows == state/rows) {
				chance[state][k] = min(1, math.Exp(at(state)-at(to)))
			}
		}
		if state/rows == goal-1 {
			ending[state] = chance[state][0] / float64(len(steps))
		}
	}
	chain := markov.NewBand(ending, rows)
	for state := range chance {
		for k, step := range steps {
			if chance[state][k] > 0 && state+step < len(chance) {
				chain.Add(state, state+step, chance[state][k]/float64(len(steps)))
			}
		}
	}
	_, remaining := chain.Times()
	p := problem{start: []float64{10, 30}[:dims], target: []float64{goal, 30}[:dims]}
	p.flux = 1 / (remaining[10*rows+rows/2]/moves + 0.5)
	p.advance = func(point []float64, random *rand.Rand) bool {
		state := int(point[0])*rows + int(point[dims-1])%rows
		for move := 0; move < moves && state < len(chance); move++ {
			if k := random.IntN(len(steps)); random.Float64() < chance[state][k] {
				state += steps[k]
			}
		}
		point[dims-1] = float64(state % rows)
		point[0] = float64(state / rows)
		return state >= len(chance)
	}
	return p
}

// channels has two ways round a hill, over barriers of 13.3 and 14.7 kT.
func channels(noise int) problem {
	p := lattice(2, func(x, y float64) float64 { return 20*square(x*x+y*y-1) + 14*y*y*(1+0.05*y) })
	p.noise = noise
	return p
}

func square(x float64) float64 { return x * x }

func doubleWell() problem {
	return lattice(1, func(x, _ float64) float64 { return 14 * square(x*x-1) })
}

func (p problem) width() int { return len(p.start) + p.noise }

// Propagate implements we.Propagator.
func (p problem) Propagate(_ context.Context, it *we.Iteration, _ we.Finished) error {
	stream := it.Key.Stream(0)
	random := rand.New(&stream)
	for i := range it.Weight {
		row := it.Row(i)
		if p.advance(row[:it.Dims], random) {
			it.Target[i] = 0
		}
		for k := range p.noise {
			memory := 0.98 * float64(k%2)
			row[it.Dims+k] = memory*row[it.Dims+k] + math.Sqrt(1-memory*memory)*random.NormFloat64()
		}
		copy(it.Point(i, 1), row)
		it.Status[i] = we.Complete
	}
	return nil
}

func segmentsOf(it *we.Iteration) Segments {
	s := Segments{Iteration: it.Number, Weight: it.Weight, Parent: it.Parent, Ends: it.State}
	for _, target := range it.Target {
		s.Arrived = append(s.Arrived, target != we.NoTarget)
	}
	return s
}

type mab struct {
	options bins.MABOptions
	each    int
}

// Bin implements we.Binner.
func (m mab) Bin(walkers *we.Walkers, bin []int32) ([]int, error) {
	mapper, err := bins.NewMAB(m.options)
	if err != nil {
		return nil, err
	}
	points := bins.Points{Coords: walkers.Pcoord, Stride: len(m.options.Bins), Weights: walkers.Weight}
	return slices.Repeat([]int{m.each}, mapper.Len()), mapper.Assign(bin, points)
}

type watched struct {
	*Learner
	loop *we.Loop
}

func (w watched) Bin(walkers *we.Walkers, bin []int32) ([]int, error) {
	if walkers.Iteration > 0 {
		w.Observe(segmentsOf(w.loop.Current()), walkers.Iteration)
	}
	return w.Learner.Bin(walkers, bin)
}

// run calls each for every iteration while it returns true. With walkers, the learner takes over from MAB.
func (p problem) run(t testing.TB, seed, walkers int, first mab, each func(*we.Iteration, float64) bool) *Learner {
	state := append(slices.Clone(p.start), make([]float64, p.noise)...)
	rules := resample.Rules{SplitThreshold: 2, MergeCutoff: 1, AdjustCounts: true}
	loop := &we.Loop{
		Shape: we.Shape{Points: 2, Dims: len(p.start), Width: p.width()}, Streams: we.Streams{Seed: uint64(seed)},
		Propagator: p, Binner: first, Resampler: &resample.SplitMerge{Rules: rules, Workers: 1},
		Basis: []we.BasisState{{Probability: 1, Pcoord: p.start, State: state}},
	}
	l := New(walkers)
	if walkers > 0 {
		l.Goal, l.FirstBinner, l.FirstResampler = Goal{p.start, [][]float64{p.target}}, first, loop.Resampler
		loop.Binner, loop.Resampler = watched{l, loop}, l
	}
	err := loop.Start(t.Context(), loop.Basis, 1)
	for more := true; more && err == nil; {
		var done *we.Iteration
		done, err = loop.Step(t.Context())
		flux := 0.0
		for _, arrival := range loop.Current().Recyclings {
			flux += arrival.Weight
		}
		more = err == nil && each(done, flux)
	}
	if err != nil {
		t.Fatal(err)
	}
	return l
}

// settings are three that a user might try: coarse and fine, and one that pushes only toward the target.
func (p problem) settings() []mab {
	if len(p.start) == 1 {
		return []mab{
			{bins.MABOptions{Bins: []int{10}, Bottleneck: true}, 14}, {bins.MABOptions{Bins: []int{40}, Bottleneck: true}, 5},
			{bins.MABOptions{Bins: []int{20}, Direction: []int{1}, Bottleneck: true}, 9},
		}
	}
	second := map[bool]int{true: -1}[p.flux == toggle.flux]
	return []mab{
		{bins.MABOptions{Bins: []int{5, 5}, Bottleneck: true}, 8},
		{bins.MABOptions{Bins: []int{10, 10}, Bottleneck: true}, 4},
		{bins.MABOptions{Bins: []int{10, 6}, Direction: []int{1, second}, Bottleneck: true}, 5},
	}
}
