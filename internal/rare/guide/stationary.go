package guide

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/gowest-sim/gowest/internal/base/fmath"
)

// Limits on the coarse model of a steady state.
const (
	maxSteadyCells = 1024
	// MaxBasins is the most long-lived basins that a steady state is pieced together from.
	MaxBasins = 6
	// A basin is long-lived if it holds a walker for about this many
	// iterations. Where that gives too many, the count is raised.
	shortestLife, longestLife = 256, 16384
)

// stationary is the coarse model of a steady state, with recycling for a passage time.
type stationary struct {
	*fitting
	step     chain
	evidence []float64 // the steps counted in each cell
	doubtful [][]float64
	home     int32 // the cell of the initial state
	life     int   // of a basin, at least
	cores    []int32
	basin    []uint8   // by cell
	ends     []float64 // scratch, by outcome
}

// solveStationary finds the basins, how long runs from them take to relax, and
// how much a walker in each cell adds to the answer for ever after.
func (f *fitting) solveStationary() (*Guide, Forecast) {
	tree := f.grow(f.samples.Steps, maxSteadyCells)
	s := &stationary{fitting: f, home: tree.cell(f.initial)}
	s.step, s.evidence = f.count(f.samples.Steps, tree, tree)
	s.ends = make([]float64, 2*len(s.step))
	if f.Kind == Passage {
		s.recycle()
	}
	states := s.examples(tree)
	for s.life = min(max(shortestLife, f.Forgetting), longestLife); !s.findBasins(states) && s.life < longestLife; {
		s.life *= 4
	}
	forecast := Forecast{Doubtful: s.doubtful}
	for _, core := range s.cores {
		forecast.Basins = append(forecast.Basins, states[core])
	}
	forecast.Ends = s.dropTransientBasins()
	runs, tallies := s.relax(&forecast)
	if f.crowded { // wide cells make the model forget too fast
		forecast.Relaxation = max(forecast.Relaxation, f.chart.outlook.Memory*5/4)
	}
	guide := &Guide{Trees: []Tree{tree}, Basin: s.basin, Stages: make([]Stage, len(s.cores))}
	need := make([]float64, len(s.cores))
	var single, paired float64
	for i, share := range Shares(tallies) {
		table, one, two := s.table(i, potentials(tallies, i), runs[i].mass)
		guide.Tables, guide.Starts = append(guide.Tables, table), append(guide.Starts, states[s.cores[i]])
		guide.Stages[i].Table = i
		if scale := math.Abs(share) / forecast.Estimate; forecast.Estimate > 0 {
			need[i], single, paired = scale*one, single+scale*one, paired+scale*two
			for cell, worth := range table {
				forecast.Plain += scale * runs[i].mass[cell] * worth.Spread * (worth.Spread / forecast.Estimate)
			}
		}
	}
	if f.Kind == Passage {
		forecast.HalfLife = s.halfLife(forecast.Estimate)
	}
	forecast.Variance, forecast.Doubling = guide.share(need), doubling(single, paired)
	return guide, forecast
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
	limit := max(2048, 4*s.life)
	if flux*float64(limit) < 0.5 {
		return 0
	}
	waiting := slices.Repeat([]float64{1}, len(s.step))
	for n := 1; n <= limit; n++ {
		for cell, chance := range waiting {
			s.ends[2*cell], s.ends[2*cell+1] = chance, 0
		}
		if s.step.expect(s.ends, waiting); slices.Max(waiting) < 0.5 {
			return n
		}
	}
	return 0
}

// examples returns a whole state for each cell, or nil where none was kept.
func (s *stationary) examples(tree Tree) [][]float64 {
	states := make([][]float64, len(s.step))
	for _, example := range s.samples.Examples {
		if s.Kind == Steady || !s.samples.Points[example.Point].Inside {
			states[tree.cell(s.point(example.Point))] = example.State
		}
	}
	if states[s.home] == nil {
		states[s.home] = s.chart.space.net.Initial()
	}
	return states
}

// advance moves a distribution over cells by one step, and returns the weight that ended inside.
func (s *stationary) advance(mass []float64) (inside float64) {
	s.step.push(mass, s.ends)
	for cell := range mass {
		mass[cell] = s.ends[2*cell] + s.ends[2*cell+1]
		inside += s.ends[2*cell+1]
	}
	return inside
}

