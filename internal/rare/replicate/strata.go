package replicate

import (
	"encoding/json"
	"fmt"
	"slices"

	"github.com/gowest-sim/gowest/internal/chem/expr"
	"github.com/gowest-sim/gowest/internal/chem/network"
	"github.com/gowest-sim/gowest/internal/rare"
	"github.com/gowest-sim/gowest/internal/sim/ssa"
)

// Stratum is one part of an event, with a twisted run of its own. One twist leads to one outcome
// at one time, so the event is divided by the alternative of the condition that holds and, if
// walkers stop at the condition, by when they first arrive. The probabilities of the parts add up.
type Stratum struct {
	Alternative int // among the design's
	Steps       []Step
	// Chance is that of being run in a replicate, for a stratum that is not worth a run in each.
	Chance float64

	// A first arrival counts if it is later than Opens, and before the last step ends.
	Opens float64
	// The stratum stands for so many such Windows, each earlier by Width than the one before. A replicate
	// draws one. The steps from Hinge on are then moved, and those before it are shortened.
	Windows int
	Width   float64
	Hinge   int
}

// Step is a stretch of a twisted run between two resamplings.
type Step struct {
	End  float64   // in model time
	Tilt []float64 // λ, by species; nil for the plain dynamics
	// Idle lists reactions that are left out, since what they would do is forgotten by the end.
	Idle    []int
	Walkers int
	Then    LinearImportance // at its end; the last step has none
}

// Independent reports whether a design's walkers are plain runs, which are neither twisted nor resampled.
func (d *Design) Independent() bool {
	if len(d.Strata) != 1 {
		return false
	}
	s := &d.Strata[0]
	return s.Chance == 1 && s.Windows == 1 && len(s.Steps) == 1 && s.Steps[0].Tilt == nil
}

// end returns the time at which a step ends, in the window that is earlier by shift.
func (s *Stratum) end(step int, shift float64) float64 {
	if step >= s.Hinge-1 || shift == 0 {
		return s.Steps[step].End - shift
	}
	hinge := s.Steps[s.Hinge-1].End
	return s.Steps[step].End * ((hinge - shift) / hinge)
}

// LinearImportance is an importance function, up to a factor:
//
//	exp(Momentum·(x − Centre)) / (1 + (Aim·(x − Centre))²).
//
// The numerator is what the twist alone assumes. The denominator prefers the walkers that are
// headed for the edge of the condition, and is far gentler than a normal law would be.
type LinearImportance struct {
	Centre, Momentum []float64
	Aim              []float64 // may be nil
}

func (l *LinearImportance) of(state []float64) (rise, aim float64) {
	miss := 0.0
	if l.Aim == nil {
		for i, centre := range l.Centre {
			rise += float64(l.Momentum[i] * (state[i] - centre))
		}
		return rise, 1
	}
	for i, centre := range l.Centre {
		away := state[i] - centre
		rise += float64(l.Momentum[i] * away)
		miss += float64(l.Aim[i] * away)
	}
	return rise, 1 / (1 + min(float64(miss*miss), 1e6))
}

// StratumTally is what a tuning run measures of one stratum.
type StratumTally struct {
	Value float64
	Steps []StepTally
}

// StepTally is what it measures of one step. A step that was not run has no cost.
type StepTally struct {
	Cost rare.Cost
	// Variance is the relative variance that the step adds to one walker's weight × importance.
	Variance float64
}

// EncodeAlternatives prepares the alternatives of a condition for a design.
func EncodeAlternatives(alternatives []*expr.Node) []byte {
	text, _ := json.Marshal(alternatives) // a bound expression always can be
	return text
}

type compiledStep struct {
	engine int
	twist  *ssa.Twist
}

// strata is the strata of a design, compiled. Replicates only read it.
type strata struct {
	steps        [][]compiledStep // by stratum
	engines      []*ssa.Engine    // one for each set of idle reactions
	truths       *expr.Program    // the condition, and then its alternatives
	alternatives int
	stops        bool
}

func compileStrata(design *Design, d *Dynamics) (*strata, error) {
	var alternatives []*expr.Node
	if err := json.Unmarshal(design.Alternatives, &alternatives); err != nil {
		return nil, err
	}
	s := &strata{
		truths:       expr.Compile(append([]*expr.Node{d.Condition}, alternatives...)...),
		alternatives: len(alternatives), stops: design.Question.Kind.Stops(),
	}
	s.engines = []*ssa.Engine{d.Engine}
	numbers := map[string]int{"[]": 0}
	for _, stratum := range design.Strata {
		steps := make([]compiledStep, len(stratum.Steps))
		for n, step := range stratum.Steps {
			var err error
			key := fmt.Sprint(step.Idle)
			if _, known := numbers[key]; !known {
				numbers[key] = len(s.engines)
				engine, err := ssa.Compile(idling(d.setup.Network, step.Idle), d.setup.Options())
				if err != nil {
					return nil, err
				}
				s.engines = append(s.engines, engine)
			}
			steps[n].engine = numbers[key]
			if step.Tilt != nil {
				steps[n].twist, err = s.engines[numbers[key]].NewTwist(step.Tilt)
			}
			if err != nil {
				return nil, err
			}
		}
		s.steps = append(s.steps, steps)
	}
	return s, nil
}

// idling returns a network in which some reactions never fire.
func idling(net *network.Network, idle []int) *network.Network {
	rest := *net
	rest.Reactions = slices.Clone(net.Reactions)
	for _, j := range idle {
		rest.Reactions[j].Constant = 0
	}
	return &rest
}
