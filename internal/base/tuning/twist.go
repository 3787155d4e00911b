package tuning

// Counted work, in about nanoseconds of one core.
const (
	// A firing in vector lanes costs the first, and the second for each reaction of the network.
	LaneReactionWork    = 4
	LaneWorkPerReaction = 0.5
	MostLaneReactions   = 128
	ScalarReactionWork  = 80
	// A twisted or plain segment costs the first, and the second for each species.
	SegmentWork           = 50
	SegmentWorkPerSpecies = 10
	// A segment of splitting costs so many times that, and one that is learned from so many.
	SplitSegmentFactor = 2.5
	PilotSegmentFactor = 12
	// PathWork is the unit in which the solver of the most likely path counts.
	PathWork = 5
)

// The search for the most likely paths.
const (
	// MostPathWork bounds one path, and MostPathsWork all those of a question, for a small network.
	// A large one may take PathWorkPerReaction more for each reaction, and as many times that in all.
	MostPathWork        = 3e8
	MostPathsWork       = 4e9
	PathWorkPerReaction = 3e6
	// Below PlainAction the event is so common that plain runs serve.
	PlainAction = 2.5
	// A time of arrival whose action exceeds the least by NegligibleAction ends the search toward earlier ones.
	NegligibleAction = 14
	// MostHalvings bounds that search, and MostStrata the strata of one alternative.
	MostHalvings = 48
	MostStrata   = 160
	// A window of arrival times is WindowSpreads times their standard deviation under the twist.
	WindowSpreads = 2.5
	// It is shortened until its earliest arrivals weigh at most exp(EarlyWeight) times the usual.
	EarlyWeight = 2
	// Windows whose actions differ by at most LikeAction share a twist.
	LikeAction = 1
)

// Twisted runs.
const (
	// EvenEnough is the effective share of the wanted walkers above which they are not resampled.
	EvenEnough = 0.8
	// AimWidth is the miss, in its standard deviations, at which a walker's importance is halved.
	AimWidth = 1.4
	// Before it is measured, a step is taken to add PriorStepVariance. It always counts as adding LeastStepVariance.
	PriorStepVariance = 0.25
	LeastStepVariance = 0.03
	// A stratum is taken to hold at least LeastStratumShare of what its action suggests.
	LeastStratumShare = 0.2
	// A stratum's largest step has at least LeastStratumWalkers, and each step LeastStepWalkers.
	LeastStratumWalkers = 16
	LeastStepWalkers    = 3
	// A step that takes LongStepWork for each walker may have just one.
	LongStepWork = 1e6
	// LeastStratumChance keeps a stratum that seems negligible from being forgotten.
	LeastStratumChance = 0.05
	// LeastReplicateWork makes a replicate large enough to fill the lanes and repay its dispatch.
	LeastReplicateWork = 1.5e6
	// TwistReplicates make a round of tuning runs, of at most MostTwistRounds; each aims at TwistVariance.
	TwistReplicates = 16
	MostTwistRounds = 4
	TwistVariance   = 0.25
	// A round that is not telling is followed by one TwistGrowth times as large.
	TwistGrowth = 4
	// It is the last unless its variance is below TwistProgress of the one before.
	TwistProgress = 0.6
	// WeakerTwist is tried too where a path's variance exceeds PoorTwistVariance.
	WeakerTwist       = 0.75
	PoorTwistVariance = 150
)

// When a twist is trusted.
const (
	// Its weights are heavy-tailed if the variance is over UnexplainedVariance times what the steps add up to,
	// or if one step has an effective share of its walkers below LeastEffectiveShare.
	UnexplainedVariance = 12
	LeastEffectiveShare = 0.08
	// So they are if one replicate of production holds over LargestTwistShare of the sum, or their relative
	// variance is over LargestTwistVariance.
	LargestTwistShare    = 0.25
	LargestTwistVariance = 1.5
	// Weights that are bounded by BoundedRatio times the estimate need no second opinion.
	BoundedRatio = 300
	// A pilot of splitting that finds GlimpseFactor times the twist's estimate contradicts it.
	GlimpseFactor = 20
	// A Markov state model that expects ForecastFactor times as much is put to the test by tuning runs.
	ForecastFactor = 2.5
	// PlainCheckEvents are expected of the plain runs that check a common event.
	PlainCheckEvents = 100
	// Two estimates disagree if they are over DisagreeingErrors standard errors apart.
	DisagreeingErrors = 4
	// An answer that lies over DoubtingErrors below an earlier estimate gets more work.
	DoubtingErrors = 2.5
)

// Second opinions.
const (
	// A check gets CheckShare of the answer's work, and at least LeastCheckWork. That of a small model's twist
	// may take SmallModelCheckWork, within which splitting mostly reaches the condition.
	CheckShare          = 0.15
	LeastCheckWork      = 2.5e9
	SmallModelCheckWork = 8e9
	// In a gated network, splitting answers if it takes less than GatedWork, and plain runs below GatedPlainWork.
	GatedWork      = 1.5e10
	GatedPlainWork = 1e9
	// Plain runs are the check if they take less than PlainCheckWork.
	PlainCheckWork = 5e8
	// Above CommonProbability, splitting's own walkers are plain runs enough.
	CommonProbability = 3e-3
	// The first EarlyIterations of a run by a time are looked at more finely, with at least EarlyCheckWork.
	EarlyIterations = 2
	EarlyCheckWork  = 3e8
	// A steady state is checked by a twist toward CheckRelaxations times its relaxation. A passage
	// takes PassageCheckFactor times as long, since the time before the first arrivals dilutes their rate.
	CheckRelaxations   = 2
	PassageCheckFactor = 8
)

// DirectionPoints are the shares of a most likely path's steps at which its momentum is taken as a search direction.
var DirectionPoints = [...]float64{0.3, 0.6}

// The steady state of a first-order network.
const (
	// The action is taken SlowestMargin times beyond the slowest reaction's time. It must stay
	// within SettledAction of that over times that span a factor of SettledSpan.
	SlowestMargin = 4096
	SettledAction = 0.05
	SettledSpan   = 16
	// SettledStart is the relative change in the answer that the start may still make.
	SettledStart = 1e-3
	// WidestTimeScales keeps the last steps of such a path within float64's digits.
	WidestTimeScales = 1e12
)

// Long quiet stretches of a first-order network.
const (
	// In a stretch of over LongStretchFirings, species are left still while their momentum is below ForgottenMomentum.
	// That is the relative change in the answer that one molecule more or less of them would make.
	LongStretchFirings = 1e4
	ForgottenMomentum  = 1e-6
	// It must reach TellingMomentum at some time, and the count's own drift must
	// change the answer by less than ForgottenDrift.
	TellingMomentum = 1e-2
	ForgottenDrift  = 1e-4
	// An event whose probability is below UnlikelyEarlier may be taken not to have happened during such a stretch.
	UnlikelyEarlier = 1e-4
)
