package ssa

import (
	"math"
	"math/rand/v2"
	"reflect"
	"slices"
	"testing"

	"github.com/gowest-sim/gowest/internal/base/rng"
	"github.com/gowest-sim/gowest/internal/chem/expr"
	"github.com/gowest-sim/gowest/internal/chem/network"
	"github.com/gowest-sim/gowest/internal/dev/testenv"
	"github.com/gowest-sim/gowest/internal/sim/cme"
	"github.com/gowest-sim/gowest/internal/sim/simd"
)

// mixed has a source, shared owners, parallel channels, a dimer, a trimer and a law.
func mixed(binding string) *network.Network {
	return sketch("A=4 B=3 C=2 D=3 E=0",
		"A C -> E C @ "+binding, "A C -> B C @ 0.1", "A D -> E D @ 0.2",
		"B C -> E C @ "+binding, "B C -> A C @ 0.1", "B D -> E D @ 0.2",
		"E -> A @ 1", "E -> B @ 0.5", "E E -> A B @ 0.3", "A A B -> E E E @ 0.05",
		"C -> D @ 2/(1+E)", "D -> C @ 0.7", "E -> D @ 0")
}

func TestEveryMethodAgreesWithTheMasterEquation(t *testing.T) {
	net := mixed("0.3")
	conditions := bindAll(net, "E >= 3", "A > B", "C == 0", "E == 7")
	eachMethod(t, net, Options{Observed: conditions}, func(t *testing.T, e *Engine) {
		samples := advance(t, e, newBatch(e, 100_000, 1.5, 1), 2).Samples
		for i, condition := range conditions {
			wantMean(t, "a probability", column(samples, i, len(conditions)),
				must(cme.At(t.Context(), net, condition, 1.5)).Value)
		}
	})
	biased := mixed("0.33")
	eachMethod(t, biased, Options{Observed: conditions[:1]}, func(t *testing.T, e *Engine) {
		exact := must(cme.At(t.Context(), net, conditions[0], 1.5)).Value
		if z := zScore(advance(t, e, newBatch(e, 100_000, 1.5, 1), 2).Samples, exact); math.Abs(z) < 4 {
			t.Errorf("a planted error of 10%% in two rates is only %.1f standard errors", z)
		}
	})
}

func TestArrivalsAreGammaDistributed(t *testing.T) {
	net := sketch("X=0 Y=0", "-> X @ 4", "-> Y @ 9")
	eachMethod(t, net, Options{Targets: bindAll(net, "Y > 1e6", "X == 3")}, func(t *testing.T, e *Engine) {
		batch := advance(t, e, newBatch(e, 50_000, 50, 0), 2)
		wantMean(t, "the mean arrival", batch.Arrival, 3.0/4)
		for i, arrival := range batch.Arrival {
			if batch.Target[i] != 2 || batch.State[3*i] != 3 || batch.State[3*i+2] != 50 {
				t.Fatalf("walker %d met target %d and ended as %v", i, batch.Target[i], batch.State[3*i:3*i+3])
			}
			batch.Arrival[i] *= arrival
		}
		wantMean(t, "the mean square arrival", batch.Arrival, 12.0/16)
	})
}

func TestSlowReactionsSurviveFastOnes(t *testing.T) {
	// Running sums that once held 1e12 must still be right at 1e-7.
	net := sketch("F=3 S=1 T=1 E=2", "F -> @ 1e12", "F E -> E @ 3e11", "S -> @ 1e-7", "T E -> E @ 1e-7")
	eachMethod(t, net, Options{Observed: bindAll(net, "S", "T")}, func(t *testing.T, e *Engine) {
		samples := advance(t, e, newBatch(e, 20_000, 1e7, 1), 1).Samples
		wantMean(t, "S", column(samples, 0, 2), math.Exp(-1))
		wantMean(t, "T", column(samples, 1, 2), math.Exp(-2))
	})
}

func TestFceriAgreesWithBioNetGen(t *testing.T) {
	net := load(testenv.Data(t, "net", "fceri_ji.net"))
	e := must(Compile(net, Options{Observed: bindAll(net, "RecSykPS", "RecDim", "LynFree")}))
	samples := advance(t, e, newBatch(e, 300, 60, 1), 2).Samples
	// Means of 4,000 runs of run_network 2.9.3, whose errors are a quarter of ours.
	for i, mean := range []float64{13.08, 69.53, 8.65} {
		wantMean(t, "a mean at t = 60", column(samples, i, 3), mean)
	}
}

func TestAPathDependsOnItsStartAndStreamAlone(t *testing.T) {
	timed := sketch("X=5 Y=0", "-> X @ 20*(1+sin(3*time))", "X -> Y @ 1")
	timed.Events = []network.Event{
		{Trigger: must(timed.Bind("time >= 0.5")), Assignments: []network.Assignment{{Slot: 1, Value: expr.Number(0)}}},
	}
	for _, net := range []*network.Network{mixed("0.3"), timed, randomNetwork(rand.New(rand.NewPCG(5, 6)), 60, 300)} {
		eachMethod(t, net, Options{Observed: []*expr.Node{expr.At(0)}}, func(t *testing.T, e *Engine) {
			coarse, fine := advance(t, e, newBatch(e, 100, 1, 3), 1), advance(t, e, newBatch(e, 100, 1, 101), 2)
			if !slices.Equal(coarse.State, fine.State) ||
				!slices.Equal(column(coarse.Samples, 1, 3), column(fine.Samples, 50, 101)) {
				t.Error("sampling more often changed the paths")
			}
			alone := newBatch(e, 100, 1, 3)
			for walker := 99; walker >= 0; walker-- {
				part := e.Slice(alone, walker, walker+1)
				advance(t, e, &part, 1)
			}
			if !reflect.DeepEqual(alone, coarse) {
				t.Error("running the walkers one by one changed the paths")
			}
		})
	}
}

