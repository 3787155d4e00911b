package model

import (
	"math"
	"path/filepath"
	"strings"
	"testing"

	"github.com/gowest-sim/gowest/internal/dev/testenv"
	"github.com/gowest-sim/gowest/internal/sim/timecourse"
)

const production = `begin functions
1 f() RATE
end functions
begin species
1 X() 0
end species
begin reactions
1 0 1 f
end reactions
begin groups
1 X 1
end groups
`

const poissonRuns = 20_000

// isPoisson tells whether a sample's mean and variance are both the given mean, within four standard errors.
func isPoisson(course timecourse.Course, point int, mean float64) bool {
	variance := course.SD[point] * course.SD[point]
	return math.Abs(course.Mean[point]-mean) < 4*math.Sqrt(mean/poissonRuns) &&
		math.Abs(variance-mean) < 4*math.Sqrt((mean+2*mean*mean)/poissonRuns)
}

func TestRatesInTimeAreExactOnAnyGrid(t *testing.T) {
	folder := t.TempDir()
	write(t, filepath.Join(folder, "pulse.tfun"), []byte("# time f\n0 0\n1 0\n1.001 8000\n1.002 0\n"))
	for rate, mean := range map[string]func(float64) float64{
		"1+sin(time())":      func(t float64) float64 { return t + 1 - math.Cos(t) },
		"time":               func(t float64) float64 { return t * t / 2 },
		"if(time()<3,0,4)":   func(t float64) float64 { return 4 * (t - 3) },
		"tfun('pulse.tfun')": func(float64) float64 { return 8 },
		`tfun([0,2,4],[3,0,1],time,method=>"step")`: func(t float64) float64 { return 6 + t - 4 },
	} {
		text := strings.Replace(production, "RATE", rate, 1)
		net := mustLoad(t, write(t, filepath.Join(folder, "m.net"), []byte(text)), Options{})
		coarse, fine := simulate(t, net, 10, 1, poissonRuns, 1)["X"], simulate(t, net, 10, 1000, poissonRuns, 2)["X"]
		if !isPoisson(coarse, 1, mean(10)) || !isPoisson(fine, 500, mean(5)) || !isPoisson(fine, 1000, mean(10)) {
			t.Errorf("%s: at 5, %v, want %v; at 10, %v and %v, want %v",
				rate, fine.Mean[500], mean(5), coarse.Mean[1], fine.Mean[1000], mean(10))
		}
		if isPoisson(coarse, 1, 1.02*mean(10)) {
			t.Errorf("%s: a bias of 2%% goes unseen", rate)
		}
	}
}

func TestAGroupNamedTIsNotTheClock(t *testing.T) {
	courses := simulate(t, mustLoad(t, testenv.Data(t, "net", "test_time.net"), Options{}), 6, 1, poissonRuns, 1)
	// Made at the rate of a Poisson count, x_exact has the same mean but the variance t²/2 + t³/3.
	exact := courses["x_exact"]
	if !isPoisson(courses["x_builtin"], 1, 18) || math.Abs(exact.Mean[1]-18) > 4*math.Sqrt(90.0/poissonRuns) ||
		math.Abs(exact.SD[1]/math.Sqrt(90)-1) > 0.03 {
		t.Errorf("got %v", courses)
	}
}
