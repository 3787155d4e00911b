package tuning

// These steer the twist that follows the learned importance function.
const (
	// MostGuidedSpecies bounds the regressions, each of which has an unknown for every species.
	MostGuidedSpecies = 16
	// GuideShare is the part of splitting's work that a trial of the guide may take.
	GuideShare = 0.16
	// GuideGain is how many times less work than splitting a guide must promise, since few replicates measure it.
	GuideGain = 1.5
	// The guide is fitted SurveyRounds times, to the states of SurveyReplicates runs under the fit before.
	SurveyRounds, SurveyReplicates = 2, 2
	// FewestGuidedWalkers and MostTrialWalkers bound the size of those runs, and of the trial's.
	FewestGuidedWalkers, MostTrialWalkers = 40, 128

	// GuideStretches is the number of equal stretches of time. The last is halved again and again.
	GuideStretches = 12
	// GuideLevelWidth is the width of a level in the logarithm of the importance, and GuideLevels their number.
	GuideLevelWidth, GuideLevels = 0.7, 200
	// GuideWindow is the number of levels on either side that enter a level's regression.
	GuideWindow = 2
	// GuideReach is how many levels away a level without a fit may borrow one.
	GuideReach = 7
	// LeastGuideVisits is the number of states that a level needs for a fit.
	LeastGuideVisits = 5
	// SparseGuideVisits is the number of states at which a level counts half as much as a full one.
	SparseGuideVisits = 10
	// GuideRidge draws to 0 the slope along a count that hardly varies within a window.
	GuideRidge = 0.1
	// SteepestGuide bounds the logarithm of the factor on any rate.
	SteepestGuide = 2
	// GuideFloor is the least importance, over the probability. With none, walkers would be dropped for good.
	GuideFloor = 1e-6
	// GuideEvenness is the effective share of the walkers below which they are resampled.
	GuideEvenness = 0.7
	// LeastGuidedShare is the part of the walkers that go on, however much weight has arrived.
	LeastGuidedShare = 0.125
)