// outcomes extends a function of the cell to the outcomes, with a reward for ending inside.
func (s *stationary) outcomes(ofCell []float64, reward float64) []float64 {
	for cell, value := range ofCell {
		s.ends[2*cell], s.ends[2*cell+1] = value, value+reward
	}
	return s.ends
}

func (s *stationary) only(cell int32) []float64 {
	values := make([]float64, len(s.step))
	values[cell] = 1
	return values
}

// findBasins adds cores until every cell drains to one of them within a
// basin's life. It reports false if MaxBasins are not enough.
func (s *stationary) findBasins(states [][]float64) bool {
	s.cores, s.basin = nil, make([]uint8, len(s.step))
	total, best := make([]float64, len(s.step)), make([]float64, len(s.step))
	for from := s.home; len(s.cores) < MaxBasins; {
		core, visits := s.settle(from, states)
		proven := len(s.cores) == 0 || s.proven(visits)
		switch {
		case !proven || core < 0 || s.onTheWay(core, states, total):
			for cell, share := range s.drainage(int32(floats.MaxIdx(visits))) {
				total[cell] += share
			}
			if total[from] = 1; !proven {
				if s.open(visits); core >= 0 {
					s.doubtful = append(s.doubtful, states[core])
				}
			}
		default:
			for cell, share := range s.drainage(core) {
				if total[cell] += share; share > best[cell] {
					best[cell], s.basin[cell] = share, uint8(len(s.cores))
				}
			}
			s.cores = append(s.cores, core)
		}
		if len(s.cores) == 0 {
			s.cores = append(s.cores, s.home)
		}
		if from = int32(floats.MinIdx(total)); total[from] > drained {
			return true
		}
	}
	return false
}

// settle returns the cell, of those with a state, in which a walker from the
// given one is most often found a basin's life later, or -1; and its share of visits to each cell.
func (s *stationary) settle(from int32, states [][]float64) (core int32, visits []float64) {
	mass, visits := s.only(from), make([]float64, len(s.step))
	for n := range s.life {
		if s.advance(mass); n >= s.life/2 {
			floats.AddScaled(visits, 2/float64(s.life), mass)
		}
	}
	core, most := int32(-1), 0.0
	for cell, count := range visits {
		if count > most && states[cell] != nil {
			core, most = int32(cell), count
		}
	}
	return core, visits
}

// drained is the drainage to known cores at which a cell counts as theirs.
const drained = 0.4

// onTheWay reports whether a cell is only a stage of a long descent into a known basin.
func (s *stationary) onTheWay(cell int32, states [][]float64, drainage []float64) bool {
	const lives = 3
	for n := 0; n < lives && len(s.cores) > 0 && cell >= 0 && drainage[cell] <= drained; n++ {
		cell, _ = s.settle(cell, states)
	}
	return cell >= 0 && drainage[cell] > drained
}

// proven reports whether enough steps were seen where a walker settles. A few
// cells whose few steps happen to stay among them look like a basin too.
func (s *stationary) proven(visits []float64) bool {
	const needed = 4 * shortestLife
	seen := 0.0
	for cell, share := range visits {
		seen += min(s.evidence[cell], 4*needed*share)
	}
	return seen >= needed
}

// open gives the cells of an unproven basin a way back to the initial state.
func (s *stationary) open(visits []float64) {
	const escape = 0.1
	for cell, edges := range s.step {
		if visits[cell] < 0.02 {
			continue
		}
		for i := range edges {
			edges[i].chance *= 1 - escape
		}
		s.step[cell] = append(edges, edge{2 * s.home, 1, escape})
	}
}

// drainage returns how often a walker from each cell is in the core a basin's
// life later, relative to one from the core itself.
func (s *stationary) drainage(core int32) []float64 {
	chance, visits := s.only(core), make([]float64, len(s.step))
	for n := range s.life {
		if s.step.expect(s.outcomes(chance, 0), chance); n >= s.life/2 {
			floats.Add(visits, chance)
		}
	}
	floats.Scale(1/max(visits[core], negligible), visits)
	return visits
}

