package tune

import (
	"errors"
	"math"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/gowest-sim/gowest/internal/dev/suite"
	"github.com/gowest-sim/gowest/internal/pool/work"
	"github.com/gowest-sim/gowest/internal/rare"
	"github.com/gowest-sim/gowest/internal/rare/attractor"
	"github.com/gowest-sim/gowest/internal/rare/replicate"
)

// birthAndDeath returns a model in which X is made and lost by two laws.
func birthAndDeath(t *testing.T, birth, death string) string {
	t.Helper()
	path := filepath.Join(t.TempDir(), "model.net")
	text := "begin functions\n1 birth() " + birth + "\n2 death() " + death + "\nend functions\n" +
		"begin species\n1 X() 30\nend species\nbegin reactions\n1 0 1 birth\n2 1 0 death\nend reactions\n" +
		"begin groups\n1 X 1\nend groups\n"
	if err := os.WriteFile(path, []byte(text), 0o600); err != nil {
		t.Fatal(err)
	}
	return path
}

func exploreKnown(t *testing.T, k suite.Known) (Tuning, error) {
	t.Helper()
	q := k.Question(t)
	dynamics, err := replicate.Compile(q, nil)
	if err != nil {
		t.Fatal(err)
	}
	options := rare.Options{Error: 0.1, Seed: 1, Pool: work.Local(1)}
	return Explore(t.Context(), q, dynamics, &replicate.Budget{Options: options})
}

// The way to the upper basin is e^-48 deep. Without it, both forecasts would be off by a factor of over 10,000.
func TestSearchFindsAFarBasin(t *testing.T) {
	model := birthAndDeath(t, "30+400*X^4/(X^4+180^4)", "1")
	// Detailed balance gives the steady state, and from it the mean time of each step down.
	weights, total := []float64{1}, 1.0
	for x := 0.0; x < 1000; x++ {
		next := weights[len(weights)-1] * (30 + 400/(1+math.Pow(180/x, 4))) / (x + 1)
		weights, total = append(weights, next), total+next
	}
	low, passage := weights[0], 0.0
	for x := 1; x <= 30; x++ {
		if x > 5 {
			passage += (total - low) / (float64(x) * weights[x])
		}
		low += weights[x]
	}
	for kind, truth := range map[rare.Kind]float64{rare.Steady: weights[5] * 1.2 / total, rare.MFPT: passage} {
		tuned, err := exploreKnown(t, suite.Known{Model: model, Kind: kind, Condition: "X <= 5"})
		got := tuned.Forecast()
		if kind == rare.MFPT {
			got = tuned.grid.tau / got
		}
		if err != nil || !(got < 30*truth && got > truth/30) {
			t.Errorf("kind %d: the forecast is %g, want about %g; error %v", kind, got, truth, err)
		}
		if checks := tuned.budget.Checks; len(checks) == 0 || checks[0].Outcome != rare.Agrees {
			t.Errorf("kind %d: the checks are %v", kind, checks)
		}
	}
}

func TestAMissedPointFallsShortIfItCouldMatter(t *testing.T) {
	q := suite.Known{Model: birthAndDeath(t, "30", "1"), Kind: rare.Steady, Condition: "X <= 5"}.Question(t)
	home, far := q.Network.Initial(), []float64{4000, 0}
	for name, test := range map[string]struct {
		landmark
		want rare.Outcome
	}{
		"never tried":               {landmark{}, rare.Disagrees},
		"with no way back":          {landmark{missed: true, in: 660, out: math.Inf(1)}, rare.Disagrees},
		"as heavy as the condition": {landmark{missed: true, in: 250, out: 80}, rare.Disagrees},
		"reached, but no basin":     {landmark{reached: far, in: 60, out: 80}, rare.Disagrees},
		"far lighter":               {landmark{missed: true, in: 660, out: 80}, rare.Agrees},
		"left at once":              {landmark{missed: true, in: 3, out: 1}, rare.Agrees},
	} {
		test.point = far
		s := search{landmarks: []landmark{{point: home, reached: home}, test.landmark}}
		s.question, s.budget, s.depth = q, new(replicate.Budget), 20
		s.survey = attractor.Survey{Points: [][]float64{home, far}, Runaway: -1, Thorough: true}
		err := s.checkLandmarks()
		check := s.budget.Checks[0]
		if check.Outcome != test.want || rare.IsShortfall(err) != (test.want == rare.Disagrees) ||
			!strings.Contains(check.Text, "X() = 4000") {
			t.Errorf("%s: got %v and %v", name, check, err)
		}
	}
}

func TestGrowthWithoutBoundIsRefused(t *testing.T) {
	for _, laws := range [][2]string{{"5", "0"}, {"2*X", "1"}, {"11", "10/(1+X)"}} {
		model := birthAndDeath(t, laws[0], laws[1])
		_, err := exploreKnown(t, suite.Known{Model: model, Kind: rare.Steady, Condition: "X <= 5"})
		var refusal *rare.Refusal
		if !errors.As(err, &refusal) || refusal.Reason != rare.NoSteadyState {
			t.Errorf("%v: got %v, want a refusal", laws, err)
		}
	}
}
