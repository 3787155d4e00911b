package sample_test

import (
	"encoding/json"
	"math"
	"os"
	"runtime"
	"testing"

	"github.com/gowest-sim/gowest/internal/rare"
)

// checkFrozen compares an answer at seed 1 with the release's. Sums may be taken in
// another order, so the last three digits of a float64 may differ; the counts may not.
func checkFrozen(t *testing.T, name string, a rare.Answer) {
	t.Helper()
	if runtime.GOARCH != "amd64" {
		return
	}
	text, err := os.ReadFile("testdata/frozen.json")
	if err != nil {
		t.Fatal(err)
	}
	var frozen map[string]struct {
		Estimate, StdErr float64
		rare.Cost
	}
	if err := json.Unmarshal(text, &frozen); err != nil {
		t.Fatal(err)
	}
	want := frozen[name]
	if !(math.Abs(a.Value/want.Estimate-1) < 1e-12 && math.Abs(a.StdErr/want.StdErr-1) < 1e-11) || a.Cost != want.Cost {
		t.Errorf("got %v ± %v at a cost of %+v; the release gave %+v", a.Value, a.StdErr, a.Cost, want)
	}
}
