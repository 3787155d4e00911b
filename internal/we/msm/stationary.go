package msm

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/gowest-sim/gowest/internal/base/fmath"
	"github.com/gowest-sim/gowest/internal/base/tuning"
	"github.com/gowest-sim/gowest/internal/we/allocate"
)

// In a steady state π, the importance h of a microbin is what a walker there adds to the answer for
// ever after. With f the chance that a step ends in the goal, it solves the Poisson equation
//
//	(1 − K) h = f − π·f,
//
// and its spread v is the deviation of h over one step. The variance is least with walkers in
// proportion to π v (Aristoff and Zuckerman, Multiscale Model. Simul. 18, 646). The slow part
// of h, between basins, is solved by elimination, and the rest by iterating K.

// Stationary asks for the weight that ends in the goal in each iteration of a steady state.
type Stationary struct {
	Counting
	// Recycle sends the walkers that arrive back to the start, so that the answer is a flux.
	Recycle   bool
	Tolerance float64 // the relative bias at which the steady state counts as reached
	// Forgetting is the iterations in which plain trajectories forget their start. No basin is shorter-lived.
	Forgetting int
	// Memory is the iterations for which the features are known to remember. It may be 0.
	Memory int
}

// stationary is the model of a steady state, with recycling for a passage time.
type stationary struct {
	*fitting
	Stationary
	step     matrix
	evidence []float64 // the steps counted in each microbin
	doubtful [][]float64
	home     int32 // the microbin of the initial state
	life     int   // of a basin, at least
	cores    []int32
	basin    []uint8   // by microbin
	ends     []float64 // scratch, by outcome
}

// Solve finds the basins, how long runs from them take to relax, and
// how much a walker in each microbin adds to the answer for ever after.
func (o Stationary) Solve(data *Data) (*Model, Forecast) {
	f := &fitting{Data: data, counting: o.Counting}
	f.chooseGoal(func(Step) bool { return true })
	tree := f.grow(f.Steps, tuning.SteadyMicrobins)
	s := &stationary{fitting: f, Stationary: o, home: tree.microbin(f.Start)}
	s.step, s.evidence = f.count(f.Steps, tree, tree)
	s.ends = make([]float64, 2*len(s.step))
	if o.Recycle {
		s.recycle()
	}
	states := s.examples(tree)
	s.life = min(max(tuning.ShortestLife, o.Forgetting), tuning.LongestLife)
	enough := s.findBasins(states)
	for !enough && s.life < tuning.LongestLife {
		s.life *= tuning.LifeGrowth
		enough = s.findBasins(states)
	}
	if s.stopped() {
		return nil, Forecast{}
	}
	forecast := Forecast{Doubtful: s.doubtful, MoreBasins: !enough}
	for _, core := range s.cores {
		forecast.Basins = append(forecast.Basins, states[core])
	}
	forecast.Ends = s.dropTransientBasins()
	runs, tallies := s.relax(&forecast)
	if s.stopped() {
		return nil, Forecast{}
	}
	if f.crowded { // wide microbins make the model forget too fast
		forecast.Relaxation = max(forecast.Relaxation, o.Memory+o.Memory/tuning.MemoryMarginDivisor)
	}
	model := &Model{Trees: []Tree{tree}, Basin: s.basin, Stages: make([]Stage, len(s.cores))}
	need := make([]float64, len(s.cores))
	var single, paired float64
	for i, share := range Shares(tallies) {
		table, one, two := s.table(i, potentials(tallies, i), runs[i].mass)
		model.Tables = append(model.Tables, table)
		model.Starts = append(model.Starts, states[s.cores[i]])
		model.Stages[i].Table = i
		if scale := math.Abs(share) / forecast.Estimate; forecast.Estimate > 0 {
			need[i] = scale * one
			single += scale * one
			paired += scale * two
			for microbin, entry := range table {
				forecast.Plain += scale * runs[i].mass[microbin] * entry.Spread * (entry.Spread / forecast.Estimate)
			}
		}
	}
	if o.Recycle {
		forecast.HalfLife = s.halfLife(forecast.Estimate)
	}
	if s.stopped() {
		return nil, Forecast{}
	}
	forecast.Variance = model.share(need)
	forecast.Doubling = doubling(single, paired)
	f.qualify(&forecast)
	return model, forecast
}

// recycle sends the steps that arrive back to the initial state.
func (s *stationary) recycle() {
	for _, edges := range s.step {
		for i := range edges {
			if edges[i].outcome%2 == 1 {
				edges[i].outcome = 2*s.home + 1
			}
		}
	}
}

// halfLife returns Forecast.HalfLife for a given flux.
func (s *stationary) halfLife(flux float64) int {
	limit := max(tuning.HalfLifeIterations, tuning.HalfLifeLives*s.life)
	if flux*float64(limit) < 0.5 {
		return 0
	}
	waiting := slices.Repeat([]float64{1}, len(s.step))
	for n := 1; n <= limit && !s.stopped(); n++ {
		for microbin, chance := range waiting {
			s.ends[2*microbin], s.ends[2*microbin+1] = chance, 0
		}
		s.step.expect(s.ends, waiting)
		if slices.Max(waiting) < 0.5 {
			return n
		}
	}
	return 0
}

