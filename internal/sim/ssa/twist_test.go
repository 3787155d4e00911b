package ssa

import (
	"math"
	"math/rand/v2"
	"reflect"
	"slices"
	"testing"

	"github.com/gowest-sim/gowest/internal/chem/network"
	"github.com/gowest-sim/gowest/internal/sim/cme"
	"github.com/gowest-sim/gowest/internal/sim/simd"
)

func twisted(e *Engine, batch *Batch, lambdas ...float64) *Batch {
	batch.Twist, batch.LogWeight = must(e.NewTwist(lambdas)), make([]float64, len(batch.Target))
	return batch
}

func tallied(e *Engine, batch *Batch) *Batch {
	size := len(batch.Target) * len(e.net.Reactions)
	batch.Firings, batch.Exposure = slices.Repeat([]float64{-1}, size), slices.Repeat([]float64{-1}, size)
	return batch
}

// weighted returns each walker's weight times its value, over the exact mean.
func weighted(batch *Batch, exact float64, value func(walker int) float64) (ratios []float64) {
	for walker, logWeight := range batch.LogWeight {
		ratios = append(ratios, math.Exp(logWeight)*value(walker)/exact)
	}
	return ratios
}

func one(int) float64 { return 1 }

func randomTilt(random *rand.Rand, net *network.Network, size float64) []float64 {
	lambdas := make([]float64, len(net.Species))
	for i := range lambdas {
		lambdas[i] = size * random.NormFloat64()
	}
	return lambdas
}

func poissonTail(mean float64, from int) (tail float64) {
	for k := float64(from); k < 1000; k++ {
		logFactorial, _ := math.Lgamma(k + 1)
		tail += math.Exp(k*math.Log(mean) - mean - logFactorial)
	}
	return tail
}

// wantTail also shows that a log weight a hundredth too large would be noticed.
func wantTail(t *testing.T, batch *Batch, exact float64, value func(walker int) float64) {
	t.Helper()
	wantMean(t, "the tail over its exact value", weighted(batch, exact, value), 1)
	for i := range batch.LogWeight {
		batch.LogWeight[i] *= 1.01
	}
	if z := zScore(weighted(batch, exact, value), 1); math.Abs(z) < 4 {
		t.Errorf("a planted error in the likelihood ratio is only %.1f standard errors", z)
	}
}

func TestTwistedLanesMatchTheTwin(t *testing.T) {
	eachPath(t, simd.Paths, func(t *testing.T, path simd.Path) {
		random := rand.New(rand.NewPCG(11, 12))
		for reactions := 1; reactions <= maxDirectReactions; reactions += 1 + reactions/8 {
			net := randomNetwork(random, 1+random.IntN(40), reactions)
			options := Options{Observed: bindAll(net, "S0"), Targets: bindAll(net, "S0 > 10")[:reactions%2]}
			e := compile(net, options, directMethod, path)
			if e.twistedKernel().path != path {
				t.Fatal("the network fell off the vector path")
			}
			lanes, twin := e.NewWorker(), e.NewWorker()
			for points, size := range []float64{0.3, 1e-14, 0, 0.1} {
				want, got := newBatch(e, 70, 0.5, points), newBatch(e, 70, 0.5, points)
				if size > 0 {
					lambdas := randomTilt(random, net, size)
					want, got = twisted(e, want, lambdas...), twisted(e, got, lambdas...)
				}
				must(lanes.Advance(t.Context(), got))
				for walker := range 70 {
					part := e.Slice(want, walker, walker+1)
					must(twin.Advance(t.Context(), &part))
				}
				if !reflect.DeepEqual(want, got) {
					t.Fatalf("lanes and the twin differ under tilts of %g, for %s", size, net.Encode())
				}
			}
		}
	})
}

func TestTwistsAgreeWithTheMasterEquation(t *testing.T) {
	net := mixed("0.3")
	conditions := bindAll(net, "E == 7")
	exact := must(cme.At(t.Context(), net, conditions[0], 0.3)).Value
	eachMethod(t, net, Options{Observed: conditions}, func(t *testing.T, e *Engine) {
		batch := advance(t, e, twisted(e, newBatch(e, 60_000, 0.3, 1), -0.2, 0.1, 0.2, -0.1, 0.6), 2)
		wantMean(t, "the tail", weighted(batch, exact, func(i int) float64 { return batch.Samples[i] }), 1)
		batch = advance(t, e, twisted(e, newBatch(e, 60_000, 1, 1), -0.1, 0.1, 0.2, -0.1, 0.15), 2)
		wantMean(t, "the weight", weighted(batch, 1, one), 1)
	})
}

