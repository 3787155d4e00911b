package slow_test

import (
	"context"
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/gowest-sim/gowest/internal/base/stats"
	"github.com/gowest-sim/gowest/internal/chem/model"
	"github.com/gowest-sim/gowest/internal/pool/work"
	"github.com/gowest-sim/gowest/internal/rare"
	"github.com/gowest-sim/gowest/internal/rare/exact"
	"github.com/gowest-sim/gowest/internal/rare/replicate"
	"github.com/gowest-sim/gowest/internal/rare/sample"
	"github.com/gowest-sim/gowest/internal/rare/slow"
)

// question makes a network from its species, as "X 0; G 2", and its reactions, as the lines of a .net file.
func question(t *testing.T, kind rare.Kind, condition, species, reactions string) rare.Question {
	t.Helper()
	var counts, groups, steps string
	for i, line := range strings.Split(species, "; ") {
		name, count, _ := strings.Cut(line, " ")
		counts += fmt.Sprintf("%d %s() %s\n", i+1, name, count)
		groups += fmt.Sprintf("%d %s %[1]d\n", i+1, name)
	}
	for i, line := range strings.Split(reactions, "; ") {
		steps += fmt.Sprintln(i+1, line)
	}
	path := filepath.Join(t.TempDir(), "model.net")
	text := "begin species\n" + counts + "end species\nbegin reactions\n" + steps + "end reactions\n" +
		"begin groups\n" + groups + "end groups\n"
	if err := os.WriteFile(path, []byte(text), 0o666); err != nil {
		t.Fatal(err)
	}
	net, err := model.Load(path, model.Options{})
	if err != nil {
		t.Fatal(err)
	}
	return rare.Question{Network: net, Kind: kind, Condition: condition}
}

// noisy stands in for sampling the fast species: it gives the exact answer, with the error that was asked for.
type noisy struct{}

func (noisy) Answer(ctx context.Context, q rare.Question, options rare.Options) (rare.Answer, error) {
	a, err := exact.Method{}.Answer(ctx, q, options)
	if refusal := new(rare.Refusal); errors.As(err, &refusal) && refusal.Reason == rare.Unreachable {
		return a, rare.FallShort(rare.Unreachable, "%v", err)
	}
	value := a.Value * math.Exp(options.Error*rand.New(rand.NewPCG(options.Seed, 0)).NormFloat64())
	return rare.Answer{Estimate: stats.OnLogarithm(value, value*options.Error, 24)}, err
}

func ask(t *testing.T, q rare.Question, seed uint64) (rare.Answer, *replicate.Budget, error) {
	t.Helper()
	dynamics, err := replicate.Compile(q, nil)
	if err != nil {
		t.Fatal(err)
	}
	budget := replicate.NewBudget(q.Network, rare.Options{Error: 0.1, Seed: seed, Pool: work.Local(1)})
	answer, err := slow.Answer(t.Context(), q, dynamics, budget, noisy{})
	return answer, budget, err
}

const (
	cells   = "X 0; Site 20; G 0"
	dosage  = "1 0 1; 2 3 500; 2 0 500; 3 3,1 0.5; 0 1 "
	marks   = "0 1 10; 1 0 1; 0 2 1e-4; 2 0 1e-5; 2 2,1 0.3"
	clearer = "0 1 10; 1,2 2 0.01; "
)

