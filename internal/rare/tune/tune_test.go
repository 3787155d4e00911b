package tune

import (
	"math"
	"testing"

	"github.com/gowest-sim/gowest/internal/we/allocate"
	"github.com/gowest-sim/gowest/internal/we/msm"
)

func near(got, want float64) bool { return math.Abs(got/want-1) < 0.01 }

func fallsOf(means ...float64) (f falls) {
	for i, mean := range means {
		f[i].sum, f[i].count = 100*mean, 100
	}
	return f
}

func TestTauFactor(t *testing.T) {
	at, by, steady := finite{10, true}, finite{10, false}, occupancy{}
	resolved := func(doubling float64) msm.Forecast {
		return msm.Forecast{Reached: true, Resolved: true, Doubling: doubling, Relaxation: 32}
	}
	coarse := msm.Forecast{Reached: true, Doubling: 9, Estimate: math.Exp(-20)}
	steep := evidence{round: 1, retimes: 1, inside: 1, forecast: coarse, falls: fallsOf(2.5)}
	const long = 1e9 // reactions in a segment, beside which its overhead is nothing
	for name, test := range map[string]struct {
		regime
		evidence
		want float64
	}{
		"the best doubling stays":        {by, evidence{forecast: resolved(1.3), falls: fallsOf(0.4), reactions: long}, 1},
		"a resolved model shortens":      {by, evidence{forecast: resolved(1.78), falls: fallsOf(0.4), reactions: long}, 0.5},
		"but by no more than four":       {by, evidence{forecast: resolved(99), falls: fallsOf(0.4), reactions: long}, 0.25},
		"overhead asks for longer steps": {by, evidence{forecast: resolved(1.3), falls: fallsOf(0.4)}, 1.678},
		"falls bound a lengthening":      {by, evidence{forecast: resolved(1.01), falls: fallsOf(0.25)}, 4},
		"and so does a steady memory":    {steady, evidence{forecast: resolved(1.01), falls: fallsOf(0.25)}, 2},
		"first falls are steep anyway":   {by, evidence{falls: fallsOf(5)}, 1},
		"but less so in a steady state":  {steady, evidence{falls: fallsOf(5)}, 0.15},
		"later steep falls shorten":      {by, evidence{round: 1, falls: fallsOf(3)}, 0.25},
		"the best direction counts":      {by, evidence{round: 1, falls: fallsOf(3, 1)}, 1},
		"flat falls lengthen":            {by, evidence{round: 1, falls: fallsOf(0.05)}, 4},
		"steep last steps shorten":       {at, steep, 0.3},
		"by a time they may stay":        {by, steep, 1},
		"a coarse model halves once":     {by, evidence{round: 1, forecast: coarse, falls: fallsOf(1)}, 0.5},
		"not in a steady state":          {steady, evidence{round: 1, forecast: coarse, falls: fallsOf(1)}, 1},
		"a stiff model waits a round":    {at, evidence{stiff: true, falls: fallsOf(9)}, 1},
		"then suits its slow part":       {at, evidence{round: 1, stiff: true, slowGain: 0.09, forecast: coarse}, 0.5},
		"unless it cannot make the leap": {at, evidence{round: 3, stiff: true}, 0.125},
	} {
		if got := test.regime.tauFactor(test.evidence); !near(got, test.want) {
			t.Errorf("%s: the factor is %g, want %g", name, got, test.want)
		}
	}
}

func TestNextGrid(t *testing.T) {
	byTen, never := finite{time: 10}, math.Inf(1)
	for name, test := range map[string]struct {
		regime
		tau, factor, longest float64
		want                 grid
	}{
		"a small change is not worth the samples": {byTen, 10.0 / 64, 0.6, never, grid{10.0 / 64, 64}},
		"the iterations are a power of two":       {byTen, 10.0 / 64, 0.3, never, grid{10.0 / 256, 256}},
		"one change is by eight at most":          {byTen, 10.0 / 64, 0.001, never, grid{10.0 / 512, 512}},
		"there are at least 32":                   {byTen, 10.0 / 64, 8, never, grid{10.0 / 32, 32}},
		"and at most 8192":                        {byTen, 10.0 / 4096, 0.125, never, grid{10.0 / 8192, 8192}},
		"a steady tau is a power of two":          {passage{}, 1, 3, never, grid{tau: 4}},
		"it does not return to one too long":      {passage{}, 1, 8, 2, grid{tau: 2}},
	} {
		if got := nextGrid(test.regime, test.grid(test.tau), test.factor, test.longest); got != test.want {
			t.Errorf("%s: got %+v, want %+v", name, got, test.want)
		}
	}
}

