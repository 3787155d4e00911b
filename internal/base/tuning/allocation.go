package tuning

// How finely walkers are told apart.
const (
	// LevelWidth is the step in the logarithm of the importance within which walkers may merge.
	LevelWidth = 0.4
	// QuantileBuckets is the resolution with which walkers are ranked along a direction.
	QuantileBuckets = 1024
)

// How the walkers are shared among the components of the target density.
const (
	// LeastQuantileShare always goes to quantile bins, since the pilots may have missed a way on.
	LeastQuantileShare = 0.12
	// TuningQuantileShare is their least share in a tuning run, which also has to learn.
	TuningQuantileShare = 0.3
	// Agreement, Disagreement and CoarseDisagreement are gaps, in factors of e, between the Markov state
	// model's estimate and that of the runs. Doubt in the model rises from 0 at the first to 1 at the
	// second or, if its microbins are coarser than would be of use, the third.
	Agreement          = 1.0
	Disagreement       = 4.0
	CoarseDisagreement = 3.0
	// DoubtedQuantileShare is what full doubt adds to the share of quantile bins.
	DoubtedQuantileShare = 0.82
	// The quantile bins' share is divided between the linear predictor and the present distance.
	AheadShare = 0.65
	NowShare   = 0.35
	// The present distance matters less where terminal refinement looks after it.
	RefinedAheadShare = 0.9
	RefinedNowShare   = 0.1
	// DepthMargin is how far quantile bins reach beyond the expected probability, in factors of e.
	DepthMargin = 3
)

// Forced transitions.
const (
	// UnableShare is the favour of a walker that cannot fire a rare reaction now, since it may within the segment.
	UnableShare = 0.1
	// ForcedReactions is the most that are forced. Any more are named in a warning.
	ForcedReactions = 64
	// LeastForcedWalkers makes a small ensemble count as this large, so that it still gets a forced copy or two.
	LeastForcedWalkers = 10
)

// ForcedCopies is the number of forced copies, for each ordinary walker, that meet one chance of a rare
// reaction in a segment, two, and so on.
var ForcedCopies = [...]float64{0.16, 0.06, 0.02, 0.01}

// Terminal refinement. A step's steepness is its share of the depth, in factors of e.
const (
	// LeapSteepness is that of a last iteration from which on it is refined.
	LeapSteepness = 2.5
	// WindowSteepness is the least of the earlier iterations that are refined too, up to LongestWindow of them.
	WindowSteepness = 1.2
	LongestWindow   = 8
	// RefinedSteepness is that of the refined steps.
	RefinedSteepness = 0.8
	// RefinedSegments are spent on the refinement for each segment of the main run.
	RefinedSegments = 0.75
	// RefinedWalkersPerDepth is the least size of the refinement.
	RefinedWalkersPerDepth = 3
	// RefinementPeriod is the iterations of a steady state from one refinement to the next.
	RefinementPeriod = 8
	// Its walkers are shared among a normal forecast, and quantile bins along the predictor and the distance.
	TerminalNormalShare = 0.6
	TerminalAheadShare  = 0.3
	TerminalNowShare    = 0.1
	// It is learned from TickWalkers plain trajectories of TickSteps ticks.
	TickWalkers = 2000
	TickSteps   = 16
	// Its tick is divided by TickDivisor at most MostTickDivisions times.
	TickDivisor       = 4
	MostTickDivisions = 6
	// LateShare is the part of the time in question after which a state suits, where the clock matters.
	LateShare = 0.75
)
