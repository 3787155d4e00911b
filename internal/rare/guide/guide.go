package guide

import (
	"math"
	"slices"
)

// Kind is a kind of question.
type Kind int

// The kinds of question.
const (
	At      Kind = iota // the probability that the condition holds at a time
	By                  // that it has held at some moment up to a time
	Steady              // that it holds in the steady state
	Passage             // the mean time until it first holds
)

// Finite reports whether the question is about a given time.
func (k Kind) Finite() bool { return k == At || k == By }

// Stops reports whether a walker ends as soon as it meets the condition.
func (k Kind) Stops() bool { return k == By || k == Passage }

// Guide says what each state is worth. It is plain data, and read-only.
type Guide struct {
	Outlook  Outlook
	Features []Feature // along which the trees cut; none in a narrow guide
	// Trees has one tree or, where the clock matters, one for each equal stretch of time.
	Trees []Tree
	// Stages has one stage for each iteration or, in a steady state, one for each start.
	Stages []Stage
	Tables [][]Worth // by cell

	// A steady state is pieced together from runs that start in each of its
	// long-lived basins. Basin gives each cell's index into Starts.
	Starts [][]float64
	Basin  []uint8
}

// Stage is an iteration of a run to a given time, or a whole steady-state run.
type Stage struct {
	Table int
	Share float64 // of the walkers; the mean over the stages is 1
}

// Worth is what a cell contributes to the answer, per unit of weight.
type Worth struct {
	Value  float64
	Spread float64 // the standard deviation of the value after one more step
	Level  int32   // cells of like value share a level; it lies in [0, Levels)
}

// Levels are equal steps in the logarithm of the value.
const (
	levelWidth = 0.4
	Levels     = 3500 // from e^-700 to e^700
)

func level(logarithm float64) int32 {
	return int32(min(max(math.Floor(logarithm/levelWidth)+Levels/2, 0), Levels-1))
}

// Forecast is what the coarse model expects of runs with its guide.
type Forecast struct {
	// Reached reports whether the guide leads to the condition. If not, it
	// leads to the nearest states that the pilots have seen.
	Reached bool
	// Estimate is a probability, or the flux per iteration.
	Estimate float64
	// Variance is the relative variance of a run's estimate times its segments.
	Variance float64
	// Doubling is the factor by which doubling τ would raise the simulated time for one error.
	Doubling float64
	// Resolved reports whether the cells are as fine as is of use, so that Doubling can be trusted.
	Resolved bool
	Stiff    bool // see Outlook

	// The rest is for steady states only.
	Relaxation int         // iterations until a run has forgotten its start
	Basins     [][]float64 // a state in each, with those that are left for good
	Doubtful   [][]float64 // states that seem to be in basins, on too few samples; they count as short-lived
	Ends       int         // how many groups of basins are never left
	Plain      float64     // Variance for one long run without splitting
	// HalfLife is, for a passage that is not rare, the number of iterations
	// within which half the walkers arrive, wherever they stand. Else it is 0.
	HalfLife int
}

// Problem is what a guide is fitted for.
type Problem struct {
	Kind       Kind
	Iterations int     // up to the time in question; math.MaxInt for a steady state
	Tolerance  float64 // the relative bias at which a steady state counts as reached
	Window     int     // iterations at the end that a Finale takes over
	Forgetting int     // iterations in which plain trajectories forget their start; no basin is shorter-lived
}

// fitting holds what the solvers share.
type fitting struct {
	Problem
	chart     *Chart
	samples   *Samples
	narrow    bool      // see FitNarrow
	crowded   bool      // a tree had nearly all the cells that it may
	features  []float64 // of every point; the truth comes last
	relevance []float64 // of each feature
	inside    []bool    // of every point
	initial   []float64 // the features of the model's initial state
}

// leastArrivals is how many steps must end in a goal before it can be aimed at.
const leastArrivals = 12

func newFitting(chart *Chart, samples *Samples) *fitting {
	f := &fitting{Problem: chart.problem, chart: chart, samples: samples, features: chart.project(samples), relevance: chart.relevance}
	start := chart.space.NewReader().Read(chart.space.net.Initial())
	for i := range chart.features {
		f.initial = append(f.initial, chart.features[i].of(start))
	}
	return f
}

// Fit learns a guide from samples, which must cover every iteration where the clock matters.
func Fit(chart *Chart, samples *Samples) (*Guide, Forecast) {
	guide, forecast := newFitting(chart, samples).solve()
	guide.keepFeatures(chart.features)
	guide.Outlook = chart.outlook
	return guide, forecast
}

// FitNarrow learns a guide that knows only a state's heights by the outlook. Where many species matter, cells over all
// the chart's features are so wide that walkers seem to cross them too easily,
// and a model with few features comes nearer the truth.
func FitNarrow(chart *Chart, samples *Samples) (*Guide, Forecast) {
	const width = 3
	f := &fitting{
		Problem: chart.problem, chart: chart, samples: samples, narrow: true,
		features: make([]float64, width*len(samples.Points)), relevance: []float64{1, 0.1, 1},
	}
	reader, gauge := chart.space.NewReader(), chart.space.newGauge(&chart.outlook)
	features := func(left int, v Vector) []float64 {
		narrow := gauge.place(left, v).narrow()
		return narrow[:]
	}
	f.initial = features(f.Iterations, reader.Read(chart.space.net.Initial()))
	v, done := make(Vector, chart.space.size()), make([]bool, len(samples.Points))
	for _, step := range samples.Steps {
		for end, point := range [2]int32{step.From, step.To} {
			if !done[point] {
				samples.vector(point, v)
				copy(f.point(point), features(f.Iterations-int(step.Iteration)-end, v))
				done[point] = true
			}
		}
	}
	return f.solve()
}