func TestFirstGrid(t *testing.T) {
	for name, test := range map[string]struct {
		regime
		slowest float64
		timed   bool
		want    grid
	}{
		"a 32nd of the memory":              {finite{time: 64}, 1, false, grid{1.0 / 32, 2048}},
		"a long memory is the whole time":   {finite{time: 64}, 16, false, grid{1, 64}},
		"a lull in a timed model is no end": {finite{time: 64}, 1, true, grid{1.0 / 8, 512}},
		"a steady state":                    {occupancy{}, 8, false, grid{tau: 0.25}},
	} {
		if got, _ := test.firstGrid(test.slowest, test.timed); got != test.want {
			t.Errorf("%s: got %+v, want %+v", name, got, test.want)
		}
	}
}

func TestSpreading(t *testing.T) {
	for name, test := range map[string]struct {
		moves [][]float64
		want  bool
	}{
		"nothing has moved":          {[][]float64{{0}, {0}, {0}, {0.01}}, true},
		"diffusion":                  {[][]float64{{1}, {2}, {4}, {8}}, true},
		"relaxed":                    {[][]float64{{6}, {8}, {9}, {9}}, false},
		"a slow species beside that": {[][]float64{{6, 0}, {8, 0}, {9, 0.1}, {9, 0.2}}, true},
	} {
		if spreading(test.moves) != test.want {
			t.Errorf("%s: spreading is %v", name, !test.want)
		}
	}
}

func TestDoubt(t *testing.T) {
	for _, test := range []struct {
		modelled float64
		resolved bool
		want     float64
	}{{20.5, true, 0}, {22.5, true, 0.5}, {17.5, true, 0.5}, {22, false, 0.5}, {40, true, 1}, {math.Inf(1), true, 1}} {
		if got := doubt(test.modelled, 20, test.resolved); got != test.want {
			t.Errorf("%+v: the doubt is %g", test, got)
		}
	}
}

func TestHarderRounds(t *testing.T) {
	first := searchEffort{toward: allocate.Effort{PerDepth: 10, Walkers: 100, Depth: 400}, length: 100}
	if e := first.harder(true); e.toward.Walkers != 100 || e.toward.Depth != 660 || e.aside.Walkers != 0 {
		t.Errorf("progress should only go deeper, and gives %+v", e)
	}
	if e := first.harder(false); e.toward.Walkers != 300 || e.aside.Walkers == 0 || e.length != 150 {
		t.Errorf("a stall should widen the search, and gives %+v", e)
	}
}

func TestExpectedVariance(t *testing.T) {
	for name, test := range map[string]struct {
		tuningRound
		want    float64
		telling bool
	}{
		"as measured":                    {tuningRound{measured: 0.3, segments: 1000, modelled: 100}, 300, true},
		"the model has a say":            {tuningRound{measured: 0.1, segments: 1000, modelled: 200}, 260, true},
		"but not the last word":          {tuningRound{measured: 0.1, segments: 1000, modelled: 1e6}, 300, true},
		"an outlier says little":         {tuningRound{measured: 9, segments: 1000}, 1200, false},
		"quantile bins will not improve": {tuningRound{measured: 1, segments: 1000, unguided: true}, 1000, true},
	} {
		if got := test.expected(); !near(got, test.want) || test.tuningRound.telling() != test.telling {
			t.Errorf("%s: %g is expected, want %g; telling should be %v", name, got, test.want, test.telling)
		}
	}
}

func TestLeaps(t *testing.T) {
	for _, test := range []struct {
		steepness             float64
		stiff, resolved, want bool
	}{
		{2, true, false, false}, {3, true, true, true}, {3, false, false, true},
		{3, false, true, false}, {6, false, true, true},
	} {
		if isLeap(test.steepness, test.stiff, test.resolved) != test.want {
			t.Errorf("%+v is wrong", test)
		}
	}
}

func TestReplicateSize(t *testing.T) {
	const variance = 1e4
	for wanted, each := range map[float64]float64{0.1: 5e4, 0.03: 1.25e4 / 9e-4 / 96, 0.01: 8e5, 0.001: 1.25e7} {
		if got := divide(variance, wanted).each; !near(got, each) {
			t.Errorf("at an error of %g a replicate has %g segments, want %g", wanted, got, each)
		}
	}
}
