package tuning

// Bounds on the iterations up to the time in question. Their number is a power
// of two, so that the clock adds up to that time exactly.
const (
	LeastIterations = 32
	FirstIterations = 64
	MostIterations  = 8192
	// MostTimedIterations holds at first where the clock matters, since a lull then proves nothing.
	MostTimedIterations = 512
)

// The probe, which follows plain trajectories for a first τ.
const (
	ProbeWalkers = 96
	// ProbeReactions is the most that each walker fires.
	ProbeReactions = 20_000
	// Fast binding looks like relaxation too, so the probe goes on until each walker has fired
	// ProbePatience reactions, or a stretch is PatientStretch times as long as the last that spread.
	ProbePatience  = 2000
	PatientStretch = 1 << 16
	// ProbeParts divides each stretch, so that an explosion is stopped in time.
	ProbeParts     = 4
	ProbeStretches = 200
	// FirstStretchReactions is what a walker is expected to fire in the first stretch.
	FirstStretchReactions = 1.0 / 64
	// A species still spreads if its mean square move is Spreading times that of any stretch an eighth as
	// long, where diffusion would give 8. Mean squares below NoticedMove are a few chance events.
	Spreading   = 2.5
	NoticedMove = 4.0 / ProbeWalkers
	// A model is idle if each walker fires IdleReactions in a stretch, and no mean square move reaches IdleMove.
	IdleReactions = 20
	IdleMove      = 0.1
	// StepsPerMemory divides the time in which the model forgets its state, to give the first τ.
	StepsPerMemory = 32
	// A memory beyond LongMemory of the time in question counts as all of it.
	LongMemory = 1.0 / 8
)

// Limits on exploration.
const (
	MostRounds = 24
	// MostStalls counts the rounds that come no nearer, each with more walkers.
	MostStalls = 4
	// MostDepth is e^-660, about 1e-287.
	MostDepth = 660
	// A round that passes either of these is the last.
	MostRoundSegments  = 12_000_000
	MostRoundReactions = 4e9
	// Without a budget, the search ends when it has come no nearer in FruitlessWork, which is about a minute.
	// Beyond SmallModelReactions, that grows with the square root of their number.
	FruitlessWork       = 6e10
	SmallModelReactions = 50
	// ThreadReactions is the reactions in a segment from which a pilot's iteration repays more goroutines.
	ThreadReactions = 100
)

// The effort of exploration along one direction: walkers for each factor of e, walkers in all, and depth.
const (
	// The first round takes a quick look toward the condition.
	FirstPerDepth = 4
	FirstWalkers  = 64
	FirstDepth    = 30
	// Later rounds push harder, and aside too: for other basins, or for routes that first lead elsewhere.
	FullPerDepth        = 6
	FullWalkers         = 96
	SteadyAsidePerDepth = 4
	SteadyAsideWalkers  = 32
	FiniteAsidePerDepth = 2
	FiniteAsideWalkers  = 16
	// AsideDepth is how far from its usual states a model is searched for other basins.
	AsideDepth = 40
	// A round that has come nearer, to within Nearer of the distance before, raises the effort by NearerGrowth.
	Nearer       = 0.9
	NearerGrowth = 1.3
	// One that has not multiplies the walkers for each factor of e, those toward the condition, and those aside.
	StalledGrowth       = 1.5
	StalledWalkerGrowth = 3
	StalledAsideGrowth  = 2
	StalledAsideWalkers = 64
	// LineageDirections counts the directions that the descendants of a forced firing push along.
	LineageDirections = 3
)

// The length of a steady-state pilot, in iterations.
const (
	FirstPilotLength = 64
	FullPilotLength  = 128
	// RelaxedPilotLength is the most that the expected relaxation asks for.
	RelaxedPilotLength = 512
	// PilotGrowth is from one round to the next.
	PilotGrowth = 1.5
	// Of the doubtful basins, MostDoubtful get DoubtfulWalkers plain trajectories of DoubtfulLength iterations.
	MostDoubtful    = 4
	DoubtfulWalkers = 24
	DoubtfulLength  = 256
	// AbsorptionIterations is how long the model of an absorbing system is followed. It runs fast, so the
	// time that it gives is multiplied by AbsorptionMargin.
	AbsorptionIterations = 4 * MostIterations
	AbsorptionMargin     = 2
)

// The choice of τ. A fall is how far a walker in the tail drops back in one step, in factors of e.
const (
	MostRetimes = 6
	// SteepFall is too steep for quantile bins to climb, and GentleFall is about right.
	SteepFall  = 1.5
	GentleFall = 0.5
	// AimedFall is what a shorter τ aims at, and below FlatFall τ is lengthened by FlatFactor.
	AimedFall  = 0.75
	FlatFall   = 0.1
	FlatFactor = 4
	// The tail begins where TailStart of the weight has come as far.
	TailStart = 0.02
	// LastSteps is the part of a run to one time whose falls count, since the forecast sharpens toward it.
	LastSteps = 1.0 / 8
	// SlowSteepness is the share of the depth, in factors of e, that suits one step of a stiff model's slow part.
	SlowSteepness = 0.9
	// τ stays as it is for factors between these two, and changes by LargestFactor at most.
	KeptBelow     = 0.55
	KeptAbove     = 1.8
	LargestFactor = 8
	// A doubling is the factor by which doubling τ would raise the simulated time for one error. It can be
	// trusted above TellingDoubling; above SteepDoubling, τ is shortened up to SteepRetimes times.
	TellingDoubling = 1.1
	SteepDoubling   = 4
	SteepRetimes    = 3
	// The best doubling is BestDoubling, and up to OverheadDoubling more where segments are mostly overhead.
	BestDoubling     = 1.3
	OverheadDoubling = 0.3
	// SegmentOverhead is a segment's own cost, in reactions.
	SegmentOverhead = 50
	// LeastResolvedFactor bounds one shortening on the model's word alone.
	LeastResolvedFactor = 0.25
	// StepsPerRelaxation keeps τ below a steady model's memory, beyond which steps only waste reactions.
	StepsPerRelaxation = 16
)
