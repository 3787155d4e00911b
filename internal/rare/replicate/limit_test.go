package replicate_test

import (
	"math"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/gowest-sim/gowest/internal/chem/network"
	"github.com/gowest-sim/gowest/internal/dev/suite"
	"github.com/gowest-sim/gowest/internal/pool/work"
	"github.com/gowest-sim/gowest/internal/rare"
	"github.com/gowest-sim/gowest/internal/rare/features"
	"github.com/gowest-sim/gowest/internal/rare/importance"
	"github.com/gowest-sim/gowest/internal/rare/infer"
	"github.com/gowest-sim/gowest/internal/rare/replicate"
	"github.com/gowest-sim/gowest/internal/we/allocate"
)

type counts [6]float64

func countsOf(state []float64) (c counts) {
	copy(c[:], state[:len(state)-1])
	return c
}

// committor is the exact importance function of a small network, from its backward master equation.
type committor struct {
	number map[counts]int
	tables [][]allocate.Importance // by iteration and state
	need   []float64               // by iteration: the sum of probability × spread
}

func (c *committor) NewScorer(*features.Space) importance.Scorer { return c }

func (c *committor) Score(stage int, state []float64) importance.Score {
	return importance.Score{Importance: &c.tables[min(stage, len(c.tables)-1)][c.number[countsOf(state)]]}
}

func (c *committor) Share(stage int) float64 {
	return c.need[min(stage, len(c.need)-1)] / c.totalNeed() * float64(len(c.need))
}

func (c *committor) totalNeed() float64 { return mat.Sum(mat.NewVecDense(len(c.need), c.need)) }

// transitions lists the states of a closed network, and their transition probabilities over a time.
func transitions(net *network.Network, time float64) (states [][]float64, number map[counts]int, step *mat.Dense) {
	const squarings = 30
	states, number = [][]float64{net.Initial()}, map[counts]int{countsOf(net.Initial()): 0}
	chances := map[[2]int]float64{}
	for from := 0; from < len(states); from++ {
		chances[[2]int{from, from}]++
		for _, reaction := range net.Reactions {
			chance := math.Ldexp(reaction.Propensity(states[from])*time, -squarings)
			if chance == 0 {
				continue
			}
			next := append([]float64(nil), states[from]...)
			for _, change := range reaction.Changes {
				next[change.Species] += change.Delta
			}
			if _, known := number[countsOf(next)]; !known {
				number[countsOf(next)] = len(states)
				states = append(states, next)
			}
			chances[[2]int{from, number[countsOf(next)]}] += chance
			chances[[2]int{from, from}] -= chance
		}
	}
	step = mat.NewDense(len(states), len(states), nil)
	for at, chance := range chances {
		step.Set(at[0], at[1], chance)
	}
	for range squarings {
		step.Mul(step, step)
		step.Apply(func(_, _ int, x float64) float64 { return (x + 1e-100) - 1e-100 }, step) // subnormals are slow
	}
	return states, number, step
}

func newCommittor(t *testing.T, q rare.Question, iterations int) (c *committor, answer float64) {
	t.Helper()
	condition, err := q.Bind()
	if err != nil {
		t.Fatal(err)
	}
	states, number, step := transitions(q.Network, q.Time/float64(iterations))
	c = &committor{number, make([][]allocate.Importance, iterations), make([]float64, iterations)}
	later := make([]float64, len(states))
	for i, state := range states {
		later[i] = condition.Eval(state)
	}
	for n := iterations - 1; n >= 0; n-- {
		value := mat.NewVecDense(len(states), nil)
		value.MulVec(step, mat.NewVecDense(len(states), later))
		for i, mean := range value.RawVector().Data {
			variance := 0.0
			for j, chance := range step.RawRowView(i) {
				variance += chance * (later[j] - mean) * (later[j] - mean)
			}
			level := allocate.LevelOf(math.Log(max(mean, 1e-300)))
			c.tables[n] = append(c.tables[n], allocate.Importance{Value: mean, Spread: math.Sqrt(variance), Level: level})
		}
		later = value.RawVector().Data
	}
	mass := mat.NewVecDense(len(states), nil)
	mass.SetVec(0, 1)
	for n, table := range c.tables {
		for i, importance := range table {
			c.need[n] += mass.AtVec(i) * importance.Spread
		}
		mass.MulVec(step.T(), mat.VecDenseCopyOf(mass))
	}
	return c, later[0]
}

// With the exact importance function, the allocator alone must come near the least cost that any
// allocation can have at the paper's τ, which is τ (Σ probability × spread)² over the answer squared.
func TestAllocatorComesNearTheLimitOfSplitting(t *testing.T) {
	const iterations, replicates, published = 100, 300, 2.7e4
	k := suite.Named("futile-tail")[0]
	q := k.Question(t)
	function, answer := newCommittor(t, q, iterations)
	limit := math.Pow(function.totalNeed()/answer, 2)
	if math.Abs(answer/k.Truth-1) > 1e-4 || math.Abs(limit/published-1) > 0.03 {
		t.Fatalf("the backward equation gives %g, and a limit of %g", answer, limit)
	}
	batch := &replicate.Batch{Design: replicate.Design{
		Question: replicate.Encode(q), Scheme: replicate.ToTime, Tau: 1, Walkers: 500, Iterations: iterations, Seed: 1,
		Allocation: replicate.Allocation{
			Rule: allocate.MixtureRule{}, Function: function, Share: 1,
		},
	}}
	budget := replicate.Budget{Options: rare.Options{Pool: work.Local(2)}}
	if err := budget.Fill(t.Context(), batch, replicates, math.Inf(1), ""); err != nil {
		t.Fatal(err)
	}
	got := infer.Batch(batch)
	cost := got.RelativeError() * got.RelativeError() * batch.Cost.Simulated
	t.Logf("%v at a cost of %.3g, which is %.2f times the limit", got.Estimate, cost, cost/limit)
	// The variance of 300 mildly skewed values is known to about 15%.
	if math.Abs(got.Value-k.Truth) > 4*got.StdErr || !(cost < 1.6*limit) {
		t.Error("it is biased, or costs over 1.6 times the limit")
	}
}