func (f *fitting) solve() (*Guide, Forecast) {
	reached := f.chooseGoal()
	solve := f.solveStationary
	if f.Kind.Finite() {
		solve = f.solveHorizon
	}
	guide, forecast := solve()
	forecast.Reached, forecast.Resolved = reached && forecast.Estimate > 0, !f.crowded
	forecast.Stiff = f.chart.outlook.Stiff
	return guide, forecast
}

// epochal reports whether each stretch of time has a model of its own.
func (f *fitting) epochal() bool { return f.chart.space.Timed || f.narrow }

// grow returns a tree for some steps.
func (f *fitting) grow(steps []Step, maxCells int) Tree {
	const narrowCells = 64
	if f.narrow {
		maxCells = narrowCells
	}
	maxCells = min(maxCells, len(steps)/stepsPerCell)
	tree := growTree(steps, f.features, f.relevance, maxCells)
	f.crowded = f.crowded || 2*tree.cells() > maxCells
	return tree
}

func (f *fitting) point(point int32) []float64 {
	n := len(f.relevance)
	return f.features[int(point)*n:][:n]
}

// chooseGoal marks the points inside the condition and reports true or, if
// they are too few, marks the nearest ones too.
func (f *fitting) chooseGoal() bool {
	f.inside = make([]bool, len(f.samples.Points))
	for i, point := range f.samples.Points {
		f.inside[i] = point.Inside
	}
	counts := func(step Step) bool {
		return f.Kind != At || !f.epochal() || int(step.Iteration) == f.Iterations-1
	}
	arrivals := 0
	for _, step := range f.samples.Steps {
		if f.inside[step.To] && counts(step) {
			arrivals++
		}
	}
	if arrivals >= leastArrivals || f.narrow {
		return arrivals > 0
	}
	var distances []float64
	for _, step := range f.samples.Steps {
		if counts(step) {
			distances = append(distances, f.chart.distance(f.point(step.To), 0))
		}
	}
	slices.Sort(distances)
	frontier := distances[min(len(distances)-1, 4*leastArrivals)]
	if frontier >= distances[len(distances)/2] { // the distance is flat, and says nothing
		return false
	}
	for i := range f.inside {
		f.inside[i] = f.inside[i] || f.chart.distance(f.point(int32(i)), 0) <= frontier
	}
	return false
}

// count returns the chain of some steps from the cells of one tree to those of another.
func (f *fitting) count(steps []Step, start, end Tree) (c chain, evidence []float64) {
	moves := make([]move, len(steps))
	for i, step := range steps {
		m := &moves[i]
		if i > 0 && step.From == steps[i-1].From {
			m.from = moves[i-1].from
		} else {
			m.from = start.cell(f.point(step.From))
		}
		if m.outcome, m.magnitude, m.odds = 2*end.cell(f.point(step.To)), step.Magnitude, step.Odds; f.inside[step.To] {
			m.outcome++
		}
	}
	if c, evidence = countChain(start.cells(), 2*end.cells(), moves); f.chart.outlook.Stiff && !f.narrow {
		f.addLeaps(c, steps, moves)
	}
	if f.Window > 0 {
		c.easeLeaps()
	}
	return c, evidence
}

// lookahead is the weight of the next step's spread in a cell's own. It covers
// for cells whose few samples happen to show no way up.
const lookahead = 0.5

// keepFeatures stores the features that the trees use, and numbers them afresh.
func (g *Guide) keepFeatures(all []Feature) {
	var used []int32
	for _, tree := range g.Trees {
		for i, node := range tree {
			if node.Feature < 0 {
				continue
			}
			if !slices.Contains(used, node.Feature) {
				used, g.Features = append(used, node.Feature), append(g.Features, all[node.Feature])
			}
			tree[i].Feature = int32(slices.Index(used, node.Feature))
		}
	}
}

// Stage returns a stage; the end of a run counts as its last.
func (g *Guide) Stage(stage int) Stage { return g.Stages[min(stage, len(g.Stages)-1)] }

// Table returns the worth of each cell at a stage.
func (g *Guide) Table(stage int) []Worth { return g.Tables[g.Stage(stage).Table] }

// share divides the walkers among the stages by their need, but spreads a
// part evenly, since the coarse model cannot see every source of variance. It
// returns the relative variance × segments that follows.
func (g *Guide) share(need []float64) float64 {
	const even = 0.2
	mean, variance := 0.0, 0.0
	for _, part := range need {
		mean += part / float64(len(need))
	}
	for i, part := range need {
		g.Stages[i].Share = 1
		if mean > 0 {
			g.Stages[i].Share = even + (1-even)*part/mean
		}
		variance += part * part / g.Stages[i].Share * float64(len(need))
	}
	return variance
}

// doubling compares the need of steps taken singly with that of steps taken in pairs.
func doubling(single, paired float64) float64 {
	if single == 0 {
		return 1
	}
	return (paired / single) * (paired / single) / 2
}