// examples returns a whole state for each microbin, or nil where none was kept.
func (s *stationary) examples(tree Tree) [][]float64 {
	states := make([][]float64, len(s.step))
	for _, example := range s.Examples {
		if !s.Recycle || !s.Inside[example.Point] {
			states[tree.microbin(s.Point(example.Point))] = example.State
		}
	}
	if states[s.home] == nil {
		states[s.home] = s.StartState
	}
	return states
}

// advance moves a distribution over microbins by one step, and returns the weight that ended inside.
func (s *stationary) advance(mass []float64) (inside float64) {
	s.step.push(mass, s.ends)
	for microbin := range mass {
		mass[microbin] = s.ends[2*microbin] + s.ends[2*microbin+1]
		inside += s.ends[2*microbin+1]
	}
	return inside
}

// outcomes extends a function of the microbin to the outcomes, with a reward for ending inside.
func (s *stationary) outcomes(ofMicrobin []float64, reward float64) []float64 {
	for microbin, value := range ofMicrobin {
		s.ends[2*microbin], s.ends[2*microbin+1] = value, value+reward
	}
	return s.ends
}

func (s *stationary) only(microbin int32) []float64 {
	values := make([]float64, len(s.step))
	values[microbin] = 1
	return values
}

// modelRun is a run of the model from one core, and its history.
type modelRun struct {
	mass    []float64
	inside  []float64   // by iteration
	inBasin [][]float64 // by iteration, from before the first
}

func (s *stationary) extend(run *modelRun, iterations int) {
	for len(run.inBasin) <= iterations && !s.stopped() {
		if len(run.inBasin) > 0 {
			run.inside = append(run.inside, s.advance(run.mass))
		}
		inBasin := make([]float64, len(s.cores))
		for microbin, mass := range run.mass {
			inBasin[s.basin[microbin]] += mass
		}
		run.inBasin = append(run.inBasin, inBasin)
	}
}

// modelTallies returns what the runs would measure from one iteration to twice that.
func modelTallies(runs []modelRun, first int) []Tally {
	tallies := make([]Tally, len(runs))
	for i, run := range runs {
		tallies[i].Inside = floats.Sum(run.inside[first:2*first]) / float64(first)
		for j := range runs {
			tallies[i].Gain[j] = (run.inBasin[2*first][j] - run.inBasin[first][j]) / float64(first)
		}
	}
	return tallies
}

// relax runs the model until its estimate has settled, and notes when
// that was. It returns the runs, and their tallies from soon after.
func (s *stationary) relax(forecast *Forecast) ([]modelRun, []Tally) {
	runs := make([]modelRun, len(s.cores))
	for i, core := range s.cores {
		runs[i].mass = s.only(core)
	}
	estimate := func(first int) float64 { return Combine(modelTallies(runs, first)).Inside }
	near := func(first int, tolerance float64) bool {
		return math.Abs(estimate(first)-forecast.Estimate) <= tolerance*forecast.Estimate
	}
	first := s.life / 2
	for ; ; first *= 2 {
		for i := range runs {
			s.extend(&runs[i], 2*first)
		}
		if s.stopped() {
			return nil, nil
		}
		forecast.Estimate = estimate(first)
		if near(first/2, s.Tolerance/2) || first >= tuning.RelaxationLives*s.life {
			break
		}
	}
	if !(forecast.Estimate > 0) {
		forecast.Estimate = 0
	}
	forecast.Relaxation = first
	for {
		earlier := forecast.Relaxation * (tuning.RelaxationScan - 1) / tuning.RelaxationScan
		if earlier < tuning.ShortestRelaxation || !near(earlier, s.Tolerance) {
			break
		}
		forecast.Relaxation = earlier
	}
	return runs, modelTallies(runs, min(first, 2*forecast.Relaxation))
}

// table solves for the values as the run from basin i sees them: relative to
// its own core, where they are smallest and need the most digits. It also
// returns the run's sums of weight × spread over one step and over two.
func (s *stationary) table(i int, potential, mass []float64) (table []allocate.Importance, single, paired float64) {
	value := make([]float64, len(s.step))
	for microbin := range value {
		value[microbin] = potential[s.basin[microbin]]
	}
	for n := 0; n < s.life && !s.stopped(); n++ {
		s.step.expect(s.outcomes(value, 1), value)
	}
	later := s.outcomes(value, 1)
	s.step.expect(later, value)
	spread := s.step.deviation(later, value)
	nextSpread := s.step.deviation(s.outcomes(spread, 0), nil)
	single = fmath.Dot(mass, spread)
	unit := max(single/tuning.LevelUnitDivisor, negligible) // smaller differences get no level of their own
	table = make([]allocate.Importance, len(value))
	for microbin := range table {
		above := value[microbin] - value[s.cores[i]]
		paired += mass[microbin] * math.Hypot(spread[microbin], nextSpread[microbin])
		table[microbin] = allocate.Importance{
			Value:  above,
			Spread: math.Hypot(spread[microbin], tuning.NextSpreadWeight*nextSpread[microbin]),
			Level:  allocate.LevelOf(math.Copysign(fmath.Log(1+min(math.Abs(above)/unit, 1/negligible)), above)),
		}
	}
	return table, single, paired
}
