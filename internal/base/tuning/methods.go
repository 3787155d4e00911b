package tuning

// The choice of a method, in counted work: about nanoseconds of one core.
const (
	// The master equation is cheap below CheapExactWork. Where sampling has failed, it may take LastResortWork.
	CheapExactWork = 4e8
	LastResortWork = 2e10
	// Once the exact answer is known, sampling gets BruteShare of the work of brute force, within these limits.
	BruteShare        = 1
	LeastSamplingWork = 8e8
	MostSamplingWork  = 1e10
	// PaceWork is spent on plain runs, to learn how many reactions they fire.
	PaceWork = 2e7
	// FirstWave replicates tell what the rest will cost, where work is limited.
	FirstWave = 8
)

// Plain runs before any tuning.
const (
	// A trial ends at TrialError or TrialWork, has LeastTrialRuns, and tells nothing with fewer than LeastTrialEvents.
	TrialError       = 0.3
	TrialWork        = 1e8
	LeastTrialRuns   = 16
	LeastTrialEvents = 2
	// Tuning cannot beat FewPlainRuns, nor LittlePlainWork.
	FewPlainRuns    = 2000
	LittlePlainWork = 3e9
	// They are given up at PlainOverrun times what the trial foretold.
	PlainOverrun = 5
	// In a steady run, each reaction must turn its reactants over LeastSteadyTurnover times. In a passage,
	// a species of at most ScarceCount must be turned over LeastPassageTurnover times.
	LeastSteadyTurnover  = 10
	LeastPassageTurnover = 0.1
	ScarceCount          = 2
)

// RetunedRatio is how many times smaller than a checkpoint's first error another may be, and still add to it.
// Beyond that the old design suits it badly, and the old results would be a few percent of the new.
const RetunedRatio = 5
