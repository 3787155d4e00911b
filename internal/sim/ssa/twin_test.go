package ssa

import (
	"fmt"
	"math"
	"math/rand/v2"
	"reflect"
	"strings"
	"testing"

	"github.com/gowest-sim/gowest/internal/chem/expr"
	"github.com/gowest-sim/gowest/internal/chem/network"
	"github.com/gowest-sim/gowest/internal/sim/simd"
)

func wantSameAsTwin(t *testing.T, path simd.Path, net *network.Network, options Options, duration float64) {
	t.Helper()
	twin, vector := compile(net, options, directMethod, simd.Portable), compile(net, options, directMethod, path)
	twin.kernel = func() *laneKernel { return nil }
	if vector.kernel().path != path {
		t.Fatal("the network fell off the vector path")
	}
	for _, shape := range []struct{ walkers, points int }{{5, 0}, {67, 1}, {150, 4}} {
		want := newBatch(twin, shape.walkers, duration, shape.points)
		got := newBatch(vector, shape.walkers, duration, shape.points)
		for range 2 {
			wantFired, gotFired := must(twin.Advance(t.Context(), want, 1)), must(vector.Advance(t.Context(), got, 2))
			if wantFired != gotFired || !reflect.DeepEqual(want, got) {
				t.Fatalf("%+v: lanes fired %d and the twin %d, or their results differ, for %s",
					shape, gotFired, wantFired, net.Encode())
			}
		}
	}
}

func TestLanesMatchTheTwinOnThePapersModels(t *testing.T) {
	eachPath(t, simd.Paths, func(t *testing.T, path simd.Path) {
		for name, watch := range map[string][]string{
			"futile": {"S1", "S1 > 50", "S2 < 49"}, "schlogl": {"X/2 + time", "X >= 100", "X == 60"},
			"switch": {"g2", "g1 >= 2 && g2 < 30", "g2 > 36"},
		} {
			net := load(name)
			wantSameAsTwin(t, path, net, Options{Observed: bindAll(net, watch[0])}, 0.7)
			wantSameAsTwin(t, path, net, Options{Observed: bindAll(net, watch...), Targets: bindAll(net, watch[1:]...)}, 0.7)
		}
	})
}

// randomNetwork never gains molecules but by inflow, so it cannot explode.
func randomNetwork(random *rand.Rand, species, reactions int) *network.Network {
	var starts, lines []string
	for i := range species {
		starts = append(starts, fmt.Sprintf("S%d=%d", i, random.IntN(12)))
	}
	pick := func(count int) (names string) {
		for range count {
			names += fmt.Sprintf(" S%d", random.IntN(species))
		}
		return names
	}
	laws := []string{
		"1/(1+%s^2)", "exp(-%s/5)", "(1+%s)^-1.3", "if(%s>3,0.5,2)", "(1+tanh(%s-4))", "tfun([0,5,9],[1,0,2],%s)",
	}
	for range reactions {
		order := random.IntN(4)
		rate := fmt.Sprint(random.Float64() / math.Pow(6, float64(order-1)))
		if random.IntN(5) == 0 {
			rate += "*" + fmt.Sprintf(laws[random.IntN(len(laws))], pick(1))
		}
		lines = append(lines, pick(order)+" ->"+pick(max(random.IntN(order+1), 1-order))+" @ "+rate)
	}
	return sketch(strings.Join(starts, " "), lines...)
}

func TestLanesMatchTheTwinOnRandomNetworks(t *testing.T) {
	eachPath(t, simd.Paths, func(t *testing.T, path simd.Path) {
		random := rand.New(rand.NewPCG(1, 2))
		for reactions := 1; reactions <= maxDirectReactions; reactions += 1 + reactions/16 {
			net := randomNetwork(random, 1+random.IntN(40), reactions)
			options := Options{Observed: bindAll(net, "S0"), Targets: bindAll(net, "S0 > 13")[:reactions%2]}
			wantSameAsTwin(t, path, net, options, 0.5)
		}
	})
}

func TestLaneMathMatchesScalarMath(t *testing.T) {
	corners := []float64{
		0, 1, -1, 2, -2, 3, -3, 0.5, -2.5, 10, 710, -745, 1e-310, 1e300, math.Inf(1), math.Inf(-1), math.NaN(),
	}
	random := rand.New(rand.NewPCG(3, 4))
	for range 47 {
		corners = append(corners, random.NormFloat64()*math.Pow(10, random.NormFloat64()))
	}
	x, y := expr.At(0), expr.At(1)
	nodes := []*expr.Node{expr.New(expr.If, x, y, x), expr.Sum([]expr.Term{{Slot: 0, Weight: 0.3}, {Slot: 1, Weight: 1}})}
	for op := expr.Add; op <= expr.Ln; op++ {
		nodes = append(nodes, expr.New(op, []*expr.Node{x, y}[:op.Arity()]...))
	}
	eachPath(t, simd.Paths[1:], func(t *testing.T, path simd.Path) {
		for _, node := range nodes {
			b := newLaneMath(path, 2)
			b.Store(statusRow, b.value(node))
			frame := must(b.Compile(firstSlotRow+2, b.is(b.Load(timeRow), simd.Less, 0))).NewFrame()
			cell := func(lane, row int) *float64 { return &frame.Cells[frame.Offsets[lane]+row*frame.Stride] }
			for _, first := range corners {
				for lane, second := range corners {
					*cell(lane, firstSlotRow), *cell(lane, firstSlotRow+1) = first, second
				}
				frame.Run(simd.Lanes, 0, 1)
				for lane, second := range corners {
					got, want := *cell(lane, statusRow), node.Eval([]float64{first, second})
					if math.Float64bits(got) != math.Float64bits(want) && (got == got || want == want) {
						t.Fatalf("%v of %g and %g is %v in lanes and %v in Go", node.Op, first, second, got, want)
					}
				}
			}
		}
	})
}
