package ssapool

import (
	"testing"

	"github.com/gowest-sim/gowest/internal/chem/model"
	"github.com/gowest-sim/gowest/internal/pool/work"
	"github.com/gowest-sim/gowest/internal/sim/ssa"
)

func TestTwistsAndTalliesAreRefusedNotDropped(t *testing.T) {
	net, err := model.Load("schlogl", model.Options{})
	if err != nil {
		t.Fatal(err)
	}
	engine, err := New(distant{work.Local(1)}, net, ssa.Options{})
	if err != nil {
		t.Fatal(err)
	}
	twist, err := engine.local.NewTwist(make([]float64, len(net.Species)))
	if err != nil {
		t.Fatal(err)
	}
	row := make([]float64, len(net.Reactions))
	for name, batch := range map[string]ssa.Batch{
		"a twist": {Twist: twist, LogWeight: row}, "firings": {Firings: row}, "exposure": {Exposure: row},
	} {
		batch.State, batch.Duration = net.Initial(), 0.1
		if _, err := engine.Advance(t.Context(), &batch); err == nil {
			t.Errorf("a batch with %s was sent", name)
		}
	}
}
