package tuning

// The most likely path: its grid of times.
const (
	// PathSteps is the least number of steps.
	PathSteps = 8
	// MostPathSteps is where refinement ends.
	MostPathSteps = 1500
	// MeanPathError is the relative error of one step of the plain rate equations.
	MeanPathError = 0.05
	// ClockSteps is how many steps of the plain rate equations may be spent on following the clock.
	ClockSteps = 200
	// PathStepError is the error in the action at which a step is halved.
	PathStepError = 0.08
	// PathStepVariance is the variance of the change of momentum in a step at which it is halved.
	PathStepVariance = 0.05
	// LeastDeterminant is that of an implicit step that still follows a growing mode.
	LeastDeterminant = 0.4
)

// The most likely path: Newton's method.
const (
	// NewtonIterations is the most for one path.
	NewtonIterations = 300
	// GradientIterations is the most for one linear system.
	GradientIterations = 40
	// GradientTolerance is the fall of the squared residual at which a linear system is solved.
	GradientTolerance = 1e-3
	// PathTolerance is the variance that the last correction of a converged path may be worth.
	PathTolerance = 2e-3
	// TiltStride is the most that one iteration adds to the logarithm of a rate that matters.
	TiltStride = 1.5
	// RateMisfit is the relative error of the linearised rates at which an iteration is shortened.
	RateMisfit = 0.3
	// LargestAction is where the search ends, far beyond any chance that a float64 holds.
	LargestAction = 1000
	// HessianSpecies is the most species of a rate law whose second derivatives are used.
	HessianSpecies = 12
)

// The twist that follows the most likely path.
const (
	// LatticeMargin is how far outside the first count that satisfies a comparison the path ends, in steps.
	LatticeMargin = 0.25
	// MostAlternatives is the most conjunctions in a condition.
	MostAlternatives = 512
	// ScheduleVariance is what holding the momentum constant within steps may add to the log weight's.
	ScheduleVariance = 0.3
	// ScheduleSteps is the number of steps beyond which more variance is accepted.
	ScheduleSteps = 100
	// StepActionShare is the most of the action that one step has.
	StepActionShare = 0.1
	// StepMissRatio is the least that one step leaves of a miss above 1.
	StepMissRatio = 0.7
	// QuietVariance is what a twist must be worth for a step to have one.
	QuietVariance = 0.02
)

// The most likely path: other routes.
const (
	// RouteWork is the most work for other routes to one goal, in units of about 5 ns.
	RouteWork = 20_000_000
	// RouteSpecies is the most species for which other routes are tried.
	RouteSpecies = 60
	// A second route gets a twist of its own if its action is within RivalAction of the first's, up to MostForks times.
	RivalAction = 8
	MostForks   = 4
)

// RouteActionShares say how much of the least action so far is spent on pushing a rate. The
// later ones are for a gate that is fully open, such as at a count of 0, before the first is spent.
var RouteActionShares = [...]float64{0.7, 0.35, 0.15}
