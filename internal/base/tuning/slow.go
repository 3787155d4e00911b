package tuning

// Slow and frozen species.
const (
	// SlowWalkers plain runs of about SlowProbeReactions reactions each give the usual counts.
	SlowWalkers        = 64
	SlowProbeReactions = 2000
	// SlowPace is the most changes of a slow species in the time in which the fast ones relax.
	SlowPace = 0.05
	// SlowKick is the largest change that a slow reaction may make in a fast species.
	SlowKick = 2
	// The chain of slow states ends at a likeliest path of exp(-SlowDepth), or at MostSlowStates.
	SlowDepth      = 200
	MostSlowStates = 8000
	// MostSlowElimination limits the states × the square of the band that one solution takes.
	MostSlowElimination = 4e8
	// SlowEdgeShare of the answer may come from the states at which the chain ends.
	SlowEdgeShare = 1e-3
	// A slow rate that depends on fast species is averaged over SlowRateSteps relaxation times, after
	// SlowSettling more, in SlowRateGroups groups of walkers. All that may take MostSlowRateReactions.
	SlowRateSteps         = 48
	SlowSettling          = 8
	SlowRateGroups        = 8
	MostSlowRateReactions = 5e8
	// EarlyWalkers plain runs look for arrivals before the fast species have relaxed.
	EarlyWalkers = 1024
	// LongestFleeting is the most relaxation times for which they are followed.
	LongestFleeting = 2000
	// SlowBiasShare of the error asked for may go to taking the time scales as separate.
	SlowBiasShare = 0.75
	// After a jump that changes the logarithm of their answer by d, the fast species are taken to adjust in
	// QuickestAdjustment + d²/AdjustmentDivisor relaxation times, and in SlowestAdjustment at most.
	QuickestAdjustment = 0.25
	AdjustmentDivisor  = 8
	SlowestAdjustment  = 4
	// RelaxationsLeftOut is about how many relaxation times a steady run leaves out.
	RelaxationsLeftOut = 8
)

// Interpolation between slow states.
const (
	// MostSlowQuestions may be asked of the fast species, each to at most LoosestSlowError.
	MostSlowQuestions = 60
	LoosestSlowError  = 0.2
	// The logarithm of their answers has a prior of this variance and range. A rate that
	// changes by a factor of e moves a state by KrigingPerLogRate, and KrigingApart is out of range.
	KrigingVariance   = 2e4
	KrigingRange      = 20
	KrigingPerLogRate = 3
	KrigingApart      = 1000
	// KrigingDoubt is the deviations by which all interpolated values may be off at once, beyond
	// KrigingLeeway times the error of a measurement, without moving the answer by more than its error.
	KrigingDoubt  = 3
	KrigingLeeway = 1.5
	// WeightyClasses is the most classes of slow states whose covariances are worked out.
	WeightyClasses = 200
)

// Rare detours of a common passage.
const (
	// A passage is common if DetourPilots plain runs each take at most CommonPassage reactions.
	DetourPilots  = 32
	CommonPassage = 5000
	// SeldomFirings in one passage make a reaction too rare to be left to plain runs.
	SeldomFirings = 0.05
	// A run has at most DetourBranches copies, down to DetourGenerations, each of LongestDetour reactions.
	DetourBranches    = 4
	DetourGenerations = 3
	LongestDetour     = 2_000_000
	// There are from LeastDetourRuns to MostDetourRuns runs.
	LeastDetourRuns = 1000
	MostDetourRuns  = 1 << 24
)