func TestTwistsReachPoissonTails(t *testing.T) {
	for rate, mean := range map[string]float64{
		"2": 4, "4/(1+Y)": 4, "2*(1+sin(3*time))": 4 + 2*(1-math.Cos(6))/3,
		"if(time>1.1 && time<1.100001,4e6,0)": 4, "2*time": 4,
	} {
		net := sketch("X=0 Y=1", "-> X @ "+rate)
		eachMethod(t, net, Options{Targets: bindAll(net, "X >= 24")}, func(t *testing.T, e *Engine) {
			batch := advance(t, e, twisted(e, newBatch(e, 3000, 2, 0), 1.8, 0), 2)
			wantTail(t, batch, poissonTail(mean, 24), func(i int) float64 { return float64(batch.Target[i]) })
		})
	}
}

func TestAssignmentsAreNotFirings(t *testing.T) {
	net := sketch("X=0 Rounds=0", "-> X @ 2")
	net.Events = []network.Event{event(net, "count", "X >= 3", 1, "Rounds+1"), event(net, "reset", "X >= 3", 0, "0")}
	eachMethod(t, net, Options{Observed: bindAll(net, "Rounds >= 8")}, func(t *testing.T, e *Engine) {
		batch := advance(t, e, twisted(e, newBatch(e, 5000, 2, 1), 1.8, -7), 2)
		wantTail(t, batch, poissonTail(4, 24), func(i int) float64 { return batch.Samples[i] })
	})
}

// The log weight is Σ (exp(λ·ν) − 1)·Exposure − λ·ν·Firings, and these are kept by separate code.
func TestLogWeightsAgreeWithTallies(t *testing.T) {
	random := rand.New(rand.NewPCG(13, 14))
	withEvent := mixed("0.3")
	withEvent.Events = []network.Event{event(withEvent, "feed", "time > 0.4", 0, "A+5")}
	nets := []*network.Network{mixed("0.3"), withEvent, randomNetwork(random, 30, 200), load("fceri")}
	for _, net := range nets {
		eachMethod(t, net, Options{}, func(t *testing.T, e *Engine) {
			for _, size := range []float64{0.5, 1e-14, 0.1} {
				lambdas := randomTilt(random, net, size)
				batch := advance(t, e, tallied(e, twisted(e, newBatch(e, 6, 2, 0), lambdas...)), 1)
				for walker, got := range batch.LogWeight {
					want, scale := logWeightOf(net, lambdas, e.Slice(batch, walker, walker+1))
					if !(math.Abs(got-want) <= 1e-10*scale) {
						t.Fatalf("tilts of %g give the log weight %g, want %g", size, got, want)
					}
				}
				bare := advance(t, e, twisted(e, newBatch(e, 6, 2, 0), lambdas...), 2)
				if !slices.Equal(bare.State, batch.State) || !slices.Equal(bare.LogWeight, batch.LogWeight) {
					t.Fatal("tallies or workers changed the paths")
				}
			}
		})
	}
}

func logWeightOf(net *network.Network, lambdas []float64, walker Batch) (sum, scale float64) {
	for j, reaction := range net.Reactions {
		exponent := 0.0
		for _, change := range reaction.Changes {
			exponent += lambdas[change.Species] * change.Delta
		}
		gain, loss := math.Expm1(exponent)*walker.Exposure[j], exponent*walker.Firings[j]
		sum, scale = sum+gain-loss, scale+math.Abs(gain)+math.Abs(loss)
	}
	return sum, scale
}

func TestFiringsLessExposureHaveMeanZero(t *testing.T) {
	timed := mixed("0.3*(1+sin(5*time))")
	timed.Events = []network.Event{event(timed, "feed", "time > 0.4", 0, "A+2")}
	for _, net := range []*network.Network{mixed("0.3"), timed} {
		eachMethod(t, net, Options{Targets: bindAll(net, "E >= 6")}, func(t *testing.T, e *Engine) {
			for _, size := range []float64{0, 0.2} {
				batch := tallied(e, newBatch(e, 4000, 1, 0))
				batch.LogWeight = slices.Repeat([]float64{9}, 4000)
				if size > 0 {
					twisted(e, batch, size, -size, 0, size, size/2)
				}
				advance(t, e, batch, 2)
				if size > 0 {
					wantMean(t, "the weight", weighted(batch, 1, one), 1)
				} else if !slices.Equal(batch.LogWeight, make([]float64, 4000)) {
					t.Error("the plain dynamics gave log weights other than 0")
				}
				count := len(net.Reactions)
				for j := range count - 1 { // the last is idle
					score := func(i int) float64 { return batch.Firings[i*count+j] - batch.Exposure[i*count+j] }
					wantMean(t, "a score", weighted(batch, 1, score), 0)
				}
			}
		})
	}
}

