package model

import (
	"fmt"
	"math"
	"runtime"
	"testing"

	"github.com/gowest-sim/gowest/internal/chem/network"
	"github.com/gowest-sim/gowest/internal/dev/testenv"
	"github.com/gowest-sim/gowest/internal/sim/timecourse"
)

func simulate(
	t *testing.T, net *network.Network, until float64, steps, runs int, seed uint64,
) map[string]timecourse.Course {
	t.Helper()
	result, err := timecourse.Run(t.Context(), net,
		timecourse.Plan{Until: until, Steps: steps, Runs: runs, Seed: seed, Workers: runtime.GOMAXPROCS(0)})
	if err != nil {
		t.Fatal(err)
	}
	courses := map[string]timecourse.Course{}
	for _, course := range result.Courses {
		courses[course.Name] = course
	}
	return courses
}

// score counts the points outside the suite's ranges: (−3, 3) for the means' Z and (−5, 5) for the variances' Y.
type score struct {
	points, missesZ, missesY int
	worstZ, worstY           float64
}

// The suite has about 5,000 points in both Levels. A correct simulator has
// 0.27% of its Z outside (−3, 3), in runs of neighbouring times, and all of them
// within 4.5 at least 97 times in 100.
const (
	limitZ = 4.5
	shareZ = 0.01
	shareY = 0.005
)

func scoreCase(t *testing.T, number int, net *network.Network, runs int, seed uint64) (s score) {
	t.Helper()
	courses, n := simulate(t, net, 50, 50, runs, seed), float64(runs)
	for name, want := range testenv.DSMTS(t, number) {
		got := courses[name]
		for i, mean := range want.Mean {
			off, sd := got.Mean[i]-mean, want.SD[i]
			if sd == 0 {
				if off != 0 || got.SD[i] != 0 {
					t.Errorf("case %d: %s at %d is %v ± %v, want exactly %v", number, name, i, got.Mean[i], got.SD[i], mean)
				}
				continue
			}
			z := math.Abs(math.Sqrt(n) * off / sd)
			y := math.Abs(math.Sqrt(n/2) * ((got.SD[i]*got.SD[i]*(n-1)/n+off*off)/(sd*sd) - 1))
			s.points, s.worstZ, s.worstY = s.points+1, max(s.worstZ, z), max(s.worstY, y)
			if z >= 3 {
				s.missesZ++
			}
			if y >= 5 {
				s.missesY++
			}
		}
	}
	return s
}

func loadCase(t *testing.T, number int, level string) *network.Network {
	t.Helper()
	name := fmt.Sprintf("%05d", number)
	return mustLoad(t, testenv.Data(t, "dsmts", name, name+"-sbml-"+level+".xml"),
		Options{Warn: func(message string) { t.Error(message) }})
}

// Cases 5 and 23 fire a hundred times more reactions than the rest.
func testSuite(t *testing.T, costlyRuns int) {
	var total score
	for number := 1; number <= 39; number++ {
		for i, level := range []string{"l2v4", "l3v1"} {
			runs := 10_000
			if number == 5 || number == 23 {
				runs = costlyRuns
			}
			s := scoreCase(t, number, loadCase(t, number, level), runs, uint64(2*number+i))
			if s.missesZ+s.missesY > 0 {
				t.Logf("case %d, %s: %+v", number, level, s)
			}
			// Case 3 is mostly extinct by its end, which spreads Y about 7 wide rather than 1.
			limitY := 7.0
			if number == 3 {
				limitY, s.missesY = 7*limitZ, 0
			}
			if s.points == 0 || !(s.worstZ < limitZ && s.worstY < limitY) {
				t.Errorf("case %d fails in %s: %+v", number, level, s)
			}
			total.points, total.missesZ, total.missesY = total.points+s.points, total.missesZ+s.missesZ, total.missesY+s.missesY
		}
	}
	t.Logf("of %d points, %d miss in Z, and %d outside case 3 in Y", total.points, total.missesZ, total.missesY)
	if float64(total.missesZ) > shareZ*float64(total.points) || float64(total.missesY) > shareY*float64(total.points) {
		t.Error("that is more than a correct simulator has")
	}
}

func TestDSMTS(t *testing.T) { testSuite(t, 500) }

func TestLiveDSMTS(t *testing.T) {
	testenv.Live(t)
	testSuite(t, 10_000)
}

func TestDSMTSSeesARateThatIsTwoPercentOff(t *testing.T) {
	for _, number := range []int{1, 11, 21, 28, 31, 38} {
		net := loadCase(t, number, "l3v1")
		net.Reactions[0].Constant *= 1.02
		if s := scoreCase(t, number, net, 10_000, 1); s.worstZ < limitZ {
			t.Errorf("case %d still passes: %+v", number, s)
		} else {
			t.Logf("case %d: %+v", number, s)
		}
	}
}
