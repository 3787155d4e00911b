package replicate

import (
	"math"
	"math/bits"

	"github.com/gowest-sim/gowest/internal/base/tuning"
	"github.com/gowest-sim/gowest/internal/rare/importance"
	"github.com/gowest-sim/gowest/internal/sim/ssa"
)

// TiltTable is a twist that depends on a walker's state. Walkers are put in classes by the stretch of time and
// the level of their importance h, and each class has a tilt of its own, which stands for the gradient of ln h.
// A tilt is chosen at a segment's start and kept to its end, so the likelihood ratio is exact whatever the table is.
type TiltTable struct {
	Function importance.Function
	Floor    float64     // the least importance; positive
	Centres  []float64   // the ln h of the middle level, by iteration
	Tilts    [][]float64 // λ, by class and species; empty or missing for the plain dynamics
}

// Visit is a state from which a learned run began a segment.
type Visit struct {
	Counts        []float64
	Iteration     int
	LogImportance float64
}

// Classes returns the number of classes. Those of one stretch of time are tuning.TiltLevels in a row.
func (g *TiltTable) Classes() int {
	return (tuning.TiltStretches + bits.Len(uint(len(g.Centres)))) * tuning.TiltLevels
}

// Class returns that of a walker after so many iterations.
func (g *TiltTable) Class(iteration int, logImportance float64) int {
	iterations := len(g.Centres)
	stretch := iteration * tuning.TiltStretches / iterations
	if left := iterations - iteration; left <= iterations/tuning.TiltStretches {
		stretch = tuning.TiltStretches + bits.Len(uint(left)) - 1
	}
	level := math.Floor((logImportance-g.Centres[iteration])/tuning.TiltLevelWidth) + tuning.TiltLevels/2
	return stretch*tuning.TiltLevels + int(min(max(level, 0), tuning.TiltLevels-1))
}

// compile returns the twists, by class.
func (g *TiltTable) compile(engine *ssa.Engine) ([]*ssa.Twist, error) {
	twists := make([]*ssa.Twist, g.Classes())
	for class, tilt := range g.Tilts {
		if len(tilt) == 0 {
			continue
		}
		var err error
		twists[class], err = engine.NewTwist(tilt)
		if err != nil {
			return nil, err
		}
	}
	return twists, nil
}
