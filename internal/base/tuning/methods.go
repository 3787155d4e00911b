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

// RetunedRatio is how many times smaller than a checkpoint's first error another may be, and still add to it.
// Beyond that the old design suits it badly, and the old results would be a few percent of the new.
const RetunedRatio = 5
