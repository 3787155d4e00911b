package sample_test

import (
	"fmt"
	"math"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/gowest-sim/gowest/analysis"
	"github.com/gowest-sim/gowest/internal/dev/suite"
	"github.com/gowest-sim/gowest/internal/dev/testenv"
	"github.com/gowest-sim/gowest/internal/pool/work"
	"github.com/gowest-sim/gowest/internal/rare"
	"github.com/gowest-sim/gowest/internal/run/project"
	"github.com/gowest-sim/gowest/internal/run/scaffold"
	"github.com/gowest-sim/gowest/internal/westpa/westcfg"
)

var fceriTail = suite.Known{Model: "fceri", Kind: rare.At, Condition: "RecSykPS >= 37", Time: 60}

// The paper's coordinate overlooks bound Syk that is not yet active, so its replicates
// are very skewed and can expose only a gross error. Bins that count it are a sharper check.
func TestLiveFceRIBeatsThePapersSettings(t *testing.T) {
	testenv.Live(t)
	answer := solve(t, fceriTail.Question(t), defaults(1))
	ours := priced{analysis.Estimate{Value: answer.Value, StdErr: answer.StdErr}, answer.Cost.Simulated}
	paper := fceriWithFixedBins(t, "RecSykPS", 100, 100)
	better := fceriWithFixedBins(t, "(2*RecSyk + RecSykPS)/3", 60, 32)
	for name, p := range map[string]priced{
		"automatic": ours, "the paper's settings": paper, "a better coordinate": better,
	} {
		t.Logf("%s: %v from a simulated time of %.3g, C = %.3g", name, p.Estimate, p.simulated, p.cost())
	}
	// Skewed runs that come out low understate their error too, so it is taken relative to the larger value.
	theirs := paper.relativeError() * max(ours.Value, paper.Value)
	if !(math.Abs(ours.Value-paper.Value) < 3*math.Hypot(ours.StdErr, theirs)) {
		t.Error("it disagrees with the paper's settings")
	}
	tolerance := 3 * math.Hypot(ours.relativeError(), better.relativeError())
	if !(math.Abs(math.Log(ours.Value/better.Value)) < tolerance) {
		t.Error("it disagrees with the better coordinate")
	}
	if !(tolerance < math.Log(3)) {
		t.Error("a bias by a factor of 3 would pass")
	}
	if !(ours.cost() < paper.cost()) {
		t.Error("the automatic run costs more for the same error")
	}
}

// priced is an estimate and the simulated time that it took.
type priced struct {
	analysis.Estimate
	simulated float64
}

func (p priced) relativeError() float64 { return p.StdErr / p.Value }

func (p priced) cost() float64 { return p.relativeError() * p.relativeError() * p.simulated }

// fceriWithFixedBins runs replicates with the paper's τ and bins of width 1.
func fceriWithFixedBins(t *testing.T, pcoord string, perBin, replicates int) (p priced) {
	t.Helper()
	must := func(err error) {
		t.Helper()
		if err != nil {
			t.Fatal(err)
		}
	}
	dir, seed := t.TempDir(), uint64(1)
	_, err := scaffold.Write(t.Context(), dir, scaffold.Request{Model: fceriTail.Model, Seed: &seed})
	must(err)
	path := filepath.Join(dir, westcfg.FileName)
	text, err := os.ReadFile(path)
	must(err)
	edit := strings.NewReplacer("[RecSykPS]", fmt.Sprintf("[%q]", pcoord),
		"bin_target_counts: 100", fmt.Sprint("bin_target_counts: ", perBin))
	must(os.WriteFile(path, []byte(edit.Replace(string(text))), 0o600))
	cfg, err := westcfg.LoadIn(dir, westcfg.FileName)
	must(err)
	if cfg.SSA.Pcoord[0] != pcoord {
		t.Fatalf("the coordinate is still %s", cfg.SSA.Pcoord[0])
	}
	folder, err := project.Load(cfg, project.Options{Pool: work.Local(2)})
	must(err)
	outcomes, err := folder.RunReplicates(t.Context(), replicates)
	must(err)
	var paths []string
	for _, outcome := range outcomes {
		paths = append(paths, filepath.Join(dir, outcome.File))
		p.simulated += float64(outcome.Segments) * cfg.SSA.Tau
	}
	runs, err := analysis.Open(paths...)
	must(err)
	defer runs.Close()
	last := cfg.Propagation.MaxIterations
	p.Estimate, err = runs.Probability(t.Context(), fceriTail.Condition, analysis.Range{First: last, Last: last})
	must(err)
	return p
}