// TestStreamsAreFrozen pins the results of one seed: on every CPU, and in later releases.
func TestStreamsAreFrozen(t *testing.T) {
	timed := sketch("X=0", "-> X @ 50*exp(cos(time))", "X -> @ (1+X)^0.3")
	for _, frozen := range []struct {
		net      *network.Network
		chosen   method
		target   string
		arrivals [2]float64
	}{
		{load("switch"), directMethod, "g2 > 33", [2]float64{0.9933911091985185, 1.3330574784535236}},
		{load("fceri"), factoredMethod, "RecDim > 4", [2]float64{4.9259209048601305, 6.225974612282173}},
		{mixed("0.3"), treeMethod, "E > 5", [2]float64{1.4132878629986008, 7.022491456807208}},
		{timed, factoredMethod, "X > 40", [2]float64{0.7054043440278278, 5.5396447016657735}},
	} {
		e := compile(frozen.net, Options{Targets: bindAll(frozen.net, frozen.target)}, frozen.chosen, must(simd.Choose()))
		if got := [2]float64(advance(t, e, newBatch(e, 8, 100, 0), 1).Arrival); got != frozen.arrivals {
			t.Errorf("arrivals at %s are %#v", frozen.target, got)
		}
	}
}

func TestNeighbouringSegmentsAreIndependent(t *testing.T) {
	net := sketch("X=0", "-> X @ 1")
	e := must(Compile(net, Options{Targets: bindAll(net, "X > 0")}))
	arrivals := advance(t, e, newBatch(e, 400_000, 100, 0), 1).Arrival
	for _, lag := range []int{0, 1, 2, 3, 8, 64} {
		products := make([]float64, len(arrivals)-lag)
		for i := range products {
			products[i] = (arrivals[i] - 1) * (arrivals[i+lag] - 1)
		}
		if z := zScore(products, 0); math.Abs(z) < 4 != (lag > 0) {
			t.Errorf("the covariance at lag %d is %.1f standard errors", lag, z)
		}
	}
}

func TestWaitingTimeIsALogarithm(t *testing.T) {
	random := rand.New(rand.NewPCG(7, 8))
	for range 100_000 {
		word := random.Uint64() >> random.IntN(50)
		if random.IntN(2) == 0 {
			word = ^word
		}
		if got, want := waitingTime(word, 2), -math.Log(2-oneToTwo(word))/2; math.Abs(got-want) > 1e-13*want {
			t.Fatalf("word %x gives %v, want %v", word, got, want)
		}
	}
}

func TestWarmWorkersDoNotAllocate(t *testing.T) {
	for _, name := range []string{"switch", "fceri"} {
		net := load(name)
		e := must(Compile(net, Options{Observed: bindAll(net, "1+time")}))
		worker, batch := e.NewWorker(), newBatch(e, 100, 0.1, 2)
		start := slices.Clone(batch.State)
		again := func() {
			copy(batch.State, start)
			must(worker.Advance(t.Context(), batch))
		}
		if allocations := testing.AllocsPerRun(3, again); allocations > 1 {
			t.Errorf("%s: %g allocations for 100 segments", name, allocations)
		}
	}
}

func TestAliasTablesKeepEveryShare(t *testing.T) {
	random := rand.New(rand.NewPCG(9, 10))
	for range 2000 {
		pairings := make([]pairing, 1+random.IntN(12))
		for j := range pairings {
			pairings[j] = pairing{constant: []float64{1, 20, 1e-9, random.Float64()}[random.IntN(4)], reaction: int32(j)}
		}
		var m factoredModel
		weight, shares := m.addChannels(pairings)[0].weight, make([]float64, len(pairings))
		for _, c := range m.channels {
			shares[c.reactions[0]] += float64(c.keep) / 0x1p63
			shares[c.reactions[1]] += float64(1<<63-c.keep) / 0x1p63
		}
		for _, p := range pairings {
			got := shares[p.reaction] / float64(len(pairings)) * weight
			if math.Abs(got-p.constant) > 1e-12*p.constant+0x1p-62*weight {
				t.Fatalf("%v: reaction %d gets %g", pairings, p.reaction, got)
			}
		}
	}
}

func TestZigguratIsExponential(t *testing.T) {
	const draws = 4_000_000
	p := walker{ziggurat: theZiggurat(), stream: rng.NewKey(1, 0, rng.Dynamics, 0).Stream(0)}
	limits := []float64{0.01, 0.06, 0.5, 1, 3, 7, tailStart, 9}
	beyond := make([]float64, len(limits))
	for range draws {
		wait, _ := p.draw(1)
		for i := 0; i < len(limits) && wait > limits[i]; i++ {
			beyond[i]++
		}
	}
	for i, limit := range limits {
		share := math.Exp(-limit)
		if z := (beyond[i] - draws*share) / math.Sqrt(draws*share*(1-share)); math.Abs(z) > 4 {
			t.Errorf("the share beyond %g is off by %.1f standard errors", limit, z)
		}
	}
	if top := p.ziggurat.edges[layers-1] * (1 - p.ziggurat.heights[layers-1]); math.Abs(top/layerArea-1) > 1e-10 {
		t.Errorf("the top layer has the area %g", top)
	}
}
