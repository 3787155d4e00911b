package tuning

// The search for the stable points of the rate equations.
const (
	// AttractorStarts is how many random states are followed, unless AttractorWork products are spent first.
	// With fewer than LeastAttractorStarts the search says little.
	AttractorStarts      = 96
	LeastAttractorStarts = 16
	AttractorWork        = 4e8
	// A start comes from up to ScatterFirings runs of each reaction, none longer than ScatterReach
	// times the largest count at rest, or than LeastScatter if that is more.
	ScatterFirings = 3
	ScatterReach   = 100
	LeastScatter   = 1e5
	// FlowSteps is the most that one start takes. None changes a count x by more than FlowChange × (x + 1).
	FlowSteps  = 600
	FlowChange = 0.3
	// One that is still moving then takes up to CentreSteps, each CentreStretch times as long as all of those.
	CentreSteps   = 100
	CentreStretch = 100
	// The flow is at rest when each count's net rate is below RestingImbalance of its turnover, or it is
	// below NegligibleCount and falling.
	RestingImbalance = 1e-11
	NegligibleCount  = 1e-12
	// A count that passes UnboundedCount times the initial ones grows without bound.
	UnboundedCount = 1e13
	// Two points are distinct if they are DistinctPoints Poisson deviations apart.
	DistinctPoints = 4
	// MostStablePoints is how many are kept.
	MostStablePoints = 32
)

// Bridges, the pilots that push from one stable point to another.
const (
	BridgePerDepth = 12
	BridgeWalkers  = 48
	// A walker has arrived when it has come BridgeArrival of the way. The run then goes on for
	// BridgeLinger iterations, so that the whole way is well sampled.
	BridgeArrival = 0.9
	BridgeLinger  = 48
	// After BridgePatience iterations that come no further, the walkers are doubled, up to BridgeDoublings times.
	BridgePatience  = 64
	BridgeDoublings = 3
	// BridgeWork is the most for one bridge, in about nanoseconds.
	BridgeWork = 1e10
	// A point holds no walker for long if the way out is less than ShallowBasin factors of e deep.
	ShallowBasin = 5
	// One with a depth of DeepBasin both ways needs runs of its own. The search has BasinRounds to make it a basin.
	DeepBasin   = 25
	BasinRounds = 6
	// So few walkers mostly find too little weight, and a depth up to BridgeOverstatement times the true one.
	BridgeOverstatement = 2.5
	// A point is harmless if its weight is below the answer by BasinMargin factors of e.
	BasinMargin = 15
	// CrossingShare of a replicate's walkers are pushed over the barriers, if the importance function is coarse.
	CrossingShare = 0.6
	// ScreenPoints is how many states between two points are tried for a condition that bars the way.
	ScreenPoints = 4096
)

// The plain runs that confirm growth without bound.
const (
	GrowthWalkers = 16
	// They take GrowthSteps steps, in each of which a walker fires about GrowthReactions reactions.
	GrowthSteps     = 200
	GrowthReactions = 100
	// The count must rise by GrowthFactor in the second half of those.
	GrowthFactor = 1.25
)
