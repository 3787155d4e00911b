package replicate

import (
	"math"
	"testing"

	"github.com/gowest-sim/gowest/internal/base/stats"
	"github.com/gowest-sim/gowest/internal/base/tuning"
	"github.com/gowest-sim/gowest/internal/dev/suite"
	"github.com/gowest-sim/gowest/internal/rare"
	"github.com/gowest-sim/gowest/internal/rare/exact"
	"github.com/gowest-sim/gowest/internal/rare/features"
	"github.com/gowest-sim/gowest/internal/rare/importance"
	"github.com/gowest-sim/gowest/internal/we/allocate"
)

// staircase is a crude importance function of the first count, which gives up on the lowest ones.
type staircase struct{}

func (s staircase) NewScorer(*features.Space) importance.Scorer { return s }

func (staircase) Share(int) float64 { return 1 }

func (staircase) Score(_ int, state []float64) importance.Score {
	value := min(1, math.Exp(math.Floor(state[0]/2)-10))
	if state[0] < 4 {
		value = 0
	}
	return importance.Score{Importance: &allocate.Importance{Value: value}}
}

func TestLearnedRunsAreUnbiasedWhateverTheTilts(t *testing.T) {
	const iterations = 12
	table := &TiltTable{Function: staircase{}, Floor: 1e-4, Centres: make([]float64, iterations)}
	table.Tilts = make([][]float64, table.Classes())
	for class := range table.Tilts {
		if stretch := class / tuning.TiltLevels; class%5 != 0 {
			table.Tilts[class] = []float64{0.03*float64(stretch) + 0.1*float64(class%3)}
		}
	}
	for _, kind := range []rare.Kind{rare.At, rare.By} {
		q := suite.Known{Model: "poisson.net", Kind: kind, Condition: "X >= 20", Time: 3}.Question(t)
		truth, err := rare.Solve(t.Context(), exact.Method{}, q, rare.Options{})
		if err != nil {
			t.Fatal(err)
		}
		design := Design{
			Question: Encode(q), Scheme: Twisted, TiltTable: table,
			Tau: q.Time / iterations, Iterations: iterations, Walkers: 60, Seed: 1,
		}
		agrees := func(e stats.Estimate) bool { return math.Abs(e.Value/truth.Value-1) < 4*e.RelativeError() }
		if got := meanOf(t, design, 1); !agrees(got) {
			t.Errorf("%v: got %v, want %g", kind, got, truth.Value)
		}
		if got := meanOf(t, design, 1.05); agrees(got) {
			t.Errorf("%v: log likelihood ratios that are 5%% off give %v, which passes for %g", kind, got, truth.Value)
		}
	}
}
