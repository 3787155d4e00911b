package tuning

// These steer the learned bins of an ordinary run. They change its cost, not its mean.
const (
	// The first fit follows iteration FirstFit. Each later one follows a run that is
	// longer by one part in RefitDivisor, or by LongestWithoutFit iterations.
	FirstFit          = 4
	RefitDivisor      = 4
	LongestWithoutFit = 50
	// LearnedSteps bounds the segments that a fit sees, and LearnedMicrobins its model.
	LearnedSteps     = 60_000
	LearnedMicrobins = 250
	// AnalysedSteps and FluxMicrobins bound a model that must give the flux itself.
	AnalysedSteps = 400_000
	FluxMicrobins = 800
	// HomeLeak is the pseudo-count by which every microbin leads home, so that none is a trap.
	HomeLeak = 0.01

	// So few features are all used. Of more, at most MostLearnedFeatures are chosen.
	FewFeatures         = 3
	MostLearnedFeatures = 6
	// A feature is tested in FeatureStrata ranges of the importance, for a slope and a curve in each.
	// It is chosen at a χ² above FeatureEvidence, which noise reaches once in a million tests.
	FeatureStrata   = 6
	FeatureEvidence = 51.0

	// The shares of the walkers that climb the importance and that explore each feature, once the target is reached.
	ClimbingShare  = 0.2
	ExploringShare = 0.08
	// A route may still be missing, so DoubtfulShare more explores at first, and half of that after TrustedArrivals.
	DoubtfulShare   = 0.6
	TrustedArrivals = 60.0
	// Before the target is reached, the shares that follow the model, that push toward the target, and that explore.
	EarlyModelShare     = 0.3
	EarlyPushingShare   = 0.4
	EarlyExploringShare = 0.3
	// Exploring goes ExploringMargin factors of e deeper than the model's flux.
	ExploringMargin = 3.0
	// BinWalkers is how many walkers a learned bin should have.
	BinWalkers = 2.0
)