func TestSlowStatesAgreeWithTheMasterEquation(t *testing.T) {
	for _, c := range []struct {
		name                          string
		kind                          rare.Kind
		condition, species, reactions string
		truth                         float64 // 0 asks the master equation
	}{
		{"frozen", rare.MFPT, "X >= 40", cells, dosage + "10", 9035180},
		{"the rarest cells decide", rare.MFPT, "X >= 30", cells, dosage + "3", 1.34618e12},
		{"frozen, steady", rare.Steady, "X >= 1", "X 0; Site 20; G 0", "1 0 1; 2 3 1; 2 0 999; 3 3,1 0.5",
			1 - math.Pow(1-0.001*(1-math.Exp(-0.5)), 20)},
		{"made while a timer runs", rare.MFPT, "X >= 20", "X 0; T 1; G 0", "0 1 3; 1 0 1; 2 0 50; 2 2,3 100; 3 3,1 0.5", 0},
		{"frozen, with a kick", rare.MFPT, "X >= 30", "X 0; Site 4; G 0", "0 1 5; 1 0 1; 2 3,1 5; 2 0 2; 3 3,1 1", 0},
		{"frozen, beside a mark that is not slow enough", rare.MFPT, "X >= 25", "X 0; Site 2; G 0; U 0",
			"0 1 3; 1 0 1; 2 3 100; 2 0 100; 3 3,1 1; 0 4 0.01; 4 0 0.03; 4 4,1 1", 0},
		{"a gate that is only just slow", rare.MFPT, "X >= 45", "X 0; Off 1; On 0",
			"0 1 2; 1 0 1; 2 3 1e-4; 3 2 0.012; 3 3,1 15", 0},
		{"marks", rare.MFPT, "X >= 45", "X 10; U 0", marks, 1104580000},
		{"marks, steady", rare.Steady, "X >= 40", "X 10; U 0", marks, 9.09964e-09},
		{"either species", rare.MFPT, "X >= 45 || U >= 30", "X 10; U 0", marks, 0},
		{"both species", rare.Steady, "X >= 35 && U <= 3", "X 10; U 0", marks, 0},
		{"ageing", rare.MFPT, "X >= 40", "X 0; E 100", clearer + "2 0 1e-5", 64906},
		{"ageing by damage", rare.MFPT, "X >= 40", "X 0; E 100", clearer + "1,2 1 1e-6", 0},
		{"a gate that binds", rare.MFPT, "X >= 40", "X 0; Off 1; On 0", "0 1 5; 1 0 1; 1,2 3 1e-9; 3 1,2 1e-3; 3 3,1 10", 0},
		{"a gate that is sure to do it", rare.MFPT, "X >= 40", "X 0; Off 1; On 0",
			"0 1 5; 1 0 1; 2 3 1e-20; 3 2 1e-4; 3 3,1 25", 0},
		{"persisters", rare.MFPT, "N + P == 0", "N 50; P 0", "1 1,1 0.5; 1 0 1.5; 1 2 1e-6; 2 1 1e-6", 54.1027},
		{"two steps to dormancy", rare.MFPT, "N + Q + P == 0", "N 10; Q 0; P 0",
			"1 0 1; 1 2 1e-5; 2 0 1; 2 3 1e-5; 3 0 1e-10", 0},
	} {
		t.Run(c.name, func(t *testing.T) {
			q := question(t, c.kind, c.condition, c.species, c.reactions)
			if c.truth == 0 {
				solved, err := exact.Method{}.Answer(t.Context(), q, rare.Options{})
				if err != nil {
					t.Fatal(err)
				}
				c.truth = solved.Value
			}
			const seeds = 10
			var misses stats.Moments // in errors
			for seed := range uint64(seeds) {
				a, budget, err := ask(t, q, seed)
				miss := math.Log(a.Value/c.truth) / max(a.RelativeError(), 1e-3)
				if err != nil || len(budget.Notes) > 0 || !(math.Abs(miss) < 4) || a.RelativeError() > 0.1 {
					t.Fatalf("seed %d: got %v, %v, %v; want %g", seed, a.Estimate, err, budget.Notes, c.truth)
				}
				misses.Add(miss)
			}
			t.Logf("%v errors off", misses.Estimate())
			if math.Abs(misses.Mean()) > 4/math.Sqrt(seeds) {
				t.Error("that is a bias")
			}
		})
	}
}

func TestScalesThatAreNotSeparateAreLeftToSampling(t *testing.T) {
	for name, reactions := range map[string]string{
		"a mark that comes and goes quickly": "0 1 10; 1 0 1; 0 2 0.5; 2 0 0.1; 2 2,1 1",
		"a rare mark that is soon lost":      "0 1 10; 1 0 1; 0 2 1e-6; 2 0 2; 2 2,1 30",
		"a slow reaction that is a burst":    "0 1 10; 1 0 1; 0 2 1e-5; 2 1,1,1,1,1,1,1,1 1e-5",
	} {
		_, _, err := ask(t, question(t, rare.MFPT, "X >= 45", "X 10; U 0", reactions), 1)
		if !errors.Is(err, slow.ErrUnsuited) {
			t.Errorf("%s: got %v", name, err)
		}
	}
}

func TestCellsThatNeverArriveAreReported(t *testing.T) {
	q := question(t, rare.MFPT, "X >= 20", cells, strings.TrimSuffix(dosage, "; 0 1 "))
	a, err := rare.Solve(t.Context(), sample.Method{}, q, rare.Options{Error: 0.1, Seed: 1, Pool: work.Local(1)})
	if err != nil || a.Shortfall == nil || a.Shortfall.Reason != rare.MayBeInfinite {
		t.Errorf("got %v, %v, %v", a.Estimate, a.Shortfall, err)
	}
}

func TestSamplingWeighsFrozenStatesByTheirChanceAtBirth(t *testing.T) {
	q := question(t, rare.MFPT, "X >= 40", cells, dosage+"10")
	a, err := rare.Solve(t.Context(), sample.Method{}, q, rare.Options{Error: 0.04, Seed: 1, Pool: work.Local(2)})
	if err != nil || a.Shortfall != nil || !(math.Abs(a.Value-9035180) < 4*a.StdErr) {
		t.Errorf("got %v, %v, %v", a.Estimate, a.Shortfall, err)
	}
}

func TestAnErrorIsNeverFinerThanRounding(t *testing.T) {
	q := question(t, rare.Steady, "X >= 57 || Off >= 1", "X 10; Off 1; On 0", "0 1 10; 1 0 1; 2 3 21e-6; 3 2 29e-6")
	a, _, err := ask(t, q, 1)
	if err != nil || math.Abs(a.Value-0.58) > 4*a.StdErr || a.StdErr < 1e-9 {
		t.Errorf("the answer is %v with the error %v, and the probability 0.58", a.Estimate, err)
	}
}
