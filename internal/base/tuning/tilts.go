package tuning

// These steer the twist that follows the learned importance function.
const (
	// MostLearnedSpecies bounds the regressions, each of which has an unknown for every species.
	MostLearnedSpecies = 16
	// TiltShare is the part of splitting's work that a trial of the table may take.
	TiltShare = 0.16
	// TiltGain is how many times less work than splitting a table must promise, since few replicates measure it.
	TiltGain = 1.5
	// The table is fitted SurveyRounds times, to the states of SurveyReplicates runs under the fit before.
	SurveyRounds     = 2
	SurveyReplicates = 2
	// FewestLearnedWalkers and MostTrialWalkers bound the size of those runs, and of the trial's.
	FewestLearnedWalkers = 40
	MostTrialWalkers     = 128

	// TiltStretches is the number of equal stretches of time. The last is halved again and again.
	TiltStretches = 12
	// TiltLevelWidth is the width of a level in the logarithm of the importance, and TiltLevels their number.
	TiltLevelWidth = 0.7
	TiltLevels     = 200
	// TiltWindow is the number of levels on either side that enter a level's regression.
	TiltWindow = 2
	// TiltReach is how many levels away a level without a fit may borrow one.
	TiltReach = 7
	// LeastTiltVisits is the number of states that a level needs for a fit.
	LeastTiltVisits = 5
	// SparseTiltVisits is the number of states at which a level counts half as much as a full one.
	SparseTiltVisits = 10
	// TiltRidge draws to 0 the slope along a count that hardly varies within a window.
	TiltRidge = 0.1
	// SteepestTilt bounds the logarithm of the factor on any rate.
	SteepestTilt = 2
	// TiltFloor is the least importance, over the probability. With none, walkers would be dropped for good.
	TiltFloor = 1e-6
	// TiltEvenness is the effective share of the walkers below which they are resampled.
	TiltEvenness = 0.7
	// LeastLearnedShare is the part of the walkers that go on, however much weight has arrived.
	LeastLearnedShare = 0.125
)
