package timecourse

import (
	"math"
	"reflect"
	"slices"
	"testing"

	"github.com/gowest-sim/gowest/internal/chem/network"
)

func TestMomentsKeepTheirDigitsAtLargeCounts(t *testing.T) {
	var m moments
	for _, x := range []float64{1, 2, 6} {
		m.add([]float64{1e15 + x, 0.1})
	}
	want := []Course{{"big", []float64{1e15 + 3}, []float64{math.Sqrt(7)}}, {"constant", []float64{0.1}, []float64{0}}}
	if got := m.courses([]string{"big", "constant"}); !reflect.DeepEqual(got, want) {
		t.Errorf("got %v, want %v", got, want)
	}
}

func TestDecayOnAnyNumberOfWorkers(t *testing.T) {
	net := &network.Network{
		Species:   []network.Species{{Name: "A", Initial: 20}},
		Reactions: []network.Reaction{{Constant: 1, Factors: []int{0}, Changes: []network.Change{{Species: 0, Delta: -1}}}},
	}
	const runs = 5000
	var results []*Result
	for _, workers := range []int{1, 3} {
		result, err := Run(t.Context(), net, Plan{Until: 1, Steps: 4, Runs: runs, Seed: 1, Workers: workers})
		if err != nil {
			t.Fatal(err)
		}
		results = append(results, result)
	}
	got := results[0]
	if !reflect.DeepEqual(got, results[1]) || !slices.Equal(got.Time, []float64{0, 0.25, 0.5, 0.75, 1}) {
		t.Errorf("%v differs from %v", got, results[1])
	}
	mean, sd := got.Courses[0].Mean[4], got.Courses[0].SD[4]
	if math.Abs(mean-20/math.E) > 4*sd/math.Sqrt(runs) || got.Events != int64(math.Round((20-mean)*runs)) {
		t.Errorf("the mean is %v ± %v after %d events", mean, sd, got.Events)
	}
	if _, err := Run(t.Context(), net, Plan{Until: 1, Steps: math.MaxInt, Runs: 1, Workers: 1}); err == nil {
		t.Error("the limit on values is not kept")
	}
}
