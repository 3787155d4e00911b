package timecourse

import (
	"slices"
	"testing"

	"github.com/gowest-sim/gowest/internal/chem/model"
)

func TestProgressIsHeardWithinLongRuns(t *testing.T) {
	net, err := model.Load("futile", model.Options{})
	if err != nil {
		t.Fatal(err)
	}
	for _, runs := range []int{1, 8} { // alone, and in lanes
		var heard []float64
		plan := Plan{Until: 1e5, Steps: 1, Runs: runs, Workers: 1}
		plan.Progress = func(done float64) { heard = append(heard, done/float64(runs)) }
		if _, err := Run(t.Context(), net, plan); err != nil {
			t.Fatal(err)
		}
		if len(heard) < 4 || !slices.IsSorted(heard) || heard[len(heard)-2] < 0.7 || heard[len(heard)-1] != 1 {
			t.Errorf("%d runs: heard %v", runs, heard)
		}
	}
}
