package ssapool

import (
	"math"
	"reflect"
	"slices"
	"testing"

	"github.com/gowest-sim/gowest/internal/base/rng"
	"github.com/gowest-sim/gowest/internal/chem/expr"
	"github.com/gowest-sim/gowest/internal/chem/model"
	"github.com/gowest-sim/gowest/internal/pool/work"
	"github.com/gowest-sim/gowest/internal/sim/ssa"
)

// distant is a local pool that is sent pieces, as a cluster is.
type distant struct{ work.Pool }

func (distant) Remote() bool { return true }

func TestPiecesGiveTheSameBitsAsOneBatch(t *testing.T) {
	net, err := model.Load("schlogl", model.Options{})
	if err != nil {
		t.Fatal(err)
	}
	third, _ := net.Bind("X/3")
	target, _ := net.Bind("X >= 100")
	advance := func(pool work.Pool) (ssa.Batch, int64) {
		const walkers = 101
		engine, err := New(pool, net, ssa.Options{Observed: []*expr.Node{third}, Targets: []*expr.Node{target}})
		if err != nil {
			t.Fatal(err)
		}
		b := ssa.Batch{
			State: slices.Repeat(net.Initial(), walkers), Stream: rng.NewKey(1, 0, rng.Dynamics, 1), First: 7, Duration: 0.7,
			Points: 3, Samples: make([]float64, 3*walkers), Target: make([]int32, walkers), Arrival: make([]float64, walkers),
		}
		fired, err := engine.Advance(t.Context(), &b)
		if err != nil {
			t.Fatal(err)
		}
		return b, fired
	}
	want, wantFired := advance(work.Local(1))
	got, fired := advance(distant{work.Local(3)})
	if !reflect.DeepEqual(got, want) || fired != wantFired ||
		!slices.Contains(want.Target, 1) || !slices.Contains(want.Target, 0) {
		t.Errorf("got %v after %d reactions, want %v after %d", got, fired, want, wantFired)
	}
}

func TestPiecesCoverABatch(t *testing.T) {
	for _, c := range []struct {
		walkers, valuesEach, slots int
		walkerTime                 float64
		fewest, most               int
	}{
		{1, 3, 1000, 0, 1, 1},
		{8000, 10, 1000, 20, 1, 1},         // too quick to share
		{100, 400, 1000, 1e9, 100, 100},    // a slot for each walker
		{5000, 400, 2, 5e4, 8, 24},         // a few pieces for each slot
		{5, 1 << 20, 1, 20, 5, 5},          // one walker fills a message
		{1e6, 400, 1000, 5e4, 1000, 2_000}, // no more than the manager can send
	} {
		bounds := cut(c.walkers, c.valuesEach, c.slots, c.walkerTime)
		count := len(bounds) - 1
		if bounds[0] != 0 || bounds[count] != c.walkers || !slices.IsSorted(bounds) || count < c.fewest || count > c.most {
			t.Errorf("%+v: %d pieces", c, count)
		}
	}
}

func FuzzPack(f *testing.F) {
	for _, value := range []float64{0, math.Copysign(0, -1), 253, 254, 255,
		65535, 65536, -1, 0.5, 1e300, math.NaN(), math.Inf(1)} {
		f.Add(value, []byte{shortMark, 1})
	}
	f.Fuzz(func(t *testing.T, value float64, noise []byte) {
		got := make([]float64, 2)
		_ = unpack(got, noise) // must not panic
		data := pack([]float64{value, 3})
		if err := unpack(got, data); err != nil || math.Float64bits(got[0]) != math.Float64bits(value) || got[1] != 3 {
			t.Errorf("%v came back as %v, %v", value, got, err)
		}
		if unpack(got, data[:len(data)-1]) == nil || unpack(got[:1], data) == nil {
			t.Error("a wrong size was accepted")
		}
	})
}
