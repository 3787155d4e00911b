package tuning

// The samples from which features and importance functions are learned.
const (
	// MostSamplePoints and MostSampleEntries bound their memory, and that of their features, at about 200 MB.
	MostSamplePoints  = 1_000_000
	MostSampleEntries = 8_000_000
	// One run's samples are sifted when they take RunLoad of that room, and halved if they still take SiftedRunLoad.
	RunLoad       = 0.7
	SiftedRunLoad = 0.55
	// One round may add RoundSampleSteps steps, or RoundSampleShare of the room if that is less.
	RoundSampleSteps = 600_000
	RoundSampleShare = 0.6
	// One point in ExampleStride, plus the length of a state, keeps its whole state.
	ExampleStride = 16
	// LivelyFactor is how much faster a state must be than the initial one to show the model's pace instead.
	LivelyFactor = 1000
)

// The regression, whose cost grows with the square of its variables.
const (
	// RegressionVariables is the most that it has.
	RegressionVariables = 400
	// A variable must be seen LeastSightings times, and vary by LeastVariation of its mean.
	LeastSightings = 8
	LeastVariation = 1e-5
	// Ridge is relative to each variable's variance. Conservation laws make the system singular without it.
	Ridge = 1e-6
	// It takes the steps that RegressionProducts pay for, from LeastRegressionSteps to MostRegressionSteps.
	RegressionProducts   = 6e7
	LeastRegressionSteps = 30_000
	MostRegressionSteps  = 400_000
)

// The choice of features.
const (
	// ComparisonSteps is how many steps are used to compare features.
	ComparisonSteps = 2000
	// LongestLag is that of a forecast, in steps.
	LongestLag = 256
	// Beyond the first two lags, there are at most MostFeatureLags, and MostForecasts terms × lags.
	MostFeatureLags = 5
	MostForecasts   = 12
	// Two forecasts whose changes correlate by AlikeForecasts say the same; so do a species and a feature
	// by SameFeature.
	AlikeForecasts = 0.93
	SameFeature    = 0.9999
	// A forecast has faded if its spread is FadedSpread, and has blown up if it is BlownSpread.
	FadedSpread = 1e-3
	BlownSpread = 1e6
	// MostFeatureSpecies is the most that are features themselves. If there are more,
	// each needs a share of LeastInfluence in some forecast.
	MostFeatureSpecies = 8
	LeastInfluence     = 0.25
	// The relevance of one is InfluenceRelevance × the square of that share, or its part of SharedRelevance.
	InfluenceRelevance = 9
	SharedRelevance    = 0.5
	// MostSpareSpecies is how many others the search pushes. RateLawBonus puts those in rate laws first.
	// It is raised to take all of those, up to MostLawSpecies.
	MostSpareSpecies = 8
	MostLawSpecies   = 24
	RateLawBonus     = 10
	// Up to FewComparisons are each searched for with the full effort, and in every direction. More
	// share that effort, but each keeps LeastComparisonShare of the walkers for each factor of e.
	FewComparisons       = 6
	LeastComparisonShare = 0.5
	// A condition with more than FewAlternatives has its distance as a feature, since no tree can resolve them all.
	FewAlternatives = 2
	// A gate is a reaction of LeastGateSpecies or more that raise its rate GateSynergy times
	// as much together as one by one. Up to MostGates have the sum of those as a feature.
	LeastGateSpecies = 3
	GateSynergy      = 2
	MostGates        = 16
)

// The linear predictor.
const (
	// PredictorSteps is how many steps measure its errors.
	PredictorSteps = ComparisonSteps / 4
	// Each of its lags exceeds the last by one part in LagGrowthDivisor, and one step.
	LagGrowthDivisor = 2
	// GrowingError is the slope of log variance by log lag above which a forecast's error still grows.
	GrowingError = 0.05
	// LeastForecastError keeps the scale of a certain forecast finite.
	LeastForecastError = 1e-3
	// A term is stiff if its second lag adds less than StiffDrop of the variance
	// that the first does, and its fourth more than StiffPlateau of what the second does.
	StiffDrop    = 0.15
	StiffPlateau = 0.45
	// TerminalTicks is how many ticks terminal refinement looks ahead.
	TerminalTicks = 64
	// StopShare is the part of its due variance after which a refined step ends, since ticks overshoot.
	StopShare = 0.8
	// The normal importance is tabled from NormalAbove standard deviations inside
	// the condition to NormalBelow short of it, with NormalSteps entries for each.
	NormalAbove = 2
	NormalBelow = 30
	NormalSteps = 16
)

// Rare-reaction detection.
const (
	// A reaction is rare in a state if its chance in one step is between SmallestRareChance and RareChance.
	SmallestRareChance = 1e-280
	RareChance         = 1e-3
	// It is forced if more than one part in RareFluxDivisor of its flux is rare, and a round
	// expects fewer than EnoughFirings, which would show what follows from it.
	RareFluxDivisor = 2
	EnoughFirings   = 100
	// NovelFactor is how much further than any common reaction it must move some species.
	NovelFactor = 2
	// A forced reaction has up to MostLayers layers of propensity.
	MostLayers = 3
	// LayerRatio is about the least of a layer's top to its bottom.
	LayerRatio = 16
	// LayerMargin is the factor by which layers reach above the propensities that were seen.
	LayerMargin = 2
	// ReactionsPerWalker is how many propensities are looked at for each walker, in the mean.
	ReactionsPerWalker = 64
)