// Firings over exposure is exp(λ·ν): this checks which reactions are picked, where owners share a group.
func TestTwistedReactionsFireAtTheirRates(t *testing.T) {
	net, lambdas := mixed("0.3"), []float64{-0.7, 0.4, 0.9, -0.3, 0.5}
	eachMethod(t, net, Options{}, func(t *testing.T, e *Engine) {
		batch := advance(t, e, tallied(e, twisted(e, newBatch(e, 2000, 20, 0), lambdas...)), 2)
		count := len(net.Reactions)
		for j := range count - 1 {
			firings := column(batch.Firings, j, count)
			for i, exposure := range column(batch.Exposure, j, count) {
				firings[i] -= batch.Twist.scales[j].rate * exposure
			}
			wantMean(t, "firings less their twisted exposure", firings, 0)
		}
	})
}

func TestExtremeTilts(t *testing.T) {
	net := sketch("A=3 B=0 C=2", "A -> B @ 1", "B -> A @ 2", "A C -> B C @ 0.5")
	eachMethod(t, net, Options{}, func(t *testing.T, e *Engine) {
		// Every A turns at once and stays, and the huge excess must leave nothing behind in the sums.
		batch := advance(t, e, twisted(e, newBatch(e, 2000, 1.5, 0), 0, 50, 0), 1)
		wantMean(t, "the log weight", batch.LogWeight, 3-150-6*1.5)
	})
	eachMethod(t, sketch("A=3 B=0 C=2", "A -> B @ 1", "A C -> B C @ 0.5"), Options{}, func(t *testing.T, e *Engine) {
		for _, lambda := range []float64{-50, -1000} {
			if got := advance(t, e, twisted(e, newBatch(e, 5, 1.5, 0), 0, lambda, 0), 1).LogWeight[4]; got != -9 {
				t.Errorf("a walker that cannot move has the log weight %v, want -9", got)
			}
		}
	})
}

func TestAWorkerForgetsItsLastTwist(t *testing.T) {
	random := rand.New(rand.NewPCG(15, 16))
	for _, net := range []*network.Network{mixed("0.3"), mixed("0.3*(1+sin(5*time))"), load("fceri")} {
		eachMethod(t, net, Options{}, func(t *testing.T, e *Engine) {
			worker := e.NewWorker()
			for _, size := range []float64{0.3, 0.5, 0, 0.2} {
				want, got := newBatch(e, 5, 0.5, 0), newBatch(e, 5, 0.5, 0)
				if size > 0 {
					lambdas := randomTilt(random, net, size)
					want, got = twisted(e, want, lambdas...), twisted(e, got, lambdas...)
				}
				must(worker.Advance(t.Context(), got))
				must(e.NewWorker().Advance(t.Context(), want))
				if !reflect.DeepEqual(want, got) {
					t.Fatalf("under tilts of %g, a used worker differs from a new one", size)
				}
			}
		})
	}
}

func TestBadTwistsAreRefused(t *testing.T) {
	net := sketch("X=1 Y=0", "X -> X X @ 1")
	e, other := must(Compile(net, Options{})), must(Compile(net, Options{}))
	for _, lambdas := range [][]float64{{710, 0}, {0, math.NaN()}, {math.Inf(-1), 0}, {1}} {
		if _, err := e.NewTwist(lambdas); err == nil {
			t.Errorf("the tilt %v was accepted", lambdas)
		}
	}
	weightless := twisted(e, newBatch(e, 4, 1, 0), 1, 0)
	weightless.LogWeight = nil
	for name, batch := range map[string]*Batch{
		"no log weights": weightless, "another engine's twist": twisted(other, newBatch(e, 4, 1, 0), 1, 0),
		"a runaway": twisted(e, newBatch(e, 4, 1, 0), 50, 0), "an infinite total": twisted(e, newBatch(e, 4, 1, 0), 709, 0),
	} {
		if _, err := e.Advance(t.Context(), batch, 1); err == nil {
			t.Errorf("%s was accepted", name)
		}
	}
}
