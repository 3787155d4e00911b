package tuning

// The microbins of the Markov state model.
const (
	// TreeSteps is how many steps decide the shape of a tree of microbins.
	TreeSteps = 80_000
	// A microbin has at least LeastMicrobinSteps steps, and StepsPerMicrobin in the mean.
	LeastMicrobinSteps = 20
	StepsPerMicrobin   = 60
	// StillStepCount is what a step that changes no feature counts toward the first of those.
	StillStepCount = 0.4
	// PointVariance is the variance, beside that of one step, at which a microbin is as good as a point.
	PointVariance = 0.05
	// ThresholdNudge moves a cut off the mean, in standard deviations.
	ThresholdNudge = 1e-4
	// SteadyMicrobins is the most for a steady state.
	SteadyMicrobins = 1024
	// Toward a time there may be HorizonMicrobins up to FullTreeIterations, and then ever fewer
	// down to LeastHorizonMicrobins, since a sweep costs microbins × iterations.
	HorizonMicrobins      = 2048
	FullTreeIterations    = 500
	LeastHorizonMicrobins = 256
	// A tree is crowded if it has more than one in CrowdedDivisor of the microbins that it may.
	CrowdedDivisor = 2
)

// Counting the transitions.
const (
	// The usual weight in a microbin is that which one step in UsualWeightDivisor reaches.
	UsualWeightDivisor = 4
	// LeastArrivals is how many steps must end in a goal before it can be aimed at.
	LeastArrivals = 12
	// FrontierArrivals is how many of the nearest steps stand in for a goal that has too few.
	FrontierArrivals = 4 * LeastArrivals
	// RefinedLeapVariance is the relative variance that terminal refinement leaves of a step into the goal.
	RefinedLeapVariance = 9
)

// The importance function that follows from the model.
const (
	// NextSpreadWeight is the weight of the next step's spread in a microbin's own. It covers
	// for microbins whose few samples happen to show no way up.
	NextSpreadWeight = 0.5
	// EvenStageShare of the walkers is spread evenly over the stages, whatever their need.
	EvenStageShare = 0.2
	// MostEpochs is the most stretches of time that have a model of their own.
	MostEpochs = 128
	// The last FineTables iterations have a table each, and the earlier ones share as many.
	FineTables = 192
	// DoubleStepChance is the supposed chance of making two steps' way in one. In the last
	// iteration it is applied LastStepSweeps times, so that it reaches every microbin.
	DoubleStepChance = 0.03
	LastStepSweeps   = 200
	// CertainFailure is the chance of failure below which microbins are not told apart.
	CertainFailure = 1e-6
	// HiddenSpread is the least spread, relative to the committor, for what microbins cannot see.
	HiddenSpread = 0.03
	// In a steady state, differences below the mean spread over LevelUnitDivisor get no level of their own.
	LevelUnitDivisor = 8
)

// Basins, and how the model relaxes.
const (
	// A basin is long-lived if it holds a walker for about ShortestLife iterations. Where
	// that gives too many, the life is multiplied by LifeGrowth, up to LongestLife.
	ShortestLife = 256
	LifeGrowth   = 4
	LongestLife  = 16384
	// Drained is the drainage to known basins at which a microbin counts as theirs.
	Drained = 0.4
	// DescentLives is the longest descent into a known basin that is not taken for a basin itself.
	DescentLives = 3
	// BasinEvidence is the steps that prove a basin. A microbin gives at most
	// MicrobinEvidence of them, times its share of the visits.
	BasinEvidence    = 4 * ShortestLife
	MicrobinEvidence = 4 * BasinEvidence
	// In an unproven basin, microbins with UnprovenVisits of the visits get a chance UnprovenEscape of leaving.
	UnprovenVisits = 0.02
	UnprovenEscape = 0.1
	// RelaxationLives is the longest that the model is given to settle.
	RelaxationLives = 8
	// The relaxation time is sought downward, by one part in RelaxationScan, to ShortestRelaxation.
	RelaxationScan     = 8
	ShortestRelaxation = 4
	// With a crowded tree it is at least the features' memory, and one part in MemoryMarginDivisor more.
	MemoryMarginDivisor = 4
	// A half-life is sought up to HalfLifeIterations or HalfLifeLives, whichever is longer.
	HalfLifeIterations = 2048
	HalfLifeLives      = 4
	// StillMoving is the weight, beside that absorbed in the goal, at which absorption counts as complete.
	StillMoving = 1e-3
)
