package main

import (
	"math"
	"path/filepath"
	"testing"

	"github.com/gowest-sim/gowest/internal/chem/model"
	"github.com/gowest-sim/gowest/internal/sim/cme"
)

// The passage takes under five τ, so walkers stand still for a tenth of the time.
func TestFluxIntoTwoTargetsGivesTheExactMFPT(t *testing.T) {
	dir := geneFolder(t, proteinBins, 60,
		"\n    tau: 1\n    pcoord: [P]\n    targets: {protein: P >= 8, transcript: M >= 5}")
	gowest(t, dir, "run", "--replicates", "12")
	type target struct {
		Label      string
		Flux, MFPT float64
		StdErr     float64 `json:"mfpt_stderr"`
	}
	got := analysisJSON[struct {
		Targets []target
		Total   target
		Unit    string
	}](t, dir, "flux", "--first-iter", "20")

	net, err := model.Load(filepath.Join(dir, "gene.net"), model.Options{})
	if err != nil {
		t.Fatal(err)
	}
	either, err := net.BindCondition("P >= 8 || M >= 5")
	if err != nil {
		t.Fatal(err)
	}
	exact, err := cme.MFPT(t.Context(), net, either)
	if err != nil {
		t.Fatal(err)
	}
	t.Logf("%+v against %v", got, exact.Value)
	if math.Abs(got.Total.MFPT-exact.Value) > 4*got.Total.StdErr || got.Unit != "model time" {
		t.Error("the MFPT is off")
	}
	if math.Abs(1/got.Total.Flux-exact.Value) < 8*got.Total.StdErr {
		t.Error("the test would not notice the standing time")
	}
	first, second := got.Targets[0], got.Targets[1]
	equalToRounding(t, "sums over "+first.Label+" and "+second.Label,
		[]float64{first.Flux + second.Flux, 1/first.MFPT + 1/second.MFPT},
		[]float64{got.Total.Flux, 1 / got.Total.MFPT}, 1e-12)
}
