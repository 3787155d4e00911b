package replicate

import (
	"context"
	"math"
	"testing"

	"github.com/gowest-sim/gowest/internal/base/stats"
	"github.com/gowest-sim/gowest/internal/chem/expr"
	"github.com/gowest-sim/gowest/internal/dev/suite"
	"github.com/gowest-sim/gowest/internal/rare"
	"github.com/gowest-sim/gowest/internal/rare/exact"
	"github.com/gowest-sim/gowest/internal/sim/ssa"
)

// guessed is a stratum whose twist and importance are only roughly right, for a Poisson count of mean 10.
func guessed(alternative int, tilt float64, ends ...float64) Stratum {
	s := Stratum{Alternative: alternative, Chance: 1, Opens: -1, Windows: 1}
	for n, end := range ends {
		part := tilt * float64(n+1) / float64(len(ends))
		then := LinearImportance{Centre: []float64{12}, Momentum: []float64{part}, Aim: []float64{0.05}}
		s.Steps = append(s.Steps, Step{End: end, Tilt: []float64{part}, Walkers: 20 + 15*n, Then: then})
	}
	return s
}

// meanOf runs replicates of a design, after multiplying their log weights by a factor.
func meanOf(t *testing.T, design Design, factor float64) stats.Estimate {
	t.Helper()
	shared, err := prepare(&design)
	if err != nil {
		t.Fatal(err)
	}
	simulator := shared.dynamics.NewSimulator()
	advance := simulator.whole
	simulator.whole = func(ctx context.Context, batch *ssa.Batch) (int64, error) {
		fired, err := advance(ctx, batch)
		for i := range batch.LogWeight {
			batch.LogWeight[i] *= factor
		}
		return fired, err
	}
	values := make([]float64, 3000)
	for i := range values {
		r := shared
		r.task, r.simulator = task{Number: i + 1, Allowance: math.Inf(1)}, simulator
		if err := r.run(t.Context()); err != nil {
			t.Fatal(err)
		}
		values[i] = r.result.Value
	}
	moments := stats.MomentsOf(values)
	return stats.Estimate{Value: moments.Mean(), StdErr: moments.StdErr()}
}

func TestTwistedRunsAreUnbiasedWhateverTheDesign(t *testing.T) {
	seldom := guessed(1, 0.5, 2, 2.5, 2.8, 3)
	seldom.Chance = 0.5
	late := guessed(0, 0.6, 4, 5, 5.5, 5.8, 6)
	late.Opens, late.Windows, late.Width, late.Hinge = 5.25, 4, 0.75, 1
	for name, test := range map[string]struct {
		suite.Known
		alternatives []string
		strata       []Stratum
	}{
		"overlapping alternatives that miss a part": {
			suite.Known{Kind: rare.At, Condition: "X >= 20", Time: 3}, []string{"X >= 21", "X >= 22 && X < 24"},
			[]Stratum{guessed(0, 0.7, 1, 2, 2.5, 2.8, 3), seldom},
		},
		"windows of first arrival": {
			suite.Known{Kind: rare.By, Condition: "X >= 24", Time: 6}, nil,
			[]Stratum{guessed(0, 0.6, 1, 2, 2.5, 2.8, 3), late},
		},
	} {
		t.Run(name, func(t *testing.T) {
			test.Model = "poisson.net"
			q := test.Question(t)
			truth, err := rare.Solve(t.Context(), exact.Method{}, q, rare.Options{})
			if err != nil {
				t.Fatal(err)
			}
			var alternatives []*expr.Node
			for _, text := range test.alternatives {
				node, _ := q.Network.BindCondition(text)
				alternatives = append(alternatives, node)
			}
			design := Design{
				Question: Encode(q), Scheme: Twisted, Strata: test.strata,
				Alternatives: EncodeAlternatives(alternatives), Seed: 1,
			}
			agrees := func(e stats.Estimate) bool { return math.Abs(e.Value/truth.Value-1) < 4*e.RelativeError() }
			if got := meanOf(t, design, 1); !agrees(got) {
				t.Errorf("got %v, want %g", got, truth.Value)
			}
			if got := meanOf(t, design, 1.03); agrees(got) {
				t.Errorf("log likelihood ratios that are 3%% off give %v, which passes for %g", got, truth.Value)
			}
		})
	}
}
