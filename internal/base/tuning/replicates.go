package tuning

// Tuning runs.
const (
	// TuningReplicates make one round, of at most MostTuningRounds.
	TuningReplicates = 10
	MostTuningRounds = 8
	// EnoughTuningRounds have learned what there is to learn.
	EnoughTuningRounds = 3
	// MostLostRounds may fail to meet the condition.
	MostLostRounds = 4
	// TuningVariance is aimed at: a replicate with a larger relative variance is so skewed that a few say little.
	TuningVariance = 0.3
	// A round's own variance tells about drift below DriftVariance, and about production below TellingVariance.
	// Quantile bins learn nothing from another round, so with over QuantilesAlone of the walkers twice that will do.
	DriftVariance   = 0.6
	TellingVariance = 0.9
	QuantilesAlone  = 0.9
	// A round counts as having at most WorstVariance, and the next is at most MostGrowth times as large.
	WorstVariance = 1.2
	MostGrowth    = 5
	// The model's own variance is multiplied by FirstCaution before any round. Later it is multiplied by
	// ModelCaution, and may raise the measured one up to ModelSay times, since a few replicates understate theirs.
	FirstCaution = 2
	ModelCaution = 1.3
	ModelSay     = 3
	// TuningShare is the part of production's cost after which tuning has cost enough.
	TuningShare = 0.1
	// Tuning has used its part of a budget at HurriedShare of what is left, and a round may use RoundShare of that.
	HurriedShare = 1.0 / 2
	RoundShare   = 1.0 / 3
	// After a round that missed the condition, the depth is multiplied by the first and raised by the second.
	LostDepthFactor = 1.1
	LostDepthStep   = 5
	// Samples are thinned to make room for new ones until they fill only KeptLoad of theirs.
	KeptLoad = 0.4
)

// Production.
const (
	// Beyond ManyReplicates they grow larger, by up to LargestGrowth, before they grow more numerous.
	LeastReplicates = 24
	ManyReplicates  = 96
	MostReplicates  = 4000
	LargestGrowth   = 16
	MostWalkers     = 200_000
	// ReplicateVariance bounds a replicate's relative variance, so that their mean is nearly normal.
	ReplicateVariance = 0.2
	// Margin is spent beyond the expected need, so that a second helping, which depends on the
	// results and so could bias them, is seldom needed.
	Margin = 1.25
	// Affordable is the part of a budget of simulated time that is planned for.
	Affordable = 0.8
	// CostRoom allows for a replicate that costs more than expected.
	CostRoom = 1.5
	// Toward a time, a replicate has at least the base number of walkers, and more for each factor of e. Beyond
	// FullSizeIterations fewer will do, down to FewestWalkers.
	FiniteBaseWalkers     = 32
	FiniteWalkersPerDepth = 3
	FullSizeIterations    = 256
	FewestWalkers         = 8
	// In a steady state it has this many for each basin.
	SteadyBaseWalkers     = 64
	SteadyWalkersPerDepth = 4
)

// Relaxation toward a steady state.
const (
	LeastRelaxation = 16
	// The Markov state model forgets faster than the real one, so its relaxation over this is added to it.
	RelaxationMarginDivisor = 3
	// A run is measured for between ShortestMeasurement and LongestMeasurement times its relaxation.
	ShortestMeasurement = 2
	LongestMeasurement  = 12
	// Drift multiplies the relaxation by the first in a tuning run, and by the second in production.
	TuningRelaxationGrowth = 2
	RelaxationGrowth       = 3
	MostRelaxations        = 4
	// The error beside which the bias of relaxation must be small lies between these two.
	SmallestError = 0.001
	LargestError  = 0.1
)

// A passage that is so common that plain trajectories time it.
const (
	StepsPerHalfLife = 8
	// PlainPatience is the half-lives after which the mean is taken to be infinite.
	PlainPatience = 4000
	// PlainWalkers are in a replicate at least, for each unit of the times' relative variance.
	PlainWalkers = 16
)