// reachable marks the cells that a walker can ever reach from one.
func (s *stationary) reachable(from int32) []bool {
	seen := make([]bool, len(s.step))
	seen[from] = true
	for stack := []int32{from}; len(stack) > 0; {
		edges := s.step[stack[len(stack)-1]]
		stack = stack[:len(stack)-1]
		for _, e := range edges {
			if cell := e.outcome / 2; !seen[cell] {
				seen[cell], stack = true, append(stack, cell)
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
				closed, group = closed && reach[j][core], append(group, other)
			}
		}
		if !closed {
			continue
		}
		for j, other := range s.cores {
			counted[j] = counted[j] || reach[i][other]
		}
		groups, kept = groups+1, group
	}
	for cell, basin := range s.basin {
		s.basin[cell] = uint8(max(0, slices.Index(kept, s.cores[basin])))
	}
	s.cores = kept
	return groups
}

// coarseRun is a run of the coarse model from one core, and its history.
type coarseRun struct {
	mass    []float64
	inside  []float64   // by iteration
	inBasin [][]float64 // by iteration, from before the first
}

func (s *stationary) extend(run *coarseRun, iterations int) {
	for len(run.inBasin) <= iterations {
		if len(run.inBasin) > 0 {
			run.inside = append(run.inside, s.advance(run.mass))
		}
		inBasin := make([]float64, len(s.cores))
		for cell, mass := range run.mass {
			inBasin[s.basin[cell]] += mass
		}
		run.inBasin = append(run.inBasin, inBasin)
	}
}

// coarseTallies returns what the runs would measure from one iteration to twice that.
func coarseTallies(runs []coarseRun, first int) []Tally {
	tallies := make([]Tally, len(runs))
	for i, run := range runs {
		tallies[i].Inside = floats.Sum(run.inside[first:2*first]) / float64(first)
		for j := range runs {
			tallies[i].Gain[j] = (run.inBasin[2*first][j] - run.inBasin[first][j]) / float64(first)
		}
	}
	return tallies
}

// relax runs the coarse model until its estimate has settled, and notes when
// that was. It returns the runs, and their tallies from soon after.
func (s *stationary) relax(forecast *Forecast) ([]coarseRun, []Tally) {
	runs := make([]coarseRun, len(s.cores))
	for i, core := range s.cores {
		runs[i].mass = s.only(core)
	}
	estimate := func(first int) float64 { return Combine(coarseTallies(runs, first)).Inside }
	near := func(first int, tolerance float64) bool {
		return math.Abs(estimate(first)-forecast.Estimate) <= tolerance*forecast.Estimate
	}
	first := s.life / 2
	for ; ; first *= 2 {
		for i := range runs {
			s.extend(&runs[i], 2*first)
		}
		if forecast.Estimate = estimate(first); near(first/2, s.Tolerance/2) || first >= 8*s.life {
			break
		}
	}
	if !(forecast.Estimate > 0) {
		forecast.Estimate = 0
	}
	forecast.Relaxation = first
	for earlier := first * 7 / 8; earlier >= 4 && near(earlier, s.Tolerance); earlier = earlier * 7 / 8 {
		forecast.Relaxation = earlier
	}
	return runs, coarseTallies(runs, min(first, 2*forecast.Relaxation))
}

// table solves for the values as the run from basin i sees them: relative to
// its own core, where they are smallest and need the most digits. It also
// returns the run's sums of weight × spread over one step and over two.
func (s *stationary) table(i int, potential, mass []float64) (table []Worth, single, paired float64) {
	value := make([]float64, len(s.step))
	for cell := range value {
		value[cell] = potential[s.basin[cell]]
	}
	for range s.life {
		s.step.expect(s.outcomes(value, 1), value)
	}
	later := s.outcomes(value, 1)
	s.step.expect(later, value)
	spread := s.step.deviation(later, value)
	nextSpread := s.step.deviation(s.outcomes(spread, 0), nil)
	single = dot(mass, spread)
	unit := max(single/8, negligible) // differences below this are not worth a level
	table = make([]Worth, len(value))
	for cell := range table {
		above := value[cell] - value[s.cores[i]]
		paired += mass[cell] * math.Hypot(spread[cell], nextSpread[cell])
		table[cell] = Worth{
			Value:  above,
			Spread: math.Hypot(spread[cell], lookahead*nextSpread[cell]),
			Level:  level(math.Copysign(fmath.Log(1+min(math.Abs(above)/unit, 1/negligible)), above)),
		}
	}
	return table, single, paired
}
