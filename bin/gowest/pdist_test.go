package main

import (
	"fmt"
	"math"
	"path/filepath"
	"slices"
	"testing"

	"github.com/gowest-sim/gowest/internal/chem/expr"
	"github.com/gowest-sim/gowest/internal/chem/model"
	"github.com/gowest-sim/gowest/internal/sim/cme"
	"github.com/gowest-sim/gowest/westh5"
)

const proteinBins = `
      pcoord_ndim: 1
      pcoord_len: 2
      bins: {type: RectilinearBinMapper, boundaries: ['list(range(0, 30)) + [inf]']}
      bin_target_counts: 100`

type jointJSON struct {
	Axes                []struct{ Values []float64 }
	Probability, StdErr [][]float64
}

// misfit returns the largest and the mean squared deviation from the master equation, in standard errors.
// It takes the cells that every replicate visits often enough for its error to mean something.
func (j jointJSON) misfit(t *testing.T, set map[string]float64) (worst, meanSquare, rarest float64) {
	net, err := model.Load(filepath.Join("testdata", "analysis", "gene.net"), model.Options{Set: set})
	if err != nil {
		t.Fatal(err)
	}
	observed := []*expr.Node{net.Observables[1].Value, net.Observables[0].Value}
	exact, err := cme.Distribution(t.Context(), net, observed, 2, 1e-20)
	if err != nil {
		t.Fatal(err)
	}
	marginal, cells := map[float64]float64{}, 0.0
	for _, outcome := range exact {
		marginal[outcome.Values[0]] += outcome.Probability
	}
	rarest = 1
	for _, outcome := range exact {
		if protein := outcome.Values[0]; protein < 30 && outcome.Probability > 0.1*marginal[protein] {
			p, m := slices.Index(j.Axes[0].Values, protein), slices.Index(j.Axes[1].Values, outcome.Values[1])
			z := (j.Probability[p][m] - outcome.Probability) / j.StdErr[p][m]
			worst, meanSquare, rarest, cells = max(worst, math.Abs(z)), meanSquare+z*z, min(rarest, outcome.Probability), cells+1
		}
	}
	return worst, meanSquare / cells, rarest
}

func TestJointDistributionAgreesWithTheMasterEquation(t *testing.T) {
	dir := geneFolder(t, proteinBins, 10, "\n    tau: 0.2\n    pcoord: [P]")
	gowest(t, dir, "run", "--replicates", "60")
	joint := analysisJSON[jointJSON](t, dir, "pdist", "--of", "P", "--of", "M", "--at", "2")

	// About 120 cells with 59 degrees of freedom each: 4.5 is passed by chance once in 250 times.
	worst, meanSquare, rarest := joint.misfit(t, nil)
	t.Logf("worst %.2f, mean square %.2f, down to %.2g", worst, meanSquare, rarest)
	if worst > 4.5 || meanSquare > 2.5 || meanSquare < 0.3 {
		t.Error("the distribution or its errors are off")
	}
	if worst, _, _ := joint.misfit(t, map[string]float64{"transcribe": 2.1}); worst < 4.5 {
		t.Errorf("a rate that is 5%% off would pass, at %.2f standard errors", worst)
	}
}

func TestAnalysisIgnoresAPartlyRunIteration(t *testing.T) {
	dir := geneFolder(t, proteinBins, 12, "\n    tau: 0.5\n    pcoord: [P]\n    target: P >= 12")
	gowest(t, dir, "run")
	results := func() string {
		return fmt.Sprintln(gowest(t, dir, "pdist", "--average", "--json"),
			gowest(t, dir, "flux", "--json"), gowest(t, dir, "trace", "--json"),
			gowest(t, dir, "rate", "--state", "M == 0", "--state", "M + P > 9 && M > 2", "--json"))
	}
	before := results()
	w, err := westh5.Edit(filepath.Join(dir, "west.h5"), westh5.Options{})
	if err != nil {
		t.Fatal(err)
	}
	far := westh5.Result{Status: westh5.Complete, Pcoord: []float64{0, 500}}
	for _, err := range []error{w.Record(far), w.Commit(), w.Close()} {
		if err != nil {
			t.Fatal(err)
		}
	}
	if after := results(); after != before {
		t.Errorf("before:\n%s\nafter:\n%s", before, after)
	}
}

// The coordinate's start is stored, and an observable's comes from the parent or the initial state.
func TestRatesOfAnObservableEqualThoseOfTheCoordinate(t *testing.T) {
	dir := geneFolder(t, proteinBins, 20, "\n    tau: 0.5\n    pcoord: [P + 0]\n    target: P >= 12")
	gowest(t, dir, "run")
	fromCounts := gowest(t, dir, "rate", "--state", "A: P < 1", "--state", "B: P > 8", "--json")
	want := gowest(t, dir, "rate", "--state", "A: pcoord < 1", "--state", "B: pcoord > 8", "--json")
	if fromCounts != want {
		t.Errorf("got\n%s\nwant\n%s", fromCounts, want)
	}
}

func FuzzBinChoices(f *testing.F) {
	for _, seed := range []string{"10", "[4, 5]", "0,1,inf", "[[0,1],[2,3]]", "np.linspace(0,1,5)", "-1", "[]"} {
		f.Add(seed)
	}
	f.Fuzz(func(t *testing.T, text string) {
		choices, _ := parseBinChoices([]string{text})
		for _, choice := range choices {
			if choice.Bins < 1 && len(choice.Edges) == 0 {
				t.Errorf("%q gives no bins", text)
			}
		}
	})
}
